"""What an autopilot says of itself, and the few things that it is told besides missions."""

import math
import struct
from collections.abc import Iterable
from dataclasses import dataclass

from kdtspn_planner.autopilot.mavlink.connection import Connection
from kdtspn_planner.autopilot.mission.items import Item, speed_item
from kdtspn_planner.io.mavlink import MavCommand
from kdtspn_planner.model.errors import LinkError

_RATES = {  # in Hz, within what a radio of 57,600 baud carries
    "GLOBAL_POSITION_INT": 5,
    "ATTITUDE": 5,
    "MISSION_CURRENT": 2,
    "EXTENDED_SYS_STATE": 1,
    "SYS_STATUS": 1,
}
_ARDUPLANE_AUTO = 10
_PX4_AUTO, _PX4_MISSION = 4, 4
_WAITS = (0.5,) * 6
_UPRIGHT = math.radians(75)  # of pitch
_OBEYING = 4.0  # seconds for a heartbeat to show a new mode


@dataclass(frozen=True)
class Telemetry:
    lat: float
    lon: float
    height: float  # above its home
    velocity: tuple[float, float, float]  # east, north and up
    heading: float  # anticlockwise from true east
    bank: float  # positive to the left
    turn_rate: float
    is_armed: bool
    is_in_the_air: bool
    is_on_mission: bool  # whether its mode is the one that flies missions
    is_fit_to_arm: bool


def ask_for_telemetry(connection: Connection) -> None:
    mavlink = connection.mavlink
    for name, rate in _RATES.items():
        number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
        connection.send_command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate)


def is_armed(connection: Connection) -> bool:
    flags = connection.latest["HEARTBEAT"].base_mode
    return bool(flags & connection.mavlink.MAV_MODE_FLAG_SAFETY_ARMED)


def is_on_mission(connection: Connection) -> bool:
    mode = connection.latest["HEARTBEAT"].custom_mode
    if connection.firmware.is_px4:
        return bool(mode >> 16 == _PX4_MISSION << 8 | _PX4_AUTO)
    return bool(mode == _ARDUPLANE_AUTO)


def heading_and_bank(roll: float, pitch: float, yaw: float) -> tuple[float, float]:
    """From MAVLink's angles. One that stands on its tail heads the way that its belly faces."""
    if pitch > _UPRIGHT:
        # Roll and yaw then turn about one axis, and only their difference is known.
        roll, yaw = 0.0, yaw - roll
    return math.remainder(math.pi / 2 - yaw, math.tau), -roll


def telemetry(connection: Connection) -> Telemetry | None:
    """The vehicle's latest state, or None until it has a position."""
    latest, mavlink = connection.latest, connection.mavlink
    at, attitude = latest.get("GLOBAL_POSITION_INT"), latest.get("ATTITUDE")
    if at is None or attitude is None or not (at.lat or at.lon) or abs(at.lat) > 9e8:
        return None
    if not math.isfinite(attitude.yaw + attitude.pitch + attitude.roll + attitude.yawspeed):
        return None
    state, status = latest.get("EXTENDED_SYS_STATE"), latest.get("SYS_STATUS")
    is_landed = state is not None and state.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
    failing = (
        status and status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health
    )
    return Telemetry(
        at.lat / 1e7,
        at.lon / 1e7,
        at.relative_alt / 1e3,
        (at.vy / 100, at.vx / 100, -at.vz / 100),
        *heading_and_bank(attitude.roll, attitude.pitch, attitude.yaw),
        -attitude.yawspeed,
        is_armed(connection),
        is_armed(connection) and not is_landed,
        is_on_mission(connection),
        not (failing or 0) & mavlink.MAV_SYS_STATUS_PREARM_CHECK,
    )


def wait_for_telemetry(connection: Connection, seconds: float) -> Telemetry | None:
    ask_for_telemetry(connection)
    return next(filter(None, (telemetry(connection) for _ in connection.messages(seconds))), None)


def current_item(connection: Connection) -> int | None:
    message = connection.latest.get("MISSION_CURRENT")
    return None if message is None else int(message.seq)


def go_to_item(connection: Connection, index: int) -> None:
    """Makes this the current item.

    The vehicle may at once pass it, if it is a command or a near waypoint.
    """
    if not connection.ask(
        lambda: connection.send("MISSION_SET_CURRENT", index),
        lambda one: one.get_type() == "MISSION_CURRENT" and index <= one.seq <= index + 2,
        _WAITS,
    ):
        raise LinkError(f"it does not go to item {index} of its mission")


def start_mission(connection: Connection, arms: bool) -> None:
    """MISSION_START is not used, since it arms PX4."""
    mavlink = connection.mavlink
    mode = (_PX4_AUTO, _PX4_MISSION) if connection.firmware.is_px4 else (_ARDUPLANE_AUTO,)
    custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
    connection.command("start its mission", mavlink.MAV_CMD_DO_SET_MODE, custom, *mode)
    if arms and not is_armed(connection):
        connection.command("arm", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    states = (
        is_on_mission(connection) and is_armed(connection) for _ in connection.messages(_OBEYING)
    )
    if not any(states):
        raise LinkError("it accepts the command to start its mission, but does not start it")


def set_airspeed(connection: Connection, equivalent: float) -> None:
    parameters = [one or 0.0 for one in speed_item(equivalent).parameters]
    connection.send_command(MavCommand.DO_CHANGE_SPEED, *parameters)


def do_now(connection: Connection, item: Item) -> None:
    """Sends a mission's item as a command, until the vehicle answers in any way or is given up."""
    parameters = [one or 0.0 for one in item.parameters]
    connection.ask(
        lambda: connection.send_command(item.command, *parameters),
        lambda one: one.get_type() == "COMMAND_ACK" and one.command == item.command,
        _WAITS[:3],
    )


def refuses_airspeed(connection: Connection) -> bool:
    """Whether its latest answer to a command was a refusal of `set_airspeed`."""
    answer = connection.latest.get("COMMAND_ACK")
    is_of_speed = answer is not None and answer.command == MavCommand.DO_CHANGE_SPEED
    return bool(answer and is_of_speed and answer.result != connection.mavlink.MAV_RESULT_ACCEPTED)


def read_tuning(connection: Connection) -> list[str]:
    """Reads the vehicle's guidance parameters into the connection's firmware.

    Returns a warning for each that is missing.
    """
    stock = dict(connection.firmware.guidance)
    found = read_parameters(connection, stock)
    connection.firmware = connection.firmware.tuned(found)
    missing = [name for name in stock if name not in found]
    return [
        f"it does not tell its {name}, so that is taken to be {stock[name]:g}" for name in missing
    ]


def read_parameters(connection: Connection, names: Iterable[str]) -> dict[str, float]:
    """The values of those parameters that the vehicle has."""
    missing, found = set(names), {}
    for seconds in _WAITS[:4]:
        for name in sorted(missing):
            connection.send("PARAM_REQUEST_READ", name.encode(), -1)
        for one in connection.messages(seconds * bool(missing)):
            if one.get_type() == "PARAM_VALUE" and one.param_id in missing:
                value = one.param_value
                if (
                    connection.firmware.is_px4
                    and one.param_type == connection.mavlink.MAV_PARAM_TYPE_INT32
                ):
                    (value,) = struct.unpack("<i", struct.pack("<f", value))  # sent as its bytes
                found[one.param_id] = float(value)
                missing.remove(one.param_id)
                if not missing:
                    return found
    return found
