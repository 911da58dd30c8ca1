"""Odometry and velocity commands, by the conventions of Gazebo's stock plugins.

The pose is in the plan's frame. Velocities are in the body frame: x forward, y left, z up.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import (
    PoseWithCovariance,
    Transform,
    Twist,
    TwistStamped,
    TwistWithCovariance,
    Vector3,
)
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint

from kdtspn_planner.execution.follower.guidance import Reference
from kdtspn_planner.execution.follower.state import Command, State
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.vehicle import body_frame
from kdtspn_planner.ros.lean import lean, pose_message
from kdtspn_planner.ros.running import Parameter

# The name is Nav2's.
STAMPED_COMMANDS = Parameter(
    "enable_stamped_cmd_vel", False, "Whether cmd_vel is a TwistStamped", read_only=True
)


def _rotation(orientation: Any) -> Floats:
    """The rotation matrix from the body frame to the world's."""
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 / (x * x + y * y + z * z + w * w) * (w * skew + skew @ skew))


def state_from_odometry(message: Any) -> State | None:
    """The state in an odometry message, or None if it holds no usable one."""
    at = message.pose.pose.position
    turn = message.pose.pose.orientation
    velocity = message.twist.twist.linear
    numbers = (at.x, at.y, at.z, velocity.x, velocity.y, velocity.z, turn.x, turn.y, turn.z, turn.w)
    if not all(abs(number) < 1e8 for number in numbers) or math.hypot(*numbers[6:]) < 1e-6:
        return None
    rotation = _rotation(turn)
    east, north, up = (rotation @ numbers[3:6]).tolist()
    heading = math.atan2(rotation[1, 0], rotation[0, 0])
    bank = -math.atan2(rotation[2, 1], rotation[2, 2])
    pitch = math.atan2(rotation[2, 0], math.hypot(rotation[0, 0], rotation[1, 0]))
    spin = message.twist.twist.angular
    turn_rate = float(rotation[2] @ (spin.x, spin.y, spin.z))
    turn_rate = turn_rate if math.isfinite(turn_rate) else 0.0
    return State(at.x, at.y, at.z, heading, east, north, up, bank, turn_rate, pitch)


def pose_of_state(state: State) -> Any:
    return pose_message(state.x, state.y, state.z, state.heading, state.bank, state.pitch)


def odometry_from_state(state: State, header: Any, vehicle: str) -> Any:
    pose = pose_of_state(state)
    velocities = np.array([[state.east, state.north, state.up], [0, 0, state.turn_rate]])
    linear, angular = (
        lean(Vector3, x=x, y=y, z=z)
        for x, y, z in (velocities @ _rotation(pose.orientation)).tolist()
    )
    return lean(
        Odometry,
        header=header,
        child_frame_id=body_frame(vehicle),
        pose=lean(PoseWithCovariance, pose=pose),
        twist=lean(TwistWithCovariance, twist=lean(Twist, linear=linear, angular=angular)),
    )


def _twist(x: float, y: float, z: float, turn: float) -> Any:
    linear = lean(Vector3, x=float(x), y=float(y), z=float(z))
    return lean(Twist, linear=linear, angular=lean(Vector3, z=float(turn)))


def twist_from_command(command: Command) -> Any:
    return _twist(command.airspeed, 0.0, command.climb_rate, command.turn_rate)


def reference_message(reference: Reference, clock: float) -> Any:
    """The reference as a message, in the plan's frame.

    `clock` is the seconds since the plan began.
    """
    pose, speed = reference.pose, reference.ground_speed
    cos = math.cos(pose.heading)
    sin = math.sin(pose.heading)
    turn_rate = speed * reference.curvature
    at = lean(Vector3, x=pose.x, y=pose.y, z=reference.altitude)
    rotation = pose_message(0, 0, 0, pose.heading, reference.bank).orientation
    return lean(
        MultiDOFJointTrajectoryPoint,
        transforms=[lean(Transform, translation=at, rotation=rotation)],
        velocities=[_twist(speed * cos, speed * sin, reference.climb_rate, turn_rate)],
        accelerations=[_twist(-speed * turn_rate * sin, speed * turn_rate * cos, 0.0, 0.0)],
        time_from_start=Duration(seconds=max(clock, 0.0)).to_msg(),
    )


def command_from_twist(message: Any) -> Command | None:
    numbers = (message.linear.x, message.angular.z, message.linear.z)
    return Command(*numbers) if all(abs(number) < 1e5 for number in numbers) else None


def subscribe_to_commands(
    node: Any, vehicle: str, is_stamped: bool, take: Callable[[Command | None], None]
) -> None:
    """`take` is given None for a message that holds no usable command."""
    node.create_subscription(
        TwistStamped if is_stamped else Twist,
        f"{vehicle}/cmd_vel",
        lambda message: take(command_from_twist(message.twist if is_stamped else message)),
        10,
    )
