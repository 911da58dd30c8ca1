"""One entry of a mission or a fence, as MAVLink has it."""

from dataclasses import dataclass

from kdtspn_planner.io.mavlink import MavCommand, MavFrame

Parameters = tuple[float, float, float, float | None]  # None leaves the yaw free


@dataclass(frozen=True)
class Item:
    """A mission or fence item. One that is read from a vehicle may have any command and frame."""

    command: int
    parameters: Parameters = (0, 0, 0, 0)
    lat: float = 0.0
    lon: float = 0.0
    altitude: float = 0.0
    frame: int = MavFrame.MISSION


def speed_item(airspeed: float) -> Item:
    return Item(MavCommand.DO_CHANGE_SPEED, (0, round(airspeed, 2), -1, 0))


def jump_item(number: int, repeats: int) -> Item:
    """Back to the item with this number, counted from 1 as in mission files and on ArduPlane."""
    return Item(MavCommand.DO_JUMP, (number, repeats, 0, 0))


def camera_item(distance: float, takes_one: bool = True) -> Item:
    """A photo at once and then every `distance` metres; with 0, a last one at the field's edge."""
    return Item(MavCommand.DO_SET_CAM_TRIGG_DIST, (round(distance, 2), 0, int(takes_one), 0))


def home_item(lat: float, lon: float, altitude: float) -> Item:
    """ArduPlane keeps its home as item 0, and ignores what it is sent there."""
    return Item(MavCommand.WAYPOINT, (0, 0, 0, 0), lat, lon, altitude, MavFrame.GLOBAL)
