"""What both engines share: the budget, the threads, the best solution, and when to stop."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Generic, Protocol, TypeVar

from kdtspn_planner._kernel import Score
from kdtspn_planner.planning.bounds import BOUND_TOLERANCE
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.routing.budget import Budget, Seconds, Steps, share_spent
from kdtspn_planner.planning.routing.interface import (
    Improvement,
    OnImprovement,
    RoutingRequest,
    RoutingResult,
)
from kdtspn_planner.planning.routing.pool import Pool, available_cores

# A round is a whole search from scratch. Each is larger than the last, so that a good plan comes
# early however long the budget is.
_ROUND_GROWTH = 4
_LEAST_GAIN = 5e-4  # with no limit given, the search ends when a round gains less than this
_MOST_ROUNDS_IN_VAIN = 10  # in a row, of the extra ones


class Solution(Protocol):
    @property
    def score(self) -> Score: ...
    def lengths(self) -> list[float]: ...


S = TypeVar("S", bound=Solution)


def rank(solution: Solution) -> tuple[bool, float, float]:
    """A key that sorts the best first: by feasibility, by the prize left out, and by cost."""
    score = solution.score
    return not score.is_feasible, score.is_feasible * score.uncollected_prize, score.cost


def meets(score: Score, good_enough: float) -> bool:
    """Whether it is valid, leaves nothing out, and is home within so many seconds."""
    return score.is_feasible and not score.uncollected_prize and score.latest_return <= good_enough


@dataclass(frozen=True)
class Sizing:
    """How much an engine needs for the problem in hand."""

    default_steps: float  # when no limit is given
    build_seconds: float  # for one first solution
    most_threads: float = math.inf
    extra_rounds: Sequence[float] = ()  # their steps, for when the default finds no valid plan


class Optimiser(ABC, Generic[S]):
    """An engine gives its first solution, and runs the rounds that this asks for."""

    def __init__(
        self,
        request: RoutingRequest,
        clock: Clock,
        on_improvement: OnImprovement | None,
        seeds: random.Random,
        first: S,
        sizing: Sizing,
    ) -> None:
        self._request, self._clock, self._on_improvement = request, clock, on_improvement
        self._seeds, self._best, options = seeds, first, request.options
        threads = int(min(options.threads or available_cores(), sizing.most_threads))
        self._has_limit = bool(options.iterations or options.time_limit or options.patience)
        self._patience, self._gained_at = options.patience or math.inf, clock.elapsed()
        self._budget: Budget
        if options.iterations:
            self._budget = Steps(options.iterations)
        elif self._has_limit:
            self._budget = Seconds(clock, threads, sizing.build_seconds)
        else:
            self._budget = Steps(sizing.default_steps, expansion_weight=1.0)
        self._extra_rounds = () if self._has_limit else sizing.extra_rounds
        self._pool = Pool(threads, self._must_stop)

    @abstractmethod
    def _first_round(self) -> float:
        """The size of the first round, in the budget's unit."""

    @abstractmethod
    def _run_round(self, amount: float, number: int) -> None:
        """Spends so much of the budget, and offers what it finds to `_consider`."""

    @abstractmethod
    def _fork(self, solution: S) -> S: ...

    @abstractmethod
    def _result(self) -> RoutingResult:
        """The routes of the best solution."""

    @abstractmethod
    def _tidy(self, amount: float) -> None:
        """Shortens the other tours, once the latest meets the lower bound."""

    def _wants_another(self, number: int) -> bool:
        """Whether this round should leave budget for a next one, even if there is little."""
        return False

    def run(self) -> RoutingResult:
        with closing(self._pool):
            self._announce()
            size = self._run_rounds()
            if self._is_optimal():
                self._tidy(min(0.2 * size, 0.5 * self._budget.left()))
            elif self._is_out_of_patience():
                note = f"Stopped after {self._patience:g} s with no gain."
                return replace(self._result(), notes=[note])
            return self._result()

    def _run_rounds(self) -> float:
        """Returns the size that a next round would have."""
        budget, size = self._budget, self._first_round()
        if isinstance(budget, Seconds):
            size = min(size, self._patience)
        number, is_last = 0, False
        while not (is_last or self._pool.is_stopped() or self._is_optimal()):
            before = self._best.score.cost
            growth = _ROUND_GROWTH if self._has_limit and not self._wants_another(number) else 1
            is_last = budget.left() < 2 * size * growth
            self._run_round(budget.left() if is_last else size, number)
            size, number, score = size * _ROUND_GROWTH, number + 1, self._best.score
            has_stalled = number > 1 and score.cost > before * (1 - _LEAST_GAIN)
            is_last |= has_stalled and score.is_feasible and not self._has_limit
        self._seek_feasibility(number)
        return size

    def _seek_feasibility(self, first_number: int) -> None:
        """Runs the extra rounds until a plan is valid, or the best attempt stops improving."""
        in_vain = 0
        for number, steps in enumerate(self._extra_rounds, first_number):
            before = self._best.score
            if before.is_feasible or self._pool.is_stopped() or in_vain >= _MOST_ROUNDS_IN_VAIN:
                break
            self._run_round(steps, number)
            has_gained = self._best.score.cost < before.cost * (1 - _LEAST_GAIN)
            in_vain = 0 if has_gained else in_vain + 1

    def _is_optimal(self) -> bool:
        return meets(self._best.score, self._request.good_enough)

    def _is_out_of_patience(self) -> bool:
        return self._clock.elapsed() - self._gained_at > self._patience

    def _must_stop(self) -> bool:
        self._clock.report(share_spent(self._budget))
        return self._clock.must_stop() or self._is_out_of_patience()

    def _note_gain(self) -> None:
        self._gained_at = self._clock.elapsed()

    def _consider(self, solution: S) -> None:
        """Keeps a copy, if it is the best so far."""
        new, old = rank(solution), rank(self._best)
        if new < old:
            if new[:2] < old[:2] or new[2] < old[2] * (1 - BOUND_TOLERANCE):
                self._note_gain()
            self._best = self._fork(solution)
            self._announce()

    def _announce(self) -> None:
        if self._on_improvement and (score := self._best.score).is_feasible:
            figures = score.latest_return, max(self._best.lengths()), score.uncollected_prize
            self._on_improvement(Improvement(share_spent(self._budget), *figures, self._result))
