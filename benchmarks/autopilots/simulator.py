"""A simulated autopilot: its true position, its wind, and a flight from arming to rest."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from kdtspn_planner import Origin, Wind
from kdtspn_planner.autopilot.mavlink import vehicle
from kdtspn_planner.autopilot.mavlink.address import parse_address
from kdtspn_planner.autopilot.mavlink.connection import Connection
from kdtspn_planner.autopilot.mavlink.transfer import Store, send_list
from kdtspn_planner.io.logs.recording import Datum, Recording
from kdtspn_planner.model.errors import LinkError

_PATIENCE = 120.0  # real seconds for it to be ready
_SETTLING = 40.0  # seconds
_AT_REST = 0.3  # metres a second
_ON_THE_GROUND = 0.3  # metres
_FORCE = 21196  # disarms whatever the land detector thinks


class Simulator:
    """It is refused unless it tells its true position, as no real aircraft can."""

    def __init__(self, address: str) -> None:
        self._rows: list[tuple[float, float, float, float]] = []
        self.connection = Connection(parse_address(address), self._hear)
        mavlink = self.connection.mavlink
        truth = "HIL_STATE_QUATERNION" if self.connection.firmware.is_px4 else "SIM_STATE"
        deadline = time.monotonic() + _PATIENCE
        while not (self._rows and self._is_ready()):
            if time.monotonic() > deadline:
                raise SystemExit(f"{address} sends no {truth}, so it may be no simulator")
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{truth}")
            self.connection.send_command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 2e5)
            vehicle.wait_for_telemetry(self.connection, 0.5)
            self.connection.idle(0.2)
        vehicle.read_tuning(self.connection)

    def _is_ready(self) -> bool:
        """Its heading is not to be trusted before its filter has a fix."""
        seen, latest = vehicle.wait_for_telemetry(self.connection, 0.5), self.connection.latest
        return seen is not None and latest["ATTITUDE"].time_boot_ms > 1000 * _SETTLING

    def _hear(self, message: Any) -> None:
        if message.get_type() == "HIL_STATE_QUATERNION":
            place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
        elif message.get_type() == "SIM_STATE":
            place = message.lat_int / 1e7, message.lon_int / 1e7, message.alt
        else:
            return
        if clock := self.connection.latest.get("ATTITUDE"):
            self._rows.append((*place, clock.time_boot_ms / 1e3))

    def seen(self) -> vehicle.Telemetry:
        self.connection.idle(0.05)
        seen = vehicle.telemetry(self.connection)
        assert seen is not None
        return seen

    def origin(self) -> Origin:
        self.connection.idle(0.2)
        return Origin(*self._rows[-1][:3])

    def set_wind(self, wind: Wind) -> bool:
        """Returns whether it has any."""
        source = math.degrees(math.atan2(-wind.east, -wind.north)) % 360
        wanted = {"SIM_WIND_SPD": wind.speed, "SIM_WIND_DIR": source, "SIM_WIND_T": 1.0}
        if self.connection.firmware.is_px4:
            wanted = {"SIH_WIND_N": wind.north, "SIH_WIND_E": wind.east}
            self.set_parameters({"LNDFW_AIRSPD_MAX": max(wind.speed + 2, 6)})  # as the export asks
        return self.set_parameters(wanted)

    def set_parameters(self, wanted: dict[str, float]) -> bool:
        kind = self.connection.mavlink.MAV_PARAM_TYPE_REAL32
        for name, value in wanted.items():
            self.connection.send("PARAM_SET", name.encode(), value, kind)
        return vehicle.read_parameters(self.connection, wanted).keys() == wanted.keys()

    def clear_fence(self) -> None:
        send_list(self.connection, Store.FENCE, [])

    def arm(self) -> None:
        deadline = time.monotonic() + _PATIENCE / 12
        while True:
            try:
                return vehicle.start_mission(self.connection, arms=True)
            except LinkError:
                if time.monotonic() > deadline:
                    raise
                self.connection.idle(0.5)

    def fly(self, most_seconds: float, on_step: Callable[[], None] = lambda: None) -> Recording:
        """Until it is at rest on the ground again, or has taken too long."""
        ground, has_flown = self.origin().alt, False
        del self._rows[:-1]
        self.arm()
        began, deadline = self._rows[-1][3], time.monotonic() + most_seconds + _PATIENCE
        while self._rows[-1][3] - began < most_seconds:
            if time.monotonic() > deadline:
                raise SystemExit("the simulator has stopped, or is slower than real time")
            seen = self.seen()
            has_flown |= seen.height > 10
            is_down = self._rows[-1][2] - ground < _ON_THE_GROUND
            if has_flown and is_down and math.hypot(*seen.velocity[:2]) < _AT_REST:
                break
            on_step()
        return Recording(np.array(self._rows) - (0, 0, ground, 0), True, Datum.HOME, None)

    def park(self) -> None:
        connection = self.connection
        connection.command("disarm", connection.mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 0, _FORCE)
        ready_at = self._rows[-1][3] + _SETTLING
        while vehicle.is_armed(connection) or self._rows[-1][3] < ready_at:
            connection.idle(0.05)
