"""The kernel's problem, and the first flyable tours of it."""

import time
from dataclasses import dataclass

import numpy as np

from kdtspn_planner._kernel import Search
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.plan import LEAD_IN_TURN
from kdtspn_planner.planning.routing.free_points import find_free_points
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.lead_in import (
    LeadIn,
    needy_part,
    start_with_ways_out,
    ways_out,
)
from kdtspn_planner.planning.routing.tours.kernel_problem import KernelProblem, Margins
from kdtspn_planner.planning.routing.warm_start import Remainder, is_much_shorter, remainders

_MOSTLY_CROWDED = 0.5
_SETTLED_SHARE = 0.85  # of the regions, still on the tours that they were on
# Of the visit_margin and of the clearance, as shares of what tracking error can explain.
_SHARES_GIVEN_UP = ((0.3, 0), (0.6, 0), (1, 0), (0.4, 0.4), (1, 1))


@dataclass(frozen=True)
class InitialSolution:
    kernel_problem: KernelProblem
    search: Search
    seconds: float  # that the tours took, beyond the problem
    lengths: list[float]  # of an earlier plan's tours, before new regions were added
    is_settled: bool  # whether those tours are a better beginning than fresh ones
    lead_ins: dict[int, LeadIn]

    def failure(self) -> RoutingResult | None:
        return None if self.search.score.is_feasible else self.kernel_problem.outcome(self.search)


def initial_solution(request: RoutingRequest, seed: int) -> InitialSolution:
    return start_with_ways_out(
        request, lambda ways: _InitialBuilder(request, seed, ways).open(), InitialSolution.failure
    )


class _InitialBuilder:
    def __init__(self, request: RoutingRequest, seed: int, escapes: dict[int, LeadIn]) -> None:
        self._request, self._seed, self._escapes = request, seed, escapes
        self._margins = Margins(request.targets, request.scenario.clearance)
        self._free = find_free_points(request, {i: one.end for i, one in escapes.items()})

    def open(self) -> InitialSolution:
        escapes = self._escapes
        if self._request.start_from is None:
            return self._start(self._margins, escapes, {})
        earlier = remainders(self._request, self._request.start_from)
        strict = self._start(self._margins, escapes, earlier)
        lead_ins, rests = self._give_up_margin(earlier, strict.lengths)
        while lead_ins:
            rests = {index: rests[index] for index in lead_ins}
            lenient = self._start(self._margins, escapes | lead_ins, earlier | rests)
            useful = {
                i: one
                for i, one in lead_ins.items()
                if is_much_shorter(self._request, i, lenient.lengths[i], strict.lengths[i])
            }
            if len(useful) == len(lead_ins):
                return lenient
            lead_ins = useful
        return strict

    def _start(
        self, margins: Margins, lead_ins: dict[int, LeadIn], earlier: dict[int, Remainder]
    ) -> InitialSolution:
        kernel_problem = KernelProblem(self._request, self._free, margins, lead_ins)
        started = time.perf_counter()
        search = Search(kernel_problem.problem, self._seed)
        lengths = []
        if earlier:
            lengths = kernel_problem.start_from(search, earlier)
        elif kernel_problem.problem.crowded_share > _MOSTLY_CROWDED:
            search.start_along_rows()
        else:
            search.start_straight()
            search.start_curving()
        return InitialSolution(
            kernel_problem,
            search,
            time.perf_counter() - started,
            lengths,
            self._is_settled(earlier),
            lead_ins,
        )

    def _is_settled(self, earlier: dict[int, Remainder]) -> bool:
        """A vehicle more, or many regions to share out, change the whole division."""
        old, scenario = self._request.start_from, self._request.scenario
        if old is None or not earlier or len(scenario.fleet) > len(old.tours):
            return False
        kept = sum(len(one.visits) for one in earlier.values())
        return kept >= _SETTLED_SHARE * len(scenario.regions)

    def _give_up_margin(
        self, earlier: dict[int, Remainder], lengths: list[float]
    ) -> tuple[dict[int, LeadIn], dict[int, Remainder]]:
        """Lead-ins for tours that are much longer than flying on, and the tours that follow them.

        The tours are taken up again with ever smaller margins, and the first that serves is kept.
        """
        request, scenario = self._request, self._request.scenario
        lead_ins, rests, lengths = {}, {}, list(lengths)
        has_band = bool(scenario.no_fly or scenario.geofence)
        full = np.array([scenario.visit_margin, scenario.clearance * has_band])
        tried = {(0.0, 0.0)}
        for shares in _SHARES_GIVEN_UP:
            needy = {
                i: one
                for i, one in earlier.items()
                if one.stray and is_much_shorter(self._request, i, one.length, lengths[i])
            }
            stray = max((one.stray for one in needy.values()), default=0)
            depth, band = (np.minimum(full, stray) * shares).tolist()
            if (depth, band) in tried:
                continue
            tried.add((depth, band))
            margins = Margins(self._targets_less(depth, needy), scenario.clearance - band)
            trial = self._start(margins, ways_out(request, margins.clearance), earlier)
            routes = trial.kernel_problem.outcome(trial.search).routes
            for i in needy:
                if is_much_shorter(self._request, i, trial.lengths[i], lengths[i]) and (
                    part := needy_part(request, scenario.fleet[i], routes[i])
                ):
                    lead_ins[i], rests[i] = part, Remainder.of(routes[i], part.length)
                    lengths[i] = trial.lengths[i]
        return lead_ins, rests

    def _targets_less(self, metres: float, needy: dict[int, Remainder]) -> Shapes:
        scenario, full = self._request.scenario, self._request.targets
        near = [
            region
            for index, one in needy.items()
            for region, ahead in one.visits.items()
            if abs(ahead) < 0.9 * LEAD_IN_TURN * scenario.fleet[index].rho
        ]
        wider = Shapes.of([scenario.regions[i] for i in near], scenario.visit_margin - metres)
        targets = full[np.arange(len(full))]  # a copy
        targets.cores[near], targets.radii[near] = wider.cores, wider.radii
        targets.centres[near] = wider.centres
        return targets
