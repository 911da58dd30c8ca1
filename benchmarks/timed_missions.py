"""Gives any scenario stays, and windows round the times of a plan that was made for it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from benchmarks import banked_missions
from kdtspn_planner import Plan, Region, Scenario, plan, scenario_from_dict
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import pass_keys
from kdtspn_planner.model.vehicle import stay_radius


def with_stays(
    scenario: Scenario, random: np.random.Generator, share: float, longest: float = 60.0
) -> Scenario:
    """About this share of its disks get a dwell or an orbit, where the zones leave room."""
    turn = max(stay_radius(one) for one in scenario.fleet)
    walls = [*Shapes.of(scenario.no_fly).inscribed()]
    walls += [shapely.LinearRing(scenario.geofence.polygon)] if scenario.geofence else []
    regions = []
    for one in scenario.regions:
        radius, seconds = turn * random.uniform(1.05, 1.6), random.uniform(5, longest)
        room = shapely.distance(walls, shapely.Point(one.x, one.y)).min() if walls else np.inf
        is_free = not (one.polygon or pass_keys(one)) and room > 2 * radius + scenario.clearance
        if is_free and random.random() < share:
            if random.random() < 0.5:
                dwell = seconds / random.choice([1, 4])
                one = replace(one, radius=radius + scenario.visit_margin, dwell=dwell)
            else:
                dwell = seconds if random.random() < 0.5 else None
                one = replace(one, radius=0.0, orbit=radius, dwell=dwell)
        regions.append(one)
    return replace(scenario, regions=regions)


def with_windows(
    drawn: Plan, random: np.random.Generator, spare: float, wait: float = 0.0
) -> Scenario:
    """Half of its regions get a window, with up to `spare` seconds to each side of their visits.

    Those in the second half of a tour are put off by `wait` seconds, so that it must hold.
    """
    scenario = drawn.scenario
    spans: dict[str, list[float]] = {}
    for tour in drawn.tours:
        flight = Trajectory(tour)
        for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
            times = tour.departure + flight.time_at([at, at + waypoint.length])
            for name in waypoint.regions:
                spans.setdefault(name, []).extend(times + wait * (2 * at > tour.length))

    def in_window(region: Region) -> Region:
        before, after = scenario.time_margin + spare * random.uniform(0.2, 1, 2)
        if region.name not in spans or random.random() < 0.5:
            return region
        first, last = min(spans[region.name]) - before, max(spans[region.name]) + after
        return replace(region, earliest=max(first, 0.0), latest=last)

    return replace(scenario, regions=[in_window(one) for one in scenario.regions])


def mixed(seed: int, folder: Path, steps: int = 1500) -> tuple[str, Scenario]:
    """One of `banked_missions`, with its kind. In half, the aircraft fly Dubins paths."""
    random, document = np.random.default_rng([seed, 2011]), banked_missions.mission(seed, folder)
    kinds = banked_missions.KINDS
    for vehicle in document["vehicles"] if seed // len(kinds) % 2 else ():
        for key in ("max_roll_rate_deg", "rho"):
            vehicle.pop(key, None)
        vehicle.get("start", {}).pop("curvature", None)
    scenario = with_stays(scenario_from_dict(document), random, 0.2)
    drawn = plan(scenario, iterations=steps, threads=1)
    return kinds[seed % len(kinds)], with_windows(replace(drawn, scenario=scenario), random, 40)
