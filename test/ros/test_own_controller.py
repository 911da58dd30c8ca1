"""A user's controller in the follower's place, and the handover between the two."""

import json
import subprocess
import sys

import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from benchmarks.operations import campaign
from benchmarks.operations.rig import in_namespace
from kdtspn_planner import Region, msg
from support import ROOT, lone, with_slow

MISSION = {
    "base": {"x": 0, "y": 0, "heading": 0},  # so that the path's two ends are one pose
    "vehicles": 1,
    "rho": 100,
    "altitude": 60,
    "visit_margin": 15,
    "regions": [{"x": 500, "y": 150, "radius": 50}, {"x": -450, "y": 200, "radius": 50}],
}
HANDED_OVER, TAKEN_BACK = "uav1 is flown by a controller", "so the follower flies it"


def start_example(rig):
    arguments = [*in_namespace(rig.namespace), "-p", "use_sim_time:=true"]
    rig.processes["controller"] = subprocess.Popen(
        [sys.executable, ROOT / "examples" / "5_controller.py", *arguments]
    )


@pytest.mark.parametrize("model", with_slow(["gazebo"], ["point-mass"]))
def test_the_example_controller_flies_a_path_and_a_replan(model, request, new_rig, tmp_path):
    if model == "gazebo":
        request.getfixturevalue("gz")
    rig = new_rig(simulator={"model": model, "rate": 10})
    start_example(rig)
    progress, commands = [], []
    rig.node.create_subscription(msg.PathProgress, "uav1/progress", progress.append, 1000)
    rig.node.create_subscription(Twist, "uav1/cmd_vel", commands.append, 1000)
    exercise = campaign.take_off(rig, MISSION, tmp_path)
    rig.wait(lambda: HANDED_OVER in rig.log.read_text())
    rig.pause(0.3)
    reports, orders = len(progress), len(commands)
    rig.wait(lambda: len(progress) > reports + 20)
    assert len(commands) - orders == pytest.approx(20, abs=6)  # and not twice that

    new = {"name": "new", "x": 100, "y": 650, "radius": 50}
    exercise.record.regions.append(new)
    assert exercise.command("replan", add=json.dumps({"regions": [new]}), execute=True)
    exercise.fly_until(rig.now + exercise.plan.mission_time, pace=10)
    verdict = exercise.finish()
    assert (verdict.visited, verdict.reported, verdict.faults) == (3, 0, [])
    assert len({(one.header.stamp.sec, one.header.stamp.nanosec) for one in progress}) == 2
    assert rig.log.read_text().count(TAKEN_BACK) == 1


def test_the_example_controller_joins_a_flight_that_is_under_way(new_rig, tmp_path):
    rig = new_rig(simulator={"rate": 10})
    exercise = campaign.take_off(rig, MISSION, tmp_path)
    exercise.fly_until(rig.now + 0.35 * exercise.plan.mission_time, pace=15)
    progress = []
    rig.node.create_subscription(msg.PathProgress, "uav1/progress", progress.append, 1000)
    start_example(rig)
    rig.wait(lambda: progress and HANDED_OVER in rig.log.read_text())
    assert progress[0].distance == pytest.approx(rig.status.vehicles[0].distance_flown, abs=100)
    verdict = exercise.finish()
    assert (verdict.visited, verdict.reported, verdict.faults) == (2, 0, [])


UNNOTICED_SHUTDOWN = """
import runpy, sys, threading, rclpy

def spin(node, spin=rclpy.spin):
    threading.Timer(0.7, node.context.handle.shutdown).start()
    try:
        spin(node)
    finally:
        print("running" if rclpy.ok() else "shut down")

rclpy.spin = spin
runpy.run_path(sys.argv.pop())
"""


def test_the_example_controller_ends_on_a_shutdown_that_does_not_wake_it(ros):
    """About one SIGTERM in fifty leaves rclpy waiting, with its context shut down."""
    command = [sys.executable, "-c", UNNOTICED_SHUTDOWN, ROOT / "examples" / "5_controller.py"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=30, check=False)
    assert ended.stdout == "shut down\n", ended.stderr


class Bench:
    """The follower, with its clock, the odometry and the progress all sent by the test."""

    def __init__(self, team):
        self.team = team
        team.start()
        team.start("follower", use_sim_time=True)
        self.start = team.plan(lone(Region(600, 0, 50), altitude=60)).plan.tours[0].start
        self.commands = team.listen(Twist, "uav1/cmd_vel", latched=False)
        self.status = team.listen(msg.FleetStatus, "status")
        self.clock = team.node.create_publisher(Clock, "clock", 10)
        self.odometry = team.node.create_publisher(Odometry, "uav1/odometry", 10)
        self.progress = team.node.create_publisher(msg.PathProgress, "uav1/progress", 10)
        for publisher in (self.clock, self.odometry, self.progress):
            team.wait(publisher.get_subscription_count)

    def set_clock(self, seconds):
        """Returns once the follower has read it."""
        message = Clock(clock=Time(seconds=seconds).to_msg())
        self.team.wait(
            lambda: (
                self.clock.publish(message)
                or (self.status and self.status[-1].header.stamp == message.clock)
            )
        )

    def send_odometry(self, seconds=0.0):
        message = Odometry()
        message.header.stamp = Time(seconds=seconds).to_msg()
        at = message.pose.pose.position
        at.x, at.y, at.z = self.start.x, self.start.y, 60.0
        self.odometry.publish(message)

    def send_progress(self):
        self.progress.publish(msg.PathProgress())

    def hand_over(self):
        """Returns once the follower has read the last progress."""
        self.team.wait(lambda: self.send_progress() or self.has_logged(HANDED_OVER))
        heard = len(self.status)
        self.team.wait(lambda: len(self.status) > heard + 3)

    def has_logged(self, words):
        return words in self.team.log.read_text()


def test_a_follower_that_joins_a_running_simulation_takes_no_jump_of_its_clock_for_silence(team):
    bench = Bench(team)
    bench.hand_over()
    for seconds in (500.0, 500.25, 500.5, 500.75):
        bench.set_clock(seconds)
    assert not bench.has_logged(TAKEN_BACK) and not bench.has_logged("sent no odometry")
    for seconds in (501.0, 501.25, 501.5):  # but true silence is still noticed
        bench.set_clock(seconds)
    team.wait(lambda: bench.has_logged(TAKEN_BACK) and bench.has_logged("sent no odometry"))
    team.wait(lambda: bench.send_odometry(501.5) or bench.commands)


def test_a_follower_that_was_held_up_does_not_take_the_aircraft_from_its_controller(team):
    bench = Bench(team)
    bench.set_clock(10.0)
    bench.hand_over()
    bench.set_clock(15.0)  # as it finds on waking, before it reads the progress that is waiting
    bench.send_progress()
    bench.set_clock(15.25)
    assert not bench.has_logged(TAKEN_BACK)


def test_odometry_with_no_stamp_waits_for_the_clock(team):
    bench = Bench(team)
    team.wait(lambda: bench.send_odometry() or bench.has_logged("no time has come on /clock"))
    bench.set_clock(500.0)
    team.wait(lambda: bench.send_odometry() or bench.commands)
    bench.set_clock(500.25)
    assert bench.status[-1].vehicles[0].distance_flown == 0
