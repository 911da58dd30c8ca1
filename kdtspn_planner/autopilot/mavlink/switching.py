"""Changes the mission of a vehicle that is flying one, in a single step or not at all.

PX4 has two stores, and changes over when the last item comes. ArduPlane has one, which it writes
while it flies it. There the new mission is put beside what is left of the old, and then jumped to.
"""

import math
import time
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from kdtspn_planner.autopilot.mavlink import vehicle
from kdtspn_planner.autopilot.mavlink.connection import Connection
from kdtspn_planner.autopilot.mavlink.loading import confirm, first_index
from kdtspn_planner.autopilot.mavlink.transfer import Store, send_list
from kdtspn_planner.autopilot.mission.camera import camera_state
from kdtspn_planner.autopilot.mission.firmware import Firmware
from kdtspn_planner.autopilot.mission.items import Item, home_item
from kdtspn_planner.autopilot.mission.mission import AutopilotMission
from kdtspn_planner.autopilot.mission.waypoints import tracking_error
from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.mavlink import LANDINGS, MavCommand
from kdtspn_planner.model.errors import LinkError

_ENDINGS = *LANDINGS, MavCommand.LOITER_UNLIM
_MOST_ERRORS = 3  # times the tracking error, beyond which an aircraft is not on a mission's line


class TooLateError(LinkError):
    """The aircraft has left the line that the new mission begins with."""


def most_live_items(firmware: Firmware) -> int:
    return firmware.most_items if firmware.is_px4 else firmware.most_items // 2


def free_range(connection: Connection, held: Sequence[Item]) -> range:
    """The indices at which a new mission may be stored."""
    firmware, first = connection.firmware, first_index(connection)
    most, current = most_live_items(firmware), vehicle.current_item(connection)
    if firmware.is_px4 or not vehicle.is_on_mission(connection) or len(held) <= first:
        return range(first, first + most)
    current = current or first
    end = next((i for i in range(current, len(held)) if held[i].command in _ENDINGS), len(held) - 1)
    gaps = range(first, current)[:most], range(end + 1, first + firmware.most_items)[:most]
    return max(gaps, key=len)


def _next_item(
    connection: Connection, mission: AutopilotMission, plane: LocalPlane, since: float
) -> int:
    """The first waypoint that the aircraft is not yet due to leave. Raises `TooLateError`."""
    line, seen = mission.itinerary.line, vehicle.telemetry(connection)
    if seen is None:
        raise LinkError("it has no position")
    gaps = norm(line.points - plane.to_local([seen.lat, seen.lon]))
    course = math.atan2(seen.velocity[1], seen.velocity[0])
    is_near = gaps < _MOST_ERRORS * tracking_error(mission.itinerary, mission.firmware)
    beside = np.flatnonzero(is_near & (np.cos(line.headings - course) > 0.7))
    if not len(beside):
        raise TooLateError(f"its new mission came too late, after {time.monotonic() - since:.1f} s")
    first_time = beside[beside - beside[0] == np.arange(len(beside))]
    here = first_time[gaps[first_time].argmin()]
    ahead = line.along[here] + mission.firmware.switch_time * line.speeds[here]
    waypoints = [i for i, one in enumerate(mission.items) if one.command == MavCommand.WAYPOINT]
    waypoints = waypoints[: len(mission.waypoints.samples)]
    place = bisect_left([mission.distances[index] for index in waypoints], ahead)
    return waypoints[min(place, len(waypoints) - 1)]


def switch(
    connection: Connection,
    mission: AutopilotMission,
    plane: LocalPlane,
    held: Sequence[Item],
    start: int,
) -> list[Item]:
    """Stores it from the index `start`, and returns all that the vehicle then holds."""
    since, is_px4 = time.monotonic(), connection.firmware.is_px4
    kept = [] if is_px4 else list(held) or [home_item(*mission.home)]
    is_flown = not is_px4 and vehicle.is_on_mission(connection)
    items = kept[:start] + mission.items
    if is_flown:
        items += kept[len(items) :]

    def on_item(index: int, count: int) -> None:
        if is_px4 and index == count - 1:
            _next_item(connection, mission, plane, since)

    current = start + _next_item(connection, mission, plane, since)
    if not send_list(connection, Store.MISSION, items, on_item, current * is_px4):
        confirm(connection, Store.MISSION, items)
    vehicle.go_to_item(connection, start + (index := _next_item(connection, mission, plane, since)))
    # It has jumped over items, and may have left its old mission in the middle of a lane.
    if any(one.command == MavCommand.DO_SET_CAM_TRIGG_DIST for one in (*held, *mission.items)):
        vehicle.do_now(connection, camera_state(mission.items[:index]))
    return items
