"""The numbers of MAVLink's common message set that missions here use."""

from enum import IntEnum


class MavCommand(IntEnum):
    WAYPOINT = 16
    LOITER_UNLIM = 17
    LOITER_TURNS = 18
    LOITER_TIME = 19
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKEOFF = 22
    LOITER_TO_ALT = 31
    SPLINE_WAYPOINT = 82
    VTOL_TAKEOFF = 84
    VTOL_LAND = 85
    DO_JUMP = 177
    DO_CHANGE_SPEED = 178
    DO_LAND_START = 189
    DO_SET_CAM_TRIGG_DIST = 206
    FENCE_RETURN_POINT = 5000
    FENCE_INCLUSION_CORNER = 5001
    FENCE_EXCLUSION_CORNER = 5002
    FENCE_INCLUSION_CIRCLE = 5003
    FENCE_EXCLUSION_CIRCLE = 5004
    RALLY_POINT = 5100


class MavFrame(IntEnum):
    GLOBAL = 0
    MISSION = 2  # the item has no position
    GLOBAL_RELATIVE_ALT = 3
    GLOBAL_INT = 5
    GLOBAL_RELATIVE_ALT_INT = 6
    GLOBAL_TERRAIN_ALT = 10
    GLOBAL_TERRAIN_ALT_INT = 11


GLOBAL_FRAMES = frozenset(MavFrame) - {MavFrame.MISSION}
LANDINGS = frozenset({MavCommand.LAND, MavCommand.VTOL_LAND})
TAKEOFFS = frozenset({MavCommand.TAKEOFF, MavCommand.VTOL_TAKEOFF})
TAKEOFFS_AND_LANDINGS = (
    TAKEOFFS | LANDINGS | {MavCommand.RETURN_TO_LAUNCH, MavCommand.DO_LAND_START}
)
VISITS = frozenset(
    {
        MavCommand.WAYPOINT,
        MavCommand.SPLINE_WAYPOINT,
        MavCommand.LOITER_UNLIM,
        MavCommand.LOITER_TURNS,
        MavCommand.LOITER_TIME,
        MavCommand.LOITER_TO_ALT,
    }
)
