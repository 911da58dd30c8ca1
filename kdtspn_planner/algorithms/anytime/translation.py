"""A task as the kernel's problem, and the kernel's tours as routes.

The kernel sees only the vehicles that can fly, each from the end of its lead-in, and the regions
that the lead-ins leave.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.earlier import Remainder
from kdtspn_planner.algorithms.anytime.lead_in import LeadIn, lead_in_warning
from kdtspn_planner.algorithms.anytime.plane import KernelPlane
from kdtspn_planner.algorithms.free_points import FreePoints
from kdtspn_planner.algorithms.task import Route, Task
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment


def instruction_set() -> str:
    """The fastest that the processor has, unless KDTSPN_SIMD names another."""
    supported = _kernel.instruction_sets()
    name = os.environ.get("KDTSPN_SIMD") or supported[0]
    if name not in supported:
        raise InvalidInputError(f"KDTSPN_SIMD must be one of {supported} here, not {quoted(name)}")
    return name


@dataclass(frozen=True)
class Margins:
    targets: Shapes  # the regions, less their visit_margin
    clearance: float


@dataclass(frozen=True)
class Outcome:
    """The best tours of a search, whether or not they keep the constraints. All are by vehicle."""

    routes: list[Route]
    is_feasible: bool
    blocked: dict[int, list[list[int | None]]]  # legs with no path, by their regions
    cost: float
    durations: list[float]
    lead_ins: dict[int, float]  # metres


class Translation:
    def __init__(
        self,
        task: Task,
        plane: KernelPlane,
        free: FreePoints,
        margins: Margins,
        lead_ins: Mapping[int, LeadIn],
        conditions: Conditions | None,
    ) -> None:
        self._task, self._plane, self._free, self._lead_ins = task, plane, free, lead_ins
        scenario = task.scenario
        self._vehicles = [
            index for index in range(len(scenario.fleet)) if index not in free.grounded
        ]
        done = {region for lead_in in lead_ins.values() for region in lead_in.visits}
        self._regions = [index for index in range(len(scenario.regions)) if index not in done]
        bases, fleet, terms = plane.places(task.bases, free.in_bases), [], []
        for index in self._vehicles:
            one, lead_in = scenario.fleet[index], lead_ins.get(index)
            start, flown = (lead_in.end, lead_in.length) if lead_in else (one.start, 0.0)
            if conditions is not None:
                own = conditions.terms[index]
                track = lead_in and Track(lead_in.start, lead_in.segments)
                seconds = Timing(track, one.speed, own.wind).duration if track else 0.0
                terms.append(own.for_kernel(seconds))
                flown += own.fixed_length
            pose = plane.pose(start) if start else None
            fleet.append(
                (one.rho, one.speed, one.max_length, bases[index], one.base.heading, pose, flown)
            )
        regions = plane.places(margins.targets[self._regions], free.in_targets[self._regions])
        outlines = plane.outlines(margins.clearance)
        shared = (
            None
            if conditions is None
            else _kernel.Conditions(
                conditions.relief,
                conditions.step,
                [row for one in conditions.queues if (row := one.among(self._vehicles))[0]],
                conditions.longest_wait,
                [conditions.tolls[index] for index in self._regions],
            )
        )
        self.problem = _kernel.Problem(
            regions, fleet, outlines, instruction_set(), terms=terms, conditions=shared
        )

    def start_from(self, search: _kernel.Search, earlier: Mapping[int, Remainder]) -> list[float]:
        """Returns the length of each tour before new regions are added."""
        numbers = {region: number for number, region in enumerate(self._regions)}
        tours: list[list[tuple[tuple[float, float, float], int]]] = []
        for index in self._vehicles:
            tours.append([])
            if index in earlier:
                poses, regions = earlier[index].marks(self._task.scenario.fleet[index].rho)
                rows = zip(
                    self._plane.points(poses[:, :2]), poses[:, 2].tolist(), regions, strict=True
                )
                tours[-1] = [
                    ((x, y, heading), numbers.get(region, -1)) for (x, y), heading, region in rows
                ]
        return self.of_fleet(search.start_from(tours))

    def of_fleet(self, lengths: list[float]) -> list[float]:
        """The kernel's lengths or times, with 0 for the vehicles that it does not see."""
        known = dict(zip(self._vehicles, lengths, strict=True))
        return [known.get(index, 0.0) for index in range(len(self._task.scenario.fleet))]

    def warnings(self) -> list[str]:
        task, fleet = self._task, self._task.scenario.fleet
        grounded = [
            f"{fleet[index].name} stays on the ground, since its base lies {reason}."
            for index, reason in self._free.grounded.items()
        ]
        given_up = (
            lead_in_warning(task, self._plane, fleet[i], one) for i, one in self._lead_ins.items()
        )
        return [*grounded, *filter(None, given_up)]

    def outcome(self, search: _kernel.Search) -> Outcome:
        found = dict(zip(self._vehicles, search.best_routes(), strict=True))
        routes = [
            self._route(found[index], self._lead_ins.get(index))
            if index in found
            else Route(Pose(one.base.x, one.base.y, one.base.heading or 0.0), [], [], [])
            for index, one in enumerate(self._task.scenario.fleet)
        ]
        durations = self.of_fleet(search.best_durations())
        blocked = {
            index: [
                [self._regions[end] if end >= 0 else None for end in leg]
                for leg in route.blocked_legs
            ]
            for index, route in found.items()
            if durations[index]
        }
        lead_ins = {index: one.length for index, one in self._lead_ins.items()}
        return Outcome(routes, search.is_feasible, blocked, search.cost, durations, lead_ins)

    def _route(self, route: _kernel.Route, lead_in: LeadIn | None) -> Route:
        lead_in = lead_in or LeadIn(self._plane.scenario_pose(*route.start), [])
        flown = lead_in.length
        return Route(
            lead_in.start,
            [*lead_in.segments, *(Segment(*row) for row in route.segments)],
            [*lead_in.visits, *(self._regions[number] for number in route.regions)],
            [*lead_in.visits.values(), *(flown + distance for distance in route.distances)],
        )
