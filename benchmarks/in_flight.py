"""A mission as it stands part way through, to be planned again."""

import math
from dataclasses import replace

import numpy as np

from kdtspn_planner import Plan, Pose, Scenario, Vehicle
from kdtspn_planner.geometry.trajectory import Trajectory


def part_way(
    plan: Plan, time: float, seed: int = 0, offset: float = 0.0, swerve_deg: float = 0.0
) -> Scenario:
    """The regions still ahead, and the vehicles still flying, each this far off its tour."""
    random = np.random.default_rng(seed)
    vehicles = []
    for tour in plan.tours:
        if tour.duration > time:
            flight = Trajectory(tour)
            x, y, heading = flight.track.poses_at(flight.distance_at([time]))[0].tolist()
            aside, swerve = random.choice([-1, 1], 2) * [offset, math.radians(swerve_deg)]
            start = Pose(
                x - aside * math.sin(heading), y + aside * math.cos(heading), heading + swerve
            )
            vehicles.append(Vehicle(tour.vehicle, start=start))
    ahead = {name for t in plan.tours for w in t.waypoints if w.time > time for name in w.regions}
    regions = [region for region in plan.scenario.regions if region.name in ahead]
    return replace(plan.scenario, regions=regions, vehicles=vehicles)
