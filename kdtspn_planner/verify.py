"""Checks a plan by flying its segments. It shares no geometry with the search."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from kdtspn_planner.geometry.clearance import Boundaries
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import VerificationError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft

POSITION_TOLERANCE = 1e-3  # metres
HEADING_TOLERANCE = 1e-6  # radians


def verify_plan(plan: Plan) -> None:
    """Raise `VerificationError`, naming the fault, unless the plan meets its scenario."""
    fault = next(_faults(plan), None)
    if fault is not None:
        raise VerificationError(f"the plan is not valid: {fault}")


def _faults(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if [tour.vehicle for tour in plan.tours] != [aircraft.name for aircraft in scenario.fleet]:
        yield "its tours do not match the scenario's vehicles"
    boundaries = Boundaries(scenario, POSITION_TOLERANCE)
    tracks = [Track.of(tour) for tour in plan.tours]
    for aircraft, tour, track in zip(scenario.fleet, plan.tours, tracks, strict=True):
        for fault in _flight_faults(aircraft, tour, track):
            yield f"{tour.vehicle} {fault}"
        if culprit := boundaries.breach(track):
            yield f"{tour.vehicle} breaches {culprit}"
    yield from _visit_faults(plan, tracks)


def _turned(a: float, b: float) -> bool:
    return abs(math.remainder(a - b, math.tau)) > HEADING_TOLERANCE


def _flight_faults(aircraft: Aircraft, tour: Tour, track: Track) -> Iterator[str]:
    if not np.isfinite(track.points).all() or (track.lengths < 0).any():
        yield "has a negative or non-finite segment"
    if np.abs(track.curvatures).max() * aircraft.rho > 1 + 1e-12:
        yield "turns tighter than rho"
    if track.length > aircraft.max_length + POSITION_TOLERANCE:
        yield "exceeds max_length"
    if (tour.speed, tour.altitude) != (aircraft.speed, aircraft.altitude):
        yield "has another speed or altitude than the scenario gives it"
    end, end_heading = track.points[-1], float(track.headings[-1])
    if Shapes.of([aircraft.base]).distances_to(shapely.Point(end))[0] > POSITION_TOLERANCE:
        yield "does not end in its base"
    if aircraft.base.heading is not None and _turned(end_heading, aircraft.base.heading):
        yield "does not arrive on the base's heading"
    start = aircraft.start
    x, y, heading = (start.x, start.y, start.heading) if start else (*end, end_heading)
    if math.dist((x, y), track.points[0]) > POSITION_TOLERANCE or _turned(
        heading, tour.start.heading
    ):
        yield "does not begin at its start pose" if start else "does not close its circuit"


def _visit_faults(plan: Plan, tracks: list[Track]) -> Iterator[str]:
    scenario = plan.scenario
    visited_at = {}
    for tour, track in zip(plan.tours, tracks, strict=True):
        stated = np.array([(w.x, w.y, w.time) for w in tour.waypoints]).reshape(-1, 3)
        flown = track.poses_at(stated[:, 2] * tour.speed)[:, :2]
        if not (np.abs(flown - stated[:, :2]) <= POSITION_TOLERANCE).all():
            yield f"{tour.vehicle} has a waypoint that is not on its path at that time"
        for waypoint, point in zip(tour.waypoints, flown.tolist(), strict=True):
            for name in waypoint.regions:
                visited_at[name] = point
    for region in scenario.regions:
        if region.name not in visited_at:
            yield f"no tour visits region {quoted(region.name)}"
    points = np.array([visited_at[region.name] for region in scenario.regions]).reshape(-1, 2)
    misses = Shapes.of(scenario.regions, scenario.visit_margin).distances_to(shapely.points(points))
    for index in np.flatnonzero(misses > POSITION_TOLERANCE).tolist():
        yield f"region {quoted(scenario.regions[index].name)} is missed by {misses[index]:.3f} m"
