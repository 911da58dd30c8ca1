"""Effort, counted either in steps or in seconds. Only steps make a run repeat exactly."""

import math
from typing import Protocol

from kdtspn_planner.planning.clock import Clock


class Budget(Protocol):
    width: int  # how many searches run to the end of a race
    steps_per_unit: float  # roughly
    expansion_weight: float  # the steps charged for each place searched on the way round a zone

    def spent(self) -> float: ...

    def left(self) -> float: ...

    def charge(self, steps: float) -> None: ...

    def affordable_searches(self, amount: float) -> float:
        """How many can be built for a small part of `amount`."""

    def slice(self, amount: float, searches: int, turns: int) -> tuple[float, float]:
        """The steps and seconds for each of several searches, which together spend `amount`."""


class Steps:
    """Nothing here depends on the machine or on the number of threads."""

    width = 2
    steps_per_unit = 1.0

    def __init__(self, total: float, expansion_weight: float = 0.0) -> None:
        self.expansion_weight = expansion_weight
        self._total = total
        self._spent = 0.0

    def spent(self) -> float:
        return self._spent

    def left(self) -> float:
        return self._total - self._spent

    def charge(self, steps: float) -> None:
        self._spent += steps

    def affordable_searches(self, amount: float) -> float:
        return math.inf

    def slice(self, amount: float, searches: int, turns: int) -> tuple[float, float]:
        return math.floor(amount / searches), math.inf


class Seconds:
    def __init__(self, clock: Clock, threads: int, build_time: float) -> None:
        self._clock = clock
        self._build_time = build_time
        self.width = threads
        self.expansion_weight = 0.0
        # Only the size of a race depends on this, and not sharply.
        self.steps_per_unit = 60_000.0 * threads

    def spent(self) -> float:
        return self._clock.elapsed()

    def left(self) -> float:
        return self._clock.time_left()

    def charge(self, steps: float) -> None:
        """The clock does it."""

    def affordable_searches(self, amount: float) -> float:
        return 0.25 * amount * self.width / self._build_time

    def slice(self, amount: float, searches: int, turns: int) -> tuple[float, float]:
        return math.inf, amount / turns


def share_spent(budget: Budget) -> float:
    spent = budget.spent()
    return spent / max(spent + budget.left(), 1e-9)
