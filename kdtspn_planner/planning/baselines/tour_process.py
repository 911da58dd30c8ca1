"""Solves the integer program in a process of its own.

Before 1.15, scipy holds the GIL while HiGHS works, and a node could answer nothing meanwhile.
"""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import scipy

from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.planning.baselines.tour_program import TourProgram

SCIPY_HOLDS_GIL = tuple(map(int, scipy.__version__.split(".")[:2])) < (1, 15)


def solve_in_process(points: Floats, known: Ints, time_left: Callable[[], float]) -> Ints | None:
    """Runs `TourProgram.solve` in another process."""
    problem = json.dumps([points.tolist(), known.tolist(), time_left()])
    command = [sys.executable, "-m", __name__, problem]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            while time_left() > 0:
                with suppress(subprocess.TimeoutExpired):
                    output, _ = process.communicate(timeout=0.01)
                    return np.array(json.loads(output)) if output else None
            return None
        finally:
            process.kill()


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    points, known, seconds = json.loads(sys.argv[1])
    deadline = time.monotonic() + seconds
    program = TourProgram(np.array(points), lambda: deadline - time.monotonic())
    if (order := program.solve(np.array(known))) is not None:
        print(json.dumps(order.tolist()))


if __name__ == "__main__":
    _main()
