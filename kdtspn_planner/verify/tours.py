"""Each tour by itself: its turns, its range, its two ends, and the zones."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.plan import Plan, Tour, waived_length
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.banks import bank_faults
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.flights import flight_faults, form_faults
from kdtspn_planner.verify.flown import POSITION_TOLERANCE, Flown, is_turned
from kdtspn_planner.verify.heights import Heights
from kdtspn_planner.verify.visits import shortfalls


def tour_faults(plan: Plan, paths: Sequence[Flown]) -> Iterator[str]:
    """Yields the faults of each tour.

    Each check relies on those before it, so only the first may be asked for.
    """
    scenario, boundaries = plan.scenario, Boundaries(plan.scenario)
    for aircraft, tour, path in zip(scenario.fleet, plan.tours, paths, strict=True):
        reach = waived_length(aircraft, tour)
        for fault in _faults(scenario, boundaries, aircraft, tour, path, reach):
            yield f"{tour.vehicle} {fault}"


def first_fault(
    scenario: Scenario, boundaries: Boundaries, aircraft: Aircraft, tour: Tour
) -> str | None:
    """The first fault of a tour that is in no plan, or None."""
    path = Flown(tour.start, tour.segments)
    return next(_faults(scenario, boundaries, aircraft, tour, path, 0.0), None)


def _faults(
    scenario: Scenario,
    boundaries: Boundaries,
    aircraft: Aircraft,
    tour: Tour,
    path: Flown,
    reach: float,
) -> Iterator[str]:
    heights = None
    yield from _path_faults(aircraft, tour, path)
    yield from form_faults(scenario, aircraft, tour, path)
    yield from bank_faults(scenario, aircraft, tour, path)
    if aircraft.banking:  # after its bank, which is the likelier cause
        yield from _radius_faults(aircraft, path)
    if aircraft.start is None and not tour.segments and not tour.regions:
        return  # it stays on the ground, where no zone applies
    if tour.profile:
        heights = Heights(scenario, aircraft, tour)
        yield from flight_faults(scenario, aircraft, tour, path, heights)
    if reach:
        yield from _breaches(scenario, Boundaries(scenario, clearance=0), path, heights, 0)
    if not reach or reach < path.length:
        yield from _breaches(scenario, boundaries, path, heights, reach)


def _breaches(
    scenario: Scenario, boundaries: Boundaries, path: Flown, heights: Heights | None, first: float
) -> Iterator[str]:
    """Yields the zones and the fence that the path breaches from `first` metres on."""
    for index in boundaries.breaches(path.between(first, path.length) if first else path):
        if heights and index < len(scenario.no_fly) and zone_limits(zone := scenario.no_fly[index]):
            parts = (
                path.between(max(begin, first), end)
                for begin, end in heights.level_with(zone, boundaries.clearance)
                if end >= first
            )
            if not any(index in boundaries.breaches(part) for part in parts):
                continue
        yield f"breaches {boundaries.names[index]}"


def _radius_faults(aircraft: Aircraft, path: Flown) -> Iterator[str]:
    if np.abs(path.curvatures).max() * aircraft.min_radius > 1 + 1e-12:
        yield "turns tighter than rho"


def _path_faults(aircraft: Aircraft, tour: Tour, path: Flown) -> Iterator[str]:
    if not np.isfinite(path.points).all() or (path.lengths < 0).any():
        yield "has a negative or non-finite segment"
    if not aircraft.banking:
        yield from _radius_faults(aircraft, path)
    if path.length > aircraft.max_length + POSITION_TOLERANCE:
        yield "exceeds max_length"
    if (tour.speed, tour.altitude) != (aircraft.speed, aircraft.altitude):
        yield "has another speed or altitude than the scenario gives it"
    end, end_heading = complex(path.points[-1]), float(path.headings[-1])
    if shortfalls([aircraft.base], path.points[-1:], np.zeros(1))[0] > POSITION_TOLERANCE:
        yield "does not end in its base"
    if aircraft.base.heading is not None and is_turned(end_heading, aircraft.base.heading):
        yield "does not arrive on the base's heading"
    start = aircraft.start
    place, heading = (complex(start.x, start.y), start.heading) if start else (end, end_heading)
    if abs(place - path.points[0]) > POSITION_TOLERANCE or is_turned(heading, tour.start.heading):
        yield "does not begin at its start pose" if start else "does not close its circuit"
