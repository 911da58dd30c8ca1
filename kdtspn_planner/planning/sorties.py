"""Work that one flight each cannot do, in the fewest waves."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import NoPlanError, PlanNotFoundError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.driver import Solved, solve
from kdtspn_planner.planning.feasibility import earliest_return
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.reachability import beyond_range
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.waves import after, as_one_fleet, in_waves, readiness_of, vehicles_of
from kdtspn_planner.planning.windows import windows_of
from kdtspn_planner.verify import verify_plan

# Shares of the effort.
_PROBE = 0.06
_ONE_FEWER = 0.4  # for a number of waves that a probe just failed with
_SCHEDULING = 0.25  # where aircraft take turns
_NEARLY = 0.88  # of the range used; with less to spare than this, a wave fewer is hopeless
_STEPS = 400_000  # for all the effort, when no limit is given
_SURE = 0.9  # of the waves that the first estimate asks for


def plan_sorties(
    scenario: Scenario,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> list[Plan]:
    """One plan for each of the fewest waves that serve every region within range and time.

    The waves are about equally long. A survey that several share is cut into regions, one for each
    pass. Regions with a priority are served too, the most valuable first, unless no flight can.
    With windows all the waves are on one clock, and each aircraft leaves after it is back.

    The arguments and errors are those of `plan`, for all the waves together.
    """
    options = Options(time_limit=time_limit, iterations=iterations, seed=seed, threads=threads)
    return plan_sorties_with(scenario, options, cancelled)


def plan_sorties_with(
    scenario: Scenario, options: Options, cancelled: Callable[[], bool] | None = None
) -> list[Plan]:
    checks.instance("scenario", scenario, Scenario)
    if all(min(one.max_length, one.max_time) == math.inf for one in scenario.fleet):
        return [plan_with(Request(scenario, options), cancelled)]
    return _Sorties(scenario, options, cancelled).run()


def _load(plan: Plan, scenario: Scenario) -> float:
    """The mean share of their range or time that its vehicles use, by the scenario's limits."""
    fleet = scenario.fleet * (len(plan.tours) // len(scenario.fleet))
    pairs = list(zip(plan.tours, fleet, strict=True))
    used = sum(tour.duration for tour, _ in pairs)
    return used / sum(min(one.max_length / one.speed, one.max_time) for _, one in pairs)


class _Sorties:
    def __init__(
        self, scenario: Scenario, options: Options, cancelled: Callable[[], bool] | None
    ) -> None:
        self._scenario, self._options, self._cancelled = scenario, options, cancelled
        self._started = time.perf_counter()
        self._most = min(limits.MAX_SORTIES, limits.MAX_VEHICLES // len(scenario.fleet))
        self._takes_turns = bool(
            scenario.separation or (scenario.airfield and scenario.airfield.interval)
        )
        self._failure: NoPlanError = PlanNotFoundError("none found")

    def _effort(self, share: float) -> Options:
        """The options for this share of the effort, within the time that is left."""
        options, limit = self._options, self._options.time_limit
        if limit and not options.iterations:
            left = limit - (time.perf_counter() - self._started)
            return replace(options, time_limit=max(min(share * limit, left), 1e-3))
        steps = math.ceil(share * (options.iterations or _STEPS))
        return replace(options, iterations=steps, time_limit=limit and share * limit)

    def _solve(
        self,
        scenario: Scenario,
        share: float,
        earlier: Plan | None = None,
        **more: Any,
    ) -> Solved:
        """A first plan over terrain may take more than its share, of the time that is left.

        `more` has other fields of the `Request`.
        """
        left = (self._options.time_limit or 0.0) - (time.perf_counter() - self._started)
        request = Request(scenario, self._effort(share), earlier, repair_time=left, **more)
        return solve(request, self._cancelled)

    def _attempt(self, waves: int, share: float, earlier: Plan | None = None) -> Solved | None:
        joint = as_one_fleet(self._scenario, waves)
        try:
            return self._solve(joint, share, earlier, readiness=readiness_of(self._scenario, waves))
        except NoPlanError as error:
            self._failure = error
            return None

    def _estimate(self) -> tuple[int, int]:
        """The fewest waves that might do, and the regions that no number of them can serve."""
        scenario = self._scenario
        earliest_return(Request(as_one_fleet(scenario, self._most), self._options))
        far = set(beyond_range(scenario))
        endless = as_one_fleet(scenario, 1)
        endless = replace(
            endless,
            vehicles=[
                replace(one, max_length=None, max_time=None) for one in vehicles_of(endless, 0)
            ],
            regions=[one for index, one in enumerate(endless.regions) if index not in far],
            max_length=None,
            max_time=None,
        )
        plan = self._solve(endless, _PROBE).plan
        waves = math.ceil(_SURE * _load(plan, scenario))
        return min(max(waves, 1), self._most), len(far) + len(plan.skipped)

    def _fewest(self) -> Solved:
        """Strides ever longer up to a number that will do, and then halves the way back."""
        waves, hopeless = self._estimate()
        too_few, stride, best = waves - 1, 1, None
        while True:
            found = self._attempt(waves, _PROBE)
            if (
                found
                and best
                and len(found.plan.skipped) >= len(best.plan.skipped)
                and _has_spare(found.plan)
            ):
                return best  # what is still skipped is not for want of waves
            best = found or best
            if (found and len(found.plan.skipped) <= hopeless) or waves == self._most:
                break
            too_few, waves, stride = waves, min(waves + stride, self._most), 2 * stride
        if best is None:
            raise type(self._failure)(f"with {waves} waves, the most allowed: {self._failure}")
        while waves > 1:
            is_last = waves == too_few + 1
            if is_last and _load(best.plan, self._scenario) * waves / too_few > 1 / _NEARLY:
                break
            fewer = too_few if is_last else (too_few + waves) // 2
            found = self._attempt(fewer, _ONE_FEWER if is_last else _PROBE)
            if found and len(found.plan.skipped) <= len(best.plan.skipped):
                best, waves, too_few = found, fewer, min(too_few, fewer - 1)
            elif is_last:
                break
            else:
                too_few = fewer
        return best

    def run(self) -> list[Plan]:
        best, count = self._fewest(), len(self._scenario.fleet)
        spent = (time.perf_counter() - self._started) / (self._options.time_limit or math.inf)
        share = max(0.95 - (spent or 0.5) - _SCHEDULING * self._takes_turns, 0.01)
        better = self._attempt(len(best.plan.tours) // count, share, best.plan)
        if better and _rank(better.plan) <= _rank(best.plan):
            best = better
        try:
            plans = self._scheduled(best.plan)
        except NoPlanError:  # aircraft in the air had not the range to keep apart
            if (more := self._attempt(len(best.plan.tours) // count + 1, _PROBE)) is None:
                raise
            best = more
            plans = self._scheduled(best.plan)
        plans[0] = replace(plans[0], warnings=(*best.gap_warnings, *plans[0].warnings))
        plans[-1] = self._with_skipped(plans[-1], best.plan)
        took = time.perf_counter() - self._started
        return [replace(plan, planning_time=took) for plan in plans]

    def _scheduled(self, joint: Plan) -> list[Plan]:
        scenario, plans = self._scenario, in_waves(self._scenario, joint)
        for wave, alone in enumerate(plans if self._takes_turns else ()):
            together = replace(
                alone.scenario, airfield=scenario.airfield, separation=scenario.separation
            )
            numbers = {region.name: index for index, region in enumerate(together.regions)}
            shares = [[numbers[name] for name in tour.regions] for tour in alone.tours]
            readiness, others = after(plans[:wave] if windows_of(scenario) else ())
            plans[wave] = self._solve(
                together,
                _SCHEDULING / len(plans),
                alone,
                shares=shares,
                readiness=readiness,
                others=others,
            ).plan
        return plans

    def _with_skipped(self, plan: Plan, joint: Plan) -> Plan:
        if not joint.skipped:
            return plan
        left = [region for region in self._scenario.regions if region.name in joint.skipped]
        scenario = replace(plan.scenario, regions=[*plan.scenario.regions, *left])
        plan = replace(
            plan, scenario=scenario, skipped=joint.skipped, skip_reasons=joint.skip_reasons
        )
        verify_plan(plan)
        return plan


def _rank(plan: Plan) -> tuple[int, float]:
    return len(plan.skipped), plan.mission_time


def _has_spare(plan: Plan) -> bool:
    """Whether there are far more flights than the work needs."""
    return _load(plan, plan.scenario) < 0.5 or not all(tour.waypoints for tour in plan.tours)
