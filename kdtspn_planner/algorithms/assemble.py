"""From an algorithm's routes to a verified plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from kdtspn_planner.algorithms.cautions import cautions
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.plan import Plan, Tour, Waypoint, lead_in_reach, with_start_headings
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify import verify_plan
from kdtspn_planner.verify.approach import closest_approach


def assemble(context: SolverContext, routes: Sequence[Route]) -> Plan:
    scenario = context.scenario
    tours = tuple(_tour(scenario, *pair) for pair in zip(scenario.fleet, routes, strict=True))
    plan = Plan(
        scenario=with_start_headings(scenario, tours),
        tours=tours,
        skipped=tuple(scenario.regions[index].name for index in sorted(context.skipped)),
        skip_reasons=tuple(context.skipped[index] for index in sorted(context.skipped)),
        algorithm=context.options.algorithm,
        seed=context.options.seed,
        planning_time=0.0,
        lower_bound=context.lower_bound,
        warnings=tuple(context.warnings),
        notes=tuple(context.notes),
    )
    if any(lead_in_reach(aircraft, plan.warnings) for aircraft in scenario.fleet):
        # The bound is for plans that keep every margin.
        share = (
            min(plan.mission_time / context.earliest_return, 1) if context.earliest_return else 1
        )
        plan = replace(plan, lower_bound=share * plan.lower_bound)
    verify_plan(plan)
    approach = closest_approach(tours)
    warnings = (*plan.warnings, *cautions(scenario, tours, approach))
    return replace(
        plan, closest_approach=approach, warnings=warnings, planning_time=context.elapsed()
    )


def time_checking(context: SolverContext, routes: Sequence[Route]) -> None:
    """Finds out how long `assemble` takes, so that the search can stop that much early."""
    started = context.elapsed()
    assemble(context, routes)
    context.reserve = 1.2 * (context.elapsed() - started) + 0.001


def _tour(scenario: Scenario, aircraft: Aircraft, route: Route) -> Tour:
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
    )
