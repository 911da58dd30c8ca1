"""From an algorithm's routes to a verified plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from kdtspn_planner.algorithms.task import Route, Task
from kdtspn_planner.geometry.separation import closest_approach
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.plan import Approach, Plan, Tour, Waypoint
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify import verify_plan


def assemble(task: Task, routes: Sequence[Route]) -> Plan:
    scenario = task.scenario
    tours = tuple(_tour(scenario, *pair) for pair in zip(scenario.fleet, routes, strict=True))
    approach = closest_approach(tours)
    plan = Plan(
        scenario=scenario,
        tours=tours,
        algorithm=task.options.algorithm,
        seed=task.options.seed,
        planning_time=0.0,
        lower_bound=task.lower_bound,
        closest_approach=approach,
        warnings=_separation_warnings(scenario, approach),
        notes=tuple(task.notes),
    )
    verify_plan(plan)
    return replace(plan, planning_time=task.elapsed())


def _tour(scenario: Scenario, aircraft: Aircraft, route: Route) -> Tour:
    visits = sorted(zip(route.distances, route.regions, strict=True))
    stops = [
        (distance, tuple(scenario.regions[region].name for _, region in group))
        for distance, group in groupby(visits, key=lambda visit: visit[0])
    ]
    poses = Track(route.start, route.segments).poses_at([distance for distance, _ in stops])
    waypoints = tuple(
        Waypoint(x, y, heading, names, distance / aircraft.speed)
        for (x, y, heading), (distance, names) in zip(poses.tolist(), stops, strict=True)
    )
    start = aircraft.start or replace(
        route.start, heading=math.remainder(route.start.heading, math.tau)
    )
    return Tour(
        aircraft.name, start, tuple(route.segments), waypoints, aircraft.speed, aircraft.altitude
    )


def _separation_warnings(scenario: Scenario, approach: Approach | None) -> tuple[str, ...]:
    if approach is None or approach.distance >= scenario.min_separation - 1e-9:
        return ()
    first, second = approach.vehicles
    return (
        f"{first} and {second} come within {approach.distance:.1f} m of each other at "
        f"{approach.time:.1f} s. Keep their altitudes at least {scenario.min_separation:g} m "
        "apart: set altitude_step, or each vehicle's altitude.",
    )
