"""What a whole flight adds to a tour: its clock, its rates of climb, and the runway."""

from collections.abc import Iterator

import numpy as np

from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.flown import HEADING_TOLERANCE, POSITION_TOLERANCE, Flown
from kdtspn_planner.verify.heights import HEIGHT_TOLERANCE, Heights, place

TIME_TOLERANCE = 1e-3  # seconds

_RATE_TOLERANCE = 1e-3  # as a share


def form_faults(scenario: Scenario, aircraft: Aircraft, tour: Tour, path: Flown) -> Iterator[str]:
    """Yields the faults of a tour's wind, departure and profile, with which its heights and times
    mean nothing.
    """
    if tour.wind != scenario.wind:
        yield "has another wind than the scenario"
    is_flight = bool(scenario.has_whole_flights and tour.segments)
    if not 0 <= tour.departure < np.inf or (tour.departure and (aircraft.start or not is_flight)):
        yield f"cannot depart at {tour.departure:g} s"
    rising = hover_times(scenario.airfield)[0] if is_flight and not aircraft.start else 0.0
    if tour.departure < rising - TIME_TOLERANCE:
        yield f"cannot depart at {tour.departure:g} s, since it takes {rising:g} s to rise"
    if not is_flight:
        if tour.profile:
            yield "has a profile, but makes no whole flight"
        if aircraft.start is not None and scenario.airfield is not None:
            yield "is in the air, and does not land"
        return
    distances, altitudes = np.reshape([(p.distance, p.altitude) for p in tour.profile], (-1, 2)).T
    if not (
        len(distances) > 1
        and np.isfinite(altitudes).all()
        and (np.diff(distances) > 0).all()
        and distances[0] == 0
        and abs(distances[-1] - path.length) <= POSITION_TOLERANCE
    ):
        yield "has no profile that runs forward from 0 to its length"


def flight_faults(
    scenario: Scenario, aircraft: Aircraft, tour: Tour, path: Flown, heights: Heights
) -> Iterator[str]:
    pieces = heights.pieces
    duration = float(pieces.seconds.sum())
    if abs(duration - tour.duration) > TIME_TOLERANCE + 1e-9 * duration:
        yield f"takes {duration:.3f} s, and not {tour.duration:.3f} s"
    if duration + aircraft.hover_time > aircraft.max_time + TIME_TOLERANCE:
        yield "exceeds max_time"
    rates = pieces.gradients * pieces.top_speeds()
    for verb, rate, limit in (
        ("climb", rates, aircraft.climb_rate),
        ("sink", -rates, aircraft.sink_rate),
    ):
        if rate[worst := rate.argmax()] > limit * (1 + _RATE_TOLERANCE):
            (point,), _ = path.at(pieces.starts[[worst]])
            yield f"{verb}s at {rate[worst]:.2f} m/s at {place(point)}, beyond its {verb}_rate"
    present = aircraft.start_altitude
    if present is not None and abs(tour.profile[0].altitude - present) > HEIGHT_TOLERANCE:
        yield "does not begin at the altitude of its start"
    if (field := scenario.airfield) is not None:
        ends = [("land", -1, path.length - field.approach, path.length)]
        if aircraft.start is None:
            ends.append(("take off", 0, 0.0, field.climb_out))
        for verb, end, first, last in ends:
            point = path.points[end]
            height = tour.profile[end].altitude - scenario.ground_at(point.real, point.imag)
            if not abs(height - (field.vertical or 0.0)) <= HEIGHT_TOLERANCE:
                where = "at its vertical" if field.vertical else "at ground level"
                yield f"does not {verb} {where}"
            knots, altitudes = np.array([(one.distance, one.altitude) for one in tour.profile]).T
            level = np.interp(np.clip(knots, first, last), knots, altitudes)
            if field.vertical and np.ptp(level) > HEIGHT_TOLERANCE:
                yield f"does not {verb} on a level straight"
            part = path.between(first + POSITION_TOLERANCE, last - POSITION_TOLERANCE)
            is_short = last - first > path.length + POSITION_TOLERANCE
            if is_short or np.ptp(part.headings) > HEADING_TOLERANCE:
                yield f"does not {verb} on a straight of {last - first:g} m"
    yield from heights.band_faults()
