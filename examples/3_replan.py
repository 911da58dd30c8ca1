"""Replan in the air: 40 s into the mission one aircraft is lost, and a new target comes in."""

from dataclasses import replace
from pathlib import Path

from kdtspn_planner import Pose, Region, Vehicle, load_scenario, plan, sample_tour

NOW = 40.0

scenario = load_scenario(Path(__file__).parents[1] / "config" / "example.yaml")
first = plan(scenario, time_limit=0.5)

# A real executive takes these two from the follower's `visits` topic and from odometry.
visited = {name for t in first.tours for w in t.waypoints if w.time <= NOW for name in w.regions}
poses = {t.vehicle: Pose(*sample_tour(t, step=1)[round(NOW * t.speed)]) for t in first.tours}

remaining = [region for region in scenario.regions if region.name not in visited]
survivors = [
    Vehicle(name=tour.vehicle, start=poses[tour.vehicle], altitude=tour.altitude)
    for tour in first.tours
    if tour.vehicle != "uav2"
]
fire = Region(950, 1250, radius=50, name="fire")
now = replace(scenario, regions=[*remaining, fire], vehicles=survivors)
second = plan(now, start_from=first, time_limit=0.2)

for tour in second.tours:
    print(f"{tour.vehicle}: home in {tour.duration:.0f} s, visiting {tour.regions}")
