"""MAVLink messages to and from one autopilot."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from kdtspn_planner.autopilot.mavlink.address import Address
from kdtspn_planner.autopilot.mavlink.channel import open_channel
from kdtspn_planner.autopilot.mavlink.rejections import Rejection, rejection_in
from kdtspn_planner.autopilot.mission.firmware import FIRMWARES
from kdtspn_planner.model.errors import LinkError
from kdtspn_planner.requirements import optional

# Not a ground station's 255, whose heartbeat would keep the operator's failsafe from firing.
_SYSTEM, _COMPONENT = 245, 190
_HEARTBEAT_PERIOD = 1.0
_FIRST_HEARTBEAT = 8.0  # seconds to wait for it
_ROLL_CALL = 1.2  # seconds in which every vehicle at an address is heard
_COMMAND_WAITS = (0.5, 0.5, 0.5, 1.5, 1.5)
_POLL = 0.1


def dialect() -> Any:
    return optional("pymavlink.dialects.v20.common", "pymavlink")


class Connection:
    """A MAVLink connection to one autopilot.

    Its methods raise `LinkError`; `listen` is given every message of the vehicle.
    """

    def __init__(
        self,
        address: Address,
        listen: Callable[[Any], None] = lambda _: None,
        is_station: bool = False,
    ) -> None:
        """PX4 says what is wrong only to a ground station, but it also watches for its loss."""
        self.mavlink, self._address, self._listen = dialect(), address, listen
        self._is_station = is_station
        self._codec = self.mavlink.MAVLink(None, _SYSTEM, _COMPONENT)
        self._codec.robust_parsing = True
        self._channel = open_channel(address)
        self._unread: deque[Any] = deque()
        self._next_heartbeat = 0.0
        self.latest: dict[str, Any] = {}  # of each type
        self.complaints: deque[str] = deque(maxlen=4)  # its warnings and errors
        self.rejection: Rejection | None = None  # its first reason not to use what it was last sent
        try:
            heartbeat = self._find_vehicle()
        except BaseException:
            self.close()
            raise
        self._target = heartbeat.get_srcSystem(), heartbeat.get_srcComponent()
        self.latest["HEARTBEAT"] = heartbeat
        self.firmware = next(
            one for one in FIRMWARES.values() if one.mav_autopilot == heartbeat.autopilot
        )

    def close(self) -> None:
        self._channel.close()

    def _find_vehicle(self) -> Any:
        address, mavlink, heard = self._address, self.mavlink, {}
        deadline = time.monotonic() + _FIRST_HEARTBEAT
        while (left := deadline - time.monotonic()) > 0 and address.system not in heard:
            for one in self._read(left):
                is_wanted = address.system in (None, one.get_srcSystem())
                is_heartbeat = one.get_type() == "HEARTBEAT"
                if is_wanted and is_heartbeat and one.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
                    self._channel.answer_last_sender()
                    heard[one.get_srcSystem()] = one
                    deadline = min(deadline, time.monotonic() + _ROLL_CALL)
        if not heard:
            raise LinkError(f"no autopilot is heard at {address.text} in {_FIRST_HEARTBEAT:g} s")
        if len(heard) > 1:
            raise LinkError(
                f"the systems {', '.join(map(str, sorted(heard)))} are all at {address.text}; "
                "say which with ?system=ID"
            )
        (heartbeat,) = heard.values()
        known = [one.mav_autopilot for one in FIRMWARES.values()]
        self.is_vtol = self.name_of("MAV_TYPE", heartbeat.type).lower().startswith("vtol")
        has_wings = self.is_vtol or heartbeat.type == mavlink.MAV_TYPE_FIXED_WING
        if heartbeat.autopilot not in known or not has_wings:
            raise LinkError(
                f"the vehicle at {address.text} is not a fixed wing under PX4 or ArduPlane: it is "
                f"{self.name_of('MAV_TYPE', heartbeat.type)} under "
                f"{self.name_of('MAV_AUTOPILOT', heartbeat.autopilot)}"
            )
        return heartbeat

    def name_of(self, enum: str, value: int) -> str:
        entry = self.mavlink.enums[enum].get(value)
        name = entry.name if entry else str(value)
        return name.removeprefix(enum.removesuffix("_RESULT")).removeprefix("_RESULT").strip("_")

    def _write(self, message: Any) -> None:
        data, self._codec.seq = message.pack(self._codec), (self._codec.seq + 1) % 256
        try:
            self._channel.write(data)
        except OSError as error:
            raise self._lost(error) from None

    def _lost(self, error: OSError) -> LinkError:
        return LinkError(f"the link to {self._address.text} is lost: {error.strerror or error}")

    def _read(self, seconds: float) -> list[Any]:
        if time.monotonic() >= self._next_heartbeat:
            self._next_heartbeat, mavlink = time.monotonic() + _HEARTBEAT_PERIOD, self.mavlink
            own = mavlink.MAV_TYPE_GCS if self._is_station else mavlink.MAV_TYPE_ONBOARD_CONTROLLER
            kind = own, mavlink.MAV_AUTOPILOT_INVALID
            self._write(self._codec.heartbeat_encode(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE))
        try:
            data = self._channel.read(min(seconds, _POLL))
        except OSError as error:
            raise self._lost(error) from None
        return self._codec.parse_buffer(data) or []

    def send(self, name: str, *fields: Any) -> None:
        """The fields are those after the target's."""
        self._write(getattr(self._codec, f"{name.lower()}_encode")(*self._target, *fields))

    def messages(self, seconds: float) -> Iterator[Any]:
        """Yields the messages for this program or for everyone, for so many seconds."""
        deadline = time.monotonic() + seconds
        while True:
            while self._unread:
                yield self._unread.popleft()
            if (left := deadline - time.monotonic()) <= 0:
                return
            for one in self._read(left):
                heard = rejection_in(one, self._target)
                if heard and (heard.is_of_fence or not self.rejection):
                    self.rejection = heard
                if (one.get_srcSystem(), one.get_srcComponent()) == self._target:
                    self._take(one)

    def _take(self, message: Any) -> None:
        self._channel.answer_last_sender()
        if getattr(message, "target_system", 0) in (0, _SYSTEM):
            kind = message.get_type()
            self.latest[kind] = message
            if kind == "STATUSTEXT" and message.severity <= self.mavlink.MAV_SEVERITY_WARNING:
                self.complaints.append(message.text.strip())
            self._listen(message)
            self._unread.append(message)

    def idle(self, seconds: float) -> None:
        deque(self.messages(seconds), maxlen=0)

    def ask(
        self, send: Callable[[], None], is_answer: Callable[[Any], bool], waits: Sequence[float]
    ) -> Any:
        """Sends a request and returns its answer, or None.

        It sends again after each wait, in seconds.
        """
        self._unread.clear()
        for seconds in waits:
            send()
            if (answer := next(filter(is_answer, self.messages(seconds)), None)) is not None:
                return answer
        return None

    def send_command(self, command: int, *parameters: float) -> None:
        self.send("COMMAND_LONG", command, 0, *parameters, *[0] * (7 - len(parameters)))

    def command(self, what: str, command: int, *parameters: float) -> None:
        self.complaints.clear()
        answer = self.ask(
            lambda: self.send_command(command, *parameters),
            lambda one: one.get_type() == "COMMAND_ACK" and one.command == command,
            _COMMAND_WAITS,
        )
        if answer is None:
            raise LinkError(f"it does not answer the command to {what}")
        if answer.result != self.mavlink.MAV_RESULT_ACCEPTED:
            self.idle(_POLL)
            reason = "; ".join(self.complaints) or self.name_of("MAV_RESULT", answer.result)
            raise LinkError(f"it refuses to {what}: {reason}")
