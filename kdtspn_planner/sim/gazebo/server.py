"""A Gazebo server in a process of its own, which steps only when it is asked to."""

import json
import os
import re
import secrets
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from kdtspn_planner.io.disk import read_bytes
from kdtspn_planner.model.errors import SimulationError
from kdtspn_planner.sim.gazebo.installation import environment_for

SYSTEM = "lockstep_system"

_PATIENCE = 120.0  # seconds for an answer; a server with a window may be paused for ever
_EXIT_TIME = 2.0
_LAST_LINES = 4


class Server:
    """If this process is killed, the server sees its socket close, and exits too."""

    def __init__(self, gz: Path, files: dict[str, str], has_window: bool) -> None:
        """Runs the `world.sdf` among these files."""
        self._folder = tempfile.TemporaryDirectory(prefix="kdtspn_gazebo_")
        folder = Path(self._folder.name)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        # A copy, since its own folder would put this package's modules on Gazebo's path.
        (folder / f"{SYSTEM}.py").write_bytes(read_bytes(Path(__file__).with_stem(SYSTEM)))
        self._log = folder / "log.txt"
        self._socket, theirs = socket.socketpair()
        environment = environment_for(gz) | {
            "GZ_SIM_SYSTEM_PLUGIN_PATH": str(folder),
            "KDTSPN_LOCKSTEP_SOCKET": str(theirs.fileno()),
        }
        environment.setdefault("GZ_PARTITION", f"kdtspn_{secrets.token_hex(4)}")
        with theirs, self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [gz, "sim", "-r", *([] if has_window else ["-s"]), folder / "world.sdf"],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._socket.settimeout(None if has_window else _PATIENCE)
        self._lines = self._socket.makefile("rb")

    def exchange(self, request: object) -> Any:
        """Sends a request to the lockstep system, and returns its answer.

        Raises `SimulationError` if the server has stopped.
        """
        try:
            self._socket.sendall(json.dumps(request).encode() + b"\n")
            return json.loads(self._lines.readline())
        except TimeoutError:
            raise SimulationError(f"Gazebo has not answered for {_PATIENCE:g} s") from None
        except (OSError, ValueError):
            raise SimulationError(f"Gazebo has stopped{self._cause()}") from None

    def _cause(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_TIME)
        code, cause = self._process.returncode, ""
        if code:
            cause = f", with exit code {code}" if code > 0 else f": {signal.strsignal(-code)}"
        log = re.sub(r"\x1b\[[\d;]*m", "", self._log.read_text(errors="replace"))
        lines = [line.strip() for line in log.splitlines() if line.strip()][-_LAST_LINES:]
        return cause + (f". Its last words: {' | '.join(lines)}" if lines else "")

    def close(self) -> None:
        """Ends the server and its window."""
        self._lines.close()
        self._socket.close()
        self._process.kill()
        # `gz` gives the server and the window process groups of their own, within its session.
        for pid in (int(path.name) for path in Path("/proc").glob("[0-9]*")):
            with suppress(OSError):
                if os.getsid(pid) == self._process.pid:
                    os.kill(pid, signal.SIGKILL)
        self._process.wait()
        self._folder.cleanup()
