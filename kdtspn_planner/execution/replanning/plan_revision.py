"""What holding and replanning share: a scenario for the fleet as it will be, and its new plan."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.fleet_state import FleetState
from kdtspn_planner.execution.mission import Mission
from kdtspn_planner.execution.replanning.forecast import Forecast
from kdtspn_planner.execution.replanning.survey_progress import credited
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario, vehicles_given
from kdtspn_planner.model.vehicle import Aircraft, Vehicle, on_the_ground
from kdtspn_planner.planning.assemble import verified


@dataclass(frozen=True)
class Revision:
    active: ActivePlan
    expected: FleetState  # when they begin
    skipped: tuple[str, ...] = ()  # regions that are still to do, and are not in the plan


def listed(scenario: Scenario) -> dict[str, Vehicle]:
    """The vehicles by name, each with its own name and altitude, which would otherwise follow its
    place in a list.
    """
    vehicles = vehicles_given(scenario)
    return {
        aircraft.name: replace(
            vehicle,
            name=aircraft.name,
            altitude=aircraft.altitude,
            any_heading=False,
            start_straight=0.0,
            start_curvature=0.0,
        )
        for vehicle, aircraft in zip(vehicles, scenario.fleet, strict=True)
    }


def parked(aircraft: Aircraft, scenario: Scenario) -> Tour:
    pose = Pose(aircraft.base.x, aircraft.base.y, aircraft.base.heading or 0.0)
    return Tour(aircraft.name, pose, (), (), aircraft.speed, aircraft.altitude, wind=scenario.wind)


def plan_of(scenario: Scenario, tours: Iterable[Tour], like: Plan, warnings: Sequence[str]) -> Plan:
    """A verified plan of these tours, with no lower bound. What `like` skips stays skipped."""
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
    """The plan in which no aircraft has a tour."""
    scenario = mission.scenario
    vehicles = [on_the_ground(one) for one in listed(scenario).values()]
    scenario = replace(scenario, regions=(), vehicles=vehicles)
    return plan_of(scenario, [parked(one, scenario) for one in scenario.fleet], like, ())


def as_flown(mission: Mission, before: ActivePlan, forecast: Forecast) -> Mission:
    """The mission, with its surveys credited with what will have been covered by the forecast's
    time.
    """
    if not before.plan.scenario.has_surveys:
        return mission
    predictions, scenario = forecast.predictions, mission.scenario
    flights = [
        (one, predictions[one.vehicle].progress)
        for one in before.plan.tours
        if one.vehicle in predictions
    ]
    return replace(mission, scenario=replace(scenario, regions=credited(scenario.regions, flights)))


def start_time_of(before: ActivePlan, forecast: Forecast) -> float:
    """The seconds on the mission's clock at which a plan for this forecast begins."""
    return before.plan.start_time + (0.0 if before.begins_at is None else forecast.time)


def revision_of(
    before: ActivePlan,
    mission: Mission,
    forecast: Forecast,
    plan: Plan,
    mode: Mode,
    beside: Mapping[str, VehicleAssignment],
) -> Revision:
    """`beside` has what the aircraft outside the plan fly."""
    has_begun = before.begins_at is not None
    active = ActivePlan(
        mission=mission,
        plan=replace(plan, start_time=start_time_of(before, forecast)),
        mode=mode,
        begins_at=(before.begins_at or 0.0) + forecast.time if has_begun else None,
        extras={
            name: replace(assignment.whole, waypoints=()) for name, assignment in beside.items()
        },
        at_home=tuple(name for name in beside if forecast.predictions[name].is_home),
        movements=forecast.movements,
    )
    return Revision(active, forecast.as_state())


def finite(value: float) -> float | None:
    return value if value < math.inf else None
