"""A task as the kernel's problem, and the kernel's tours as routes.

The kernel sees only the vehicles that can fly, each from the end of its lead-in, and the regions
that the lead-ins leave.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.blame import why_not_found
from kdtspn_planner.algorithms.anytime.earlier import Remainder
from kdtspn_planner.algorithms.anytime.lead_in import LeadIn, lead_in_warning
from kdtspn_planner.algorithms.anytime.plane import KernelPlane
from kdtspn_planner.algorithms.free_points import FreePoints
from kdtspn_planner.algorithms.task import Route, Task
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, PlanNotFoundError
from kdtspn_planner.model.places import Point, Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft

_Place = tuple[list[Point], float, Point]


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


class Translation:
    def __init__(
        self,
        task: Task,
        plane: KernelPlane,
        free: FreePoints,
        margins: Margins,
        lead_ins: Mapping[int, LeadIn],
    ) -> None:
        self._task, self._plane, self._free, self._lead_ins = task, plane, free, lead_ins
        scenario = task.scenario
        self._vehicles = [
            index for index in range(len(scenario.fleet)) if index not in free.grounded
        ]
        done = {region for lead_in in lead_ins.values() for region in lead_in.visits}
        self._regions = [index for index in range(len(scenario.regions)) if index not in done]
        bases, fleet = self._places(task.bases, free.in_bases), []
        for index in self._vehicles:
            one, lead_in = scenario.fleet[index], lead_ins.get(index)
            start = lead_in.end if lead_in else one.start
            fleet.append(
                (
                    one.rho,
                    one.speed,
                    one.max_length,
                    bases[index],
                    one.base.heading,
                    plane.pose(start) if start else None,
                    lead_in.length if lead_in else 0.0,
                )
            )
        regions = self._places(margins.targets[self._regions], free.in_targets[self._regions])
        self.problem = _kernel.Problem(
            regions, fleet, plane.outlines(margins.clearance), instruction_set()
        )

    def _places(self, shapes: Shapes, free_points: Floats) -> list[_Place]:
        points = [[centre] for centre in self._plane.points(shapes.centres)]
        for index in np.flatnonzero(shapes.is_polygon):
            points[index] = self._plane.corners(shapes.cores[index].convex_hull)
        return list(
            zip(points, shapes.radii.tolist(), self._plane.points(free_points), strict=True)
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
        """The kernel's lengths, with 0 for the vehicles that it does not see."""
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

    def attempt(self, search: _kernel.Search) -> list[Route]:
        """The best tours of a search, whether or not they keep the constraints."""
        found = dict(zip(self._vehicles, search.best_routes(), strict=True))
        return [
            self._route(found[index], self._lead_ins.get(index))
            if index in found
            else Route(Pose(one.base.x, one.base.y, one.base.heading or 0.0), [], [], [])
            for index, one in enumerate(self._task.scenario.fleet)
        ]

    def routes(self, search: _kernel.Search) -> list[Route]:
        """The same, but it raises `PlanNotFoundError` if they break one."""
        if search.is_feasible:
            return self._busy_first(self.attempt(search))
        blocked = {
            index: [
                [self._regions[end] if end >= 0 else None for end in leg]
                for leg in route.blocked_legs
            ]
            for index, route in zip(self._vehicles, search.best_routes(), strict=True)
        }
        reason = why_not_found(self._task.scenario, self.attempt(search), blocked)
        raise PlanNotFoundError(f"none found in the time, though a plan may exist: {reason}")

    def _route(self, route: _kernel.Route, lead_in: LeadIn | None) -> Route:
        lead_in = lead_in or LeadIn(self._plane.scenario_pose(*route.start), [])
        flown = lead_in.length
        return Route(
            lead_in.start,
            [*lead_in.segments, *(Segment(*row) for row in route.segments)],
            [*lead_in.visits, *(self._regions[number] for number in route.regions)],
            [*lead_in.visits.values(), *(flown + distance for distance in route.distances)],
        )

    def _busy_first(self, routes: list[Route]) -> list[Route]:
        """Among aircraft on the ground that are alike, those that stay at home are the last."""
        alike: dict[Aircraft, list[int]] = {}
        for index, aircraft in enumerate(self._task.scenario.fleet):
            kind = aircraft if aircraft.start else replace(aircraft, name="", altitude=0)
            alike.setdefault(kind, []).append(index)
        sources: dict[int, int] = {}
        for group in alike.values():
            sources |= dict(
                zip(group, sorted(group, key=lambda i: not routes[i].segments), strict=True)
            )
        return [routes[sources[index]] for index in range(len(routes))]
