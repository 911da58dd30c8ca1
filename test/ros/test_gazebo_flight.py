"""Flights in the real Gazebo through ROS."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import Twist

from kdtspn_planner import Region, load_plan
from support import ROOT, gap, line_through, lone, processes_with

MISSION = {
    "base": {"x": 0, "y": 0},
    "vehicles": 2,
    "rho": 100,
    "altitude": 60,
    "altitude_step": 20,
    "visit_margin": 15,
    "regions": [{"x": 500, "y": 150, "radius": 50}, {"x": -450, "y": 200, "radius": 50}],
}


def test_make_gazebo_flies_what_plan_tours_gave_and_leaves_no_process(gz, tmp_path):
    (tmp_path / "mission.json").write_text(json.dumps(MISSION))
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    environment |= {"PATH": f"{sys.prefix}/bin:{os.environ['PATH']}", "ROS_HOME": str(tmp_path)}
    done = subprocess.run(
        [ROOT / "examples" / "gazebo.sh", "mission.json"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        timeout=110,
    )
    assert done.returncode == 0 and "Visited 2 of 2" in done.stdout, done.stdout + done.stderr
    assert not processes_with(tmp_path)
    rows = np.genfromtxt(
        tmp_path / "out/gazebo.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    planned = load_plan(tmp_path / "out/gazebo.json")
    regions = {one.name: one for one in planned.scenario.regions}
    for tour in planned.tours:
        own = rows[rows["vehicle"] == tour.vehicle]
        (name,) = (name for waypoint in tour.waypoints for name in waypoint.regions)
        assert gap(line_through(np.c_[own["x"], own["y"]]), regions[name]) < 0
        assert np.abs(own["z"] - tour.altitude).max() < 5


def test_a_crash_ends_the_simulator_with_the_place_and_a_failing_code(gz, team):
    team.start()
    simulator = team.start("simulator", model="gazebo", real_time_factor=20.0)
    team.plan(lone(Region(600, 0, 50), altitude=40))
    commands, dive = team.node.create_publisher(Twist, "uav1/cmd_vel", 1), Twist()
    dive.linear.x, dive.linear.z = 20.0, -8.0
    team.wait(lambda: commands.publish(dive) or simulator.poll() is not None)
    assert simulator.returncode == 1 and "uav1 hit the ground at (" in team.log.read_text()


@pytest.mark.slow
def test_the_recorder_does_not_wait_for_a_vehicle_that_has_no_tour(team, tmp_path):
    recorder = team.run(sys.executable, ROOT / "examples" / "6_record.py", tmp_path / "a.csv")
    team.start()
    team.start("follower", use_sim_time=True)
    team.start("simulator", real_time_factor=20.0)
    answer = team.plan(lone(Region(600, 0, 50), vehicles=2, altitude=60, altitude_step=20))
    (flying,) = (tour.vehicle for tour in answer.plan.tours if tour.segments)
    team.wait(lambda: recorder.poll() is not None, 40)
    rows = (tmp_path / "a.csv").read_text().splitlines()[1:]
    assert recorder.returncode == 0 and {row.split(",")[1] for row in rows} == {flying}
