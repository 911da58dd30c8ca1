"""The ROS 2 nodes and messages: the only part of the package that imports ROS."""

import os
from importlib.util import find_spec

from kdtspn_planner.requirements import SUPPORTED, TooOldError

if find_spec("rclpy") and not find_spec("rclpy.event_handler"):
    _FOUND = os.environ.get("ROS_DISTRO", "humble or older").capitalize()
    raise TooOldError(
        f"this is ROS 2 {_FOUND}, and the nodes need {SUPPORTED}. `kdtspn plan` needs no ROS"
    )
