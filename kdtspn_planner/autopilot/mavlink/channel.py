"""Bytes to and from one address.

pymavlink's own opener is not used: it runs an address that happens to name a program.
"""

import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from kdtspn_planner.autopilot.mavlink.address import Address
from kdtspn_planner.model.errors import LinkError
from kdtspn_planner.requirements import optional

_CONNECT_TIME = 3.0
_CHUNK = 4096


class Channel(Protocol):
    """A stream of bytes or datagrams. Any call may raise `OSError`."""

    def read(self, seconds: float) -> bytes:
        """What has come, as soon as anything has."""

    def write(self, data: bytes) -> None: ...

    def answer_last_sender(self) -> None: ...

    def close(self) -> None: ...


def open_channel(address: Address) -> Channel:
    kinds: dict[str, Callable[[Address], Channel]] = {"tcp": _Stream, "serial": _Serial}
    try:
        return kinds.get(address.kind, _Datagrams)(address)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise LinkError(f"cannot open {address.text}: {reason}") from None


class _Stream:
    def __init__(self, address: Address) -> None:
        self._socket = socket.create_connection((address.place, address.number), _CONNECT_TIME)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def read(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        try:
            if data := self._socket.recv(_CHUNK):
                return data
        except TimeoutError:
            return b""
        raise ConnectionResetError("closed by the other end")

    def write(self, data: bytes) -> None:
        self._socket.settimeout(_CONNECT_TIME)
        self._socket.sendall(data)

    def answer_last_sender(self) -> None:
        """There is only one."""

    def close(self) -> None:
        self._socket.close()


class _Datagrams:
    def __init__(self, address: Address) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._peer: Any = None
        self._sender: Any = None
        self._is_listening = address.kind == "udpin"
        try:
            if self._is_listening:
                self._socket.bind((address.place, address.number))
            else:
                self._peer = socket.gethostbyname(address.place), address.number
        except OSError:
            self._socket.close()
            raise

    def read(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        with suppress(TimeoutError):
            data, self._sender = self._socket.recvfrom(_CHUNK)
            return data
        return b""

    def write(self, data: bytes) -> None:
        if self._peer is not None:
            self._socket.sendto(data, self._peer)

    def answer_last_sender(self) -> None:
        if self._is_listening:
            self._peer = self._sender

    def close(self) -> None:
        self._socket.close()


class _Serial:
    def __init__(self, address: Address) -> None:
        serial = optional("serial", "pyserial")
        self._port = serial.Serial(address.place, address.number, timeout=0.02, exclusive=True)

    def read(self, seconds: float) -> bytes:
        return bytes(self._port.read(self._port.in_waiting or 1))

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def answer_last_sender(self) -> None:
        """There is only one."""

    def close(self) -> None:
        self._port.close()
