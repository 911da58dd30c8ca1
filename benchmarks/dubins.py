"""The cost of one Dubins length."""

import math
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
from ompl import base

from benchmarks.report import Report
from kdtspn_planner import _kernel

_POSES = 256


def _nanoseconds(work: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats)) / _POSES**2 * 1e9


def run(report: Report) -> None:
    repeats, random = report.size(25, 1), np.random.default_rng(0)
    # Within 6 rho of each other, as neighbours on a tour are, so that all six words are in play.
    starts, ends = random.uniform([0, 0, -math.pi], [6, 6, math.pi], (2, _POSES, 3))
    firsts, seconds = np.repeat(starts, _POSES, axis=0), np.tile(ends, (_POSES, 1))
    exact = _nanoseconds(lambda: _kernel.dubins_lengths(firsts, seconds, 1.0), repeats)

    space, plain = base.DubinsStateSpace(1.0), base.SE2StateSpace()
    states = [space.allocState() for _ in range(2 * _POSES)]
    for state, (x, y, heading) in zip(states, np.vstack([starts, ends]).tolist(), strict=True):
        state.setX(x)
        state.setY(y)
        state.setYaw(heading)

    def each_pair(distance: Callable[[object, object], float]) -> list[float]:
        return [distance(a, b) for a in states[:_POSES] for b in states[_POSES:]]

    called, overhead = (
        _nanoseconds(partial(each_pair, one.distance), repeats) for one in (space, plain)
    )
    costs = {
        "OMPL, less the cost of calling it from Python": called - overhead,
        "Exact, scalar": exact,
    }
    for name in _kernel.instruction_sets()[::-1]:
        costs[f"Batched, {name}"] = _nanoseconds(
            partial(_kernel.estimate_grid, starts, ends, 1.0, name), repeats
        )
    report.table(
        "dubins",
        ("Routine", "ns a length", "Exact ÷ this"),
        [(name, f"{ns:.1f}", f"{exact / ns:.1f}") for name, ns in costs.items()],
    )
