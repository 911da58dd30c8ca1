"""Any kind of flight log, known by its content."""

from pathlib import Path

from kdtspn_planner.io.disk import check_size, decode, read_bytes
from kdtspn_planner.io.logs.autopilots import read_dataflash, read_tlog, read_ulog
from kdtspn_planner.io.logs.recording import Recording
from kdtspn_planner.io.logs.table import read_track_table
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.limits import MAX_LOG_BYTES, MAX_TRACK_TABLE_BYTES


def read_log(path: Path, has_origin: bool) -> list[Recording]:
    with within(str(path)):
        data = read_bytes(path, MAX_LOG_BYTES)
        if data.startswith(b"ULog\x01\x12\x35"):
            found = read_ulog(path)
        elif data.startswith(b"\xa3\x95"):
            found = read_dataflash(path)
        # The microseconds since 1970 have no high byte, and a message's first byte follows.
        elif (
            data[:1] == b"\0" and data[8:9] in (b"\xfd", b"\xfe")
        ) or path.suffix.lower() == ".tlog":
            found = read_tlog(data)
        else:
            check_size(len(data), limit=MAX_TRACK_TABLE_BYTES)
            found = read_track_table(decode(data, []), str(path), has_origin)
        if not found:
            raise InvalidInputError("holds no track: there are no positions in it")
        return found
