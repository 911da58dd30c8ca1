"""How near two vehicles come in space and time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.model.plan import Approach, Plan, Tour
from kdtspn_planner.verify.flown import Floats, Flown, Points, chord, share_along

_TOLERANCE = 0.01  # metres
_SPLIT = 8
_BATCH = 4_000  # intervals followed up at a time, which bounds the memory

_Ints = NDArray[np.intp]


class _Fleet:
    """All tours end to end in one table, so that any mix of vehicles is looked up at once."""

    def __init__(self, tours: Sequence[Tour]) -> None:
        paths = [Flown(tour.start, tour.segments) for tour in tours]
        self.speeds = np.array([tour.speed for tour in tours])
        self.altitudes = np.array([tour.altitude for tour in tours])
        lengths = np.array([path.length for path in paths])
        self.durations = lengths / self.speeds
        self._offsets = np.append(0, (lengths + 1).cumsum()[:-1])
        self._distances = np.concatenate([path.distances[:-1] for path in paths])
        self._keys = self._distances + self._offsets.repeat([len(path.lengths) for path in paths])
        self._points = np.concatenate([path.points[:-1] for path in paths])
        self._aheads = np.exp(1j * np.concatenate([path.headings[:-1] for path in paths]))
        self._curvatures = np.concatenate([path.curvatures for path in paths])
        turns = np.abs(self._curvatures) * np.concatenate([path.lengths for path in paths])
        self._turned = turns.cumsum() - turns

    def at(self, vehicles: _Ints, times: Floats) -> tuple[Points, Floats]:
        """Where each is, and a running total of its turns, left and right alike."""
        along = times * self.speeds[vehicles]
        index = np.searchsorted(self._keys, along + self._offsets[vehicles], "right") - 1
        into, curvature = along - self._distances[index], self._curvatures[index]
        points = self._points[index] + chord(into, curvature) * self._aheads[index]
        return points, self._turned[index] + into * np.abs(curvature)

    def apart(self, first: _Ints, second: _Ints, times: Floats) -> Floats:
        level = np.abs(self.at(first, times)[0] - self.at(second, times)[0])
        return np.asarray(np.hypot(level, self.altitudes[first] - self.altitudes[second]))

    def bound(
        self, first: _Ints, second: _Ints, start: Floats, span: Floats
    ) -> tuple[Floats, Floats]:
        """A floor under each pair's distance in its interval, and a time at which to try it.

        A path of length L that turns by T in all strays at most L T / 4, and at most L, from a
        steady flight along its chord.
        """
        ends, strays = [], 0 * span
        for vehicles in (first, second):
            points, turned = self.at(vehicles, np.array([start, start + span]))
            ends.append(points)
            strays += self.speeds[vehicles] * span * np.minimum((turned[1] - turned[0]) / 4, 1)
        a, b = ends[0] - ends[1]
        share = share_along(0 * a, a, b)
        level = np.maximum(np.abs(a + share * (b - a)) - strays, 0)
        return np.hypot(level, self.altitudes[first] - self.altitudes[second]), start + share * span


def closest_approach(tours: Sequence[Tour]) -> Approach | None:
    """All vehicles set out at time 0, and each counts until it is home. None for fewer than two.

    Branch and bound over pairs and intervals of time. No interval is dropped unless it is proven
    to hold nothing nearer, to within a centimetre.
    """
    flying = [tour for tour in tours if tour.segments]
    if len(flying) < 2:
        return None
    fleet = _Fleet(flying)
    best = (np.inf, 0.0, 0, 0)

    def consider(first: _Ints, second: _Ints, times: Floats) -> None:
        nonlocal best
        distances = fleet.apart(first, second, times)
        if distances[i := distances.argmin()] < best[0]:
            best = float(distances[i]), float(times[i]), int(first[i]), int(second[i])

    first, second = np.triu_indices(len(flying), 1)
    start = np.zeros(len(first))
    consider(first, second, start)
    span = np.minimum(fleet.durations[first], fleet.durations[second])
    floor = np.abs(fleet.altitudes[first] - fleet.altitudes[second])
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
            yield "it gives a closest approach, though fewer than two vehicles fly"
    elif stated is None or not _holds(stated, plan.tours, actual.distance):
        given = "none" if stated is None else f"{stated.distance:.1f} m at {stated.time:.1f} s"
        yield (
            f"it gives {given} as the closest approach, but {' and '.join(actual.vehicles)} "
            f"come within {actual.distance:.1f} m at {actual.time:.1f} s"
        )


def _holds(stated: Approach, tours: Sequence[Tour], least: float) -> bool:
    pair = [tour for tour in tours if tour.segments and tour.vehicle in stated.vehicles]
    if len(pair) != 2 or not 0 <= stated.time <= min(tour.duration for tour in pair) + 1e-6:
        return False
    then = _Fleet(pair).apart(np.array([0]), np.array([1]), np.array([stated.time]))[0]
    return all(abs(stated.distance - value) <= 2 * _TOLERANCE for value in (then, least))
