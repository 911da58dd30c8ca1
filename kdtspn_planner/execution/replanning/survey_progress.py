"""How much of each survey has been flown. A pass counts as far as its aircraft has come."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory, pass_outlines
from kdtspn_planner.model.places import Point, Region
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft

_CHORD_ERROR = 2e-3  # metres
_LEAST = 0.01  # metres
_LEAST_TURN = 1e-6  # radians


def finished(plan: Plan, progress: Mapping[str, float]) -> set[str]:
    """The surveys and stays that are all behind, when each vehicle is so far along its tour."""
    is_done: dict[str, bool] = {}
    for tour in plan.tours if plan.scenario.has_surveys or plan.scenario.has_times else ():
        for one, at in zip(
            tour.waypoints, Trajectory(tour).visit_distances().tolist(), strict=True
        ):
            is_behind = at + one.length <= progress.get(tour.vehicle, 0.0) + _LEAST
            for name in one.regions if one.length else ():
                is_done[name] = is_behind and is_done.get(name, True)
    return {name for name, done in is_done.items() if done}.difference(plan.skipped)


def credited(regions: Iterable[Region], flights: Iterable[tuple[Tour, float]]) -> list[Region]:
    """The regions, with what these tours have `covered`, each up to its distance."""
    flown: dict[str, list[list[Point]]] = defaultdict(list)
    for tour, progress in flights:
        for waypoint, points in pass_outlines(tour, _CHORD_ERROR, progress):
            for name in waypoint.regions:
                flown[name].append([(x, y) for x, y in points.tolist()])
    return [
        replace(one, covered=(*one.covered, *flown[one.name]))
        if one.swath and one.name in flown
        else one
        for one in regions
    ]


def straight_behind(aircraft: Aircraft, tour: Tour, progress: float) -> float:
    """The metres that it has flown wings level, when it is so far along its tour."""
    track = Track.of(tour)
    if progress > track.length:
        return 0.0
    flown = np.diff(np.minimum(track.distances, progress))
    turns = np.flatnonzero(np.abs(flown * track.curvatures) >= _LEAST_TURN)
    return float(flown[turns[-1] + 1 :].sum()) if len(turns) else progress + aircraft.start_straight
