"""The ROS 2 nodes and messages: the only part of the package that imports ROS."""

import os
from importlib.util import find_spec

from kdtspn_planner.requirements import SUPPORTED, TooOldError

if find_spec("rclpy") and not find_spec("rclpy.event_handler"):
    raise TooOldError(
        f"the nodes need {SUPPORTED}, and this is ROS 2 "
        f"{os.environ.get('ROS_DISTRO', 'Humble or older').capitalize()}; `kdtspn plan` needs no ROS"
    )
