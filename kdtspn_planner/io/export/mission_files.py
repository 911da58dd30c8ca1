"""A mission as a QGroundControl .plan, or as QGC WPL 110."""

import json
from typing import Any

from kdtspn_planner.autopilot.mission.fence import Fence
from kdtspn_planner.autopilot.mission.items import home_item
from kdtspn_planner.autopilot.mission.mission import AutopilotMission
from kdtspn_planner.io.mavlink import MavFrame

_FIXED_WING, _VTOL = 1, 22  # MAV_TYPE
_RELATIVE_ALTITUDE = 1  # QGroundControl's altitude mode


def to_qgc_plan(mission: AutopilotMission) -> str:
    items = []
    for number, item in enumerate(mission.items, 1):
        entry: dict[str, Any] = {
            "type": "SimpleItem",
            "command": item.command,
            "frame": item.frame,
            "autoContinue": True,
            "doJumpId": number,
            "params": [*item.parameters, item.lat, item.lon, item.altitude],
        }
        if item.frame != MavFrame.MISSION:
            entry |= {
                "Altitude": item.altitude,
                "AltitudeMode": _RELATIVE_ALTITUDE,
                "AMSLAltAboveTerrain": None,
            }
        items.append(entry)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": mission.firmware.mav_autopilot,
            "vehicleType": _VTOL if mission.itinerary.is_vertical else _FIXED_WING,
            "cruiseSpeed": mission.itinerary.aircraft.speed,
            "plannedHomePosition": mission.home,
            "items": items,
        },
        "geoFence": _fence(mission.fence),
        "rallyPoints": {
            "version": 2,
            "points": [[one.lat, one.lon, one.altitude] for one in mission.rally_points],
        },
    }
    return json.dumps(document, indent=2) + "\n"


def _fence(fence: Fence) -> dict[str, Any]:
    circles = [
        {"version": 1, "inclusion": is_inclusion, "circle": {"center": centre, "radius": radius}}
        for is_inclusion, centre, radius in fence.circles()
    ]
    polygons = [
        {"version": 1, "inclusion": is_inclusion, "polygon": corners.tolist()}
        for is_inclusion, corners in fence.outlines()
    ]
    return {"version": 2, "circles": circles, "polygons": polygons}


def to_wpl(mission: AutopilotMission) -> str:
    lines = ["QGC WPL 110"]
    for index, item in enumerate([home_item(*mission.home), *mission.items]):
        values = (*item.parameters, item.lat, item.lon, item.altitude)
        numbers = "\t".join(f"{value or 0.0:.8f}" for value in values)
        lines.append(f"{index}\t{int(index == 0)}\t{item.frame:d}\t{item.command:d}\t{numbers}\t1")
    return "\n".join(lines) + "\n"
