"""A Gazebo server in a process of its own, which steps only when it is asked to."""

import json
import math
import re
import secrets
import select
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from kdtspn_planner.io.disk import read_bytes
from kdtspn_planner.model.errors import SimulationError
from kdtspn_planner.sim.gazebo.installation import environment_for

SYSTEM = "lockstep_system"

_PATIENCE = 120.0  # seconds for an answer; a server with a window may be paused for ever
_EXIT_TIME = 2.0
_CHECK_PERIOD = 0.2
_LAST_LINES = 4
# When its input closes, this kills the process groups that it is given, and removes the folder.
_CLEAN_UP = 'read -r _; kill -s KILL -- "$@"; rm -rf -- "$0"'


class Server:
    """However this process ends, a shell that outlives it ends the server and the window."""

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
            start = partial(
                subprocess.Popen,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            world = folder / "world.sdf"
            self._processes = [start([gz, "sim", "-r", "-s", world], pass_fds=[theirs.fileno()])]
            # Started by one command, the server waits for a message from the window, and for ever
            # if that is lost.
            if has_window:
                self._processes.append(start([gz, "sim", "-g"]))
            groups = [str(-one.pid) for one in self._processes]
            self._cleaner = start(
                ["/bin/sh", "-c", _CLEAN_UP, folder, *groups], stdin=subprocess.PIPE
            )
        self._patience = math.inf if has_window else _PATIENCE
        self._lines = self._socket.makefile("rb")
        self._poll = select.poll()
        self._poll.register(self._socket, select.POLLIN)

    def exchange(self, request: object) -> Any:
        """Sends a request to the lockstep system, and returns its answer.

        Raises `SimulationError` if the server has stopped, or its window has closed.
        """
        try:
            self._socket.sendall(json.dumps(request).encode() + b"\n")
            self._wait_for_answer()
            return json.loads(self._lines.readline())
        except (OSError, ValueError):
            raise SimulationError(f"Gazebo has stopped{self._cause(self._processes[0])}") from None

    def _wait_for_answer(self) -> None:
        deadline = time.monotonic() + self._patience
        while True:
            for window in self._processes[1:]:
                if (code := window.poll()) is not None:
                    cause = self._cause(window) if code else ""
                    raise SimulationError(f"Gazebo's window has closed{cause}")
            if self._poll.poll(1000 * _CHECK_PERIOD):
                return
            if time.monotonic() > deadline:
                raise SimulationError(f"Gazebo has not answered for {_PATIENCE:g} s")

    def _cause(self, process: subprocess.Popen[Any]) -> str:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_EXIT_TIME)
        code, cause = process.returncode, ""
        if code:
            cause = f", with exit code {code}" if code > 0 else f": {signal.strsignal(-code)}"
        log = re.sub(r"\x1b\[[\d;]*m", "", self._log.read_text(errors="replace"))
        log = log.partition("Stack trace (")[0]  # the reason for a crash comes before that
        lines = [line.strip() for line in log.splitlines() if line.strip()][-_LAST_LINES:]
        return cause + (f". Its last words: {' | '.join(lines)}" if lines else "")

    def close(self) -> None:
        """Ends the server and its window."""
        self._lines.close()
        self._socket.close()
        self._cleaner.communicate()
        for process in self._processes:
            process.kill()
            process.wait()
        self._folder.cleanup()
