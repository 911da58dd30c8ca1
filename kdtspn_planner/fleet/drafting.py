"""What holding and replanning share: a scenario for the fleet as it will be, and new orders."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from kdtspn_planner.algorithms.assemble import verified
from kdtspn_planner.fleet.forecast import Forecast
from kdtspn_planner.fleet.mission import Mission
from kdtspn_planner.fleet.orders import Mode, Orders
from kdtspn_planner.fleet.state import FleetState
from kdtspn_planner.fleet.surveying import credited
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario, vehicles_given
from kdtspn_planner.model.vehicle import Aircraft, Vehicle


@dataclass(frozen=True)
class Draft:
    orders: Orders
    expected: FleetState  # when they begin
    skipped: tuple[str, ...] = ()  # regions that are still to do, and are not in the plan


def listed(scenario: Scenario) -> dict[str, Vehicle]:
    """Each with its own name and altitude, which would otherwise follow its place in a list."""
    vehicles = vehicles_given(scenario)
    return {
        aircraft.name: replace(
            vehicle,
            name=aircraft.name,
            altitude=aircraft.altitude,
            any_heading=False,
            start_straight=0.0,
        )
        for vehicle, aircraft in zip(vehicles, scenario.fleet, strict=True)
    }


def parked(aircraft: Aircraft, scenario: Scenario) -> Tour:
    pose = Pose(aircraft.base.x, aircraft.base.y, aircraft.base.heading or 0.0)
    return Tour(aircraft.name, pose, (), (), aircraft.speed, aircraft.altitude, wind=scenario.wind)


def plan_of(scenario: Scenario, tours: Iterable[Tour], like: Plan, warnings: Sequence[str]) -> Plan:
    """Verified. Nothing is claimed of how good it is. What `like` skips stays skipped."""
    names = {region.name for region in scenario.regions if region.priority}
    skipped = {n: why for n, why in zip(like.skipped, like.skip_reasons, strict=True) if n in names}
    plan = replace(
        like,
        scenario=scenario,
        tours=tuple(tours),
        lower_bound=0.0,
        warnings=(),
        notes=(),
        skipped=tuple(skipped),
        skip_reasons=tuple(skipped.values()),
    )
    return verified(plan, warnings)


def idle_plan(mission: Mission, like: Plan) -> Plan:
    """For when no aircraft has a tour."""
    scenario = mission.scenario
    vehicles = [replace(one, start=None, start_altitude=None) for one in listed(scenario).values()]
    scenario = replace(scenario, regions=(), vehicles=vehicles)
    return plan_of(scenario, [parked(one, scenario) for one in scenario.fleet], like, ())


def as_flown(mission: Mission, before: Orders, forecast: Forecast) -> Mission:
    """With what its surveys will have had by then."""
    if "swath" not in before.plan.scenario.pass_keys:
        return mission
    outlooks, scenario = forecast.outlooks, mission.scenario
    flights = [
        (one, outlooks[one.vehicle].progress)
        for one in before.plan.tours
        if one.vehicle in outlooks
    ]
    return replace(mission, scenario=replace(scenario, regions=credited(scenario.regions, flights)))


def drafted(
    before: Orders,
    mission: Mission,
    forecast: Forecast,
    plan: Plan,
    mode: Mode,
    beside: Mapping[str, Duty],
) -> Draft:
    """`beside` has what the aircraft outside the plan fly."""
    has_begun = before.begins_at is not None
    orders = Orders(
        mission=mission,
        plan=plan,
        mode=mode,
        begins_at=(before.begins_at or 0.0) + forecast.time if has_begun else None,
        extras={name: replace(duty.whole, waypoints=()) for name, duty in beside.items()},
        at_home=tuple(name for name in beside if forecast.outlooks[name].is_home),
        movements=forecast.movements,
    )
    return Draft(orders, forecast.as_state())


def finite(value: float) -> float | None:
    return value if value < math.inf else None
