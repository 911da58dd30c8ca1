"""Each tour by itself: its turns, its range, its two ends, and the zones."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdtspn_planner.model.plan import Plan, Tour, lead_in_reach
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.flown import POSITION_TOLERANCE, Flown, is_turned
from kdtspn_planner.verify.visits import shortfalls


def tour_faults(plan: Plan, paths: Sequence[Flown]) -> Iterator[str]:
    scenario = plan.scenario
    boundaries = Boundaries(scenario)
    for aircraft, tour, path in zip(scenario.fleet, plan.tours, paths, strict=True):
        for fault in _flight_faults(aircraft, tour, path):
            yield f"{tour.vehicle} {fault}"
        if aircraft.start is None and not tour.segments and not tour.regions:
            continue  # it stays on the ground, where no zone applies
        if reach := lead_in_reach(aircraft, plan.warnings):
            culprit = Boundaries(scenario, clearance=0).breach(path)
            if reach < path.length:
                culprit = culprit or boundaries.breach(path.after(reach))
        else:
            culprit = boundaries.breach(path)
        if culprit:
            yield f"{tour.vehicle} breaches {culprit}"


def _flight_faults(aircraft: Aircraft, tour: Tour, path: Flown) -> Iterator[str]:
    if not np.isfinite(path.points).all() or (path.lengths < 0).any():
        yield "has a negative or non-finite segment"
    if np.abs(path.curvatures).max() * aircraft.rho > 1 + 1e-12:
        yield "turns tighter than rho"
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
