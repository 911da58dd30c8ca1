"""How near two vehicles come in space and time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.model.plan import Approach, Plan, Tour
from kdtspn_planner.verify.flown import Floats, Points, share_along
from kdtspn_planner.verify.pieces import Ints, Pieces

_TOLERANCE = 0.01  # metres
_SPLIT = 8
_BATCH = 4_000  # intervals followed up at a time, which bounds the memory


class _Fleet:
    def __init__(self, tours: Sequence[Tour]) -> None:
        self.pieces = pieces = Pieces(tours)
        wind, airspeeds = abs(pieces.wind), pieces.airspeeds
        self._top_speeds = airspeeds + wind
        # The most that the level and the vertical velocity can change in a metre of each piece.
        level = self._top_speeds * np.abs(pieces.curvatures) / np.sqrt(1 - (wind / airspeeds) ** 2)
        self._swerves = np.array([level, level * np.abs(pieces.gradients)])
        changes = self._swerves * pieces.lengths
        self._swerved = changes.cumsum(axis=1) - changes
        kinks = np.abs(np.diff(pieces.gradients, prepend=0)) * self._top_speeds
        self._swerved[1] += kinks.cumsum()

    def _at(self, vehicles: Ints, times: Floats) -> tuple[Points, Floats, Floats]:
        """Where each is, how high, and running totals of the changes in both its velocities."""
        piece, into = self.pieces.locate(vehicles, times)
        swerved = self._swerved[:, piece] + into * self._swerves[:, piece]
        return self.pieces.point(piece, into), self.pieces.altitude(piece, into), swerved

    def apart(self, first: Ints, second: Ints, times: Floats) -> Floats:
        one, other = self._at(first, times), self._at(second, times)
        return np.asarray(np.hypot(np.abs(one[0] - other[0]), one[1] - other[1]))

    def bound(
        self, first: Ints, second: Ints, start: Floats, span: Floats
    ) -> tuple[Floats, Floats]:
        """A floor under each pair's distance in its interval, and a time at which to try it.

        A flight of T seconds whose velocity changes by D in all strays at most T D / 4 from a
        steady flight along its chord, and at most its own length.
        """
        ends, strays = [], np.zeros((2, len(span)))
        for vehicles in (first, second):
            *where, swerved = self._at(vehicles, np.array([start, start + span]))
            ends.append(where)
            top_speeds = self._top_speeds[self.pieces.firsts[vehicles]]
            changes = (swerved[:, 1] - swerved[:, 0]) / 4
            strays += span * np.array([np.minimum(changes[0], top_speeds), changes[1]])
        (a, b), (low, high) = (one - other for one, other in zip(*ends, strict=True))
        level = np.abs(a + share_along(0 * a, a, b) * (b - a))
        vertical = np.where(low * high > 0, np.minimum(np.abs(low), np.abs(high)), 0)
        each_alone = np.hypot(*np.maximum([level, vertical] - strays, 0))
        towards = -(a * (b - a).conj()).real - low * (high - low)
        share = np.clip(towards / np.maximum(np.abs(b - a) ** 2 + (high - low) ** 2, 1e-300), 0, 1)
        together = np.hypot(np.abs(a + share * (b - a)), low + share * (high - low))
        return np.maximum(each_alone, together - np.hypot(*strays)), start + share * span


def closest_approach(tours: Sequence[Tour]) -> Approach | None:
    """The closest that two vehicles come while both are up; None if no two ever are.

    Branch and bound over pairs and intervals of time. No interval is dropped unless it is proven
    to hold nothing nearer, to within a centimetre.
    """
    flying = [tour for tour in tours if tour.segments]
    if len(flying) < 2:
        return None
    fleet = _Fleet(flying)
    best = (np.inf, 0.0, 0, 0)

    def consider(first: Ints, second: Ints, times: Floats) -> None:
        nonlocal best
        distances = fleet.apart(first, second, times)
        if distances[i := distances.argmin()] < best[0]:
            best = float(distances[i]), float(times[i]), int(first[i]), int(second[i])

    first, second = np.triu_indices(len(flying), 1)
    departures, returns = fleet.pieces.departures, fleet.pieces.returns
    start = np.maximum(departures[first], departures[second])
    span = np.minimum(returns[first], returns[second]) - start
    is_up = span >= 0
    first, second, start, span = first[is_up], second[is_up], start[is_up], span[is_up]
    if not len(span):
        return None
    consider(first, second, start)
    floor = fleet.bound(first, second, start, span)[0]
    stack: list[tuple[NDArray[Any], ...]] = [(floor, first, second, start, span)]
    while stack:
        intervals = stack.pop()
        kept = np.flatnonzero(intervals[0] < best[0] - _TOLERANCE)
        if len(kept) > _BATCH:
            kept = kept[np.argsort(intervals[0][kept])]
            stack.append(tuple(column[kept[_BATCH:]] for column in intervals))
        if len(kept := kept[:_BATCH]):
            _, first, second, start, span = (column[kept].repeat(_SPLIT) for column in intervals)
            span /= _SPLIT
            start += span * np.tile(np.arange(_SPLIT), len(kept))
            floor, times = fleet.bound(first, second, start, span)
            consider(first, second, times)
            stack.append((floor, first, second, start, span))
    return Approach((flying[best[2]].vehicle, flying[best[3]].vehicle), best[0], best[1])


def approach_misstatements(plan: Plan, actual: Approach | None) -> Iterator[str]:
    stated = plan.closest_approach
    if actual is None:
        if stated is not None:
            yield "it gives a closest approach, though fewer than two vehicles fly at once"
    elif stated is None or not _holds(stated, plan.tours, actual.distance):
        given = "none" if stated is None else f"{stated.distance:.1f} m at {stated.time:.1f} s"
        yield (
            f"it gives {given} as the closest approach, but {' and '.join(actual.vehicles)} "
            f"come within {actual.distance:.1f} m at {actual.time:.1f} s"
        )


def _holds(stated: Approach, tours: Sequence[Tour], least: float) -> bool:
    pair = [tour for tour in tours if tour.segments and tour.vehicle in stated.vehicles]
    is_up = (-1e-6 <= stated.time - tour.departure <= tour.duration + 1e-6 for tour in pair)
    if len(pair) != 2 or not all(is_up):
        return False
    then = _Fleet(pair).apart(np.array([0]), np.array([1]), np.array([stated.time]))[0]
    return all(abs(stated.distance - value) <= 2 * _TOLERANCE for value in (then, least))
