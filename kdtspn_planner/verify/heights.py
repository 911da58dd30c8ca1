"""One flight's height above the ground, bounded everywhere and not only at samples."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.model import checks
from kdtspn_planner.model.places import Region, zone_limits
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.procedures import LEAST_SLOPE, floor_distance
from kdtspn_planner.model.scenario import Scenario, band_at_start
from kdtspn_planner.model.terrain import Terrain
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.flown import Floats, Points
from kdtspn_planner.verify.pieces import Ints, Pieces

# Metres. A height within half of this of its limit passes, and one beyond all of it fails.
HEIGHT_TOLERANCE = 0.2

_BATCH = 50_000
_CELL_SIZE_SPARE = 1.25  # cells are not quite the same size all over a window

_Bools = NDArray[np.bool_]


class _Patches(NamedTuple):
    """Stretches of pieces, each with a strip of ground beside it. All but the first in metres."""

    piece: Ints
    into: Floats  # to its middle
    half_length: Floats
    leftward: Floats
    half_width: Floats

    def where(self, chosen: _Bools | slice) -> "_Patches":
        return _Patches(self.piece[chosen], *(column[chosen] for column in self[1:]))

    def halved(self) -> "_Patches":
        is_long = self.half_length >= self.half_width
        along, across = is_long * self.half_length / 2, ~is_long * self.half_width / 2
        return _Patches(
            np.tile(self.piece, 2),
            np.r_[self.into - along, self.into + along],
            np.tile(self.half_length - along, 2),
            np.r_[self.leftward - across, self.leftward + across],
            np.tile(self.half_width - across, 2),
        )


class _Reading(NamedTuple):
    """The altitude and height at the middle of each patch, and how far they may differ elsewhere in
    it.
    """

    patches: _Patches
    distance: Floats
    point: Points
    altitude: Floats
    height: Floats
    altitude_doubt: Floats
    height_doubt: Floats
    is_coarse: _Bools  # wide enough to step over a void


@lru_cache(maxsize=1)
def _steepest(terrain: Terrain) -> float:
    steps = (np.abs(np.diff(terrain.elevations, axis=axis)) for axis in (0, 1))
    down, across = (float(np.fmax.reduce(one, axis=None, initial=0)) for one in steps)
    return _CELL_SIZE_SPARE * float(np.hypot(down, across)) / terrain.cell_size


def place(point: complex) -> str:
    return checks.place(point.real, point.imag)


class Heights:
    """Branch and bound: a patch is halved until the ground's steepest slope settles its case."""

    def __init__(self, scenario: Scenario, aircraft: Aircraft, tour: Tour) -> None:
        self._scenario, self._length = scenario, tour.length
        self._takes_off = scenario.airfield is not None and aircraft.start is None
        self._first_floor, self._first_ceiling = band_at_start(scenario, aircraft)
        self.pieces = Pieces([tour])

    def _readings(self, width: float, is_open: Callable[[_Reading], _Bools]) -> Iterator[_Reading]:
        """Yields batches of readings, each followed by the halves of those of its patches that are
        still open.
        """
        pieces, terrain = self.pieces, self._scenario.terrain
        halves = pieces.lengths / 2
        stack = [_Patches(np.arange(len(halves)), halves, halves, 0 * halves, 0 * halves + width)]
        while stack:
            patches = stack.pop()
            if len(patches.piece) > _BATCH:
                stack.append(patches.where(slice(_BATCH, None)))
                patches = patches.where(slice(_BATCH))
            piece, into, half_length, leftward, half_width = patches
            point = pieces.point(piece, into, leftward)
            stretch = 1 + np.abs(pieces.curvatures[piece]) * (np.abs(leftward) + half_width)
            radius = half_length * stretch + half_width
            altitude = pieces.altitude(piece, into)
            doubt = half_length * np.abs(pieces.gradients[piece])
            reading = _Reading(
                patches,
                pieces.starts[piece] + into,
                point,
                altitude,
                altitude - self._scenario.ground_at(point.real, point.imag),
                doubt,
                doubt + (radius * _steepest(terrain) if terrain else 0),
                radius > (terrain.cell_size if terrain else np.inf),
            )
            yield reading
            if (kept := is_open(reading)).any():
                stack.append(patches.where(kept).halved())

    def _floor(self, nearest: Floats, farthest: Floats) -> Floats:
        """An upper bound on the least height allowed anywhere between these distances."""
        floor = np.full(len(nearest), self._scenario.band[0])
        if (field := self._scenario.airfield) is not None:
            to_go = floor_distance(field, self._length - nearest, field.approach)
            floor = np.minimum(floor, LEAST_SLOPE * to_go)
            if self._takes_off:
                farthest = floor_distance(field, farthest, field.climb_out)
        return np.asarray(np.minimum(floor, self._first_floor + LEAST_SLOPE * farthest))

    def band_faults(self) -> Iterator[str]:
        yield from self._floor_faults(0.0, 0.0, self._length)
        if self._scenario.terrain and self._scenario.clearance:
            field = self._scenario.airfield  # on whose straights only the ground beneath counts
            first = field.climb_out if field and self._takes_off else 0.0
            last = self._length - (field.approach if field else 0.0)
            yield from self._floor_faults(self._scenario.clearance, first, last)

        def ceiling(distances: Floats) -> Floats:
            widened = self._first_ceiling - LEAST_SLOPE * distances
            return np.asarray(np.maximum(self._scenario.band[1], widened))

        def may_be_high(one: _Reading) -> _Bools:
            least = ceiling(one.distance + one.patches.half_length)
            return one.height + one.height_doubt > least + HEIGHT_TOLERANCE

        for one in self._readings(0.0, may_be_high):
            for i in np.flatnonzero(one.height > ceiling(one.distance) + HEIGHT_TOLERANCE / 2):
                yield f"is {one.height[i]:.1f} m high at {place(one.point[i])}, above max_height"

    def _floor_faults(self, width: float, first: float, last: float) -> Iterator[str]:
        def may_be_low(one: _Reading) -> _Bools:
            half = one.patches.half_length
            nearest, farthest = one.distance - half, one.distance + half
            least = self._floor(nearest, farthest) - HEIGHT_TOLERANCE
            is_doubtful = one.is_coarse | (one.height - one.height_doubt < least)
            return np.asarray(is_doubtful & (farthest > first) & (nearest < last))

        for one in self._readings(width, may_be_low):
            is_clear = one.height >= self._floor(one.distance, one.distance) - HEIGHT_TOLERANCE / 2
            for i in np.flatnonzero(~is_clear & (one.distance >= first) & (one.distance <= last)):
                if np.isnan(one.height[i]):
                    yield f"passes {place(one.point[i])}, where the terrain has no height"
                yield f"is only {one.height[i]:.1f} m above the ground at {place(one.point[i])}"

    def level_with(self, zone: Region, clearance: float) -> list[tuple[float, float]]:
        """The stretches that may be less than the clearance below or above a zone."""
        limits, datum = zone_limits(zone), self._scenario.datum
        reach = clearance - HEIGHT_TOLERANCE
        spans = (
            (limits.get("floor") or -np.inf, limits.get("ceiling", np.inf)),
            (limits.get("floor_amsl", -np.inf) - datum, limits.get("ceiling_amsl", np.inf) - datum),
        )

        def depth(one: _Reading) -> Floats:
            values = (one.height, one.altitude)
            sides = [(v - low, high - v) for v, (low, high) in zip(values, spans, strict=True)]
            return np.asarray(np.min(sides, axis=(0, 1)) + reach)

        def is_open(one: _Reading) -> _Bools:
            doubt = one.height_doubt
            return np.asarray((np.abs(depth(one)) < doubt) & (doubt > HEIGHT_TOLERANCE / 4))

        found = []
        for one in self._readings(0.0, is_open):
            is_level = ~is_open(one) & (depth(one) + one.height_doubt > 0)
            middles, halves = one.distance[is_level], one.patches.half_length[is_level]
            found.append(np.c_[middles - halves, middles + halves])
        starts, ends = np.sort(np.vstack(found), axis=0).T
        breaks = np.flatnonzero(starts[1:] > ends[:-1] + 1e-6)
        firsts, lasts = np.r_[starts[:1], starts[breaks + 1]], np.r_[ends[breaks], ends[-1:]]
        return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
