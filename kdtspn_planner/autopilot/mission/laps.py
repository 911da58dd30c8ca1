"""Level laps of one circle, which a mission stores once and repeats with a jump.

The autopilots' own loiter items would not keep to the plan. ArduPlane's timed loiter flies its
WP_LOITER_RAD whatever the item says, and PX4 has no item that counts laps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.autopilot.mission.itinerary import Line
from kdtspn_planner.geometry.arrays import Ints, true_spans

_MOST_JUMPS = 15  # that ArduPlane counts on its smaller boards
_SETTLING = 0.25  # laps at each end, where the waypoints still allow for the way in or out
_SAME_TURN = 1e-7  # radians from one sample to the next
_LEVEL = 1e-6  # metres from one sample to the next


@dataclass(frozen=True)
class Laps:
    """The samples at which the first lap begins and ends, and at which the last one ends."""

    first: int
    second: int
    last: int
    count: int


def repeated_laps(line: Line, fixed: Sequence[int]) -> list[Laps]:
    """The longest runs of two or more, in order. None has one of the `fixed` samples in it."""
    turns = np.diff(line.headings)
    is_steady = (np.abs(np.diff(turns)) < _SAME_TURN) & (
        np.abs(np.diff(line.altitudes))[1:] < _LEVEL
    )
    found = []
    for begins, ends in true_spans(is_steady).tolist():
        per_lap = math.tau / max(abs(turns[begins]), _SAME_TURN)
        count = math.floor((ends - begins) / per_lap - 2 * _SETTLING)
        first = begins + round(_SETTLING * per_lap)
        last = first + round(count * per_lap)
        if count > 1 and not any(first <= one <= last for one in fixed):
            found.append(Laps(first, first + round(per_lap), last, count))
    longest = sorted(found, key=lambda one: one.second - one.last)[:_MOST_JUMPS]
    return [one for one in found if one in longest]


def stored_samples(line: Line, laps: Sequence[Laps]) -> Ints:
    """All but those of the laps that are repeats."""
    is_stored = np.ones(len(line.points), bool)
    for one in laps:
        is_stored[one.second + 1 : one.last + 1] = False
    return np.flatnonzero(is_stored)
