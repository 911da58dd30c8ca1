"""How an autopilot flies a list of waypoints: straight legs, and each turn begun early."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kdtspn_planner.flight.state import clamp
from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.model.places import Pose

_STEPS_PER_RHO = 30


@dataclass(frozen=True)
class Autopilot:
    name: str
    firmware_type: int  # MAV_AUTOPILOT
    turn_distance: float  # before a waypoint, at which it takes up the next leg
    scales_with_angle: bool  # whether that distance shrinks for turns under 90 degrees
    most_items: int

    def switch_distance(self, turn: float) -> float:
        return self.turn_distance * (
            min(abs(turn) / (math.pi / 2), 1) if self.scales_with_angle else 1
        )


AUTOPILOTS = {
    "px4": Autopilot("PX4", 12, 70.0, False, 500),
    "ardupilot": Autopilot("ArduPlane", 3, 90.0, True, 650),
}


def simulate(
    autopilot: Autopilot, start: Pose, waypoints: Floats, rho: float
) -> tuple[Floats, Ints]:
    """The track, and the waypoint being flown to at each of its points.

    The aircraft steers for a point ahead on the leg (L1 guidance), and turns no tighter than rho.
    """
    corners = [(start.x, start.y), *map(tuple, waypoints.tolist())]
    bearings = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(corners)]
    look_ahead = max(autopilot.turn_distance, 0.7 * rho)
    step = max(rho, look_ahead) / _STEPS_PER_RHO
    x, y, heading = start.x, start.y, start.heading
    track, targets = [(x, y)], [0]
    for index, (bearing, (goal_x, goal_y)) in enumerate(zip(bearings, corners[1:], strict=True)):
        is_last = index + 1 == len(bearings)
        switch = (
            0.0
            if is_last
            else autopilot.switch_distance(math.remainder(bearings[index + 1] - bearing, math.tau))
        )
        cos, sin = math.cos(bearing), math.sin(bearing)
        for _ in range(int((math.hypot(goal_x - x, goal_y - y) + 20 * rho) / step) + 100):
            to_go, offset = (
                (goal_x - x) * cos + (goal_y - y) * sin,
                (y - goal_y) * cos - (x - goal_x) * sin,
            )
            if to_go <= 0 or math.hypot(to_go, offset) <= switch:
                break
            aim = bearing - math.asin(clamp(offset / look_ahead, 0.7071))
            error = clamp(math.remainder(aim - heading, math.tau), math.pi / 2)
            turn = step * clamp(2 * math.sin(error) / look_ahead, 1 / rho)
            x, y = x + step * math.cos(heading + turn / 2), y + step * math.sin(heading + turn / 2)
            heading += turn
            track.append((x, y))
            targets.append(index)
    return np.array(track), np.array(targets)
