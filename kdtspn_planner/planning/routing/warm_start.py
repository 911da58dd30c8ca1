"""What an earlier plan still offers: how far along it each vehicle is, and what lies ahead."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, cross, direction, dot, norm, wrap_signed
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.lead_in import is_climbing_out

# In rho:
_SAME_FIT = 0.15  # passes of a tour that fit a pose this nearly as well as the best may be its own
_ON_TOUR = 0.5
_NEEDLESS_DETOUR = 0.25  # margin is given up only to save more than this
_REJOIN_MARKS = np.arange(0, 8, 0.25)
_LONGEST_ARC = 1.5  # radians between marks, so that the shortest path between them is that arc


@dataclass(frozen=True)
class Remainder:
    """An earlier tour from `progress` metres on."""

    track: Track
    progress: float
    visits: dict[int, float]  # each region still wanted, and how far ahead it is; < 0 behind
    stray: float = 0.0  # how far tracking error may take the vehicle off it before it is back
    vehicle: str = ""  # that flew it in the earlier plan
    lengths: Mapping[int, float] = field(default_factory=dict)  # of its stays

    @classmethod
    def of(cls, route: Route, progress: float) -> "Remainder":
        visits = zip(route.regions, route.distances, strict=True)
        return cls(
            Track(route.start, route.segments), progress, {r: at - progress for r, at in visits}
        )

    @property
    def length(self) -> float:
        return self.track.length - self.progress

    def marks(self, rho: float, joints: Floats | None = None) -> tuple[Floats, list[int]]:
        """Poses along it, and the region visited at each or -1, as the kernel takes them.

        `joints` are the distances at which its paths meet, if those are not Dubins paths.
        """
        track, first = self.track, self.progress
        cuts = np.ceil(np.maximum(track.lengths * np.abs(track.curvatures) / _LONGEST_ARC, 1))
        ends = np.interp(np.arange(cuts.sum()), np.r_[0, cuts.cumsum()], track.distances)
        plain = np.r_[ends, first + rho * _REJOIN_MARKS[1:]] if joints is None else joints
        plain = plain[(plain > first) & (plain < track.length)]
        ahead = {r: self.progress + d for r, d in self.visits.items() if d >= -1e-6}
        distances = np.r_[list(ahead.values()), plain]
        order = np.argsort(distances, kind="stable")
        regions = np.r_[list(ahead), np.full(len(plain), -1)].astype(int)[order]
        return track.poses_at(np.r_[distances[order], track.length]), [*regions.tolist(), -1]


def is_much_shorter(request: RoutingRequest, vehicle: int, length: float, other: float) -> bool:
    return length < other - _NEEDLESS_DETOUR * request.scenario.fleet[vehicle].rho


def remainders(request: RoutingRequest, earlier: Plan) -> dict[int, Remainder]:
    """What is left of each vehicle's earlier tour, by its place in the fleet.

    One that had none is left out.

    Names are only a hint, since unnamed vehicles and regions are renumbered when one is removed.
    """
    fleet = request.scenario.fleet
    regions = same_regions(request, earlier)
    free = {tour.vehicle: _Tour(tour, regions) for tour in earlier.tours if tour.segments}
    found: dict[int, Remainder] = {}

    def give(index: int, name: str) -> None:
        tour, aircraft = free.pop(name), fleet[index]
        found[index] = replace(tour.remainder(aircraft), vehicle=name, lengths=tour.lengths)
        if is_climbing_out(request, index):
            found[index] = replace(found[index], stray=0.0)
        elif aircraft.start and tour.has_waiver:  # it is short of margin already
            found[index] = replace(found[index], stray=math.inf)

    def misfit(index: int, name: str) -> float:
        aircraft = fleet[index]
        if aircraft.start is not None:
            return float(free[name].fits(aircraft.start, aircraft.rho)[1].min()) / aircraft.rho
        first = shapely.Point(free[name].track.points[0])
        return float(request.bases[index : index + 1].distances_to(first)[0]) / aircraft.rho

    for index, aircraft in enumerate(fleet):
        if aircraft.name in free and misfit(index, aircraft.name) < _ON_TOUR:
            give(index, aircraft.name)
    for index in range(len(fleet)):
        if index not in found and free:
            least, name = min((misfit(index, name), name) for name in free)
            if least < _ON_TOUR:
                give(index, name)
    for index, aircraft in enumerate(fleet):
        if index not in found and aircraft.name in free:
            give(index, aircraft.name)
    return found


def same_regions(request: RoutingRequest, earlier: Plan) -> dict[str, int]:
    """For each earlier name, the region that has its shape, or failing that its name."""
    by_shape: dict[object, list[int]] = {}
    for index, one in reversed(list(enumerate(request.scenario.regions))):
        by_shape.setdefault((one.x, one.y, one.radius), []).append(index)
    found = {}
    for one in earlier.scenario.regions:
        if alike := by_shape.get((one.x, one.y, one.radius)):
            found[one.name] = alike.pop()
    rest = {
        request.scenario.regions[index].name: index for left in by_shape.values() for index in left
    }
    return rest | found


def with_earlier_owners(request: RoutingRequest, result: RoutingResult) -> RoutingResult:
    """Swaps routes among like vehicles at one base, so that each keeps most of its earlier regions.

    The search cannot tell such vehicles apart, and a small change would else shuffle their tours.
    """
    earlier, fleet = request.start_from, request.scenario.fleet
    has_roles = request.scenario.has_whole_flights or request.allowed or result.grounded
    if earlier is None or has_roles or not result.is_feasible:
        return result
    regions = same_regions(request, earlier)
    owners = {
        regions.get(name): tour.vehicle
        for tour in earlier.tours
        for waypoint in tour.waypoints
        for name in waypoint.regions
    }
    groups: dict[Aircraft, list[int]] = {}
    for index, one in enumerate(fleet):
        if one.start is None:
            groups.setdefault(replace(one, name="", altitude=0.0), []).append(index)
    source = list(range(len(fleet)))  # for each vehicle, the one whose route it takes
    for members in groups.values():
        places, taken = {fleet[index].name: index for index in members}, dict[int, int]()
        shared = Counter(
            (places[owners[region]], index)
            for index in members
            for region in result.routes[index].regions
            if owners.get(region) in places
        )
        for (vehicle, route), _ in shared.most_common():
            if vehicle not in taken and route not in taken.values():
                taken[vehicle] = route
        spare = (index for index in members if index not in taken.values())
        for vehicle in members:
            source[vehicle] = taken[vehicle] if vehicle in taken else next(spare)
    return replace(
        result,
        routes=[result.routes[index] for index in source],
        durations=[result.durations[index] for index in source] if result.durations else (),
        lead_ins={source.index(index): metres for index, metres in result.lead_ins.items()},
    )


class _Tour:
    def __init__(self, tour: Tour, regions: dict[str, int]) -> None:
        trajectory = Trajectory(tour)
        self.track, self.has_waiver = trajectory.track, bool(tour.margin_waiver)
        distances = trajectory.visit_distances().tolist()
        self._visits = {
            regions[name]: distance
            for waypoint, distance in zip(tour.waypoints, distances, strict=True)
            for name in waypoint.regions
            if name in regions
        }
        self.lengths = {
            regions[name]: waypoint.length
            for waypoint in tour.waypoints
            for name in waypoint.regions
            if name in regions and waypoint.length
        }

    def fits(self, pose: Pose, rho: float) -> tuple[Floats, Floats]:
        """For each segment, its nearest place to the pose, and the misfit there in metres."""
        track = self.track
        ahead, offset = direction(track.headings[:-1]), (pose.x, pose.y) - track.points[:-1]
        x, y = dot(offset, ahead), cross(ahead, offset) * np.sign(track.curvatures)
        bend = np.maximum(np.abs(track.curvatures), 1e-100)
        turn, half = np.arctan2(bend * x, 1 - bend * y), bend * track.lengths / 2
        turn = np.where(turn < half - np.pi, turn + 2 * np.pi, turn)
        along = track.distances[:-1] + np.clip(turn / bend, 0, track.lengths)
        offsets, swerves = self._errors(pose, along)
        return along, offsets + rho * swerves

    def _errors(self, pose: Pose, along: Floats) -> tuple[Floats, Floats]:
        poses = self.track.poses_at(along)
        return norm(poses[:, :2] - (pose.x, pose.y)), np.abs(
            wrap_signed(poses[:, 2] - pose.heading)
        )

    def remainder(self, aircraft: Aircraft) -> Remainder:
        if aircraft.start is None:
            return Remainder(self.track, 0.0, self._visits)
        rho, visited_at = aircraft.rho, np.array(list(self._visits.values()))
        along, misfits = self.fits(aircraft.start, rho)
        likely = np.flatnonzero(misfits <= misfits.min() + _SAME_FIT * rho)
        # Where a tour meets itself, the pass is the last that leaves the fewest regions behind.
        behind = (visited_at < along[likely, None] - _ON_TOUR * rho).sum(axis=1)
        likely = likely[behind == behind.min()]
        likely = likely[along[likely] >= along[likely].max() - _ON_TOUR * rho]
        offsets, swerves = self._errors(aircraft.start, along[likely])
        best = offsets.argmin()
        progress, offset = float(along[likely[best]]), float(offsets[best])
        stray = offset + 2 * rho * float(swerves[best])
        if misfits.min() > _ON_TOUR * rho:  # that is no tracking error; only the order is of use
            progress, stray = float(visited_at.min(initial=progress)), 0.0
        visits = {region: distance - progress for region, distance in self._visits.items()}
        return Remainder(self.track, progress, visits, stray)
