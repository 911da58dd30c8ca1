"""The fewest waves that serve every region, as one plan for a fleet with copies of each vehicle."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from kdtspn_planner.model import limits
from kdtspn_planner.model.errors import NoPlanError, PlanNotFoundError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import tour_time
from kdtspn_planner.planning.driver import solve
from kdtspn_planner.planning.feasibility import earliest_return
from kdtspn_planner.planning.reachability import beyond_range
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.sorties.waves import as_one_fleet, readiness_of, without_limits

# Shares of the effort.
_PROBE = 0.06
_ONE_FEWER = 0.4  # for a number of waves that a probe just failed with
_NEARLY = 0.88  # of the range used; with less to spare than this, a wave fewer is hopeless
_STEPS = 400_000  # for all the effort, when no limit is given
# With fewer steps for each place, a probe fails whatever the waves. And about a step's seconds.
_FEWEST_STEPS, _STEP_SECONDS = 200, 5e-6
_SURE = 0.9  # of the waves that the first estimate asks for


class Searches:
    """Shares the caller's limits among the searches of one call."""

    def __init__(self, options: Options, cancelled: Callable[[], bool] | None) -> None:
        self._options, self._cancelled = options, cancelled
        self._started = time.perf_counter()

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def spent(self) -> float:
        """The share of the time limit that is gone; 0 with none."""
        return self.elapsed() / (self._options.time_limit or math.inf)

    def share_of(self, steps: int) -> float:
        """About the share of the effort that so many steps take; of a time limit, only a little."""
        options = self._options
        if options.time_limit and not options.iterations:
            return min(steps * _STEP_SECONDS / options.time_limit, _PROBE / 2)
        return steps / (options.iterations or _STEPS)

    def _effort(self, share: float) -> Options:
        """The options for this share of the effort, within the time that is left."""
        options, limit = self._options, self._options.time_limit
        if limit and not options.iterations:
            return replace(options, time_limit=max(min(share, 1 - self.spent) * limit, 1e-3))
        steps = math.ceil(share * (options.iterations or _STEPS))
        return replace(options, iterations=steps, time_limit=limit and share * limit)

    def solve(
        self, scenario: Scenario, share: float, earlier: Plan | None = None, **more: Any
    ) -> Plan:
        """A first plan over terrain may take more than its share, of the time that is left.

        `more` has other fields of the `Request`.
        """
        left = (self._options.time_limit or 0.0) - self.elapsed()
        request = Request(scenario, self._effort(share), earlier, repair_time=left, **more)
        return solve(request, self._cancelled)


def most_waves(scenario: Scenario) -> int:
    return min(limits.MAX_SORTIES, limits.MAX_VEHICLES // len(scenario.fleet))


class FewestWaves:
    def __init__(
        self,
        scenario: Scenario,
        searches: Searches,
        turnaround: float,
        service_times: Mapping[str, float],
        effort: float = 1.0,
    ) -> None:
        """`service_times` are as in `Request`, by name. `effort` scales its probes."""
        self._scenario, self._searches, self._turnaround = scenario, searches, turnaround
        self._service_times, self._effort = service_times, effort
        self._most = most_waves(scenario)
        self._failure: NoPlanError = PlanNotFoundError("none found")

    def _seconds(self, tour: Tour) -> float:
        return tour.duration + sum(self._service_times.get(name, 0.0) for name in tour.regions)

    def _load(self, plan: Plan) -> float:
        """The mean share of their range or time that its vehicles use."""
        fleet = self._scenario.fleet * (len(plan.tours) // len(self._scenario.fleet))
        most = sum(min(one.max_length / one.speed, tour_time(one)) for one in fleet)
        return sum(map(self._seconds, plan.tours)) / most

    def _attempt(self, waves: int, share: float, earlier: Plan | None = None) -> Plan | None:
        joint = as_one_fleet(self._scenario, waves)
        if self._service_times:
            share = max(share, self._searches.share_of(_FEWEST_STEPS * len(joint.regions)))
        try:
            return self._searches.solve(
                joint,
                share,
                earlier,
                readiness=readiness_of(self._scenario, waves, self._turnaround),
                service_times=[self._service_times.get(one.name, 0.0) for one in joint.regions],
            )
        except NoPlanError as error:
            self._failure = error
            return None

    def _estimate(self) -> tuple[int, int]:
        """The fewest waves that might do, and the regions that no number of them can serve."""
        scenario = self._scenario
        earliest_return(Request(as_one_fleet(scenario, self._most)))
        far = set(beyond_range(scenario))
        endless = without_limits(as_one_fleet(scenario, 1))
        near = [one for index, one in enumerate(endless.regions) if index not in far]
        plan = self._searches.solve(replace(endless, regions=near), self._effort * _PROBE)
        waves = math.ceil(_SURE * self._load(plan))
        return min(max(waves, 1), self._most), len(far) + len(plan.skipped)

    def fewest(self) -> Plan:
        """Strides ever longer up to a number that will do, and then halves the way back."""
        waves, hopeless = self._estimate()
        too_few, stride, best = waves - 1, 1, None
        while True:
            found = self._attempt(waves, self._effort * _PROBE)
            if (
                found
                and best
                and len(found.skipped) >= len(best.skipped)
                and self._has_spare(found)
            ):
                return best  # what is still skipped is not for want of waves
            best = found or best
            if (found and len(found.skipped) <= hopeless) or waves == self._most:
                break
            too_few, waves, stride = waves, min(waves + stride, self._most), 2 * stride
        if best is None:
            raise type(self._failure)(f"with {waves} waves, the most allowed: {self._failure}")
        while waves > 1:
            is_last = waves == too_few + 1
            if is_last and self._load(best) * waves / too_few > 1 / _NEARLY:
                break
            fewer = too_few if is_last else (too_few + waves) // 2
            found = self._attempt(fewer, self._effort * (_ONE_FEWER if is_last else _PROBE))
            if found and len(found.skipped) <= len(best.skipped):
                best, waves, too_few = found, fewer, min(too_few, fewer - 1)
            elif is_last:
                break
            else:
                too_few = fewer
        return best

    def improved(self, plan: Plan, share: float) -> Plan:
        better = self._attempt(len(plan.tours) // len(self._scenario.fleet), share, plan)
        return min(filter(None, (better, plan)), key=self._rank)

    def one_more(self, plan: Plan) -> Plan | None:
        """With a wave more than this plan."""
        return self._attempt(len(plan.tours) // len(self._scenario.fleet) + 1, _PROBE)

    def _rank(self, plan: Plan) -> tuple[int, float]:
        return len(plan.skipped), max(one.departure + self._seconds(one) for one in plan.tours)

    def _has_spare(self, plan: Plan) -> bool:
        """Whether there are far more flights than the work needs."""
        return self._load(plan) < 0.5 or not all(tour.waypoints for tour in plan.tours)
