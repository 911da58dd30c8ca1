"""The inner loop node on its topics. With the stock bridge between, these reach Gazebo."""

from dataclasses import replace

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Empty, Float64, Header

from kdtspn_planner import Base, Region, plan, save_plan
from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.ros.motion_messages import odometry_from_state
from support import lone


def test_it_releases_at_the_first_command_steers_and_fails_on_a_crash(team, tmp_path):
    scenario = lone(Region(600, 0, 50), base=Base(heading=0), altitude=60)
    save_plan(plan(scenario, iterations=100), tmp_path / "plan.json")
    node = team.start("inner_loop", plan_file=tmp_path / "plan.json")
    releases = team.listen(Empty, "uav1/release", latched=False)
    ailerons = team.listen(Float64, "uav1/aileron", latched=False)
    odometry = team.node.create_publisher(Odometry, "uav1/odometry", 1)
    commands, left = team.node.create_publisher(Twist, "uav1/cmd_vel", 1), Twist()
    left.linear.x, left.angular.z = 20.0, 0.3

    def send(state):
        odometry.publish(odometry_from_state(state, Header(), "uav1"))

    held, level = State(0, 0, 60, 0, 0, 0), State(30, 0, 60, 0, 20, 0)
    team.wait(lambda: send(held) or len(ailerons) > 5)
    assert not releases
    team.wait(lambda: commands.publish(left) or send(held) or releases)
    team.wait(lambda: send(level) or ailerons[-1].data < -0.05)  # which rolls it to the left
    team.wait(lambda: send(replace(level, bank=1.0)) or ailerons[-1].data > 0.05)
    team.wait(lambda: send(replace(level, z=0.1)) or node.poll() is not None)
    assert node.returncode == 1 and "uav1 hit the ground at (30, 0)" in team.log.read_text()
