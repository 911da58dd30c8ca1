"""Where a vehicle is reached, as pymavlink and MAVSDK write it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError

_NETWORK = re.compile(r"(tcp|tcpout|udp|udpin|udpout):(?://)?([\w.-]{0,253}):(\d{1,5})", re.ASCII)
_SERIAL = re.compile(r"(?:serial:(?://)?)?(/dev/[\w./:-]+?|COM\d+)(?:[:,](\d{3,7}))?", re.ASCII)
_KINDS = {"tcpout": "tcp", "udp": "udpin"}
_USUAL_BAUD = 57600


@dataclass(frozen=True)
class Address:
    kind: str  # tcp, udpin, udpout or serial
    place: str  # a host or a device
    number: int  # a port or a baud rate
    system: int | None = None  # its MAVLink id, where several share the address
    text: str = field(default="", compare=False)


def parse_address(text: str) -> Address:
    where, has_system, given = text.partition("?system=")
    system = None
    if has_system:
        system = checks.whole(
            "system", int(given) if re.fullmatch("[0-9]{1,9}", given) else given, 1, 255
        )
    if match := _NETWORK.fullmatch(where):
        kind = _KINDS.get(match[1], match[1])
        if match[2] or kind == "udpin":
            return Address(
                kind, match[2], checks.whole("port", int(match[3]), 1, 65535), system, text
            )
    if match := _SERIAL.fullmatch(where):
        return Address("serial", match[1], int(match[2] or _USUAL_BAUD), system, text)
    raise InvalidInputError(
        f"{checks.quoted(text)} is not an address; write tcp:HOST:PORT, udpin:HOST:PORT, "
        "udpout:HOST:PORT or /dev/ttyUSB0,57600"
    )


def parse_connections(pairs: Iterable[str]) -> dict[str, Address]:
    """The address of each vehicle, from texts of the form NAME=ADDRESS."""
    found: dict[str, Address] = {}
    for pair in pairs:
        name, _, text = pair.partition("=")
        if not text or not name.isidentifier():
            raise InvalidInputError(
                f"{checks.quoted(pair)} must be a vehicle's name and its address, such as "
                "uav1=tcp:127.0.0.1:5760"
            )
        address = parse_address(text)
        if name in found:
            raise InvalidInputError(f"{name} is given twice")
        for other in (one for one in found if found[one] == address):
            raise InvalidInputError(
                f"{other} and {name} have the same address; tell them apart with ?system=ID"
            )
        found[name] = address
    return found
