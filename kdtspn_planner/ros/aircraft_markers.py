"""The aircraft and their trails, as RViz markers."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.model.vehicle import body_frame
from kdtspn_planner.ros.canvas import Canvas
from kdtspn_planner.ros.lean import header_of, points
from kdtspn_planner.ros.markers import line_unit, no_markers
from kdtspn_planner.ros.motion_messages import pose_of_state
from kdtspn_planner.ros.running import quiet_publisher
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.aircraft_shape import SPAN, aircraft_triangles
from kdtspn_planner.viz.framing import extent

_TRAIL_POINTS = 150
_DRAWN_SPAN = 22  # in widths of a tour's line, so that it can be seen over the whole field


class AircraftMarkers:
    def __init__(self, node: Any, has_frames: bool) -> None:
        """With `has_frames`, each model is fixed to its own frame, and moves as smoothly."""
        self._publisher = quiet_publisher(node, MarkerArray, "aircraft", 1)
        self._has_frames = has_frames
        self._corners = points(aircraft_triangles().reshape(-1, 3))
        self._trails: dict[str, deque[tuple[float, float, float]]] = {}
        self._unit = "", 0.0  # for this mission

    def draw(self, active: ActivePlan, followers: Iterable[VehicleFollower], header: Any) -> None:
        if not self._publisher.get_subscription_count():
            return
        if self._unit[0] != active.mission.id:
            self._unit = active.mission.id, line_unit(active.plan, extent(active.plan))
        canvas, trails = Canvas(header_of(0, header.frame_id), self._unit[1]), {}
        scale = [_DRAWN_SPAN * canvas.unit / SPAN] * 3
        colour_of = {name: colours.tour_colour(index) for index, name in enumerate(active.aircraft)}
        for follower in followers:
            if (state := follower.state) is None:
                continue
            trail = trails[follower.name] = self._trails.get(
                follower.name, deque(maxlen=_TRAIL_POINTS)
            )
            if not trail or trail[-1] != (state.x, state.y, state.z):
                trail.append((state.x, state.y, state.z))
            colour = colour_of.get(follower.name, colours.INK)
            canvas.line("trails", np.array(trail), 0.0, colour, 2)
            if self._has_frames:
                place = {"header": header_of(0, body_frame(follower.name)), "frame_locked": True}
            else:
                place = {"pose": pose_of_state(state)}
            canvas.add(
                "aircraft", Marker.TRIANGLE_LIST, colour, scale, points=self._corners, **place
            )
        self._trails = trails
        markers = no_markers(header)  # or one that has left the fleet would stay in view
        markers.markers += canvas.markers
        self._publisher.publish(markers)
