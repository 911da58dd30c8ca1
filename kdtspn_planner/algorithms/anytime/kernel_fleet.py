"""The vehicles as the kernel sees them: those that can fly, each from the end of its lead-in."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.lead_in import LeadIn, lead_in_warning
from kdtspn_planner.algorithms.anytime.plane import KernelPlane, Place
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.free_points import FreePoints
from kdtspn_planner.algorithms.route import Route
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
class Outcome:
    """The best tours of a search, whether or not they keep the constraints. All are by vehicle."""

    routes: list[Route]
    is_feasible: bool
    blocked: dict[int, list[list[int | None]]]  # legs with no path, by their regions
    cost: float
    durations: list[float]
    lead_ins: dict[int, float]  # metres


class KernelFleet:
    def __init__(
        self,
        context: SolverContext,
        plane: KernelPlane,
        free: FreePoints,
        lead_ins: Mapping[int, LeadIn],
        conditions: Conditions | None,
    ) -> None:
        self._context, self._plane, self._free = context, plane, free
        self._lead_ins, self._conditions = lead_ins, conditions
        self.vehicles = [i for i in range(len(context.scenario.fleet)) if i not in free.grounded]

    def problem(
        self, regions: Sequence[Place], clearance: float, tolls: Sequence[float]
    ) -> _kernel.Problem:
        plane, conditions = self._plane, self._conditions
        bases, fleet, terms = plane.places(self._context.bases, self._free.in_bases), [], []
        for index in self.vehicles:
            one, lead_in = self._context.scenario.fleet[index], self._lead_ins.get(index)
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
        shared = (
            None
            if conditions is None
            else _kernel.Conditions(
                conditions.relief,
                conditions.step,
                [row for one in conditions.queues if (row := one.among(self.vehicles))[0]],
                conditions.longest_wait,
                tolls,
            )
        )
        outlines = plane.outlines(clearance)
        return _kernel.Problem(
            regions, fleet, outlines, instruction_set(), terms=terms, conditions=shared
        )

    def spread(self, lengths: list[float]) -> list[float]:
        """The kernel's lengths or times, with 0 for the vehicles that it does not see."""
        known = dict(zip(self.vehicles, lengths, strict=True))
        return [known.get(index, 0.0) for index in range(len(self._context.scenario.fleet))]

    def warnings(self) -> list[str]:
        context, fleet = self._context, self._context.scenario.fleet
        grounded = [
            f"{fleet[index].name} stays on the ground, since its base lies {reason}."
            for index, reason in self._free.grounded.items()
        ]
        given_up = (
            lead_in_warning(context, self._plane, fleet[i], one)
            for i, one in self._lead_ins.items()
        )
        return [*grounded, *filter(None, given_up)]

    def outcome(
        self,
        tours: Sequence[_kernel.Route],
        seconds: list[float],
        regions: Sequence[int],
        is_feasible: bool,
        cost: float,
    ) -> Outcome:
        """`regions` are the scenario's, by the kernel's numbers."""
        found, durations = dict(zip(self.vehicles, tours, strict=True)), self.spread(seconds)
        routes = [
            self._route(found[index], self._lead_ins.get(index), regions)
            if index in found
            else Route(Pose(one.base.x, one.base.y, one.base.heading or 0.0), [], [], [])
            for index, one in enumerate(self._context.scenario.fleet)
        ]
        blocked = {
            index: [[regions[end] if end >= 0 else None for end in leg] for leg in one.blocked_legs]
            for index, one in found.items()
            if durations[index]
        }
        lead_ins = {index: one.length for index, one in self._lead_ins.items()}
        return Outcome(routes, is_feasible, blocked, cost, durations, lead_ins)

    def _route(self, route: _kernel.Route, lead_in: LeadIn | None, regions: Sequence[int]) -> Route:
        lead_in = lead_in or LeadIn(self._plane.scenario_pose(*route.start), [])
        flown = lead_in.length
        return Route(
            lead_in.start,
            [*lead_in.segments, *(Segment(*row) for row in route.segments)],
            [*lead_in.visits, *(regions[number] for number in route.regions)],
            [*lead_in.visits.values(), *(flown + distance for distance in route.distances)],
            lengths=route.lengths if isinstance(route, _kernel.JobRoute) else (),
        )
