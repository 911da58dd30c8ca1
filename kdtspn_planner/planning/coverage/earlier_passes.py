"""The passes of an earlier plan, so that a survey can go on along the same lanes."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import direction, norm
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.coverage.transect import SHORTEST, Transect

_SAME_PLACE = 1e-3  # metres
_SLIVER = 1e-6  # metres; rounding may put this much of the turn beside a pass into it


def earlier_passes(scenario: Scenario, plan: Plan) -> dict[int, list[Transect]]:
    """What is still to fly, for each survey that has the same name and shape in the plan."""
    before = {one.name: (one.polygon, one.line) for one in plan.scenario.regions}
    numbers = {
        one.name: index
        for index, one in enumerate(scenario.regions)
        if one.swath and before.get(one.name) == (one.polygon, one.line)
    }
    found: dict[int, list[Transect]] = defaultdict(list)
    for tour in (one for one in plan.tours if one.segments and numbers):
        flight = Trajectory(tour)
        for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
            pose = Pose(waypoint.x, waypoint.y, waypoint.heading)
            for index in (numbers[name] for name in waypoint.regions if name in numbers):
                region = scenario.regions[index]
                first = _flown_up_to(flight.track, at, pose, region)
                for span in _between_covered(flight.track, first, at + waypoint.length, region):
                    found[index] += _part(flight.track, *span, tour.vehicle)
    return found


def _part(track: Track, first: float, last: float, vehicle: str) -> list[Transect]:
    if last - first < SHORTEST / 2:
        return []
    segments = [one for one in track.segments_between(first, last) if one.length > _SLIVER]
    start = track.pose_at(first)
    if not segments[0].curvature:
        start = Pose(start.x, start.y, track.pose_at(first + segments[0].length / 2).heading)
    return [Transect(start, segments, vehicle=vehicle, distance=first)]


def _between_covered(
    track: Track, first: float, last: float, region: Region
) -> Iterator[tuple[float, float]]:
    """The stretches of a pass that are left by those `covered` tracks that lie along it."""
    if region.covered and last - first > SHORTEST:
        corners = track.corners(_SAME_PLACE) if region.line else np.empty(0)
        along = np.r_[first, corners[(corners > first) & (corners < last)], last]
        points = track.poses_at(along)[:, :2]
        line, chords = shapely.LineString(points), np.r_[0, norm(np.diff(points, axis=0)).cumsum()]
        ends = shapely.points([(one[0], one[len(one) // 2], one[-1]) for one in region.covered])
        ends = ends[(shapely.distance(line, ends) < 10 * _SAME_PLACE).all(axis=1)]
        spans = np.interp(shapely.line_locate_point(line, ends[:, [0, 2]]), chords, along)
        for begins, stops in sorted(np.sort(spans, axis=1).tolist()):
            if stops - begins > SHORTEST:
                yield first, begins
                first = max(first, stops)
    yield first, last


def _flown_up_to(track: Track, at: float, pose: Pose, region: Region) -> float:
    """Where the tracks that the region has `covered` leave off, along the pass that begins here."""
    point = pose.x, pose.y
    for flown in region.covered:
        if math.dist(flown[0], point) < _SAME_PLACE:
            end, point = at + shapely.LineString(flown).length, flown[-1]
            for _ in range(3):  # its chords are a little shorter than its arcs
                x, y, heading = track.poses_at([end])[0]
                end += float((np.array(point) - (x, y)) @ direction(heading))
            if math.dist(track.poses_at([end])[0, :2], point) > _SAME_PLACE:
                break
            at = end
    return at
