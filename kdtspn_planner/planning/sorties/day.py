"""Work that one flight each cannot do, in the fewest waves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import NoPlanError, PlanNotFoundError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Plan, with_start_headings
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.feasibility import earliest_return
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.reachability import beyond_range
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.sorties.fewest_waves import FewestWaves, Searches, most_waves
from kdtspn_planner.planning.sorties.parcels import Group, Parcels, load
from kdtspn_planner.planning.sorties.waves import (
    after,
    alone,
    as_one_fleet,
    in_waves,
    one_after_another,
    without_limits,
)
from kdtspn_planner.planning.windows import windows_of
from kdtspn_planner.verify import verify_plan

# Shares of the effort.
_SCHEDULING = 0.25  # where aircraft take turns
_DIVIDING = 0.1  # of the surveys among the flights, in each round
_FIRST_PLANS = 0.3  # of what is left, for the waves of each round
_LAST_PLANS = 0.9  # by when the evened waves are to be done
# The search for the fewest waves is given this share of the surveys' times, and more in each round.
_FIRST_HOPE, _LESS_HOPE = 0.85, 1.07
_FULL, _LESS_FULL = 0.98, 0.97  # the expected load up to which a wave is spared, and in each round
_HOPELESS = 1.06  # an expected load at which the waves are not even planned
_MOST_ROUNDS, _MOST_EVENINGS = 15, 4
_OUT_OF_RANGE = "it is out of every vehicle's range"


def plan_sorties(
    scenario: Scenario,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    cancelled: Callable[[], bool] | None = None,
    turnaround: float | None = None,
) -> list[Plan]:
    """One plan for each of the fewest waves that serve every region within range and time.

    The waves are about equally long. A survey that one flight can do is flown in one, and a larger
    one is cut into adjoining blocks. Regions with a priority are served too, the most valuable
    first, unless no flight can.

    With a `turnaround`, the seconds that an aircraft spends on the ground, each plan has the
    `start_time` of its wave. With windows all the waves are on one clock instead.

    The other arguments and the errors are those of `plan`, for all the waves together.
    """
    options = Options(time_limit=time_limit, iterations=iterations, seed=seed, threads=threads)
    return plan_sorties_with(scenario, options, cancelled, turnaround)


def plan_sorties_with(
    scenario: Scenario,
    options: Options,
    cancelled: Callable[[], bool] | None = None,
    turnaround: float | None = None,
) -> list[Plan]:
    checks.instance("scenario", scenario, Scenario)
    if turnaround is not None:
        turnaround = checks.number("turnaround", turnaround, 0, limits.MAX_DWELL)
    if all(min(one.max_length, one.max_time) == math.inf for one in scenario.fleet):
        return [plan_with(Request(scenario, options), cancelled)]
    searches = Searches(options, cancelled)
    day = _Day(scenario, searches, turnaround or 0.0)
    plans = day.with_surveys() if scenario.has_surveys else day.with_places()
    if turnaround is not None and windows_of(scenario) is None:
        plans = one_after_another(plans, turnaround)
    return [replace(plan, planning_time=searches.elapsed()) for plan in plans]


class _Day:
    """Shares the regions among the flights, and then plans each wave with its own."""

    def __init__(self, scenario: Scenario, searches: Searches, turnaround: float) -> None:
        self._scenario, self._searches, self._turnaround = scenario, searches, turnaround
        self._takes_turns = bool(
            scenario.separation or (scenario.airfield and scenario.airfield.interval)
        )

    def _together(self, wave: Scenario) -> Scenario:
        return replace(wave, airfield=self._scenario.airfield, separation=self._scenario.separation)

    def _wave(
        self,
        scenario: Scenario,
        work: Sequence[Sequence[str]],
        before: Sequence[Plan],
        share: float,
        earlier: Plan | None = None,
    ) -> Plan:
        """`work` names each vehicle's regions, and `before` has the waves so far."""
        numbers = {region.name: index for index, region in enumerate(scenario.regions)}
        shares = [[numbers[name] for name in names] for names in work]
        readiness, others = after(before if windows_of(self._scenario) else (), self._turnaround)
        return self._searches.solve(
            scenario, share, earlier, shares=shares, readiness=readiness, others=others
        )

    def with_places(self) -> list[Plan]:
        """The tours that share out the regions are flown as they are, but for taking turns."""
        search = FewestWaves(self._scenario, self._searches, self._turnaround, {})
        joint = search.fewest()
        left = 0.95 - (self._searches.spent or 0.5) - _SCHEDULING * self._takes_turns
        joint = search.improved(joint, max(left, 0.01))
        try:
            plans = self._scheduled(joint)
        except NoPlanError:  # aircraft in the air had not the range to keep apart
            if (more := search.one_more(joint)) is None:
                raise
            plans = self._scheduled(joint := more)
        skipped = [one for one in self._scenario.regions if one.name in joint.skipped]
        return _with_skipped(plans, skipped, joint.skip_reasons)

    def _scheduled(self, joint: Plan) -> list[Plan]:
        plans = in_waves(self._scenario, joint)
        for wave, plan in enumerate(plans if self._takes_turns else ()):
            work, share = [tour.regions for tour in plan.tours], _SCHEDULING / len(plans)
            plans[wave] = self._wave(self._together(plan.scenario), work, plans[:wave], share, plan)
        return plans

    def with_surveys(self) -> list[Plan]:
        """Shares them out by estimates, and again with better ones until every flight fits."""
        scenario, searches = self._scenario, self._searches
        earliest_return(Request(as_one_fleet(scenario, most_waves(scenario))))
        far = [scenario.regions[index] for index in beyond_range(scenario)]
        parcels = Parcels(replace(scenario, regions=[r for r in scenario.regions if r not in far]))
        for number in range(_MOST_ROUNDS):
            # Lanes serve as transit too, so the search for places overrates a flight.
            places, hope = parcels.as_places(), _FIRST_HOPE * _LESS_HOPE**number
            search = FewestWaves(
                places, searches, self._turnaround, parcels.service_times(hope), _DIVIDING
            )
            joint = search.improved(search.fewest(), _DIVIDING / 3)
            tours = [tour for plan in in_waves(places, joint) for tour in plan.tours]
            groups = [Group(one.regions, one.duration) for one in tours]
            groups = parcels.in_fewest_waves(groups, number, _FULL * _LESS_FULL**number)
            if _is_hopeless(parcels, groups) and number + 1 < _MOST_ROUNDS:
                continue
            effort = _FIRST_PLANS * (1 - (started := searches.spent))
            if plans := self._waves(parcels, groups, joint.skipped, effort):
                break
        else:
            raise PlanNotFoundError(
                "none found, though a plan may exist: some flight was always beyond its range or "
                "time; allow more time to plan, or raise them"
            )
        # The waves are evened out by what they have shown, if there is time to plan them again.
        overhead = max(searches.spent - started - effort, 0.0)
        for number in range(_MOST_EVENINGS):
            effort = _LAST_PLANS - (searches.spent or _FIRST_PLANS) - overhead
            if effort < _FIRST_PLANS / 2:
                break
            again = parcels.in_fewest_waves(groups, number, _FULL)
            if evened := self._waves(parcels, again, joint.skipped, effort):
                plans = min(plans, evened, key=_rank)
                break
        left_out = parcels.regions_of([*(one.places for one in groups), joint.skipped])[-1]
        reasons = [*[_OUT_OF_RANGE] * len(far), *joint.skip_reasons[:1] * len(left_out)]
        return _with_skipped(plans, [*far, *left_out], reasons)

    def _waves(
        self, parcels: Parcels, groups: Sequence[Group], skipped: Sequence[str], effort: float
    ) -> list[Plan] | None:
        """None if a flight is too long. Each wave that is planned corrects the estimates."""
        count, plans = len(self._scenario.fleet), list[Plan]()
        work = parcels.regions_of([*(one.places for one in groups), skipped])[:-1]
        for wave, first in enumerate(range(0, len(groups), count)):
            own = work[first : first + count]
            scenario = self._together(alone(self._scenario, wave, [*chain.from_iterable(own)]))
            names = [[region.name for region in regions] for regions in own]
            share = max(effort, 0.0) * count / len(groups)
            plan = self._wave(without_limits(scenario), names, plans, share)
            parcels.learn(zip(scenario.fleet, groups[first:], plan.tours, strict=False))
            if max(map(load, scenario.fleet, plan.tours)) > 1:
                return None
            plans.append(replace(plan, scenario=with_start_headings(scenario, plan.tours)))
        for plan in plans:
            verify_plan(plan)
        return [plan for plan in plans if plan.scenario.regions or plan is plans[0]]


def _is_hopeless(parcels: Parcels, groups: Sequence[Group]) -> bool:
    loads = zip(groups, parcels.expected_loads(groups), strict=True)
    return any(len(group.places) > 1 and expected > _HOPELESS for group, expected in loads)


def _with_skipped(
    plans: list[Plan], regions: Sequence[Region], reasons: Sequence[str]
) -> list[Plan]:
    """The last wave lists what none of them serves."""
    if not regions:
        return plans
    last = plans[-1]
    last = replace(
        last,
        scenario=replace(last.scenario, regions=[*last.scenario.regions, *regions]),
        skipped=(*last.skipped, *(one.name for one in regions)),
        skip_reasons=(*last.skip_reasons, *reasons),
    )
    verify_plan(last)
    return [*plans[:-1], last]


def _rank(plans: list[Plan]) -> tuple[int, int, float]:
    skipped = sum(len(one.skipped) for one in plans)
    return skipped, len(plans), sum(one.mission_time for one in plans)
