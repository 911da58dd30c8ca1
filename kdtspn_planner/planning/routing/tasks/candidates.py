"""Searches over tasks, each with one layout for every survey."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.geometry.steering import smooth_curvature
from kdtspn_planner.model.places import Pose
from kdtspn_planner.planning.coverage.layouts import Layout
from kdtspn_planner.planning.coverage.workload import Workload
from kdtspn_planner.planning.route import run_in_of
from kdtspn_planner.planning.routing.free_points import find_free_points
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.kernel_fleet import KernelFleet
from kdtspn_planner.planning.routing.lead_in import LeadIn
from kdtspn_planner.planning.routing.warm_start import Remainder

# The distance along an earlier tour, the task, and the pose and the curvature there.
_Hint = tuple[float, int, Pose, float]


@dataclass(frozen=True)
class Candidate:
    maker: "CandidateBuilder"
    layouts: Mapping[int, Layout]
    regions: Sequence[int]  # see `_Tasks`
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
    regions: list[int] = field(default_factory=list)  # the scenario's, for each group
    hints: dict[int, list[_Hint]] = field(default_factory=lambda: defaultdict(list))  # by vehicle

    def add_group(self, region: int, priority: float, time_penalty: float) -> int:
        self.groups.append((priority, time_penalty))
        self.regions.append(region)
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

    def _allowed(self, region: int, owner: int) -> list[bool]:
        """Which vehicles may fly a transect that `owner` flew before; empty for all."""
        usual, own = self._fleet.allowed(region), [one == owner for one in self._fleet.vehicles]
        may_keep = any(own) and (not usual or usual[own.index(True)])
        return own if self._workload.keeps_shares and may_keep else usual

    def _tasks(self, layouts: Mapping[int, Layout], tours: Mapping[int, Remainder]) -> _Tasks:
        workload, plane, found = self._workload, self._request.plane, _Tasks()
        touches = {
            region: (vehicle, one.track, one.progress + ahead)
            for vehicle, one in tours.items()
            for region, ahead in one.visits.items()
        }
        for index in self.regions:
            region = workload.scenario.regions[index]
            run_in, priority, time_penalty = (
                run_in_of(region),
                region.priority or 0.0,
                self._time_penalties[index],
            )
            if not region.swath:
                if index in touches:
                    owner, track, at = touches[index]
                    bend = float(smooth_curvature(self._request.aircraft(owner), track, at))
                    found.hints[owner].append((at, len(found.tasks), track.pose_at(at), bend))
                number = found.add_group(index, priority, time_penalty)
                allowed = self._fleet.allowed(index)
                place = self._places[index]
                found.tasks.append(
                    _kernel.Task.touch(number, allowed, run_in, place, region.heading)
                )
                continue
            transects = layouts[index].transects
            length = sum(one.length for one in transects)
            for one in transects:
                if workload.flies_parts and priority:
                    share = one.length / length
                    number = found.add_group(index, share * priority, share * time_penalty)
                elif one is transects[0]:
                    number = found.add_group(index, priority, time_penalty)
                owner = self._owners.get(one.vehicle, -1)
                found.hints[owner].append((one.distance, len(found.tasks), one.start, 0.0))
                segments = [(segment.length, segment.curvature) for segment in one.segments]
                path = plane.pose(one.start), segments, one.is_one_way, one.slack
                allowed = self._allowed(index, owner)
                found.tasks.append(_kernel.Task.transect(number, allowed, run_in, *path))
        return found

    def _candidate(self, layouts: Mapping[int, Layout], tasks: _Tasks, seed: int) -> Candidate:
        work = _kernel.TaskProblem(self._problem, tasks.tasks, tasks.groups, self._starts)
        return Candidate(self, layouts, tasks.regions, work, _kernel.TaskSearch(work, seed))

    def afresh(self, layouts: Mapping[int, Layout], seed: int, number: int) -> Candidate:
        """Candidates begin in up to four ways, by their numbers."""
        candidate = self._candidate(layouts, self._tasks(layouts, {}), seed)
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
                (plane.pose(pose), bend, task) for _, task, pose, bend in sorted(tasks.hints[index])
            ]
            if old := tours.get(index):
                first, last = (old.track.pose_at(at) for at in (old.progress, math.inf))
                tour = [(plane.pose(first), 0.0, -1), *tour, (plane.pose(last), 0.0, -1)]
            marks.append(tour)
        candidate = self._candidate(layouts, tasks, seed)
        candidate.search.start_from(marks, seconds)
        return candidate

    def lengths(self, candidate: Candidate) -> list[float]:
        """The length of each tour of the whole fleet, in metres."""
        return self._fleet.spread(candidate.lengths())

    def result(self, candidate: Candidate) -> RoutingResult:
        workload, found = self._workload, self._fleet.outcome(candidate.search, candidate.regions)
        served = {group for route in candidate.search.routes() for group in route.regions}
        left = [index for group, index in enumerate(candidate.regions) if group not in served]
        skipped = {
            index: workload.why_skipped(index, self._barred)
            for index in (*left, *self._barred, *workload.barred)
        }
        return replace(
            found, skipped=skipped, gap_warnings=workload.warnings(candidate.layouts, skipped)
        )
