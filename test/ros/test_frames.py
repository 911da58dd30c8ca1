"""What RViz needs to frame a mission and to follow an aircraft."""

import math

import numpy as np
import pytest
import yaml
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from kdtspn_planner import Base, Region, Vehicle, load_scenario, plan, sample_tour
from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.ros import rviz_view
from kdtspn_planner.ros.motion_messages import odometry_from_state, state_from_odometry
from kdtspn_planner.viz.framing import scenario_extent
from support import CONFIG, lone


def xyz(one):
    return one.x, one.y, one.z


def test_odometry_carries_the_whole_attitude():
    for heading, bank, pitch, rate in np.random.default_rng(0).uniform(-1.2, 1.2, (20, 4)).tolist():
        state = State(1, 2, 3, 2.5 * heading, 4, 5, 6, bank, rate, pitch)
        message = odometry_from_state(state, Header(), "uav1")
        turn = message.pose.pose.orientation
        angles = Rotation.from_quat([*xyz(turn), turn.w]).as_euler("ZYX")
        assert angles == pytest.approx([2.5 * heading, -pitch, -bank])
        back = state_from_odometry(message)
        assert (back.pitch, back.turn_rate, back.up) == pytest.approx((pitch, rate, 6))


def test_each_aircraft_has_a_frame_where_it_is_and_a_model_fixed_to_that(team):
    remaps = ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
    team.start("planner", *remaps)
    team.start("follower", *remaps, use_sim_time=True)
    team.start("simulator")
    frames, markers = (
        team.listen(*one, False) for one in ((TFMessage, "tf"), (MarkerArray, "aircraft"))
    )
    odometry = team.listen(Odometry, "kite/odometry", False)
    keys = {"base": Base(5000, 0), "vehicles": [Vehicle(name="kite")], "frame_id": "field"}
    team.plan(lone(Region(5800, 0), **keys))
    team.wait(lambda: odometry and markers and len(markers[-1].markers) == 3)
    seen = len(frames)
    team.wait(lambda: len(frames) > seen + 10)
    (last,) = frames[-1].transforms
    (true,) = team.wait(lambda: [one for one in odometry if one.header.stamp == last.header.stamp])
    assert (last.header.frame_id, last.child_frame_id) == ("field", "kite/base_link")
    assert xyz(last.transform.translation) == xyz(true.pose.pose.position)
    assert xyz(last.transform.rotation) == pytest.approx(xyz(true.pose.pose.orientation))
    clear, trail, model = markers[-1].markers
    assert (clear.action, trail.header.frame_id) == (Marker.DELETEALL, "field")
    assert model.frame_locked and model.header.frame_id == "kite/base_link"
    (centre,) = team.latest(TFMessage, "tf_static").transforms
    assert xyz(centre.transform.translation) == (5400, 0, 0)


@pytest.mark.parametrize("name", ["example", "survey", "whole_flight", "mission"])
def test_the_fitted_view_shows_every_tour(name, tmp_path, capsys):
    scenario, output = CONFIG / f"{name}.yaml", tmp_path / "view.rviz"
    rviz_view.main([str(CONFIG / "view.rviz"), str(scenario), str(output)])
    assert capsys.readouterr().out == str(output)
    views = yaml.safe_load(output.read_text())["Visualization Manager"]["Views"]
    planned = plan(load_scenario(scenario), iterations=500)
    centre = scenario_extent(planned.scenario).mean(axis=0)
    reach = max(np.abs(sample_tour(tour, 20)[:, :2] - centre).max() for tour in planned.tours)
    assert 0.4 < reach / views["Current"]["Distance"] / math.tan(math.pi / 8) < 1
    followed = [one["Target Frame"] for one in views["Saved"][2:]]
    assert followed == [f"{tour.vehicle}/base_link" for tour in planned.tours]


@pytest.mark.parametrize("scenario", ["", "missing.yaml"])
def test_with_no_scenario_the_shipped_view_is_opened(scenario, tmp_path, capsys):
    assert rviz_view.main([str(CONFIG / "view.rviz"), scenario, str(tmp_path / "view.rviz")]) == 0
    assert capsys.readouterr().out == str(CONFIG / "view.rviz")
