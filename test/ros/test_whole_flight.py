"""A whole flight through the planner, the follower and the simulator."""

import json
import time

import numpy as np
import pytest
from flight_judge import sample
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from benchmarks import hills
from kdtspn_planner import msg
from kdtspn_planner.io.plan_file import plan_from_json


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_aircraft_leave_in_turn_fly_their_profiles_and_stop_on_the_ground(team, tmp_path):
    hills.write_terrain(tmp_path / "t.tif", lambda x, y: 500 + 0.02 * np.hypot(x, y), 3000)
    zone = {"x": 900, "y": 900, "radius": 200, "floor": 200, "ceiling": 300}
    regions = [{"x": 500, "y": y, "radius": 40} for y in (-800, 800)]
    keys = {"terrain": "t.tif", "wind": {"east": -3}, "visit_margin": 10, "no_fly": [zone]}
    document = hills.mission(0, 0, 2, 0, airfield={"interval": 15}, **keys) | {"regions": regions}
    (tmp_path / "s.json").write_text(json.dumps(document))
    team.start(scenario_file=tmp_path / "s.json")
    plan = plan_from_json(team.latest(String, "mission").data)
    flights = [sample(plan.scenario, tour, lambda points: 0) for tour in plan.tours]
    assert plan.tours[1].departure >= 15

    path = team.latest(Path, "uav2/path")
    times = [seconds(pose.header.stamp) - seconds(path.header.stamp) for pose in path.poses]
    altitudes = np.interp(times, flights[1].time, flights[1].altitude)
    assert times[0] == pytest.approx(plan.tours[1].departure, abs=1e-3)
    assert [pose.pose.position.z for pose in path.poses] == pytest.approx(altitudes, abs=0.1)
    markers = team.latest(MarkerArray, "markers").markers
    heights = {
        (one.ns, one.type): [point.z for point in one.points] for one in markers if one.points
    }
    assert np.ptp(heights["tours", Marker.LINE_STRIP]) > 80
    assert np.ptp(heights["terrain", Marker.LINE_LIST]) > 10
    assert 200 < min(heights["zones", Marker.TRIANGLE_LIST]) < 240

    team.start("simulator", real_time_factor=30, rate=10)
    visits = team.listen(msg.Visit, "visits")
    logs = [team.listen(Odometry, f"{tour.vehicle}/odometry", False) for tour in plan.tours]
    team.wait(lambda: all(logs))
    team.start("follower", use_sim_time="true")
    team.wait(lambda: len(visits) == 4, seconds=200)
    end = seconds(visits[-1].header.stamp)
    team.wait(lambda: all(seconds(log[-1].header.stamp) > end + 5 for log in logs))
    assert sorted(visit.region for visit in visits) == ["", "", "r1", "r2"]
    began = end - plan.mission_time
    for log, flight in zip(logs, flights, strict=True):
        clock = np.array([seconds(one.header.stamp) for one in log]) - began
        x, y, z = np.array([[getattr(m.pose.pose.position, a) for a in "xyz"] for m in log]).T
        assert np.abs(x + 1j * y - np.interp(clock, flight.time, flight.point)).max() < 25
        assert np.abs(z - np.interp(clock, flight.time, flight.altitude)).max() < 4
    assert "refused" not in team.log.read_text()


def test_the_simulator_does_not_run_past_a_departure_before_the_follower_answers(team, tmp_path):
    regions = [{"x": 500, "y": 800, "radius": 40}]
    document = hills.mission(0, 0, 1, 0, airfield={}) | {"regions": regions}
    (tmp_path / "s.json").write_text(json.dumps(document))
    team.start(scenario_file=tmp_path / "s.json")
    team.start("simulator", real_time_factor=100, rate=10)
    log = team.listen(Odometry, "uav1/odometry", False)
    team.wait(lambda: log)
    began = time.monotonic()
    later = team.listen(Odometry, "uav1/odometry", False)  # it has only what is sent from now on
    team.wait(lambda: len(later) >= 20)
    simulated = seconds(later[-1].header.stamp) - seconds(later[0].header.stamp)
    assert 0 < simulated <= time.monotonic() - began
