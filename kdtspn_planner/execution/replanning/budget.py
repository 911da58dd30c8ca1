"""Shares the time limit of one replan among its attempts."""

import math
import time
from dataclasses import replace

from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan, Progress
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.request import Request

_GIVE_UP_SHARE = 0.4  # of the time left, after which an attempt with no plan makes way for the next
_HOME_SHARE = 0.2  # the same for one that only seeks the ways home, once it has them
# A shorter limit is too little to make a track flyable over hills, and the work would be dropped.
_LEAST_REPAIR_TIME = 0.6  # seconds, from the start of the call
_LATE = 1.5  # times the limit, beyond which the plan says so


class ReplanBudget:
    def __init__(self, options: Options, started: float) -> None:
        """`started` is the `perf_counter` at which the call began."""
        self._options, self._started = options, started
        self._limit = options.time_limit or math.inf

    def _elapsed(self) -> float:
        return time.perf_counter() - self._started

    def spend(self, request: Request, is_only_home: bool) -> Plan:
        """Plans with the time that is left. Raises `NoPlanError`.

        A way home is looked for however late it is, since an aircraft must be given one.
        """
        options, began, has_plan = self._options, self._elapsed(), False
        left = max(self._limit - began, 1e-3)
        if options.time_limit:
            options = replace(options, time_limit=left)
        repair_time = math.inf if is_only_home else max(self._limit, _LEAST_REPAIR_TIME) - began

        def note(progress: Progress) -> None:
            nonlocal has_plan
            has_plan = progress.mission_time < math.inf

        def must_give_up() -> bool:
            share = _HOME_SHARE if is_only_home and has_plan else _GIVE_UP_SHARE
            return (is_only_home or not has_plan) and self._elapsed() > began + share * left

        request = replace(request, options=options, repair_time=repair_time)
        return plan_with(request, must_give_up, note)

    def notes(self) -> list[str]:
        if (took := self._elapsed()) < _LATE * self._limit + 0.05:
            return []
        return [f"The first valid plan took {took:.2f} s, with a time limit of {self._limit:g} s."]
