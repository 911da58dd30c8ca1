"""Searches over tasks, each with one layout for every survey."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.geometry.steering import smooth_curvature
from kdtspn_planner.model.places import Pose, height_band, is_stay
from kdtspn_planner.planning.coverage.layouts import Layout
from kdtspn_planner.planning.coverage.workload import Workload
from kdtspn_planner.planning.route import Route, run_in_of
from kdtspn_planner.planning.routing.free_points import find_free_points
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.kernel_fleet import KernelFleet
from kdtspn_planner.planning.routing.lead_in import LeadIn
from kdtspn_planner.planning.routing.tasks.stays import Stays
from kdtspn_planner.planning.routing.warm_start import Remainder

# The distance along an earlier tour, the task, the pose and the curvature there, and the length and
# curvature of each part of its stay.
_Hint = tuple[float, int, Pose, float, list[tuple[float, float]]]


@dataclass(frozen=True)
class Candidate:
    maker: "CandidateBuilder"
    layouts: Mapping[int, Layout]
    regions: Sequence[Sequence[int]]  # see `_Tasks`
    work: _kernel.TaskProblem
    search: _kernel.TaskSearch

    @property
    def score(self) -> _kernel.Score:
        return self.search.score

    def lengths(self) -> list[float]:
        return self.search.lengths()

    def result(self) -> RoutingResult:
        return self.maker.result(self)

    def fork(self, seed: int) -> "Candidate":
        return replace(self, search=self.search.fork(self.work, seed))


@dataclass
class _Tasks:
    """The kernel's regions are groups of tasks, which it serves all together or not at all."""

    tasks: list[_kernel.Task] = field(default_factory=list)
    groups: list[tuple[float, float]] = field(default_factory=list)  # priority and time penalty
    regions: list[Sequence[int]] = field(default_factory=list)  # the scenario's, for each group
    hints: dict[int, list[_Hint]] = field(default_factory=lambda: defaultdict(list))  # by vehicle

    def add_group(self, regions: Sequence[int], priority: float, time_penalty: float) -> int:
        self.groups.append((priority, time_penalty))
        self.regions.append(regions)
        return len(self.groups) - 1


class CandidateBuilder:
    """Builds them for one set of lead-ins. `earlier` has each vehicle's tour in an earlier plan."""

    def __init__(
        self,
        request: RoutingRequest,
        workload: Workload,
        lead_ins: Mapping[int, LeadIn],
        earlier: Mapping[int, Remainder],
    ) -> None:
        self._request, self._workload, plane = request, workload, request.plane
        scenario, regions, conditions = (
            request.scenario,
            request.scenario.regions,
            request.conditions,
        )
        free = find_free_points(request, {index: one.end for index, one in lead_ins.items()})
        self._fleet, self._barred = KernelFleet(request, free, lead_ins), free.barred
        self._owners = {one.vehicle: index for index, one in earlier.items()}
        self.regions = [index for index in self._fleet.regions if index not in workload.barred]
        touches = [index for index in self.regions if not regions[index].swath]
        places = plane.places(request.targets[touches], free.in_targets[touches])
        self._places = dict(zip(touches, places, strict=True))
        self._time_penalties = conditions.time_penalties if conditions else [0.0] * len(regions)
        self._starts = [
            (not one.any_heading, one.start_straight * (index not in lead_ins))
            for index, one in enumerate(scenario.fleet)
            if index in self._fleet.vehicles
        ]
        # The kernel takes the size of the field from this point.
        corners = [point for one in regions for point in one.polygon or one.line]
        points = (
            np.array([*corners, *request.targets.centres, *request.bases.centres]) - plane.origin
        )
        x, y = points[norm(points).argmax()].tolist()
        anywhere = [(0.0, 0.0)], _kernel.ANYWHERE, (x, y)
        self._problem = self._fleet.problem([anywhere], scenario.clearance, may_bank=True)
        stays = {index: place for index, place in self._places.items() if is_stay(regions[index])}
        self._stays = Stays(request, workload.scenario, self._fleet, self._problem, stays)
        self._barred = self._barred | self._stays.barred
        self.regions = [index for index in self.regions if index not in self._barred]

    def _allowed(self, region: int, owner: int) -> list[bool]:
        """Which vehicles may fly a transect that `owner` flew before; empty for all."""
        usual, own = self._fleet.allowed(region), [one == owner for one in self._fleet.vehicles]
        may_keep = any(own) and (not usual or usual[own.index(True)])
        return own if self._workload.keeps_shares and may_keep else usual

    def _at_height(self, task: _kernel.Task, region: int) -> _kernel.Task:
        if (band := height_band(self._workload.scenario.regions[region])) is None:
            return task
        low, high = band
        spare = _kernel.HELD_SPARE_SHARE * (high - low)
        if self._workload.scenario.terrain is None:
            spare = max(spare, (high - low) / 2 - _kernel.LEVEL_TOLERANCE)
        return task.with_heights((low + spare, high - spare))

    def _constrained(self, task: _kernel.Task, region: int) -> _kernel.Task:
        """With its region's height and window."""
        windows, task = self._request.windows, self._at_height(task, region)
        return task.with_window(*windows.of(region)) if windows else task

    def _hint(self, found: _Tasks, owner: int, tour: Remainder, region: int) -> None:
        """Notes where an earlier tour serves a place, for the task that comes next."""
        track, at = tour.track, tour.progress + tour.visits[region]
        end = at + tour.lengths.get(region, 0.0)
        at = max(at, tour.progress) if end > tour.progress else at  # a stay that is begun goes on
        arcs = groupby(track.segments_between(at, end), key=lambda one: one.curvature)
        parts = [(sum(one.length for one in some), curvature) for curvature, some in arcs]
        bend = float(smooth_curvature(self._request.aircraft(owner), track, at))
        parts = [part for part in parts if part[0] > 1e-6]
        found.hints[owner].append((at, len(found.tasks), track.pose_at(at), bend, parts))

    def _add_stays(self, found: _Tasks, tours: Mapping[int, Remainder], number: int) -> None:
        regions, together = self._workload.scenario.regions, defaultdict(list)
        owners = {region: vehicle for vehicle, one in tours.items() for region in one.visits}
        for region, owner in owners.items():
            if tours[owner].lengths.get(region):
                together[owner, tours[owner].visits[region]].append(region)
        for stay in self._stays.grouped(number, together.values()):
            if known := [index for index in stay.regions if index in owners]:
                self._hint(found, owners[known[0]], tours[owners[known[0]]], known[0])
            priority = math.fsum(regions[index].priority or 0.0 for index in stay.regions)
            group = found.add_group(stay.regions, priority, self._time_penalties[stay.regions[0]])
            run_in = run_in_of(regions[stay.regions[0]])
            task = _kernel.Task.stay(group, stay.allowed, run_in, stay.kernel)
            found.tasks.append(self._at_height(task, stay.regions[0]).with_window(*stay.window))

    def _tasks(
        self, layouts: Mapping[int, Layout], tours: Mapping[int, Remainder], grouping: int = 0
    ) -> _Tasks:
        workload, plane, found = self._workload, self._request.plane, _Tasks()
        owners = {region: vehicle for vehicle, one in tours.items() for region in one.visits}
        self._add_stays(found, tours, grouping)
        for index in self.regions:
            region = workload.scenario.regions[index]
            run_in, priority, time_penalty = (
                run_in_of(region),
                region.priority or 0.0,
                self._time_penalties[index],
            )
            if is_stay(region):
                continue
            if not region.swath:
                if index in owners:
                    self._hint(found, owners[index], tours[owners[index]], index)
                number = found.add_group([index], priority, time_penalty)
                allowed, place = self._fleet.allowed(index), self._places[index]
                task = _kernel.Task.touch(number, allowed, run_in, place, region.heading)
                found.tasks.append(self._constrained(task, index))
                continue
            transects = layouts[index].transects
            length = sum(one.length for one in transects)
            for one in transects:
                if workload.flies_parts and priority:
                    share = one.length / length
                    number = found.add_group([index], share * priority, share * time_penalty)
                elif one is transects[0]:
                    number = found.add_group([index], priority, time_penalty)
                owner = self._owners.get(one.vehicle, -1)
                found.hints[owner].append((one.distance, len(found.tasks), one.start, 0.0, []))
                segments = [(segment.length, segment.curvature) for segment in one.segments]
                path = plane.pose(one.start), segments, one.is_one_way, one.slack
                allowed = self._allowed(index, owner)
                task = _kernel.Task.transect(number, allowed, run_in, *path)
                found.tasks.append(self._constrained(task, index))
        return found

    def _candidate(self, layouts: Mapping[int, Layout], tasks: _Tasks, seed: int) -> Candidate:
        work = _kernel.TaskProblem(self._problem, tasks.tasks, tasks.groups, self._starts)
        return Candidate(self, layouts, tasks.regions, work, _kernel.TaskSearch(work, seed))

    def afresh(self, layouts: Mapping[int, Layout], seed: int, number: int) -> Candidate:
        """Candidates begin in up to four ways, by their numbers."""
        candidate = self._candidate(layouts, self._tasks(layouts, {}, number), seed)
        has_lanes = 2 * self._workload.transect_count > self._workload.size
        by_bearing = number % 2 == 1 or not has_lanes
        candidate.search.start_afresh(by_bearing, has_lanes == (number % 4 < 2))
        return candidate

    def warm(
        self, tours: Mapping[int, Remainder], seed: int, seconds: float = math.inf
    ) -> Candidate:
        """A candidate that starts from these tours, which go by vehicle. After `seconds` it does no
        more than it must.
        """
        workload, plane = self._workload, self._request.plane
        layouts = {i: some[0] for i, some in workload.layouts.items()} | workload.continued
        tasks, marks = self._tasks(layouts, tours), []
        for index in self._fleet.vehicles:
            tour = [
                (plane.pose(pose), bend, task, stay)
                for _, task, pose, bend, stay in sorted(tasks.hints[index])
            ]
            if old := tours.get(index):
                first, last = (old.track.pose_at(at) for at in (old.progress, math.inf))
                tour = [(plane.pose(first), 0.0, -1, []), *tour, (plane.pose(last), 0.0, -1, [])]
            marks.append(tour)
        candidate = self._candidate(layouts, tasks, seed)
        candidate.search.start_from(marks, seconds)
        return candidate

    def lengths(self, candidate: Candidate) -> list[float]:
        """The length of each tour of the whole fleet, in metres."""
        return self._fleet.spread(candidate.lengths())

    def result(self, candidate: Candidate) -> RoutingResult:
        workload, groups = self._workload, candidate.regions
        found = self._fleet.outcome(candidate.search, [some[0] for some in groups])
        if shared := {some[0]: some for some in groups if len(some) > 1}:
            found = replace(found, routes=[_with_all(route, shared) for route in found.routes])
        served = {group for route in candidate.search.routes() for group in route.regions}
        left = [index for group, some in enumerate(groups) if group not in served for index in some]
        skipped = {
            index: workload.why_skipped(index, self._barred)
            for index in (*left, *self._barred, *workload.barred)
        }
        return replace(
            found, skipped=skipped, gap_warnings=workload.warnings(candidate.layouts, skipped)
        )


def _with_all(route: Route, shared: Mapping[int, Sequence[int]]) -> Route:
    """With a visit for every region of each shared stay, and not only for its first."""
    visits = [
        (at, size, one) for at, size, first in route.visits for one in shared.get(first, [first])
    ]
    distances, lengths, regions = zip(*visits, strict=True) if visits else ((), (), ())
    return replace(route, distances=distances, lengths=lengths, regions=regions)
