"""Searches over jobs, each with one layout for every survey."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.kernel_fleet import KernelFleet, Outcome
from kdtspn_planner.algorithms.anytime.lead_in import ways_out
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.feasibility import impossible
from kdtspn_planner.algorithms.free_points import find_free_points
from kdtspn_planner.algorithms.jobs.earlier import Earlier
from kdtspn_planner.algorithms.jobs.layouts import Layout
from kdtspn_planner.algorithms.jobs.prelude import first_routes
from kdtspn_planner.algorithms.jobs.workload import Workload
from kdtspn_planner.algorithms.route import run_in_of
from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.places import Pose, may_serve

_Hint = tuple[float, int, Pose]  # the distance along an earlier tour, the job, and the pose there
_NO_VEHICLE = "none of its vehicles can fly"


@dataclass(frozen=True)
class Entrant:
    layouts: Mapping[int, Layout]
    regions: Sequence[int]  # see `_Jobs`
    work: _kernel.Work
    search: _kernel.JobSearch

    @property
    def rank(self) -> tuple[bool, float, float]:
        """The lower the better."""
        search = self.search
        return not search.is_feasible, search.is_feasible * search.forgone, search.cost

    def fork(self, seed: int) -> "Entrant":
        return replace(self, search=self.search.fork(self.work, seed))


@dataclass(frozen=True)
class Found:
    outcome: Outcome
    skipped: dict[int, str]  # regions, and why
    warnings: list[str]


@dataclass
class _Jobs:
    """The kernel's regions are groups of jobs, which it serves all together or not at all."""

    jobs: list[_kernel.Job] = field(default_factory=list)
    groups: list[tuple[float, float]] = field(default_factory=list)  # priority and toll
    regions: list[int] = field(default_factory=list)  # the scenario's, for each group
    hints: dict[str, list[_Hint]] = field(default_factory=lambda: defaultdict(list))  # by vehicle

    def add_group(self, region: int, priority: float, toll: float) -> int:
        self.groups.append((priority, toll))
        self.regions.append(region)
        return len(self.groups) - 1


class Entrants:
    """The context's scenario is flat, and its regions stand in for the workload's, in order."""

    def __init__(
        self, context: SolverContext, workload: Workload, conditions: Conditions | None
    ) -> None:
        self._context, self._workload, plane = context, workload, workload.plane
        self._conditions = conditions
        scenario, regions = context.scenario, workload.scenario.regions
        lead_ins = ways_out(context, plane, scenario.clearance)
        free = find_free_points(context, {index: one.end for index, one in lead_ins.items()})
        self._fleet = KernelFleet(context, plane, free, lead_ins, conditions)
        self._names = [scenario.fleet[index].name for index in self._fleet.vehicles]
        self._barred = dict(free.barred)
        for index, region in enumerate(regions):
            if not any(may_serve(name, region) for name in self._names):
                if not region.priority:
                    raise impossible(f"for region {quoted(region.name)}, {_NO_VEHICLE}")
                self._barred[index] = _NO_VEHICLE
        self._regions = [
            i for i in range(len(regions)) if i not in self._barred and i not in workload.barred
        ]
        touches = [index for index in self._regions if not regions[index].swath]
        places = plane.places(context.targets[touches], free.in_targets[touches])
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
            np.array([*corners, *context.targets.centres, *context.bases.centres]) - plane.origin
        )
        x, y = points[norm(points).argmax()].tolist()
        anywhere = [(0.0, 0.0)], _kernel.ANYWHERE, (x, y)
        self._problem = self._fleet.problem([anywhere], scenario.clearance, [])

    def _allowed(self, index: int, owner: str) -> list[bool]:
        region = self._workload.scenario.regions[index]
        if self._workload.keeps_shares and owner in self._names and may_serve(owner, region):
            return [name == owner for name in self._names]
        return [name in region.vehicles for name in self._names] if region.vehicles else []

    def _jobs(self, layouts: Mapping[int, Layout], earlier: Earlier | None) -> _Jobs:
        workload, plane, found = self._workload, self._workload.plane, _Jobs()
        for index in self._regions:
            region = workload.scenario.regions[index]
            run_in, priority, toll = run_in_of(region), region.priority or 0.0, self._tolls[index]
            if not region.swath:
                owner = ""
                if earlier and index in earlier.touches:
                    owner, distance, pose = earlier.touches[index]
                    found.hints[owner].append((distance, len(found.jobs), pose))
                number = found.add_group(index, priority, toll)
                allowed = self._allowed(index, owner)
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
                found.hints[one.vehicle].append((one.distance, len(found.jobs), one.start))
                segments = [(segment.length, segment.curvature) for segment in one.segments]
                path = plane.pose(one.start), segments, one.is_one_way, one.slack
                allowed = self._allowed(index, one.vehicle)
                found.jobs.append(_kernel.Job.strand(number, allowed, run_in, *path))
        return found

    def _entrant(self, layouts: Mapping[int, Layout], jobs: _Jobs, seed: int) -> Entrant:
        work = _kernel.Work(self._problem, jobs.jobs, jobs.groups, self._starts)
        return Entrant(layouts, jobs.regions, work, _kernel.JobSearch(work, seed))

    def afresh(self, layouts: Mapping[int, Layout], seed: int, number: int) -> Entrant:
        """Entrants begin in up to four ways, by their numbers."""
        entrant = self._entrant(layouts, self._jobs(layouts, self._workload.earlier), seed)
        has_lanes = 2 * self._workload.strand_count > self._workload.size
        by_bearing = number % 2 == 1 or not has_lanes
        entrant.search.start_afresh(by_bearing, has_lanes == (number % 4 < 2))
        return entrant

    def warm(self, seed: int) -> Entrant | None:
        """From the earlier plan, or else from a prelude; None if there is neither."""
        workload, plane = self._workload, self._workload.plane
        if (earlier := workload.earlier) is None:
            regions = {index: workload.scenario.regions[index] for index in self._regions}
            routes = first_routes(self._context, regions, workload.strand_count, self._conditions)
            if not routes:
                return None
            earlier = Earlier.of_routes(self._context.scenario, routes)
        layouts = {i: some[0] for i, some in workload.layouts.items()} | workload.continued
        jobs, marks = self._jobs(layouts, earlier), []
        for name in self._names:
            tour = [(plane.pose(pose), job) for _, job, pose in sorted(jobs.hints[name])]
            if name in earlier.ends:
                first, last = earlier.ends[name]
                tour = [(plane.pose(first), -1), *tour, (plane.pose(last), -1)]
            marks.append(tour)
        entrant = self._entrant(layouts, jobs, seed)
        entrant.search.start_from(marks)
        return entrant

    def found(self, entrant: Entrant) -> Found:
        search, workload, routes = entrant.search, self._workload, entrant.search.routes()
        outcome = self._fleet.outcome(
            routes, search.durations(), entrant.regions, search.is_feasible, search.cost
        )
        served = {group for route in routes for group in route.regions}
        left = [index for group, index in enumerate(entrant.regions) if group not in served]
        skipped = {
            index: workload.why_skipped(index, self._barred)
            for index in (*left, *self._barred, *workload.barred)
        }
        warnings = self._fleet.warnings() + workload.warnings(entrant.layouts, skipped)
        return Found(outcome, skipped, warnings)
