"""Searches over jobs, each with one layout for every survey."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.earlier import Remainder
from kdtspn_planner.algorithms.anytime.kernel_fleet import KernelFleet
from kdtspn_planner.algorithms.anytime.lead_in import LeadIn
from kdtspn_planner.algorithms.anytime.messages import RoutingRequest, RoutingResult
from kdtspn_planner.algorithms.free_points import find_free_points
from kdtspn_planner.algorithms.jobs.layouts import Layout
from kdtspn_planner.algorithms.jobs.workload import Workload
from kdtspn_planner.algorithms.route import run_in_of
from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.model.places import Pose

_Hint = tuple[float, int, Pose]  # the distance along an earlier tour, the job, and the pose there


@dataclass(frozen=True)
class Entrant:
    maker: "Entrants"
    layouts: Mapping[int, Layout]
    regions: Sequence[int]  # see `_Jobs`
    work: _kernel.Work
    search: _kernel.JobSearch

    @property
    def score(self) -> _kernel.Score:
        return self.search.score

    def lengths(self) -> list[float]:
        return self.search.lengths()

    def result(self) -> RoutingResult:
        return self.maker.result(self)

    def fork(self, seed: int) -> "Entrant":
        return replace(self, search=self.search.fork(self.work, seed))


@dataclass
class _Jobs:
    """The kernel's regions are groups of jobs, which it serves all together or not at all."""

    jobs: list[_kernel.Job] = field(default_factory=list)
    groups: list[tuple[float, float]] = field(default_factory=list)  # priority and toll
    regions: list[int] = field(default_factory=list)  # the scenario's, for each group
    hints: dict[int, list[_Hint]] = field(default_factory=lambda: defaultdict(list))  # by vehicle

    def add_group(self, region: int, priority: float, toll: float) -> int:
        self.groups.append((priority, toll))
        self.regions.append(region)
        return len(self.groups) - 1


class Entrants:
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
        self._tolls = conditions.tolls if conditions else [0.0] * len(regions)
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
        self._problem = self._fleet.problem([anywhere], scenario.clearance)

    def _allowed(self, region: int, owner: int) -> list[bool]:
        """For a strand that `owner` flew in the earlier plan."""
        usual, own = self._fleet.allowed(region), [one == owner for one in self._fleet.vehicles]
        may_keep = any(own) and (not usual or usual[own.index(True)])
        return own if self._workload.keeps_shares and may_keep else usual

    def _jobs(self, layouts: Mapping[int, Layout], tours: Mapping[int, Remainder]) -> _Jobs:
        workload, plane, found = self._workload, self._request.plane, _Jobs()
        touches = {
            region: (vehicle, one.progress + ahead, one.track.pose_at(one.progress + ahead))
            for vehicle, one in tours.items()
            for region, ahead in one.visits.items()
        }
        for index in self.regions:
            region = workload.scenario.regions[index]
            run_in, priority, toll = run_in_of(region), region.priority or 0.0, self._tolls[index]
            if not region.swath:
                if index in touches:
                    owner, distance, pose = touches[index]
                    found.hints[owner].append((distance, len(found.jobs), pose))
                number = found.add_group(index, priority, toll)
                allowed = self._fleet.allowed(index)
                place = self._places[index]
                found.jobs.append(_kernel.Job.touch(number, allowed, run_in, place, region.heading))
                continue
            strands = layouts[index].strands
            length = sum(one.length for one in strands)
            for one in strands:
                if workload.flies_parts and priority:
                    share = one.length / length
                    number = found.add_group(index, share * priority, share * toll)
                elif one is strands[0]:
                    number = found.add_group(index, priority, toll)
                owner = self._owners.get(one.vehicle, -1)
                found.hints[owner].append((one.distance, len(found.jobs), one.start))
                segments = [(segment.length, segment.curvature) for segment in one.segments]
                path = plane.pose(one.start), segments, one.is_one_way, one.slack
                allowed = self._allowed(index, owner)
                found.jobs.append(_kernel.Job.strand(number, allowed, run_in, *path))
        return found

    def _entrant(self, layouts: Mapping[int, Layout], jobs: _Jobs, seed: int) -> Entrant:
        work = _kernel.Work(self._problem, jobs.jobs, jobs.groups, self._starts)
        return Entrant(self, layouts, jobs.regions, work, _kernel.JobSearch(work, seed))

    def afresh(self, layouts: Mapping[int, Layout], seed: int, number: int) -> Entrant:
        """Entrants begin in up to four ways, by their numbers."""
        entrant = self._entrant(layouts, self._jobs(layouts, {}), seed)
        has_lanes = 2 * self._workload.strand_count > self._workload.size
        by_bearing = number % 2 == 1 or not has_lanes
        entrant.search.start_afresh(by_bearing, has_lanes == (number % 4 < 2))
        return entrant

    def warm(self, tours: Mapping[int, Remainder], seed: int) -> Entrant:
        """From these tours, by vehicle."""
        workload, plane = self._workload, self._request.plane
        layouts = {i: some[0] for i, some in workload.layouts.items()} | workload.continued
        jobs, marks = self._jobs(layouts, tours), []
        for index in self._fleet.vehicles:
            tour = [(plane.pose(pose), job) for _, job, pose in sorted(jobs.hints[index])]
            if old := tours.get(index):
                first, last = (old.track.pose_at(at) for at in (old.progress, math.inf))
                tour = [(plane.pose(first), -1), *tour, (plane.pose(last), -1)]
            marks.append(tour)
        entrant = self._entrant(layouts, jobs, seed)
        entrant.search.start_from(marks)
        return entrant

    def lengths(self, entrant: Entrant) -> list[float]:
        """Of each tour of the whole fleet."""
        return self._fleet.spread(entrant.lengths())

    def result(self, entrant: Entrant) -> RoutingResult:
        workload, found = self._workload, self._fleet.outcome(entrant.search, entrant.regions)
        served = {group for route in entrant.search.routes() for group in route.regions}
        left = [index for group, index in enumerate(entrant.regions) if group not in served]
        skipped = {
            index: workload.why_skipped(index, self._barred)
            for index in (*left, *self._barred, *workload.barred)
        }
        return replace(
            found, skipped=skipped, gap_warnings=workload.warnings(entrant.layouts, skipped)
        )
