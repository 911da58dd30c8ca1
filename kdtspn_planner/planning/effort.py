"""Shares the caller's limits among the stages. With no time limit, a run repeats exactly."""

import math
import random
from dataclasses import replace

from kdtspn_planner.model.options import Options
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.request import Request

# The steps of the search that stand for all the effort, when no limit is given.
_STEPS_PER_REGION = 3000
_STEP_BOUNDS = (30_000, 400_000)
_REPAIR_SHARE = 0.85  # of the limit; the rest is for the departures and the check
_HURRIED = 0.25  # seconds
_MOST_TIME_TO_FINISH = 0.08  # of the limit, beyond what one attempt at the departures needs


class Effort:
    def __init__(self, request: Request, clock: Clock, size: int) -> None:
        """`size` is the number of regions, or of tasks."""
        options = self._options = request.options
        self._clock, self._repair_time = clock, max(request.repair_time, clock.limit)
        self.seeds = random.Random(options.seed)
        fewest, most = _STEP_BOUNDS
        usual = min(max(_STEPS_PER_REGION * size, fewest), most)
        self._steps = options.iterations or usual
        self.is_timed = options.time_limit is not None and options.iterations is None
        self.is_hurried = self.is_timed and (options.time_limit or 0.0) <= _HURRIED
        self.scale = self._steps / usual  # against what is spent when no limit is given
        self.finishing_time = 0.0  # seconds that departures last took to choose

    @property
    def is_spent(self) -> bool:
        return self._clock.is_cancelled() or self._clock.time_left() < 1.5 * self.finishing_time

    @property
    def share_left(self) -> float:
        return self._clock.time_left() / (self._options.time_limit or 1)

    def seconds(self, share: float) -> float:
        """This share of the time limit, in seconds; infinite when there is no limit."""
        limit = self._clock.limit
        kept = max(
            1.5 * self.finishing_time, min(4 * self.finishing_time, _MOST_TIME_TO_FINISH * limit)
        )
        return max(min(share * limit, self._clock.time_left() - kept), 1e-3)

    def repair_seconds(self) -> float:
        """What is left in which to make a first plan flyable; infinite when there is no limit."""
        return _REPAIR_SHARE * self._repair_time - self._clock.elapsed()

    def options(self, share: float | None) -> Options:
        """The options for a search with this share of the effort, or with all that is left."""
        options, steps = self._options, self._options.iterations
        if share is not None and not self.is_timed:
            steps = math.ceil(share * self._steps)
        limit = self.seconds(share or 1.0) if options.time_limit else None
        return replace(options, time_limit=limit, iterations=steps, seed=self.seeds.getrandbits(63))
