"""The one-leg solver beside a program that runs the published one; see docs/benchmarks/turns.md."""

import math
import subprocess
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.report import Report
from kdtspn_planner import Wind, turns
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.banking import GRAVITY

_SPEED, _BANK, _RATE = 20.0, 30.0, 30.0
_WINDS = (Wind(3, 0), Wind(-4, 7), Wind(0, -12))
_SAME = 0.01  # seconds


def _peer(program: Path, starts: Floats, ends: Floats, wind: Wind) -> tuple[Floats, float]:
    """Its durations, and the seconds that it took. It takes headings through the air."""
    rows = np.c_[starts, ends, np.tile([wind.east, wind.north, _SPEED, 0.0], (len(starts), 1))]
    rows[:, -1] = GRAVITY * math.tan(math.radians(_BANK)) / _SPEED**2
    courses = rows[:, [2, 5]]
    across = wind.north * np.cos(courses) - wind.east * np.sin(courses)
    rows[:, [2, 5]] = (courses - np.arcsin(across / _SPEED)) % math.tau
    text = "\n".join(" ".join(map(repr, row)) for row in rows.tolist())
    answer = subprocess.run([program], input=text, capture_output=True, text=True, check=True)
    *durations, seconds = map(float, answer.stdout.split())
    return np.array(durations), seconds


def _one_by_one(starts: list[list[float]], ends: list[list[float]], wind: Wind) -> None:
    for start, end in zip(starts, ends, strict=True):
        turns.fastest_path(start, end, _SPEED, _BANK, wind=wind)


def run(report: Report, program: Path) -> None:
    count, random, rows = report.size(3000, 20), np.random.default_rng(0), []
    for side in (2000, 300):
        theirs, ours, seconds = [], [], np.zeros(4)
        for wind in _WINDS:
            starts, ends = random.uniform(0, [side, side, math.tau], (2, count, 3))
            durations, took = _peer(program, starts, ends, wind)
            solve = partial(turns.path_durations, starts, ends, _SPEED, _BANK, wind=wind)
            each = partial(_one_by_one, starts.tolist(), ends.tolist(), wind)
            works = solve, partial(solve, max_roll_rate_deg=_RATE), each
            seconds += [took, *(min(timeit.repeat(work, number=1, repeat=3)) for work in works)]
            theirs.append(durations)
            ours.append(solve())
        gaps = np.ravel(ours) - np.ravel(theirs)
        rows.append(
            (
                side,
                f"{len(gaps) / seconds[0]:,.0f}",
                *(f"{seconds[0] / own:.0f}" for own in seconds[1:]),
                f"{np.mean(np.abs(gaps) <= _SAME):.1%}",
                f"{np.mean(gaps < -_SAME):.1%}",
                f"{np.sum(gaps > _SAME)} of {len(gaps)}",
            )
        )
    columns = (
        "Square (m)",
        "Its paths a second",
        "Ours ÷ that, instant roll",
        "At 30°/s",
        "One call for each",
        "The same duration",
        "Ours faster",
        "Ours slower",
    )
    report.table("turn-solver", columns, rows)
