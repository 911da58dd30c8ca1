"""A controller of your own: fly uav1's path by pure pursuit, in place of the follower.

Run it beside a simulation, with `--ros-args -p use_sim_time:=true`.
"""

import math
from contextlib import suppress

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry, Path
from rclpy.clock import Clock
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from kdtspn_planner.msg import PathProgress

VEHICLE, AIRSPEED, LOOK_AHEAD = "uav1", 20.0, 35.0  # metres a second; metres


class PurePursuit(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("pure_pursuit")
        self.coming: list[Path] = []
        self.is_steering = False
        self.take_up(Path())
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Path, f"{VEHICLE}/path", self.coming.append, latched)
        self.create_subscription(Odometry, f"{VEHICLE}/odometry", self.steer, 1)
        self.commands = self.create_publisher(Twist, f"{VEHICLE}/cmd_vel", 1)
        self.progress = self.create_publisher(PathProgress, f"{VEHICLE}/progress", 1)
        self.create_timer(0.5, lambda: None, clock=Clock())  # or a quiet node can miss SIGTERM

    def take_up(self, path: Path) -> None:
        places = [one.pose.position for one in path.poses]
        self.header, self.index = path.header, 0
        self.points = np.array([(at.x, at.y, at.z) for at in places]).reshape(-1, 3)
        turns = [one.pose.orientation for one in path.poses]
        self.headings = np.array([2 * math.atan2(turn.z, turn.w) for turn in turns])
        self.along = np.r_[0, np.hypot(*np.diff(self.points[:, :2], axis=0).T).cumsum()]

    def steer(self, odometry: Odometry) -> None:
        # A replan comes early. It begins where the aircraft will be at the time of its stamp.
        now, is_first = self.get_clock().now(), not len(self.points)
        if self.coming and (is_first or Time.from_msg(self.coming[0].header.stamp) <= now):
            self.take_up(self.coming.pop(0))
        if self.index >= len(self.points) - 1:
            self.is_steering = False
            return  # with no more progress, the follower takes the aircraft back and circles it
        at, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        heading = math.atan2(
            2 * (turn.w * turn.z + turn.x * turn.y), 1 - 2 * (turn.y**2 + turn.z**2)
        )
        # A tour may cross itself, so look only a little ahead; but at first it may be anywhere.
        span = slice(self.index, self.index + 10 if self.is_steering else None)
        gaps = np.hypot(self.points[span, 0] - at.x, self.points[span, 1] - at.y)
        gaps += LOOK_AHEAD * (1 - np.cos(self.headings[span] - heading))
        if not self.is_steering and gaps.min() > LOOK_AHEAD:
            return  # it is not on the path, so it is left to the follower
        self.index += int((gaps < gaps.min() + 1).argmax())  # the first: it ends where it began
        self.is_steering = True
        distance = float(self.along[self.index])
        x, y, z = (np.interp(distance + LOOK_AHEAD, self.along, axis) for axis in self.points.T)
        bearing = math.atan2(y - at.y, x - at.x) - heading
        command = Twist()
        command.linear.x, command.linear.z = AIRSPEED, float(np.clip(0.3 * (z - at.z), -2, 2))
        command.angular.z = 2 * AIRSPEED * math.sin(bearing) / LOOK_AHEAD
        self.commands.publish(command)
        self.progress.publish(PathProgress(header=self.header, distance=distance))


rclpy.init()
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(PurePursuit())
