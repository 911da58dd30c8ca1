"""A thread for one vehicle: it keeps the link up, and does there what it is asked."""

import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from kdtspn_planner.autopilot.mavlink import vehicle
from kdtspn_planner.autopilot.mavlink.address import Address
from kdtspn_planner.autopilot.mavlink.connection import Connection
from kdtspn_planner.autopilot.mavlink.loading import (
    await_verdict,
    check_airframe,
    confirm,
    first_index,
    raise_if_rejected,
    send_checked,
    stored_items,
    unmet_needs,
)
from kdtspn_planner.autopilot.mavlink.rejections import RejectedError
from kdtspn_planner.autopilot.mavlink.switching import (
    TooLateError,
    free_range,
    most_live_items,
    switch,
)
from kdtspn_planner.autopilot.mavlink.transfer import Store, is_same, read_list
from kdtspn_planner.autopilot.mission.instructions import concerns
from kdtspn_planner.autopilot.mission.items import Item
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.mission import LOWEST_TAKEOFF, AutopilotMission, build_mission
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.mavlink import LANDINGS, TAKEOFFS, MavCommand
from kdtspn_planner.model.errors import LimitError, LinkError, PlannerError

_POLL = 0.05
_PAUSE = 1.0  # seconds before something that failed is tried again
_QUIET = 3.0  # seconds with no position, after which it is asked for again
_DEAD = 15.0  # seconds with no message at all, after which the link is opened again
_SPEED_PERIOD = 0.5
_LEAST_SPEED_CHANGE = 0.15
_FENCE_ITEMS = 80


@dataclass(frozen=True, eq=False)
class UploadRequest:
    itinerary: Itinerary
    plane: LocalPlane


class VehicleLink:
    """The thread that talks to one vehicle.

    Its owner sets `upload`, `launch` and `airspeed`, and reads the rest.
    """

    def __init__(
        self,
        name: str,
        address: Address,
        see: Callable[[str, vehicle.Telemetry], None],
        warn: Callable[[str], None],
    ) -> None:
        """`see` and `warn` are called on its thread."""
        self._name, self._address, self._see, self._warn = name, address, see, warn
        self.upload: UploadRequest | None = None
        self.launch: bool | None = None  # if not None, it is to start; and whether to arm
        self.airspeed: float | None = None  # equivalent
        self.delivered: UploadRequest | None = None
        self.abandoned: UploadRequest | None = (
            None  # it came too late, does not fit, or was rejected
        )
        self.refusal = ""  # why it does not fly the last upload; empty once it flies one
        self.problem = f"{name} is not yet connected"
        self.has_failed_to_launch = False
        self._connection: Connection | None = None
        self._held: list[Item] | None = None
        self._fence: list[Item] = []  # the last that was sent
        self._due_fence: list[Item] = []  # that of the mission that it has
        self._item_time = 0.0  # seconds that each takes to send
        self._building_time = 0.3  # seconds that the last mission took to make
        self._told: set[str] = set()
        self._heard_at = self._seen_at = self._speed_at = self._sent_speed = 0.0
        self._is_closed = threading.Event()
        threading.Thread(target=self._run, name=name, daemon=True).start()

    def close(self) -> None:
        self._is_closed.set()

    @property
    def transfer_time(self) -> float:
        """Seconds that a new mission is expected to take to get there."""
        is_px4 = self._connection is not None and self._connection.firmware.is_px4
        count = len(self._held or ()) * (1.5 if is_px4 else 2.5) + _FENCE_ITEMS * bool(self._fence)
        return self._building_time + self._item_time * count

    @property
    def last_complaint(self) -> str:
        """The vehicle's own latest warning since it was last sent a command or a mission."""
        complaints = list(self._connection.complaints) if self._connection else []
        return complaints[-1] if complaints else ""

    def _run(self) -> None:
        while not self._is_closed.is_set():
            try:
                with closing(Connection(self._address, self._hear)) as connection:
                    self._connection, self._held, self.problem = connection, None, ""
                    self._heard_at = time.monotonic()
                    self._serve(connection)
            except PlannerError as error:
                self._complain(str(error))
                self._is_closed.wait(_PAUSE)

    def _complain(self, text: str) -> None:
        if (problem := f"{self._name}: {text}") != self.problem:
            self._warn(problem)
        self.problem = problem

    def _hear(self, message: Any) -> None:
        self._heard_at = time.monotonic()
        is_position = message.get_type() == "GLOBAL_POSITION_INT"
        if is_position and self._connection and (seen := vehicle.telemetry(self._connection)):
            self._seen_at = self._heard_at
            self._see(self._name, seen)

    def _serve(self, connection: Connection) -> None:
        vehicle.ask_for_telemetry(connection)
        self._warn_once(f"{self._name}: {text}" for text in vehicle.read_tuning(connection))
        while not self._is_closed.is_set():
            if time.monotonic() - self._heard_at > _DEAD:
                raise LinkError(f"nothing is heard at {self._address.text}")
            if time.monotonic() - self._seen_at > _QUIET:
                self._seen_at = time.monotonic()
                vehicle.ask_for_telemetry(connection)
            try:
                self._work(connection)
            except LinkError as error:
                self._held = None
                self._complain(str(error))
                connection.idle(_PAUSE)
            connection.idle(_POLL)
        self._speed_at = 0.0
        self._keep_speed(connection)

    def _work(self, connection: Connection) -> None:
        upload, seen = self.upload, vehicle.telemetry(connection)
        if seen is None:
            return
        if self._held is None and seen.is_in_the_air:
            started = time.monotonic()
            self._held = read_list(connection, Store.MISSION)
            self._item_time = (time.monotonic() - started) / (len(self._held) + 1)
        if self.delivered is not None and connection.rejection:
            self._take_back(connection, self.delivered)
        if self.launch is not None:
            self._launch(connection, self.launch)
        elif upload is not None and upload is not self.delivered and upload is not self.abandoned:
            try:
                self._deliver(connection, upload, seen)
            except (LimitError, TooLateError) as error:
                self._abandon(upload, str(error))
            except LinkError as error:
                self.refusal = f"{self._name}: {error}"
                if upload.itinerary.takes_off or not isinstance(error, RejectedError):
                    raise  # it is tried again
                self._abandon(upload, str(error))
            except Exception as error:  # the aircraft must still be heard
                self._abandon(upload, f"internal error: {error!r}; please report it")
        elif not _are_same(self._due_fence, self._fence):
            self._send_fence(connection, self._due_fence)
            self.problem = ""
        self._keep_speed(connection)

    def _abandon(self, upload: UploadRequest, reason: str) -> None:
        self._complain(reason)
        self.abandoned, self.refusal, self._held = upload, self.problem, None

    def _take_back(self, connection: Connection, upload: UploadRequest) -> None:
        """Withdraws a delivery whose rejection came late, as it may over a slow radio.

        Raises `LinkError` on the ground.
        """
        seen = vehicle.telemetry(connection)
        is_up = seen is not None and seen.is_in_the_air
        try:
            # Once it has landed, PX4 may well fault a mission that began in the air.
            if is_up or upload.itinerary.takes_off:
                raise_if_rejected(connection, Store.MISSION)
        except RejectedError as error:
            self.delivered, self._fence = None, []
            if is_up:
                self._abandon(upload, str(error))
                return
            self.has_failed_to_launch, self.launch = self.launch is not None, None
            self.refusal = f"{self._name}: {error}"
            raise
        finally:
            connection.rejection = None

    def _launch(self, connection: Connection, arms: bool) -> None:
        try:
            vehicle.start_mission(connection, arms)
        except LinkError:
            self.has_failed_to_launch = True
            raise
        finally:
            self.launch = None
        self.problem = ""

    def _command_now(self, connection: Connection) -> int | None:
        index, held = vehicle.current_item(connection), self._held or ()
        is_known = index is not None and index < len(held) and vehicle.is_on_mission(connection)
        return held[index or 0].command if is_known else None

    def _deliver(
        self, connection: Connection, upload: UploadRequest, seen: vehicle.Telemetry
    ) -> None:
        if upload.itinerary.takes_off:
            if seen.is_armed and (seen.is_on_mission or seen.height > LOWEST_TAKEOFF):
                raise LinkError("it is armed for a mission already, so it is sent no take-off")
            mission = self._load(connection, upload)
        elif not seen.is_in_the_air or self._command_now(connection) in TAKEOFFS:
            return  # until it is safely up
        elif self._command_now(connection) in LANDINGS:
            raise TooLateError("it is landing, and goes on with that")
        else:
            mission = self._switch(connection, upload)
        self.delivered, self.problem, self.refusal, self._sent_speed = upload, "", "", 0.0
        warnings = list(concerns(mission))
        if mission.itinerary.takes_off:
            warnings += [f"{self._name}: {text}" for text in unmet_needs(connection, mission)]
        self._warn_once(warnings)

    def _warn_once(self, warnings: Iterable[str]) -> None:
        """Passes on each warning that has not been given before."""
        for text in warnings:
            if text not in self._told:
                self._told.add(text)
                self._warn(text)

    def _build(
        self, connection: Connection, upload: UploadRequest, most: int, landing: list[Item]
    ) -> AutopilotMission:
        started = time.monotonic()
        mission = build_mission(upload.itinerary, connection.firmware, upload.plane, most, landing)
        self._building_time = time.monotonic() - started
        connection.idle(_POLL)  # to learn where it is by now
        return mission

    def _load(self, connection: Connection, upload: UploadRequest) -> AutopilotMission:
        check_airframe(connection, upload.itinerary)
        mission = self._build(connection, upload, most_live_items(connection.firmware), [])
        self._due_fence = mission.fence.items()
        self.delivered = None
        self._send_fence(connection, self._due_fence)
        if mission.rally_points:
            send_checked(connection, Store.RALLY, mission.rally_points)
        items, times = stored_items(connection, mission), [time.monotonic()]
        send_checked(connection, Store.MISSION, items, lambda *_: times.append(time.monotonic()))
        self._item_time = (times[len(items)] - times[0]) / len(items)
        vehicle.go_to_item(connection, first_index(connection))
        self._held = items
        return mission

    def _switch(self, connection: Connection, upload: UploadRequest) -> AutopilotMission:
        held, firmware = self._held or [], connection.firmware
        free = free_range(connection, held)
        has_landing = held and held[-1].command in LANDINGS
        landing = held[-2:] if firmware.is_px4 and has_landing and upload.itinerary.circle else []
        mission = self._build(connection, upload, len(free), landing)
        fence = mission.fence.items()
        self.delivered = None
        if firmware.is_px4 and not _are_same(fence, self._fence):
            # It would refuse either mission with the other's fence.
            self._send_fence(connection, [])
        self._held = switch(connection, mission, upload.plane, held, free.start)
        await_verdict(connection, Store.MISSION)
        self._due_fence = fence
        self._send_fence(connection, fence)
        raise_if_rejected(connection, Store.MISSION)  # which PX4 judges again, against the fence
        confirm(connection, Store.MISSION, self._held)
        return mission

    def _send_fence(self, connection: Connection, fence: list[Item]) -> None:
        if not _are_same(fence, self._fence):
            send_checked(connection, Store.FENCE, fence)
            self._fence = fence

    def _keep_speed(self, connection: Connection) -> None:
        speed, now = self.airspeed, time.monotonic()
        is_cruising = self._command_now(connection) in (
            MavCommand.WAYPOINT,
            MavCommand.LOITER_UNLIM,
        )
        if vehicle.refuses_airspeed(connection):
            self._warn_once(
                [f"{self._name} refuses a change of airspeed, so it may not be on time"]
            )
        if speed is None or not is_cruising or now - self._speed_at < _SPEED_PERIOD:
            return
        if abs(speed - self._sent_speed) > _LEAST_SPEED_CHANGE or now - self._speed_at > _QUIET:
            vehicle.set_airspeed(connection, speed)
            self._speed_at, self._sent_speed = now, speed


def _are_same(one: list[Item], other: list[Item]) -> bool:
    return len(one) == len(other) and all(map(is_same, one, other))
