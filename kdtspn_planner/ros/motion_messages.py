"""Odometry and velocity commands, by the conventions of Gazebo's stock plugins.

The pose is in the plan's frame. Velocities are in the body frame: x forward, y left, z up.
"""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, Vector3
from nav_msgs.msg import Odometry

from kdtspn_planner.flight.state import Command, State
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.ros.plan_messages import pose_message


def _rotation(orientation: Any) -> Floats:
    """From the body frame to the world's."""
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 / (x * x + y * y + z * z + w * w) * (w * skew + skew @ skew))


def state_from_odometry(message: Any) -> State | None:
    """None for a message that holds no usable state."""
    at, turn, velocity = (
        message.pose.pose.position,
        message.pose.pose.orientation,
        message.twist.twist.linear,
    )
    numbers = (at.x, at.y, at.z, velocity.x, velocity.y, velocity.z, turn.x, turn.y, turn.z, turn.w)
    if not all(abs(number) < 1e8 for number in numbers) or math.hypot(*numbers[6:]) < 1e-6:
        return None
    rotation = _rotation(turn)
    east, north, up = (rotation @ numbers[3:6]).tolist()
    heading, bank = (
        math.atan2(rotation[1, 0], rotation[0, 0]),
        -math.atan2(rotation[2, 1], rotation[2, 2]),
    )
    return State(at.x, at.y, at.z, heading, east, north, up, bank)


def odometry_from_state(state: State, header: Any, vehicle: str) -> Any:
    message = Odometry(header=header, child_frame_id=f"{vehicle}/base_link")
    message.pose.pose = pose_message(state.x, state.y, state.z, state.heading, state.bank)
    to_body = _rotation(message.pose.pose.orientation).T
    linear, angular = (
        Vector3(**dict(zip("xyz", (to_body @ vector).tolist(), strict=True)))
        for vector in ([state.east, state.north, state.up], [0, 0, state.turn_rate])
    )
    message.twist.twist = Twist(linear=linear, angular=angular)
    return message


def twist_from_command(command: Command) -> Any:
    return Twist(
        linear=Vector3(x=command.airspeed, z=command.climb_rate),
        angular=Vector3(z=command.turn_rate),
    )


def command_from_twist(message: Any) -> Command | None:
    numbers = (message.linear.x, message.angular.z, message.linear.z)
    return Command(*numbers) if all(abs(number) < 1e5 for number in numbers) else None
