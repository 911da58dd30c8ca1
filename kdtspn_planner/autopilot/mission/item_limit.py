"""Whether a plan's missions fit an autopilot, and sorties that are short enough to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from kdtspn_planner.autopilot.mission.completion import completed, with_limits
from kdtspn_planner.autopilot.mission.firmware import FIRMWARES, Firmware
from kdtspn_planner.autopilot.mission.itinerary import LONGEST_LEG, Itinerary
from kdtspn_planner.autopilot.mission.mission import build_mission
from kdtspn_planner.autopilot.mission.waypoints import TooManyItemsError
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.errors import InvalidInputError, NoPlanError, PlanNotFoundError
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.verify import verify_plan

_ITEMS_PER_RADIAN = 2.0  # more than thinned turns take
_SPARE = 0.95  # of the length that would just fit
_MOST_ROUNDS = 6


def _most_needed(tour: Tour) -> float:
    """A generous estimate of its items, to spare most tours the making of their missions."""
    turning = sum(abs(one.length * one.curvature) for one in tour.segments)
    heights = len(tour.profile) + np.abs(np.diff([one.altitude for one in tour.profile])).sum() / 4
    return float(_ITEMS_PER_RADIAN * turning + tour.length / LONGEST_LEG + heights + 20)


def _items_beyond(plan: Plan, index: int, firmware: Firmware, most: int) -> int:
    plane = LocalPlane(plan.scenario.origin or Origin(0, 0))
    try:
        build_mission(Itinerary.of(plan, index), firmware, plane, most)
    except TooManyItemsError as error:
        return error.excess
    return 0


def item_warnings(plans: Sequence[Plan], most: int | None) -> list[str]:
    """For the flight that needs most. With no limit given, only surveys are checked, for PX4."""
    if not (most or any(plan.scenario.has_surveys for plan in plans)):
        return []
    firmware = min(FIRMWARES.values(), key=lambda one: one.most_items)
    room = most or firmware.most_items
    flights = [(plan, index) for plan in plans for index in range(len(plan.tours))]
    plan, index = max(flights, key=lambda pair: _most_needed(pair[0].tours[pair[1]]))
    if not (most or plan.scenario.has_surveys) or _most_needed(plan.tours[index]) <= room:
        return []
    try:
        excess = _items_beyond(completed(plan).plan, index, firmware, room)
    except (InvalidInputError, NoPlanError):  # the export says why it has no mission
        return []
    stores = f"--max-items is {room}" if most else f"{firmware.name} stores {room}"
    text = (
        f"{plan.tours[index].vehicle} needs a mission of about {room + excess} items, and "
        f"{stores}. Plan with --sorties --max-items {room} to split the work"
        + ("." if most else "; or export with --max-items, if the autopilot stores more.")
    )
    return [text] if excess else []


def _longest_that_fit(plans: Sequence[Plan], most: int) -> float:
    """Metres; infinite if no flight has too many items for either autopilot."""
    found = math.inf
    for plan in plans:
        doubtful = [index for index, tour in enumerate(plan.tours) if _most_needed(tour) > most]
        whole = completed(plan).plan if doubtful else plan
        for index in doubtful:
            excess = max(_items_beyond(whole, index, one, most) for one in FIRMWARES.values())
            if excess:
                found = min(found, _SPARE * plan.tours[index].length * most / (most + excess))
    return found


def sorties_within(
    scenario: Scenario, most: int, plan_sorties: Callable[[Scenario], list[Plan]]
) -> list[Plan]:
    """Plans again with shorter ranges, until no mission has more than `most` items."""
    limited = scenario
    for _ in range(_MOST_ROUNDS):
        try:
            plans = plan_sorties(limited)
        except NoPlanError as error:
            if limited is scenario:
                raise
            raise PlanNotFoundError(f"in flights short enough for {most} items, {error}") from None
        if math.isinf(shorter := _longest_that_fit(plans, most)):
            return [
                _with_own_limits(plan, scenario) if limited is not scenario else plan
                for plan in plans
            ]
        # Any other aircraft might be given the same work.
        fleet = [replace(one, max_length=min(one.max_length, shorter)) for one in limited.fleet]
        limited = with_limits(scenario, fleet)
    raise PlanNotFoundError(f"none found whose missions have {most} items or fewer")


def _with_own_limits(plan: Plan, scenario: Scenario) -> Plan:
    plan = replace(plan, scenario=with_limits(plan.scenario, scenario.fleet))
    verify_plan(plan)
    return plan
