"""Tours in space and time, cut into pieces of one curvature and one gradient."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.model.plan import Tour
from kdtspn_planner.verify.flown import Floats, Flown, Points, chord

Ints: TypeAlias = NDArray[np.intp]

_WIDEST_TURN = 0.1  # radians in one piece, in wind; the quadrature is then exact to rounding
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_NEWTON_STEPS = 4


def _columns(tour: Tour, longest: float) -> list[Floats]:
    path = Flown(tour.start, tour.segments)
    rows = [(point.distance, point.altitude) for point in tour.profile] or [(0.0, tour.altitude)]
    knots, altitudes = np.array(rows, float).T
    parts = np.maximum(path.lengths / longest, 1)
    if tour.wind and tour.wind.speed:
        parts = np.maximum(parts, path.lengths * np.abs(path.curvatures) / _WIDEST_TURN)
    counts = np.append(0, np.ceil(parts).cumsum())
    cuts = np.interp(np.arange(counts[-1] + 1), counts, path.distances)
    cuts = np.union1d(cuts, knots[(knots > 0) & (knots < path.length)])
    starts, ends = (cuts[:-1], cuts[1:]) if len(cuts) > 1 else (cuts, cuts)
    points, courses = path.at(starts)
    curvatures = path.curvatures[np.searchsorted(path.distances[1:-1], starts, "right")]
    gradients = np.append(np.diff(altitudes) / np.diff(knots), 0)
    return [
        starts,
        ends - starts,
        points.real,
        points.imag,
        courses,
        curvatures,
        np.interp(starts, knots, altitudes),
        gradients[np.searchsorted(knots[1:], starts, "right")],
    ]


class Pieces:
    """All the tours end to end in one table, so that any mix of them is looked up at once.

    A place is a piece and the metres `into` it. Times are on the mission's clock. The tours must
    share one wind, and their profiles must run forward.
    """

    def __init__(self, tours: Sequence[Tour], longest: float = math.inf) -> None:
        tables = [_columns(tour, longest) for tour in tours]
        counts = [len(table[0]) for table in tables]
        self.owners: Ints = np.repeat(np.arange(len(tours)), counts)
        self.firsts: Ints = np.append(0, np.cumsum(counts))
        starts, lengths, x, y, courses, curvatures, altitudes, gradients = np.hstack(tables)
        self.starts: Floats = starts  # metres along the tour
        self.lengths: Floats = lengths
        self.courses: Floats = courses
        self.curvatures: Floats = curvatures
        self.gradients: Floats = gradients
        self._points, self._altitudes = x + 1j * y, altitudes
        self._aheads = np.exp(1j * courses)
        self.wind = complex(wind.east, wind.north) if (wind := tours[0].wind) else 0j
        self.airspeeds: Floats = np.array([tour.speed for tour in tours])[self.owners]

        self.seconds = self._seconds_into(np.arange(len(lengths)), lengths)
        each = [part.cumsum() for part in np.split(self.seconds, self.firsts[1:-1])]
        self.departures: Floats = np.array([tour.departure for tour in tours], float)
        self.returns: Floats = self.departures + [part[-1] for part in each]
        before = np.concatenate([np.append(0, part[:-1]) for part in each])
        self.times: Floats = self.departures[self.owners] + before
        self._offsets = np.append(0, (self.returns + 1).cumsum()[:-1])
        self._keys = self.times + self._offsets[self.owners]

    def ground_speed(self, pieces: Ints, courses: Floats) -> Floats:
        relative = self.wind * np.exp(-1j * courses)
        return np.asarray(relative.real + np.sqrt(self.airspeeds[pieces] ** 2 - relative.imag**2))

    def _seconds_into(self, pieces: Ints, into: Floats) -> Floats:
        if not self.wind:
            return np.asarray(into / self.airspeeds[pieces])
        courses, turns = self.courses[pieces], into * self.curvatures[pieces]
        paces = (
            weight / self.ground_speed(pieces, courses + turns * (node + 1) / 2)
            for node, weight in zip(_NODES, _WEIGHTS, strict=True)
        )
        return np.asarray(into * sum(paces) / 2)

    def time(self, pieces: Ints, into: Floats) -> Floats:
        return np.asarray(self.times[pieces] + self._seconds_into(pieces, into))

    def point(self, pieces: Ints, into: Floats, leftward: Floats | None = None) -> Points:
        curvatures = self.curvatures[pieces]
        local = chord(into, curvatures)
        if leftward is not None:
            local = local + 1j * leftward * np.exp(1j * into * curvatures)
        return np.asarray(self._points[pieces] + local * self._aheads[pieces])

    def altitude(self, pieces: Ints, into: Floats) -> Floats:
        return np.asarray(self._altitudes[pieces] + into * self.gradients[pieces])

    def locate(self, tours: Ints, times: Floats) -> tuple[Ints, Floats]:
        """Where each tour is at each time. Its first and last pieces go on beyond its ends."""
        found = np.searchsorted(self._keys, times + self._offsets[tours], "right") - 1
        pieces = np.clip(found, self.firsts[tours], self.firsts[tours + 1] - 1)
        elapsed, courses = times - self.times[pieces], self.courses[pieces]
        if not self.wind:
            return pieces, elapsed * self.airspeeds[pieces]
        into = elapsed * self.ground_speed(pieces, courses)
        for _ in range(_NEWTON_STEPS):
            speeds = self.ground_speed(pieces, courses + into * self.curvatures[pieces])
            into = into + (elapsed - self._seconds_into(pieces, into)) * speeds
        return pieces, into

    def top_speeds(self) -> Floats:
        """Over the ground in each piece: on its course that is most nearly downwind."""
        half_turns = self.lengths * self.curvatures / 2
        downwind = np.angle(self.wind)
        off = np.abs(np.angle(np.exp(1j * (self.courses + half_turns - downwind))))
        nearest = downwind + np.maximum(off - np.abs(half_turns), 0)
        return self.ground_speed(np.arange(len(nearest)), nearest)
