"""The vehicles as the kernel sees them: those that can fly, each from the end of its lead-in."""

import math
import os
from collections.abc import Mapping, Sequence

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.steering import steering_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.free_points import FreePoints
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.lead_in import LeadIn, gives_up_margin
from kdtspn_planner.planning.routing.plane import Place


def instruction_set() -> str:
    """The fastest that the processor has, unless KDTSPN_SIMD names another."""
    supported = _kernel.instruction_sets()
    name = os.environ.get("KDTSPN_SIMD") or supported[0]
    if name not in supported:
        raise InvalidInputError(f"KDTSPN_SIMD must be one of {supported} here, not {quoted(name)}")
    return name


def _in_laps(length: float, curvature: float) -> list[Segment]:
    """An arc as segments of at most one lap, so that each place on one is passed only once."""
    count = max(math.ceil(abs(length * curvature) / math.tau - 1e-6), 1)
    return [Segment(length / count, curvature)] * count


class KernelFleet:
    def __init__(
        self, request: RoutingRequest, free: FreePoints, lead_ins: Mapping[int, LeadIn]
    ) -> None:
        self._request, self._plane, self._free, self._lead_ins = (
            request,
            request.plane,
            free,
            lead_ins,
        )
        self.vehicles = [i for i in range(len(request.scenario.fleet)) if i not in free.grounded]
        done = {region for lead_in in lead_ins.values() for region in lead_in.visits}
        # Those that are left for the search, in order.
        self.regions = [
            i for i in range(len(request.targets)) if i not in done and i not in free.barred
        ]

    def allowed(self, region: int) -> list[bool]:
        """Whether each of `vehicles` may serve it; empty if all may."""
        row = self._request.allowed.get(region)
        return [row[index] for index in self.vehicles] if row else []

    def problem(
        self,
        regions: Sequence[Place],
        clearance: float,
        time_penalties: Sequence[float] = (),
        allowed: Sequence[Sequence[bool]] = (),
        may_bank: bool = False,
    ) -> _kernel.Problem:
        """Unless it `may_bank`, an aircraft with a roll rate gets Dubins paths of like size."""
        plane, conditions = self._plane, self._request.conditions
        bases, fleet, terms = plane.places(self._request.bases, self._free.in_bases), [], []
        for index in self.vehicles:
            one, lead_in = self._request.scenario.fleet[index], self._lead_ins.get(index)
            start, flown = (lead_in.end, lead_in.length) if lead_in else (one.start, 0.0)
            aircraft = self._request.aircraft(index)
            steering = steering_of(aircraft)
            rho = (
                aircraft.banking.turns.like_rho
                if aircraft.banking and not may_bank
                else steering.rho
            )
            if conditions is not None:
                own, curvature = conditions.terms[index], aircraft.start_curvature
                if lead_in and lead_in.segments:
                    curvature = lead_in.segments[-1].curvature
                track = lead_in and Track(lead_in.start, lead_in.segments)
                seconds = Timing(track, one.speed, own.wind).duration if track else 0.0
                follows = self.vehicles.index(own.follows) if own.follows in self.vehicles else -1
                terms.append(
                    own.for_kernel(seconds, steering if may_bank else None, curvature, follows)
                )
                flown += own.fixed_length
            pose = plane.pose(start) if start else None
            fleet.append(
                (rho, one.speed, one.max_length, bases[index], one.base.heading, pose, flown)
            )
        shared = (
            None
            if conditions is None
            else _kernel.Conditions(
                conditions.height_limits,
                conditions.step,
                [row for one in conditions.queues if (row := one.among(self.vehicles))[0]],
                conditions.longest_wait,
                time_penalties,
            )
        )
        outlines = plane.outlines(clearance)
        return _kernel.Problem(regions, fleet, outlines, instruction_set(), terms, shared, allowed)

    def spread(self, lengths: list[float]) -> list[float]:
        """The kernel's lengths or times, with 0 for the vehicles that it does not see."""
        known = dict(zip(self.vehicles, lengths, strict=True))
        return [known.get(index, 0.0) for index in range(len(self._request.scenario.fleet))]

    def outcome(
        self, search: _kernel.Search | _kernel.TaskSearch, regions: Sequence[int]
    ) -> RoutingResult:
        """`regions` are the scenario's, by the kernel's numbers."""
        found = dict(zip(self.vehicles, search.routes(), strict=True))
        durations, score = self.spread(search.durations()), search.score
        routes = [
            self._route(found[index], self._lead_ins.get(index), regions)
            if index in found
            else Route.parked(one)
            for index, one in enumerate(self._request.scenario.fleet)
        ]
        blocked = {
            index: [[regions[end] if end >= 0 else None for end in leg] for leg in one.blocked_legs]
            for index, one in found.items()
            if durations[index]
        }
        lead_ins = {index: one.length for index, one in self._lead_ins.items()}
        return RoutingResult(
            routes, score.is_feasible, score.cost, durations, blocked, lead_ins, self._free.grounded
        )

    def _route(self, route: _kernel.Route, lead_in: LeadIn | None, regions: Sequence[int]) -> Route:
        lead_in = lead_in or LeadIn(self._plane.scenario_pose(*route.start), [])
        flown = lead_in.length
        return Route(
            lead_in.start,
            [*lead_in.segments, *(one for row in route.segments for one in _in_laps(*row))],
            [*lead_in.visits, *(regions[number] for number in route.regions)],
            [*lead_in.visits.values(), *(flown + distance for distance in route.distances)],
            lengths=route.lengths if isinstance(route, _kernel.TaskRoute) else (),
            joints=route.joints if isinstance(route, _kernel.TaskRoute) else (),
            margin_waiver=flown if gives_up_margin(self._request, lead_in) else 0.0,
        )
