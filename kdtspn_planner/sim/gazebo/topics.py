"""The Gazebo topics of an aircraft, and the ros_gz_bridge configuration that carries them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import yaml

from kdtspn_planner.model.text import printable
from kdtspn_planner.model.vehicle import body_frame
from kdtspn_planner.sim.gazebo.sdf import add_system

_ODOMETRY_RATE = 50


class Bridged(NamedTuple):
    """One topic. `{}` in a name stands for the vehicle's."""

    ros_topic_name: str
    gz_topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str


_CLOCK = Bridged("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")
ODOMETRY = Bridged(
    "{}/odometry", "/model/{}/odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"
)
TRANSFORM = Bridged(
    "/tf", "/model/{}/pose", "tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V", "GZ_TO_ROS"
)


def add_odometry(model: Element, name: str, frame_id: str, rate: float = _ODOMETRY_RATE) -> None:
    add_system(
        model,
        "OdometryPublisher",
        dimensions=3,
        odom_frame=printable(frame_id),
        robot_base_frame=body_frame(name),
        odom_topic=ODOMETRY.gz_topic_name.format(name),
        tf_topic=TRANSFORM.gz_topic_name.format(name),
        odom_publish_frequency=rate,
    )


def bridge_text(vehicles: Iterable[str], topics: Sequence[Bridged]) -> str:
    """The configuration for the clock, and for these topics of each vehicle."""
    rows = [_CLOCK._asdict()] + [
        {key: value.format(name) for key, value in topic._asdict().items()}
        for name in vehicles
        for topic in topics
    ]
    return yaml.safe_dump(rows, sort_keys=False)
