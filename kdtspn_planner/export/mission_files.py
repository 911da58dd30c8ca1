"""A mission as a QGroundControl .plan, or as QGC WPL 110."""

import json
from typing import Any

from kdtspn_planner.export.mission import Mission
from kdtspn_planner.formats.mavlink import Command, Frame
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.scenario import Scenario

_FIXED_WING = 1  # MAV_TYPE
_RELATIVE_ALTITUDE = 1  # QGroundControl's altitude mode


def to_qgc_plan(mission: Mission, scenario: Scenario, plane: LocalPlane) -> str:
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
        if item.frame is not Frame.MISSION:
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
            "firmwareType": mission.autopilot.firmware_type,
            "vehicleType": _FIXED_WING,
            "cruiseSpeed": mission.speed,
            "plannedHomePosition": mission.home,
            "items": items,
        },
        "geoFence": _fence(scenario, plane),
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2) + "\n"


def _fence(scenario: Scenario, plane: LocalPlane) -> dict[str, Any]:
    circles, polygons = [], []
    for zone in (*scenario.no_fly, *filter(None, [scenario.geofence])):
        part = {"version": 1, "inclusion": zone is scenario.geofence}
        if zone.polygon:
            polygons.append(part | {"polygon": plane.to_lat_lon(zone.polygon).tolist()})
        else:
            centre = plane.to_lat_lon([zone.x, zone.y])[0].tolist()
            circles.append(
                part
                | {"circle": {"center": centre, "radius": zone.radius or scenario.clearance / 2}}
            )
    return {"version": 2, "circles": circles, "polygons": polygons}


def to_wpl(mission: Mission) -> str:
    rows = [(Frame.GLOBAL, Command.WAYPOINT, [0.0] * 4, mission.home)]
    rows += [
        (
            item.frame,
            item.command,
            [p or 0.0 for p in item.parameters],
            (item.lat, item.lon, item.altitude),
        )
        for item in mission.items
    ]
    lines = ["QGC WPL 110"]
    for index, (frame, command, parameters, position) in enumerate(rows):
        numbers = "\t".join(f"{value:.8f}" for value in (*parameters, *position))
        lines.append(f"{index}\t{int(index == 0)}\t{frame.value}\t{command.value}\t{numbers}\t1")
    return "\n".join(lines) + "\n"
