"""The numbers of MAVLink's common message set that missions here use."""

from enum import IntEnum


class Command(IntEnum):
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
    DO_LAND_START = 189


class Frame(IntEnum):
    GLOBAL = 0
    MISSION = 2  # the item has no position
    GLOBAL_RELATIVE_ALT = 3
    GLOBAL_INT = 5
    GLOBAL_RELATIVE_ALT_INT = 6
    GLOBAL_TERRAIN_ALT = 10
    GLOBAL_TERRAIN_ALT_INT = 11


GLOBAL_FRAMES = frozenset(Frame) - {Frame.MISSION}
TAKEOFFS_AND_LANDINGS = frozenset(
    {
        Command.TAKEOFF,
        Command.VTOL_TAKEOFF,
        Command.LAND,
        Command.VTOL_LAND,
        Command.RETURN_TO_LAUNCH,
        Command.DO_LAND_START,
    }
)
VISITS = frozenset(Command) - TAKEOFFS_AND_LANDINGS
