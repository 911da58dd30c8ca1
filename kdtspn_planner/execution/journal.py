"""What a node keeps on disk, so that it can be killed at any moment and carry on."""

import contextlib
import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from kdtspn_planner.io.disk import write_atomically
from kdtspn_planner.model.errors import InvalidInputError

_SUFFIX = ".kdtspn"
_KEPT_FOR = 7 * 86_400  # seconds


class Journal:
    """A few named pages. A failure to write is told once, and stops nothing."""

    def __init__(self, folder: Path, key: str, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._stem = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:16]
        self.problem = ""
        with contextlib.suppress(OSError):
            for path in folder.glob(f"*{_SUFFIX}"):
                if time.time() - path.stat().st_mtime > _KEPT_FOR:
                    path.unlink()

    def _path(self, page: str) -> Path:
        return self._folder / f"{self._stem}-{page}{_SUFFIX}"

    def read(self, page: str) -> str | None:
        try:
            return self._path(page).read_text("utf-8")
        except (OSError, ValueError):
            return None

    def age(self, page: str) -> float:
        """Seconds since the page was written; infinite if there is no such page."""
        try:
            return time.time() - self._path(page).stat().st_mtime
        except OSError:
            return float("inf")

    def write(self, page: str, text: str) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            # To wait for the disk would hold up the commands, and guards only against a power cut.
            write_atomically(self._path(page), text, must_last=False)
        except (OSError, InvalidInputError) as error:
            if not self.problem:
                self.problem = f"the mission would not survive a restart; set state_folder: {error}"
                self._warn(self.problem)
        else:
            self.problem = ""
