"""Zip archives, unpacked in memory and within the limit on size."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from kdtspn_planner.io.disk import check_size
from kdtspn_planner.model.errors import InvalidInputError

MARKS = (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InvalidInputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
    ):
        raise InvalidInputError("is a damaged or encrypted archive; pack it again") from None


class Archive:
    def __init__(self, data: bytes, most_bytes: int, outer: "Archive | None" = None) -> None:
        """Opens a zip. What a nested archive unpacks counts toward the limit of `outer`."""
        self.data, self.outer = data, outer
        self._most_bytes, self._unpacked = most_bytes, 0
        with _unpacking():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = [
            one
            for one in self._zip.infolist()
            if not one.filename.endswith("/") and "__MACOSX" not in one.filename
        ]
        self._members = {one.filename.replace("\\", "/"): one for one in members}
        if len(self._members) < len(members):
            raise InvalidInputError("has two files of the same name in it; pack it again")

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def count(self, name: str) -> None:
        """Counts a member's unpacked size toward the limit, and raises if that is passed."""
        member, owner = self._members[name], self.outer or self
        owner._unpacked += member.file_size
        check_size(owner._unpacked, "what it unpacks to", self._most_bytes)
        # Only these two are unpacked in bounded steps, whatever size the archive claims.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidInputError("is packed in an unusual way; unpack it first")

    def read(self, name: str) -> bytes:
        self.count(name)
        with _unpacking(), self._zip.open(self._members[name]) as file:
            return file.read(self._members[name].file_size + 1)
