"""The time limit of one call, its cancellation, and its reports of progress."""

import math
import time
from collections.abc import Callable

# NumPy 2 loads these on first use. That would be timed as work, and kept back from the search.
import numpy.fft
import numpy.ma  # noqa: F401

from kdtspn_planner.model.plan import Progress


class Clock:
    """The only state that the stages share. All times are in seconds."""

    def __init__(
        self,
        limit: float | None,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        lower_bound: float = 0.0,
        started: float | None = None,
    ) -> None:
        """`lower_bound` goes into each report. `started` is a `perf_counter`; by default, now."""
        self.limit, self.is_cancelled = limit or math.inf, cancelled or (lambda: False)
        self._on_progress, self._lower_bound = on_progress, lower_bound
        self._started = time.perf_counter() if started is None else started
        self._best = (math.inf, math.inf, math.inf)
        self.reserve = 0.0

    def part(self, limit: float | None, reports_fraction: bool = False) -> "Clock":
        """A clock for one search within this call. Its tours are not reported as plans."""

        def pass_on(progress: Progress) -> None:
            self.report(progress.fraction if reports_fraction else 0.0)

        return Clock(limit, self.is_cancelled, pass_on if self._on_progress else None)

    def keep_back(self, seconds: float) -> None:
        """Takes the time to finish and verify the plan out of `time_left`."""
        self.reserve = seconds

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def time_left(self) -> float:
        return self.limit - self.reserve - self.elapsed()

    def must_stop(self) -> bool:
        return self.time_left() <= 0 or self.is_cancelled()

    def report(
        self, fraction: float, best: tuple[float, float] | None = None, prize: float = 0.0
    ) -> None:
        """Calls `on_progress`. `best` is a valid plan's mission time and longest tour.

        `prize` is the sum of the priorities that this plan leaves out.
        """
        if self._on_progress is None:
            return
        if best is not None:
            self._best = min(self._best, (prize, *best))
        fraction = min(max(fraction, self.elapsed() / self.limit), 1.0)
        _, latest, longest = self._best
        self._on_progress(Progress(self.elapsed(), fraction, longest, latest, self._lower_bound))
