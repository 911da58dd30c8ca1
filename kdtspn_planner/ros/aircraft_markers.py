"""The aircraft and their trails, as RViz markers."""

from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.ros.canvas import Canvas
from kdtspn_planner.ros.lean import pose_message
from kdtspn_planner.ros.markers import line_unit
from kdtspn_planner.ros.running import quiet_publisher
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import extent

_TRAIL_POINTS = 150


class AircraftMarkers:
    def __init__(self, node: Any) -> None:
        self._publisher = quiet_publisher(node, MarkerArray, "aircraft", 1)
        self._trails: dict[str, deque[tuple[float, float, float]]] = {}
        self._unit = "", 0.0  # for this mission

    def draw(self, active: ActivePlan, followers: Iterable[VehicleFollower], header: Any) -> None:
        if not self._publisher.get_subscription_count():
            return
        if self._unit[0] != active.mission.id:
            self._unit = active.mission.id, line_unit(active.plan, extent(active.plan))
        canvas, trails = Canvas(header, unit := self._unit[1]), {}
        colour_of = {name: colours.tour_colour(index) for index, name in enumerate(active.aircraft)}
        for follower in followers:
            if (state := follower.state) is None:
                continue
            trail = trails[follower.name] = self._trails.get(
                follower.name, deque(maxlen=_TRAIL_POINTS)
            )
            trail.append((state.x, state.y, state.z))
            colour = colour_of.get(follower.name, colours.INK)
            canvas.line("trails", np.array(trail), 0.0, colour, 2)
            pose = pose_message(state.x, state.y, state.z + unit, state.heading, state.bank)
            for size in ((14, 2.5, 2.5), (3.5, 18, 1)):  # fuselage and wing
                canvas.add("aircraft", Marker.CUBE, colour, unit * np.array(size), pose=pose)
        self._trails = trails
        self._publisher.publish(MarkerArray(markers=canvas.markers))
