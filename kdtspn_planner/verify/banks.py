"""The bank of a coordinated turn along a tour, and how fast it changes."""

import math
from collections.abc import Iterator

import numpy as np

from kdtspn_planner.model.banking import BANK_STEP, GRAVITY
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.flown import Floats, Flown
from kdtspn_planner.verify.heights import place

_TOLERANCE = 0.01  # degrees
_WIDEST_TURN = 0.02  # radians between two samples of an arc, in wind


def _flight(tour: Tour, courses: Floats, curvatures: Floats) -> tuple[Floats, Floats]:
    """The bank in degrees, and the ground speed."""
    wind = complex(tour.wind.east, tour.wind.north) if tour.wind else 0j
    tailwind = wind * np.exp(-1j * courses)
    forward = np.sqrt(tour.speed**2 - tailwind.imag**2)  # the part of the airspeed along the track
    speeds = forward + tailwind.real
    # Lift pulls square to the nose, and only `forward / speed` of that bends the track.
    pull = speeds**2 * curvatures * tour.speed / forward
    return np.degrees(np.arctan2(pull, GRAVITY)), speeds


def bank_faults(scenario: Scenario, aircraft: Aircraft, tour: Tour, path: Flown) -> Iterator[str]:
    limit, rate = aircraft.max_bank_deg, aircraft.max_roll_rate_deg
    if limit is None or rate is None or not path.length:
        return
    margin = scenario.bank_margin_deg
    flown = np.flatnonzero(path.lengths)
    lengths, curvatures = path.lengths[flown], path.curvatures[flown]
    has_wind = bool(tour.wind and tour.wind.speed)
    counts = 2 + (has_wind * np.abs(lengths * curvatures) / _WIDEST_TURN).astype(int)
    owners = np.repeat(np.arange(len(flown)), counts)
    steps = np.arange(len(owners)) - np.repeat(counts.cumsum() - counts, counts)
    into = lengths[owners] * steps / (counts[owners] - 1)
    along = path.distances[flown][owners] + into
    courses = path.headings[flown][owners] + into * curvatures[owners]
    banks, speeds = _flight(tour, courses, curvatures[owners])

    def where(sample: np.intp) -> str:
        return place(path.at(along[[sample]])[0][0])

    if abs(banks[worst := np.abs(banks).argmax()]) > limit - margin + _TOLERANCE:
        key = "max_bank_deg" + " less the bank_margin_deg" * bool(margin)
        yield f"banks {abs(banks[worst]):.1f} degrees at {where(worst)}, beyond its {key}"
    seconds = np.append(0, (np.diff(along) * (1 / speeds[1:] + 1 / speeds[:-1]) / 2).cumsum())
    for side in (1, -1):
        lead = side * banks - rate * seconds
        excess = lead - np.minimum.accumulate(lead)
        if excess[worst := excess.argmax()] > BANK_STEP + _TOLERANCE:
            yield f"rolls faster than its max_roll_rate_deg at {where(worst)}"
    if aircraft.start is not None:
        given = float(_flight(tour, courses[:1], np.full(1, aircraft.start_curvature))[0][0])
        if not math.isclose(given, banks[0], abs_tol=BANK_STEP + _TOLERANCE):
            yield f"begins at {banks[0]:.1f} degrees of bank, and its start has {given:.1f}"
