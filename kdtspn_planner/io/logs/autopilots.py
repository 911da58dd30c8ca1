"""A ground station's .tlog, ArduPilot's .bin and PX4's .ulg."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.logs.recording import EARLIEST_UTC, Recording, from_autopilot
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.requirements import optional

# The header of GLOBAL_POSITION_INT in MAVLink 1 and 2. Its checksum then decides.
_POSITION = re.compile(rb"(?s)(?=\xfe\x1c...\x21|\xfd[\x01-\x1c][\x00\x01]....\x21\x00\x00)")
_STAMP = 8  # bytes before each message
_MOST_DRIFT = 3.0  # seconds between two clocks; in a fast simulation they part


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """Turns whatever a log library prints or raises into one `InvalidInputError`."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    except Exception as error:
        raise InvalidInputError(f"cannot be read as {kind}: {error!r}") from None


def read_tlog(data: bytes) -> list[Recording]:
    """Returns a recording for each MAVLink system in a .tlog, and for each time it booted."""
    mavlink = optional("pymavlink.dialects.v20.common", "pymavlink")
    codec = mavlink.MAVLink(None)
    systems: dict[tuple[int, int], list[tuple[float, ...]]] = {}
    for match in _POSITION.finditer(data, _STAMP):
        at = match.start()
        size = data[at + 1] + (8 if data[at] == 0xFE else 12 + 13 * data[at + 2])
        with suppress(mavlink.MAVError):
            one = codec.decode(bytearray(data[at : at + size]))
            received = int.from_bytes(data[at - _STAMP : at], "big") / 1e6
            row = one.lat / 1e7, one.lon / 1e7, one.relative_alt / 1e3, one.time_boot_ms / 1e3
            systems.setdefault((one.get_srcSystem(), one.get_srcComponent()), []).append(
                (*row, received)
            )
    found = []
    for rows in map(np.array, systems.values()):
        for run in np.split(rows, np.flatnonzero(np.diff(rows[:, 3]) < -_MOST_DRIFT) + 1):
            early, late = np.percentile(run[:, 4] - run[:, 3], (5, 95))
            run[:, 3] += early
            found += from_autopilot(run[:, :4], late - early < _MOST_DRIFT)
    return found


def read_dataflash(path: Path) -> list[Recording]:
    """CAM is logged when a photo is taken, and TRIG only if that is to be confirmed by a pin."""
    reader, rows, photos = optional("pymavlink.DFReader", "pymavlink"), [], []
    with _parsing("an ArduPilot log"), reader.DFReader_binary(str(path)) as log:
        while (one := log.recv_match(type=["POS", "CAM"], strict=True)) is not None:
            if one.get_type() == "POS":
                rows.append((one.Lat, one.Lng, one.RelHomeAlt, one._timestamp))
            else:
                names = ("R", "P", "Y") if "R" in one.get_fieldnames() else ("Roll", "Pitch", "Yaw")
                attitude = np.radians([getattr(one, name) for name in names])
                photos.append((one.Lat, one.Lng, one.RelAlt, one._timestamp, *attitude))
    return from_autopilot(rows, bool(rows) and rows[0][3] > EARLIEST_UTC, photos)


def read_ulog(path: Path) -> list[Recording]:
    pyulog = optional("pyulog", "pyulog")
    names = ["vehicle_global_position", "home_position", "vehicle_gps_position", "camera_capture"]
    with _parsing("a PX4 log"):
        topics = {one.name: one.data for one in pyulog.ULog(str(path), names).data_list}
        if (at := topics.get(names[0])) is None:
            return []
        home, offset, gps = topics.get(names[1], at), 0.0, topics.get(names[2])
        if gps is not None and (known := gps["time_utc_usec"] > 0).any():
            offset = float(np.median((gps["time_utc_usec"] / 1e6 - gps["timestamp"] / 1e6)[known]))

        def rows_of(topic: Any) -> Floats:
            # Its home is where it was last on the ground; with none logged, where the log begins.
            latest = np.searchsorted(home["timestamp"], topic["timestamp"], "right") - 1
            heights = topic["alt"] - home["alt"][np.maximum(latest, 0) * (home is not at)]
            times = topic["timestamp"] / 1e6 + offset
            return np.column_stack([topic["lat"], topic["lon"], heights, times])

        shots = topics.get(names[3])
        photos = () if shots is None else np.c_[rows_of(shots), _attitudes(shots)]
        return from_autopilot(rows_of(at), offset > EARLIEST_UTC, photos)


def _attitudes(topic: Any) -> Floats:
    """Rows of roll, pitch and yaw, from a topic's quaternions."""
    w, x, y, z = (topic[f"q[{index}]"].astype(float) for index in range(4))
    return np.column_stack(
        [
            np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
            np.arcsin(np.clip(2 * (w * y - z * x), -1, 1)),
            np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
        ]
    )
