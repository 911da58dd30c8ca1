"""What an algorithm is given, and what it hands back."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Plan, Progress, Segment, bound_speed
from kdtspn_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Route:
    """One tour. It is in region `regions[i]` after flying `distances[i]`."""

    start: Pose
    segments: Sequence[Segment]
    regions: Sequence[int]
    distances: Sequence[float]


class Task:
    """One call of `plan`: its input, its clock, and the way to report on it."""

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        start_from: Plan | None = None,
    ) -> None:
        self._started = time.perf_counter()
        self._on_progress = on_progress
        self._best = (math.inf, math.inf)
        self.scenario = scenario
        self.options = options
        self.start_from = start_from
        self.is_cancelled = cancelled or (lambda: False)
        self.targets = Shapes.of(scenario.regions, scenario.visit_margin)
        self.bases = Shapes.of([aircraft.base for aircraft in scenario.fleet])
        self.earliest_return = 0.0  # a proven bound on the mission time
        self.reserve = 0.0  # seconds kept back to build and check the plan
        self.notes: list[str] = []
        self.warnings: list[str] = []

    @property
    def lower_bound(self) -> float:
        """In the unit that a plan gives it in."""
        return self.earliest_return * (bound_speed(self.scenario) or 1)

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def time_left(self) -> float:
        return (self.options.time_limit or math.inf) - self.reserve - self.elapsed()

    def must_stop(self) -> bool:
        return self.time_left() <= 0 or self.is_cancelled()

    def report(self, fraction: float, lengths: Sequence[float] = ()) -> None:
        """Tell the caller how far the work is; `lengths` are the tours of a valid plan."""
        if self._on_progress is None:
            return
        if lengths:
            fleet = self.scenario.fleet
            latest = max(length / one.speed for length, one in zip(lengths, fleet, strict=True))
            self._best = min(self._best, (latest, max(lengths)))
        fraction = max(fraction, self.elapsed() / (self.options.time_limit or math.inf))
        latest, longest = self._best
        self._on_progress(
            Progress(self.elapsed(), min(fraction, 1.0), longest, latest, self.lower_bound)
        )
