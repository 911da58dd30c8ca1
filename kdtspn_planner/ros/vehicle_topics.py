"""One aircraft's topics in the follower, and the check of its odometry."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, ReliabilityPolicy
from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint

from kdtspn_planner import msg
from kdtspn_planner.execution.follower.guidance import Guidance
from kdtspn_planner.execution.follower.state import Command, State
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.vehicle import body_frame
from kdtspn_planner.ros.lean import header_of, lean
from kdtspn_planner.ros.motion_messages import reference_message, twist_from_command
from kdtspn_planner.ros.running import is_in_frame, quiet_publisher, quiet_subscription

ODOMETRY_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # suits any publisher
# As a multiple of an aircraft's speed. Gazebo's first velocities are of a jump from the origin.
_MOST_SPEED = 10


def seconds_of(header: Any) -> float:
    return float(header.stamp.sec + header.stamp.nanosec / 1e9)


class VehicleTopics:
    def __init__(
        self,
        node: Any,
        name: str,
        is_stamped: bool,
        take_odometry: Callable[[str, Any], None],
        take_progress: Callable[[str, Any], None],
    ) -> None:
        self._node, self._name, self._is_stamped = node, name, is_stamped
        self._commands = node.create_publisher(
            TwistStamped if is_stamped else Twist, f"{name}/cmd_vel", 10
        )
        self._reference = quiet_publisher(
            node, MultiDOFJointTrajectoryPoint, f"{name}/reference", 10
        )
        self._odometry = quiet_subscription(
            node, Odometry, f"{name}/odometry", partial(take_odometry, name), ODOMETRY_QOS
        )
        self._progress = quiet_subscription(
            node, msg.PathProgress, f"{name}/progress", partial(take_progress, name), ODOMETRY_QOS
        )
        # The checks for silence since its last progress, while a controller of the user's flies it.
        self.silent_checks: int | None = None
        self._last_stamp = 0.0
        self.objection = ""  # to the last odometry

    @property
    def has_controller(self) -> bool:
        return self.silent_checks is not None

    def close(self) -> None:
        self._node.destroy_subscription(self._odometry)
        self._node.destroy_subscription(self._progress)
        self._node.destroy_publisher(self._commands)
        self._node.destroy_publisher(self._reference)

    def time_of(
        self, header: Any, state: State, cruise: float, frame_id: str, now: float, timeout: float
    ) -> float | None:
        """When the odometry was true; None if it is not to be believed. It need have no stamp.

        `cruise` is the aircraft's planned speed.
        """
        stamp, self.objection = seconds_of(header), ""
        if (speed := math.hypot(state.ground_speed, state.up)) > _MOST_SPEED * cruise:
            self.objection = f"{self._name}'s odometry is refused: it gives {speed:.0f} m/s"
        elif not is_in_frame(header, frame_id):
            self.objection = (
                f"{self._name}'s odometry is refused: it is in the frame "
                f"{quoted(header.frame_id)}, and the plan is in {quoted(frame_id)}"
            )
        elif stamp and now - stamp > timeout:
            hint = "; do both nodes have the same use_sim_time?" if now - stamp > 1e6 else ""
            self.objection = (
                f"{self._name}'s odometry is refused: it is {now - stamp:.1f} s old{hint}"
            )
        elif not stamp and not now:
            self.objection = (
                f"{self._name}'s odometry is refused: it has no stamp, and no time has come "
                "on /clock"
            )
        elif not stamp or (stamp > now + timeout and not self._node.get_clock().ros_time_is_active):
            return now
        elif not 0 < self._last_stamp - stamp <= timeout:  # else a newer one has overtaken it
            self._last_stamp = stamp
            return stamp
        return None

    def command(self, command: Command, now: float) -> None:
        if self.has_controller:
            return
        twist = twist_from_command(command)
        if self._is_stamped:
            header = header_of(round(now * 1e9), body_frame(self._name))
            twist = lean(TwistStamped, header=header, twist=twist)
        self._commands.publish(twist)

    def refer(self, guidance: Guidance, clock: float) -> None:
        if self._reference.get_subscription_count():
            self._reference.publish(reference_message(guidance.reference(), clock))

    def flush(self, seconds: float) -> None:
        self._commands.wait_for_all_acked(Duration(seconds=seconds))
