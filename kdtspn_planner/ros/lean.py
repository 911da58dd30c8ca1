"""Messages that are only to be sent, made many times faster than by their constructors.

A generated constructor builds every nested default, even for a field that it is given. These fill
the slots directly and share the defaults, so they must not be changed afterwards.
"""

import math
from functools import cache
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from std_msgs.msg import Header

from kdtspn_planner.geometry.arrays import Floats


@cache
def _defaults(kind: Any) -> tuple[tuple[str, Any], ...]:
    blank = kind()
    return tuple((slot, getattr(blank, slot)) for slot in kind.__slots__)


def lean(kind: Any, **fields: Any) -> Any:
    message = object.__new__(kind)
    for slot, value in _defaults(kind):
        setattr(message, slot, value)
    for name, value in fields.items():
        setattr(message, f"_{name}", value)
    return message


def points(rows: Floats) -> list[Any]:
    """Point messages from rows of x, y and z."""
    made, new = [], object.__new__
    for row in rows.tolist():
        point = new(Point)
        point._x, point._y, point._z = row
        made.append(point)
    return made


def pose_message(
    x: float, y: float, z: float, heading: float, bank: float = 0.0, pitch: float = 0.0
) -> Any:
    """A left bank is a negative roll about the nose, and a raised nose a negative pitch."""
    yaw_cos, yaw_sin = math.cos(heading / 2), math.sin(heading / 2)
    roll_cos, roll_sin = math.cos(bank / 2), 0.0 - math.sin(bank / 2)
    pitch_cos, pitch_sin = math.cos(pitch / 2), 0.0 - math.sin(pitch / 2)
    pose, point, turn = object.__new__(Pose), object.__new__(Point), object.__new__(Quaternion)
    point._x, point._y, point._z = float(x), float(y), float(z)
    turn._x = yaw_cos * pitch_cos * roll_sin - yaw_sin * pitch_sin * roll_cos
    turn._y = yaw_sin * pitch_cos * roll_sin + yaw_cos * pitch_sin * roll_cos
    turn._z = yaw_sin * pitch_cos * roll_cos - yaw_cos * pitch_sin * roll_sin
    turn._w = yaw_cos * pitch_cos * roll_cos + yaw_sin * pitch_sin * roll_sin
    pose._position, pose._orientation = point, turn
    return pose


def stamp_of(nanoseconds: int) -> Any:
    stamp = object.__new__(Time)
    stamp._sec, stamp._nanosec = divmod(nanoseconds, 10**9)
    return stamp


def header_of(nanoseconds: int, frame_id: str) -> Any:
    header = object.__new__(Header)
    header._stamp, header._frame_id = stamp_of(nanoseconds), frame_id
    return header


def stamped_poses(rows: Floats, headers: list[Any]) -> list[Any]:
    """PoseStamped messages from rows of a position and a quaternion."""
    made, new = [], object.__new__
    for (x, y, z, i, j, k, w), header in zip(rows.tolist(), headers, strict=True):
        stamped, pose, point, turn = new(PoseStamped), new(Pose), new(Point), new(Quaternion)
        point._x, point._y, point._z = x, y, z
        turn._x, turn._y, turn._z, turn._w = i, j, k, w
        pose._position, pose._orientation = point, turn
        stamped._header, stamped._pose = header, pose
        made.append(stamped)
    return made
