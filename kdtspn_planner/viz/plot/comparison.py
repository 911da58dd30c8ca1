"""The runs of a batch, compared by algorithm."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.batch_files import Run
from kdtspn_planner.model.text import short_names
from kdtspn_planner.viz.colours import tour_colour

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES = 40


def gaps_of(runs: Sequence[Run]) -> Floats:
    """Each run's gap to its reference, or else to its instance's best; infinite with no plan."""
    best: dict[str, float] = {}
    for one in (one for one in runs if one.mission_time is not None):
        best[one.instance] = min(one.mission_time or 0.0, best.get(one.instance, math.inf))

    def gap(run: Run) -> float:
        if run.gap is not None or run.mission_time is None:
            return math.inf if run.gap is None else run.gap
        return run.mission_time / best[run.instance] - 1 if best[run.instance] else 0.0

    return np.array([*map(gap, runs)])


def draw_comparison(runs: Sequence[Run]) -> "Figure":
    """Each run's gap by instance, and the share of runs within each gap: a performance profile."""
    from matplotlib.figure import Figure

    rows = {name: row for row, name in enumerate(dict.fromkeys(one.instance for one in runs))}
    algorithms, gaps = list(dict.fromkeys(one.algorithm for one in runs)), 100 * gaps_of(runs)
    figure = Figure(figsize=(11, min(max(1.5 + 0.22 * len(rows), 4), 10)), layout="constrained")
    each, profile = figure.subplots(1, 2, sharex=True)
    worst = max(gaps[np.isfinite(gaps)].max(initial=0), 0.01)
    for index, name in enumerate(algorithms):
        is_own, colour = np.array([one.algorithm == name for one in runs]), tour_colour(index)
        places = np.array([rows[one.instance] for one in runs])[is_own]
        offset = 0.5 * ((index + 0.5) / len(algorithms) - 0.5)
        each.plot(gaps[is_own], places + offset, "o", color=colour, ms=4, alpha=0.7)
        found = np.sort(gaps[is_own & np.isfinite(gaps)])
        shares = 100 * np.r_[np.arange(len(found) + 1), len(found)] / is_own.sum()
        label = name if name == "anytime" else f"Algorithm {name}"
        edges = np.r_[found[:1] if len(found) else 0, found, worst]
        profile.step(edges, shares, where="post", color=colour, label=label)
    named = list(rows)[:: (len(rows) - 1) // _MOST_NAMES + 1]
    each.set_yticks([rows[one] for one in named], short_names(named), fontsize=8, parse_math=False)
    against = "the reference" if all(one.reference for one in runs) else "the reference or best run"
    each.set(xlabel=f"gap to {against} (%)", ylim=(len(rows) - 0.5, -0.5))
    profile.set(xlabel="gap (%)", ylabel="runs within that gap (%)", ylim=(0, 102))
    profile.legend(frameon=False, loc="lower right")
    for axes in (each, profile):
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    return figure
