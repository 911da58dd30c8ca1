"""From an algorithm's routes to a verified plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.plan import Plan, Tour, Waypoint, stated_bound, with_start_headings
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.plan_warnings import plan_warnings
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.interface import RoutingResult
from kdtspn_planner.planning.survey_warnings import survey_warnings
from kdtspn_planner.verify import verify_plan
from kdtspn_planner.verify.approach import closest_approach


def assemble(request: Request, found: RoutingResult, earliest_return: float = 0.0) -> Plan:
    """Raises `VerificationError`. `earliest_return` is a bound on the mission time, in seconds."""
    scenario, skipped = request.scenario, sorted(found.skipped)
    tours = tuple(
        tour_of(scenario, *pair) for pair in zip(scenario.fleet, found.routes, strict=True)
    )
    if any(tour.margin_waiver for tour in tours):  # the bound is for plans that keep every margin
        earliest_return = min(earliest_return, max(t.departure + t.duration for t in tours))
    plan = Plan(
        scenario=with_start_headings(scenario, tours),
        tours=tours,
        skipped=tuple(scenario.regions[index].name for index in skipped),
        skip_reasons=tuple(found.skipped[index] for index in skipped),
        algorithm=request.options.algorithm,
        seed=request.options.seed,
        planning_time=0.0,
        lower_bound=stated_bound(scenario, earliest_return),
        notes=tuple(found.notes),
    )
    grounded = [
        f"{scenario.fleet[index].name} stays on the ground, since {reason}."
        for index, reason in found.grounded.items()
    ]
    return verified(plan, [*grounded, *found.gap_warnings])


def verified(plan: Plan, warnings: Sequence[str]) -> Plan:
    """Verifies the plan, and returns it with its closest approach, these warnings, and those that
    follow from its tours.
    """
    plan = replace(plan, closest_approach=None, warnings=())
    verify_plan(plan)
    approach = closest_approach(plan.tours)
    told = dict.fromkeys(
        [*warnings, *plan_warnings(plan.scenario, plan.tours, approach), *survey_warnings(plan)]
    )
    return replace(plan, closest_approach=approach, warnings=tuple(told))


def tour_of(scenario: Scenario, aircraft: Aircraft, route: Route) -> Tour:
    stops = [
        (distance, length, tuple(scenario.regions[region].name for *_, region in group))
        for (distance, length), group in groupby(sorted(route.visits), key=lambda visit: visit[:2])
    ]
    track, distances = Track(route.start, route.segments), [distance for distance, *_ in stops]
    poses = track.poses_at(distances).tolist()
    times = Timing(track, aircraft.speed, scenario.wind).time_at(distances).tolist()
    waypoints = tuple(
        Waypoint(x, y, heading, names, time, length=length)
        for (x, y, heading), (_, length, names), time in zip(poses, stops, times, strict=True)
    )
    start = replace(route.start, heading=math.remainder(route.start.heading, math.tau))
    if aircraft.start is not None:
        start = (
            replace(aircraft.start, heading=start.heading)
            if aircraft.any_heading
            else aircraft.start
        )
    return Tour(
        aircraft.name,
        start,
        tuple(route.segments),
        waypoints,
        aircraft.speed,
        aircraft.altitude,
        departure=route.departure,
        profile=route.profile,
        wind=scenario.wind,
        margin_waiver=route.margin_waiver,
    )
