"""What an algorithm is given."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Point
from kdtspn_planner.model.plan import Plan, Progress, Tour, bound_speed
from kdtspn_planner.model.scenario import Scenario

BOUND_TOLERANCE = 2e-6  # as a share
OPTIMAL = "The plan is optimal: it meets the lower bound."


@dataclass(frozen=True)
class OtherTraffic:
    """What aircraft outside the scenario do, on the clock of the plan that is being made."""

    flights: Sequence[tuple[Tour, float]] = ()  # each with the length of a last lap that never ends
    movements: Sequence[tuple[Point, float]] = ()  # take-offs and touchdowns: the base and the time


class SolverContext:
    """One call of `plan`: its input, its clock, and the way to report on it."""

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        start_from: Plan | None = None,
        others: OtherTraffic | None = None,
    ) -> None:
        self._started = time.perf_counter()
        self._on_progress = on_progress
        self._best = (math.inf, math.inf, math.inf)
        self.scenario = scenario
        self.options = options
        self.start_from = start_from
        self.others = others or OtherTraffic()
        self.shares: Sequence[Sequence[int]] | None = None  # each vehicle's regions, if fixed
        self.flies_parts = False  # whether some lanes of a survey that is skipped are worth flying
        self.is_cancelled = cancelled or (lambda: False)
        self.targets = Shapes.of(scenario.regions, scenario.visit_margin)
        self.bases = Shapes.of([aircraft.base for aircraft in scenario.fleet])
        self.earliest_return = 0.0  # a proven bound on the mission time
        self.reserve = 0.0  # seconds kept back to build and check the plan
        self.skipped: dict[int, str] = {}  # regions, and why
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def part(self, scenario: Scenario, options: Options) -> "SolverContext":
        """A search for this one's sake, on a clock of its own."""

        def pass_on(progress: Progress) -> None:
            is_all = options.iterations == self.options.iterations and not options.time_limit
            self.report(progress.fraction * is_all)

        on_progress = self._on_progress and pass_on
        part = SolverContext(scenario, options, self.is_cancelled, on_progress, self.start_from)
        part.earliest_return = self.earliest_return
        return part

    @property
    def lower_bound(self) -> float:
        """In the unit that a plan gives it in."""
        return self.earliest_return * (bound_speed(self.scenario) or 1)

    @property
    def good_enough(self) -> float:
        """A mission time that meets the bound."""
        return self.earliest_return * (1 + BOUND_TOLERANCE) + 1e-5

    def forgone(self, skipped: Iterable[int]) -> float:
        return math.fsum(self.scenario.regions[index].priority or 0.0 for index in skipped)

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def time_left(self) -> float:
        return (self.options.time_limit or math.inf) - self.reserve - self.elapsed()

    def must_stop(self) -> bool:
        return self.time_left() <= 0 or self.is_cancelled()

    def report(
        self, fraction: float, best: tuple[float, float] | None = None, forgone: float = 0.0
    ) -> None:
        """Tell the caller how far the work is, and of a valid plan's time and longest tour.

        `forgone` is the sum of the priorities that it leaves out.
        """
        if self._on_progress is None:
            return
        self._best = min(self._best, (forgone, *best) if best else self._best)
        fraction = max(fraction, self.elapsed() / (self.options.time_limit or math.inf))
        _, latest, longest = self._best
        self._on_progress(
            Progress(self.elapsed(), min(fraction, 1.0), longest, latest, self.lower_bound)
        )
