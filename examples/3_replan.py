"""Replan with no ROS: 40 s into the mission one aircraft is lost, and a new target comes in."""

from pathlib import Path

from kdtspn_planner import Region, load_scenario, plan, planned_state, replan

first = plan(load_scenario(Path(__file__).parents[1] / "config" / "example.yaml"), time_limit=0.5)

# In flight, make a FleetState from what the aircraft report.
state = planned_state(first, 40.0)
fire = Region(950, 1250, radius=50, name="fire")
second = replan(first, state, lost=["uav2"], add_regions=[fire])

for tour in second.tours:
    print(f"{tour.vehicle}: home in {tour.duration:.0f} s, visiting {tour.regions}")
