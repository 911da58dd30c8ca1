"""The kernel's problem, and the first flyable tours of it."""

from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner._kernel import Search
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.earlier import Remainder, remainders
from kdtspn_planner.algorithms.anytime.lead_in import (
    LeadIn,
    needy_part,
    way_from_dead_end,
    ways_out,
)
from kdtspn_planner.algorithms.anytime.plane import KernelPlane
from kdtspn_planner.algorithms.anytime.translation import Margins, Translation
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.free_points import find_free_points
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.plan import LEAD_IN_TURN

_MOSTLY_CROWDED = 0.5
_SETTLED_SHARE = 0.85  # of the regions, still on the tours that they were on
_NEEDLESS_DETOUR = 0.25  # in rho: margin is given up only to save more than this
# Of the visit_margin and of the clearance, as shares of what tracking error can explain.
_SHARES_GIVEN_UP = ((0.3, 0), (0.6, 0), (1, 0), (0.4, 0.4), (1, 1))


@dataclass(frozen=True)
class Opening:
    translation: Translation
    search: Search
    seconds: float  # that the tours took, beyond the problem
    lengths: list[float]  # of an earlier plan's tours, before new regions were added
    is_settled: bool  # whether those tours are a better beginning than fresh ones


def open_search(context: SolverContext, seed: int, conditions: Conditions | None) -> Opening:
    return _Opener(context, seed, conditions).open()


class _Opener:
    def __init__(self, context: SolverContext, seed: int, conditions: Conditions | None) -> None:
        self._context, self._seed, self._conditions = context, seed, conditions
        self._margins = Margins(context.targets, context.scenario.clearance)
        self._plane = (
            conditions.plane
            if conditions
            else KernelPlane(context.scenario, context.bases.centres[0])
        )

    def open(self) -> Opening:
        scenario = self._context.scenario
        usual = ways_out(self._context, self._plane, scenario.clearance)
        first = self._open_after(usual)
        longer = {
            index: way
            for index in self._shut_in(first)
            if (way := way_from_dead_end(self._plane, scenario.fleet[index], scenario.clearance))
        }
        while longer:
            second = self._open_after(usual | longer)
            if not (useless := self._shut_in(second) & longer.keys()):
                return second
            longer = {index: way for index, way in longer.items() if index not in useless}
        return first

    def _shut_in(self, opening: Opening) -> set[int]:
        """Vehicles in the air with no path from their start that keeps the clearance."""
        scenario = self._context.scenario
        flying = {
            index
            for index, aircraft in enumerate(scenario.fleet)
            if aircraft.start and not self._is_climbing_out(index)
        }
        if opening.search.is_feasible or not (flying and scenario.clearance):
            return set()
        blocked = opening.translation.outcome(opening.search).blocked
        return {i for i in flying if any(leg[0] is None for leg in blocked.get(i, ()))}

    def _is_climbing_out(self, vehicle: int) -> bool:
        """Its start is then the end of a climb-out, so it is not really in the air."""
        terms = self._conditions.terms if self._conditions else ()
        return bool(terms) and terms[vehicle].climb_out is not None

    def _open_after(self, escapes: dict[int, LeadIn]) -> Opening:
        self._free = find_free_points(self._context, {i: one.end for i, one in escapes.items()})
        if self._context.start_from is None:
            return self._start(self._margins, escapes, {})
        earlier = remainders(self._context, self._context.start_from)
        for index in filter(self._is_climbing_out, list(earlier)):
            earlier[index] = replace(earlier[index], stray=0.0)
        strict = self._start(self._margins, escapes, earlier)
        lead_ins, rests = self._give_up_margin(earlier, strict.lengths)
        while lead_ins:
            rests = {index: rests[index] for index in lead_ins}
            lenient = self._start(self._margins, escapes | lead_ins, earlier | rests)
            useful = {
                i: one
                for i, one in lead_ins.items()
                if self._is_much_shorter(i, lenient.lengths[i], strict.lengths[i])
            }
            if len(useful) == len(lead_ins):
                return lenient
            lead_ins = useful
        return strict

    def _start(
        self, margins: Margins, lead_ins: dict[int, LeadIn], earlier: dict[int, Remainder]
    ) -> Opening:
        translation = Translation(
            self._context, self._plane, self._free, margins, lead_ins, self._conditions
        )
        started = self._context.elapsed()
        search = Search(translation.problem, self._seed)
        lengths = []
        if earlier:
            lengths = translation.start_from(search, earlier)
        elif translation.problem.crowded_share > _MOSTLY_CROWDED:
            search.start_along_rows()
        else:
            search.start_straight()
            search.start_curving()
        return Opening(
            translation,
            search,
            self._context.elapsed() - started,
            lengths,
            self._is_settled(earlier),
        )

    def _is_settled(self, earlier: dict[int, Remainder]) -> bool:
        """A vehicle more, or many regions to share out, change the whole division."""
        old, scenario = self._context.start_from, self._context.scenario
        if old is None or not earlier or len(scenario.fleet) > len(old.tours):
            return False
        kept = sum(len(one.visits) for one in earlier.values())
        return kept >= _SETTLED_SHARE * len(scenario.regions)

    def _is_much_shorter(self, vehicle: int, length: float, other: float) -> bool:
        return length < other - _NEEDLESS_DETOUR * self._context.scenario.fleet[vehicle].rho

    def _give_up_margin(
        self, earlier: dict[int, Remainder], lengths: list[float]
    ) -> tuple[dict[int, LeadIn], dict[int, Remainder]]:
        """Lead-ins for tours that are much longer than flying on, and the tours that follow them.

        The tours are taken up again with ever smaller margins, and the first that serves is kept.
        """
        context, scenario = self._context, self._context.scenario
        lead_ins, rests, lengths = {}, {}, list(lengths)
        has_band = bool(scenario.no_fly or scenario.geofence)
        full = np.array([scenario.visit_margin, scenario.clearance * has_band])
        tried = {(0.0, 0.0)}
        for shares in _SHARES_GIVEN_UP:
            needy = {
                i: one
                for i, one in earlier.items()
                if one.stray and self._is_much_shorter(i, one.length, lengths[i])
            }
            stray = max((one.stray for one in needy.values()), default=0)
            depth, band = (np.minimum(full, stray) * shares).tolist()
            if (depth, band) in tried:
                continue
            tried.add((depth, band))
            margins = Margins(self._targets_less(depth, needy), scenario.clearance - band)
            trial = self._start(margins, ways_out(context, self._plane, margins.clearance), earlier)
            routes = trial.translation.outcome(trial.search).routes
            for i in needy:
                if self._is_much_shorter(i, trial.lengths[i], lengths[i]) and (
                    part := needy_part(context, self._plane, scenario.fleet[i], routes[i])
                ):
                    lead_ins[i], rests[i] = part, Remainder.of(routes[i], part.length)
                    lengths[i] = trial.lengths[i]
        return lead_ins, rests

    def _targets_less(self, metres: float, needy: dict[int, Remainder]) -> Shapes:
        scenario, full = self._context.scenario, self._context.targets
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
