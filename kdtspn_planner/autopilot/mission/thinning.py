"""As few waypoints as keep the legs between them near a line, in plan and in height."""

import numpy as np

from kdtspn_planner.autopilot.mission.itinerary import LONGEST_LEG, Line
from kdtspn_planner.geometry.arrays import (
    Bools,
    Floats,
    Ints,
    bearing,
    cross,
    norm,
    unit,
    wrap_signed,
)

_SHORTEST_LEG = 1.0  # seconds
# PX4 heads for a waypoint's altitude at once, or so as to be there this many metres before it.
_EARLY_CLIMB = 80.0
_MOST_TURN = 0.8  # radians, along one leg


def knots(line: Line, points: Floats, across: Floats, up: float, span: tuple[int, int]) -> Ints:
    """The samples to keep, with both ends of the span. `across` and `up` are the tolerances."""
    kept, last = [span[0]], span[1]
    while (here := kept[-1]) < last:
        nearest = int(np.searchsorted(line.times, line.times[here] + _SHORTEST_LEG - 1e-6))
        end = min(int(np.searchsorted(line.along, line.along[here] + LONGEST_LEG - 50)), last)
        ahead = slice(here + 1, max(end, here + 1) + 1)
        steps, metres = points[ahead] - points[here], line.along[ahead] - line.along[here]
        rises = line.altitudes[ahead] - line.altitudes[here]
        angles = wrap_signed(bearing(steps) - line.headings[here])
        fits = _within_cones(angles, across[ahead] / np.maximum(norm(steps), 1e-9))
        fits &= _within_cones(rises / metres, up / metres)
        fits &= np.abs(rises) * np.minimum(_EARLY_CLIMB / metres / 0.5, 1) <= 4 * up
        fits &= np.abs(line.headings[ahead] - line.headings[here]) <= _MOST_TURN
        kept.append(min(max(here + int(np.r_[fits, False].argmin()), nearest), last))
    if len(kept) > 2 and line.times[last] - line.times[kept[-2]] < _SHORTEST_LEG:
        kept[-2] = (kept[-3] + last) // 2
    return np.array(kept)


def _within_cones(slopes: Floats, slack: Floats) -> Bools:
    """Whether the ray to each sample passes near all the samples before it."""
    lowest, highest = np.maximum.accumulate(slopes - slack), np.minimum.accumulate(slopes + slack)
    return np.asarray((lowest <= slopes) & (slopes <= highest))


def balanced(points: Floats, kept: Ints) -> Floats:
    """Chords all lie inside a bend. These corners are moved out, so that the legs straddle it."""
    corners = points[kept]
    chords = np.diff(corners, axis=0)
    along, lengths = unit(chords), norm(chords)
    bulges = np.array(
        [
            cross(ahead, points[first:last] - points[first]).mean()
            for ahead, first, last in zip(along, kept[:-1], kept[1:], strict=True)
        ]
    )
    # A short leg has the say, so that a long straight does not drag the start of a turn.
    pulls = (bulges / lengths)[:, None] * np.c_[-along[:, 1], along[:, 0]]
    corners[1:-1] += (pulls[:-1] + pulls[1:]) / (1 / lengths[:-1] + 1 / lengths[1:])[:, None]
    return corners
