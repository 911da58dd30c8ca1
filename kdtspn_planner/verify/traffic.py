"""The rules between aircraft: the airfield's interval, and separation."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.procedures import Separation, movement_interval
from kdtspn_planner.verify.flights import TIME_TOLERANCE
from kdtspn_planner.verify.heights import HEIGHT_TOLERANCE, place
from kdtspn_planner.verify.pieces import Pieces

_TOLERANCE = HEIGHT_TOLERANCE  # metres, across as well as up
_SHORTEST = _TOLERANCE / 8  # a pair of stretches this short that is not proven apart is refused
_PIECE = 100.0  # metres, to begin with
_MOST_PIECES = 300_000
_QUERIES = 2_000
_BATCH = 20_000


def traffic_faults(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if scenario.airfield is not None:
        yield from _interval_faults(plan, movement_interval(scenario.airfield))
    flying = [tour for tour in plan.tours if tour.segments]
    if scenario.separation is not None and len(flying) > 1:
        yield from separation_faults(flying, scenario.separation)


def _interval_faults(plan: Plan, interval: float) -> Iterator[str]:
    movements: dict[tuple[float, float], list[tuple[float, str]]] = {}
    for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True):
        if tour.segments:
            times = [tour.departure + tour.duration] + (
                [tour.departure] if aircraft.start is None else []
            )
            at_base = movements.setdefault((aircraft.base.x, aircraft.base.y), [])
            at_base += [(time, tour.vehicle) for time in times]
    for at_base in movements.values():
        for (before, first), (after, second) in pairwise(sorted(at_base)):
            if first != second and after - before < interval - TIME_TOLERANCE:
                yield f"{first} and {second} use the airfield only {after - before:.1f} s apart"


def separation_faults(tours: Sequence[Tour], rule: Separation, split: int = 0) -> Iterator[str]:
    """Branch and bound over pairs of stretches. None is dropped unless it is proven apart.

    With `split`, the tours before that place are compared only with those from it on.
    """
    total = sum(tour.length for tour in tours)
    pieces = Pieces(tours, max(_PIECE, rule.horizontal, total / _MOST_PIECES))
    halves = pieces.lengths / 2
    middles = pieces.point(np.arange(len(halves)), halves)
    x, y, reach = middles.real, middles.imag, halves + rule.horizontal / 2
    boxes = shapely.box(x - reach, y - reach, x + reach, y + reach)
    tree = shapely.STRtree(boxes)
    for first in range(0, len(boxes), _QUERIES):
        pairs = tree.query(boxes[first : first + _QUERIES]) + np.array([[first], [0]])
        begins, ends = pieces.times[pairs], pieces.times[pairs] + pieces.seconds[pairs]
        is_then = begins.max(axis=0) - ends.min(axis=0) <= rule.timing
        one, other = pieces.owners[pairs]
        pairs = pairs[:, is_then & ((one < split) & (other >= split) if split else one < other)]
        # Two rows each: the pieces, the metres to the middle of each stretch, and half its length.
        stack: list[tuple[NDArray[Any], ...]] = [(pairs, halves[pairs], halves[pairs])]
        while stack:
            stretches = stack.pop()
            if stretches[0].shape[1] > _BATCH:
                stack.append(tuple(column[:, _BATCH:] for column in stretches))
            pairs, into, half = (column[:, :_BATCH] for column in stretches)
            kept = ~_are_apart(pieces, rule, pairs, into, half)
            pairs, into, half = pairs[:, kept], into[:, kept], half[:, kept]
            for i in np.flatnonzero(half.max(axis=0, initial=0) < _SHORTEST):
                names = " and ".join(tours[owner].vehicle for owner in pieces.owners[pairs[:, i]])
                point, time = (at(pairs[0, i], into[0, i]) for at in (pieces.point, pieces.time))
                yield f"{names} lose their separation at {place(complex(point))} at {time:.1f} s"
            if kept.any():
                cut = np.where(np.arange(2)[:, None] == half.argmax(axis=0), half / 2, 0)
                stack.append(
                    (np.tile(pairs, 2), np.c_[into - cut, into + cut], np.tile(half - cut, 2))
                )


def _are_apart(
    pieces: Pieces, rule: Separation, pairs: NDArray[Any], into: NDArray[Any], half: NDArray[Any]
) -> NDArray[np.bool_]:
    across = np.abs(np.subtract(*pieces.point(pairs, into))) - half.sum(axis=0)
    up = np.abs(np.subtract(*pieces.altitude(pairs, into)))
    up -= (half * np.abs(pieces.gradients[pairs])).sum(axis=0)
    begins, ends = pieces.time(pairs, into - half), pieces.time(pairs, into + half)
    return np.asarray(
        (across >= rule.horizontal - _TOLERANCE)
        | (up >= rule.vertical - _TOLERANCE)
        | (begins.max(axis=0) - ends.min(axis=0) > rule.timing)
    )
