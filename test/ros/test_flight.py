"""Planner, follower and simulator in three processes, on simulated time."""

import math
from dataclasses import replace
from itertools import groupby

import pytest
import shapely
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.duration import Duration

from kdtspn_planner import Pose, Vehicle, msg, plan
from kdtspn_planner.ros.motion_messages import state_from_odometry
from kdtspn_planner.ros.plan_messages import PlanView
from kdtspn_planner.ros.running import LATCHED
from support import gap, random_scenario

SCENARIO = random_scenario(3, 15, visit_margin=15, altitude=100, altitude_step=15)
NAMES = ["uav1", "uav2", "uav3"]


@pytest.fixture
def flight(team):
    team.start(use_sim_time="true")
    team.start("simulator", real_time_factor=25, rate=5, wind_east=3)
    team.visits = team.listen(msg.Visit, "visits")
    team.odometry = {
        name: team.listen(Odometry, f"{name}/odometry", latched=False) for name in NAMES
    }
    team.plan(SCENARIO, iterations=3000)
    # Discovery can take seconds. The aircraft wait for the follower, so no track is missed.
    team.wait(lambda: all(team.odometry.values()))
    team.start("follower", use_sim_time="true")
    return team


def reached(team, kind=msg.Visit.KIND_REGION):
    return {visit.region or visit.vehicle for visit in team.visits if visit.kind == kind}


def track(messages):
    points = [(m.pose.pose.position.x, m.pose.pose.position.y) for m in messages]
    return shapely.LineString([point for point, _ in groupby(points)])


def assert_all_visited_and_home(team, names):
    team.wait(lambda: reached(team, msg.Visit.KIND_HOME) >= set(names), seconds=200)
    assert reached(team) == {region.name for region in SCENARIO.regions}
    # This process may be behind with the odometry, which is far more plentiful than the visits.
    end = team.visits[-1].header.stamp.sec
    team.wait(lambda: all(log[-1].header.stamp.sec > end for log in team.odometry.values()))
    tracks = shapely.MultiLineString([track(messages) for messages in team.odometry.values()])
    assert [region.name for region in SCENARIO.regions if gap(tracks, region) > 0] == []
    for name in names:  # it circles the base
        assert math.dist(track(team.odometry[name]).coords[-1], (750, 750)) < 330


def test_three_vehicles_visit_every_region_and_come_home(flight):
    assert_all_visited_and_home(flight, NAMES)
    assert [flight.odometry[name][-1].pose.pose.position.z for name in NAMES] == pytest.approx(
        [100, 115, 130], abs=1
    )


def test_a_vehicle_is_dropped_halfway_and_the_others_finish(flight):
    altitudes = {"uav1": 100, "uav3": 130}
    live = {name: flight.listen(Odometry, f"{name}/odometry", False, depth=1) for name in altitudes}
    flight.wait(lambda: len(reached(flight)) >= 7 and all(live.values()), seconds=200)
    survivors = []
    for name, altitude in altitudes.items():
        state = state_from_odometry(live[name][-1])
        survivors.append(
            Vehicle(name, start=Pose(state.x, state.y, state.course), altitude=altitude)
        )
    remaining = [region for region in SCENARIO.regions if region.name not in reached(flight)]
    answer = flight.plan(replace(SCENARIO, regions=remaining, vehicles=survivors), iterations=2000)
    assert answer.error_code == 0
    assert_all_visited_and_home(flight, ["uav1", "uav3"])
    assert "uav2 is not in the new plan" in flight.log.read_text()


def test_stale_odometry_gets_a_level_circle_and_a_warning(team):
    team.start()
    team.start("follower", odometry_timeout=0.3)
    tour = team.plan(replace(SCENARIO, vehicles=1)).plan.tours[0]
    commands = team.listen(Twist, "uav1/cmd_vel", latched=False)
    publisher, odometry = team.node.create_publisher(Odometry, "uav1/odometry", 1), Odometry()
    odometry.pose.pose.position.x, odometry.pose.pose.position.y = tour.start.x, tour.start.y
    team.wait(lambda: publisher.publish(odometry) or commands)
    assert commands[0].linear.z > 0  # it is told to climb from the ground
    odometry.pose.pose.position.x = math.nan  # which is no better than silence
    team.wait(lambda: publisher.publish(odometry) or commands[-1].linear.z == 0)
    rate = math.copysign(0.2, tour.segments[0].curvature)  # to the side that its path turns to
    assert (commands[-1].linear.x, commands[-1].angular.z) == (20, pytest.approx(rate))
    assert "uav1 has sent no odometry for 0.3 s, so it is told to circle" in team.log.read_text()


def test_odometry_in_another_frame_or_with_an_old_stamp_is_not_believed(team):
    """The plan comes on `tours` alone, as it may from any program."""
    team.start("follower")
    result = plan(replace(SCENARIO, vehicles=1), iterations=100)
    message = PlanView(result, 0, 50.0, 1000).message()
    team.node.create_publisher(msg.Plan, "tours", LATCHED).publish(message)
    commands = team.listen(Twist, "uav1/cmd_vel", latched=False)
    status = team.listen(msg.FleetStatus, "status")
    publisher, odometry = team.node.create_publisher(Odometry, "uav1/odometry", 1), Odometry()
    odometry.pose.pose.position.x = odometry.pose.pose.position.y = 750.0

    def send(frame, age):
        odometry.header.frame_id = frame
        odometry.header.stamp = (team.node.get_clock().now() - Duration(seconds=age)).to_msg()
        publisher.publish(odometry)
        return status[-1].vehicles[0].problem if status else ""

    team.wait(lambda: "in the frame 'odom', and the plan is in 'map'" in send("odom", 0))
    team.wait(lambda: "s old" in send("map", 5))
    odometry.twist.twist.linear.x = -31929.0  # as in Gazebo's first message
    team.wait(lambda: "gives 31929 m/s" in send("map", 0))
    odometry.twist.twist.linear.x = 0.0
    assert not commands and status[-1].vehicles[0].phase == msg.VehicleStatus.PHASE_UNKNOWN
    team.wait(lambda: not send("map", 0) and commands)
