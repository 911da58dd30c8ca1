"""The TF frames of the aircraft and of the mission's centre, for RViz's camera to follow."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from tf2_msgs.msg import TFMessage

from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import body_frame
from kdtspn_planner.ros.lean import header_of, lean, pose_message
from kdtspn_planner.ros.motion_messages import pose_of_state
from kdtspn_planner.ros.running import LATCHED, quiet_publisher
from kdtspn_planner.viz.framing import scenario_extent

CENTRE_FRAME = "mission_centre"

_LEAST_MOVE = 0.25  # of the field's size


def _transform(header: Any, child: str, pose: Any) -> Any:
    at = pose.position
    translation = lean(Vector3, x=at.x, y=at.y, z=at.z)
    transform = lean(Transform, translation=translation, rotation=pose.orientation)
    return lean(TransformStamped, header=header, child_frame_id=child, transform=transform)


class AircraftFrames:
    def __init__(self, node: Any) -> None:
        self._publisher = quiet_publisher(node, TFMessage, "/tf", 100)
        self._sent: dict[str, float] = {}

    def publish(self, followers: Iterable[VehicleFollower], frame_id: str) -> None:
        """Publishes each state that is new, with the time at which it was true."""
        if not self._publisher.get_subscription_count():
            return
        transforms = []
        for one in followers:
            if one.state is not None and self._sent.get(one.name) != one.heard_at:
                self._sent[one.name] = one.heard_at
                header = header_of(round(one.heard_at * 1e9), frame_id)
                transforms.append(
                    _transform(header, body_frame(one.name), pose_of_state(one.state))
                )
        if transforms:
            self._publisher.publish(lean(TFMessage, transforms=transforms))


class CentreFrame:
    """It moves only for a mission that lies elsewhere, so that an edit does not shift the view."""

    def __init__(self, node: Any) -> None:
        self._publisher = quiet_publisher(node, TFMessage, "/tf_static", LATCHED)
        self._frame_id, self._centre = "", np.zeros(2)

    def publish(self, scenario: Scenario, stamp: int) -> None:
        bounds = scenario_extent(scenario)
        centre, size = bounds.mean(axis=0), np.ptp(bounds, axis=0).max()
        is_near = np.linalg.norm(centre - self._centre) < _LEAST_MOVE * size
        if is_near and scenario.frame_id == self._frame_id:
            return
        self._frame_id, self._centre = scenario.frame_id, centre
        x, y = centre.tolist()
        pose = pose_message(x, y, float(np.nan_to_num(scenario.ground_at(x, y))), 0)
        transform = _transform(header_of(stamp, scenario.frame_id), CENTRE_FRAME, pose)
        self._publisher.publish(lean(TFMessage, transforms=[transform]))
