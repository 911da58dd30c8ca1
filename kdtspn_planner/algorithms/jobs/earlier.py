"""What an earlier plan offers a search over jobs: its passes, and the order of its visits."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from kdtspn_planner.algorithms.jobs.strand import SHORTEST, Strand
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.geometry.arrays import direction
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario

_SAME_PLACE = 1e-3  # metres
_SLIVER = 1e-6  # metres; rounding may put this much of the turn beside a pass into it


@dataclass
class Earlier:
    """Regions go by their numbers, and vehicles by name. Distances are along the earlier tours."""

    passes: dict[int, list[Strand]] = field(default_factory=lambda: defaultdict(list))
    touches: dict[int, tuple[str, float, Pose]] = field(default_factory=dict)
    ends: dict[str, tuple[Pose, Pose]] = field(default_factory=dict)

    @classmethod
    def of_routes(cls, scenario: Scenario, routes: Sequence[Route]) -> "Earlier":
        found = cls()
        for aircraft, route in zip(scenario.fleet, routes, strict=True):
            track = Track(route.start, route.segments)
            found.ends[aircraft.name] = route.start, track.pose_at(math.inf)
            poses = track.poses_at(route.distances).tolist()
            for region, at, pose in zip(route.regions, route.distances, poses, strict=True):
                found.touches[region] = aircraft.name, at, Pose(*pose)
        return found

    @classmethod
    def of_plan(cls, scenario: Scenario, plan: Plan) -> "Earlier":
        """Its regions are known by their names."""
        numbers = {region.name: index for index, region in enumerate(scenario.regions)}
        before, found = {region.name: region for region in plan.scenario.regions}, cls()
        for tour in (one for one in plan.tours if one.segments):
            flight = Trajectory(tour)
            track = flight.track
            found.ends[tour.vehicle] = tour.start, track.pose_at(math.inf)
            for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
                pose = Pose(waypoint.x, waypoint.y, waypoint.heading)
                for name in filter(numbers.__contains__, waypoint.regions):
                    region, old = scenario.regions[numbers[name]], before.get(name)
                    if not region.swath:
                        found.touches[numbers[name]] = tour.vehicle, at, pose
                    elif old and (old.polygon, old.line) == (region.polygon, region.line):
                        first, last = _flown_up_to(track, at, pose, region), at + waypoint.length
                        found.passes[numbers[name]] += _part(track, first, last, tour.vehicle)
        return found


def _part(track: Track, first: float, last: float, vehicle: str) -> list[Strand]:
    if last - first < SHORTEST / 2:
        return []
    segments = [one for one in track.segments_between(first, last) if one.length > _SLIVER]
    start = track.pose_at(first)
    if not segments[0].curvature:
        start = Pose(start.x, start.y, track.pose_at(first + segments[0].length / 2).heading)
    return [Strand(start, segments, vehicle=vehicle, distance=first)]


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
