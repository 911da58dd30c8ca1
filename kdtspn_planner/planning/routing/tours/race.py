"""Anneals several searches side by side, dropping the worse as they cool."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from kdtspn_planner._kernel import Problem, Search, StoppingCriteria
from kdtspn_planner.planning.routing.budget import Budget
from kdtspn_planner.planning.routing.optimiser import meets, rank
from kdtspn_planner.planning.routing.pool import Pool
from kdtspn_planner.planning.routing.tours.schedules import CoolingSchedule

_THINNING_SHARE = 0.75  # of the stages, after which only the finalists are left
_ALIKE = 0.9  # the share of regions on which two searches agree


def _varied_first(ranked: list[Search]) -> list[Search]:
    """Moves to the back each search that divides the field as a better one does."""
    varied: list[Search] = []
    alike: list[Search] = []
    for search in ranked:
        is_alike = any(search.agreement(better) > _ALIKE for better in varied)
        (alike if is_alike else varied).append(search)
    return varied + alike


@dataclass(frozen=True)
class Races:
    problem: Problem
    pool: Pool
    budget: Budget
    seeds: random.Random
    good_enough: float  # a latest return at which a race ends
    after_stage: Callable[[list[Search]], None]
    seeks_feasibility: bool = False  # see src/routing/tours/search.hpp

    def enter(self, count: int, start: Callable[[Search], None]) -> list[Search]:
        def build(seed: int) -> Search:
            search = Search(self.problem, seed)
            search.seek_feasibility(self.seeks_feasibility)
            start(search)
            return search

        return self.pool.map(build, [self.seeds.getrandbits(64) for _ in range(count)])

    def fork(self, search: Search) -> Search:
        return search.fork(self.problem, self.seeds.getrandbits(64))

    def is_good_enough(self, search: Search) -> bool:
        return search.is_curved and meets(search.score, self.good_enough)

    def race(
        self, searches: list[Search], amount: float, schedule: CoolingSchedule, finalists: int
    ) -> list[Search]:
        """Spend `amount` of the budget, and return the finalists, the best first."""
        budget, candidates = self.budget, len(searches)
        deadline = budget.spent() + amount
        for stage in range(schedule.stages):
            if self.pool.is_stopped() or any(map(self.is_good_enough, searches)):
                break
            if stage > 0:
                size = candidates * (finalists / candidates) ** min(
                    stage / schedule.stages / _THINNING_SHARE, 1
                )
                searches = self._select(
                    searches,
                    schedule,
                    stage,
                    max(finalists, budget.width * round(size / budget.width)),
                )
            self._anneal(
                searches, (deadline - budget.spent()) / (schedule.stages - stage), schedule, stage
            )
            self.after_stage(searches)
        return _varied_first(sorted(searches, key=rank))[:finalists]

    def _select(
        self, searches: list[Search], schedule: CoolingSchedule, stage: int, size: int
    ) -> list[Search]:
        """The best `size`; late on, the better half of the finalists replaces the worse."""
        sharpness = schedule.sharpness_in(stage)
        ranked = sorted(
            searches, key=lambda search: search.energy(sharpness, schedule.total_weight)
        )
        if len(ranked) > self.budget.width or stage < schedule.stages * 0.5:
            return _varied_first(ranked)[:size]
        kept = ranked[: (len(ranked) + 1) // 2]
        return kept + [self.fork(search) for search in kept[: len(ranked) - len(kept)]]

    def _anneal(
        self, searches: list[Search], amount: float, schedule: CoolingSchedule, stage: int
    ) -> None:
        steps, seconds = self.budget.slice(amount, len(searches), self.pool.turns(len(searches)))

        def anneal(search: Search) -> float:
            good_enough = self.good_enough if search.is_curved else -1
            return search.anneal(
                StoppingCriteria(steps, seconds, good_enough),
                self.pool.stop,
                temperatures=(schedule.temperature(stage), schedule.temperature(stage + 1)),
                sharpness=schedule.sharpness_in(stage),
                total_weight=schedule.total_weight,
                polish_share=schedule.polish_share,
                expansion_weight=self.budget.expansion_weight,
            )

        self.budget.charge(sum(self.pool.map(anneal, searches)))
