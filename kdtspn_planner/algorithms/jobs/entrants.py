"""Searches over jobs, each with one layout for every survey."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.kernel_fleet import KernelFleet, Outcome
from kdtspn_planner.algorithms.anytime.lead_in import ways_out
from kdtspn_planner.algorithms.feasibility import impossible
from kdtspn_planner.algorithms.free_points import find_free_points
from kdtspn_planner.algorithms.jobs.layouts import Layout
from kdtspn_planner.algorithms.jobs.workload import Workload
from kdtspn_planner.algorithms.task import Task, run_in_of
from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.places import Pose, may_serve

_Hint = tuple[float, int, Pose]  # the distance along an earlier tour, the job, and the pose there
_NO_VEHICLE = "none of its vehicles can fly"


@dataclass(frozen=True)
class Entrant:
    layouts: Mapping[int, Layout]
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


class Entrants:
    """The task's scenario is flat. Its regions stand in for the workload's, in the same order."""

    def __init__(self, task: Task, workload: Workload, conditions: Conditions | None) -> None:
        self._task, self._workload, plane = task, workload, workload.plane
        scenario, regions = task.scenario, workload.scenario.regions
        lead_ins = ways_out(task, plane, scenario.clearance)
        free = find_free_points(task, {index: one.end for index, one in lead_ins.items()})
        self._fleet = KernelFleet(task, plane, free, lead_ins, conditions)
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
        places = plane.places(task.targets[touches], free.in_targets[touches])
        self._places = dict(zip(touches, places, strict=True))
        self._tolls = conditions.tolls if conditions else [0.0] * len(regions)
        self._starts = [
            (not one.any_heading, one.start_straight * (index not in lead_ins))
            for index, one in enumerate(scenario.fleet)
            if index in self._fleet.vehicles
        ]
        # The kernel takes the size of the field from this point.
        corners = [point for one in regions for point in one.polygon or one.line]
        points = np.array([*corners, *task.targets.centres, *task.bases.centres]) - plane.origin
        x, y = points[norm(points).argmax()].tolist()
        anywhere = [(0.0, 0.0)], _kernel.ANYWHERE, (x, y)
        self._problem = self._fleet.problem([anywhere], scenario.clearance, [])

    def _allowed(self, index: int, owner: str) -> list[bool]:
        region = self._workload.scenario.regions[index]
        if self._workload.keeps_shares and owner in self._names and may_serve(owner, region):
            return [name == owner for name in self._names]
        return [name in region.vehicles for name in self._names] if region.vehicles else []

    def _work(self, layouts: Mapping[int, Layout]) -> tuple[_kernel.Work, dict[str, list[_Hint]]]:
        workload, plane = self._workload, self._workload.plane
        jobs: list[_kernel.Job] = []
        hints: dict[str, list[_Hint]] = {name: [] for name in self._names}
        rows: list[tuple[float, float]] = []
        for index in self._regions:
            region = workload.scenario.regions[index]
            number, run_in = len(rows), run_in_of(region)
            if region.swath and not layouts[index].strands:
                continue
            rows.append((region.priority or 0.0, self._tolls[index]))
            if not region.swath:
                owner = ""
                if workload.earlier and index in workload.earlier.touches:
                    owner, distance, pose = workload.earlier.touches[index]
                    hints.get(owner, []).append((distance, len(jobs), pose))
                allowed, place = self._allowed(index, owner), self._places[index]
                jobs.append(_kernel.Job.touch(number, allowed, run_in, place, region.heading))
                continue
            for one in layouts[index].strands:
                hints.get(one.vehicle, []).append((one.distance, len(jobs), one.start))
                segments = [(segment.length, segment.curvature) for segment in one.segments]
                path = plane.pose(one.start), segments, one.is_one_way, one.slack
                jobs.append(
                    _kernel.Job.strand(number, self._allowed(index, one.vehicle), run_in, *path)
                )
        return _kernel.Work(self._problem, jobs, rows, self._starts), hints

    def afresh(self, layouts: Mapping[int, Layout], seed: int, number: int) -> Entrant:
        """Entrants begin in four ways, by their numbers."""
        work, _ = self._work(layouts)
        search = _kernel.JobSearch(work, seed)
        has_lanes = 2 * self._workload.strand_count > self._workload.size
        search.start_afresh(
            number % 2 == has_lanes or not has_lanes, (number // 2) % 2 != has_lanes
        )
        return Entrant(layouts, work, search)

    def from_earlier(self, seed: int) -> Entrant:
        workload, plane = self._workload, self._workload.plane
        layouts = {i: some[0] for i, some in workload.layouts.items()} | workload.continued
        work, hints = self._work(layouts)
        search, marks = _kernel.JobSearch(work, seed), []
        for name in self._names:
            tour = [(plane.pose(pose), job) for _, job, pose in sorted(hints[name])]
            if workload.earlier and name in workload.earlier.ends:
                first, last = workload.earlier.ends[name]
                tour = [(plane.pose(first), -1), *tour, (plane.pose(last), -1)]
            marks.append(tour)
        search.start_from(marks)
        return Entrant(layouts, work, search)

    def found(self, entrant: Entrant) -> Found:
        search, workload, layouts = entrant.search, self._workload, entrant.layouts
        numbers = [i for i in self._regions if i not in layouts or layouts[i].strands]
        outcome = self._fleet.outcome(
            search.routes(), search.durations(), numbers, search.is_feasible, search.cost
        )
        served = {region for route in outcome.routes for region in route.regions}
        skipped = workload.skipped(served, layouts, self._barred)
        return Found(outcome, skipped, self._fleet.warnings() + workload.warnings(layouts, skipped))
