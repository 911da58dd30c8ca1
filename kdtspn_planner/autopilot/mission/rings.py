"""Takes corners out of the edges of an area, so that it only shrinks, and not onto a track."""

import heapq
from collections.abc import Sequence

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, cross, norm
from kdtspn_planner.geometry.shapes import Geometry, legs_of

_NEAR = 100.0  # metres; an area that is much farther from the track matters less
_HAIR = 1e-7


class _Ring:
    """The area is on its left."""

    def __init__(self, corners: Floats) -> None:
        self.corners, count = corners.copy(), len(corners)
        self.before = [(index - 1) % count for index in range(count)]
        self.after = [(index + 1) % count for index in range(count)]
        self.is_kept = np.ones(count, bool)
        self.versions = [0] * count
        self.count = count

    def loss(self, index: int) -> tuple[Floats, Floats] | None:
        """The triangle that is lost with this corner, and where the next corner then lies.

        A corner that juts out of the area is cut off. An edge between two that jut into it gives
        way to the point where the edges beside it meet.
        """
        following = self.after[index]
        a, b, c, d = self.corners[[self.before[index], index, following, self.after[following]]]
        if cross(b - a, c - b) >= -_HAIR:
            return np.array([a, b, c]), c
        if cross(c - b, d - c) >= 0 or (meeting := cross(b - a, d - c)) >= -_HAIR:
            return None
        apex = b + (b - a) * cross(c - b, d - c) / meeting
        return np.array([b, apex, c]), apex

    def would_tangle(self, index: int, triangle: Floats) -> bool:
        others = self.is_kept.copy()
        others[[self.before[index], index, self.after[index]]] = False
        a, b, c = triangle
        points = self.corners[others]
        sides = [cross(q - p, points - p) for p, q in ((a, b), (b, c), (c, a))]
        if (np.min(sides, axis=0) > 0).any() or (np.max(sides, axis=0) < 0).any():
            return True
        if np.array_equal(b, self.corners[index]):
            return False
        edge = shapely.LinearRing(self.corners[self.is_kept])
        return bool(shapely.Polygon(triangle).buffer(-1e-4).intersects(edge))

    def remove(self, index: int, moved: Floats) -> list[int]:
        """Returns the corners whose loss has changed."""
        before, after = self.before[index], self.after[index]
        self.corners[after], self.is_kept[index] = moved, False
        self.after[before], self.before[after] = after, before
        self.count -= 1
        return [self.before[before], before, after, self.after[after]]


def with_fewer_corners(
    rings: Sequence[Floats], most: int, track: Geometry, margin: float
) -> list[Floats] | None:
    """The rings with at most `most` corners, or None.

    The area given up is `margin` metres or more from the track.
    """
    parts = [_Ring(ring) for ring in rings]
    heap: list[tuple[float, int, int, int]] = []
    steps = shapely.STRtree(legs_of(map(shapely.get_coordinates, shapely.get_parts(track))))

    def offer(number: int, index: int) -> None:
        ring = parts[number]
        ring.versions[index] += 1
        if (loss := ring.loss(index)) is not None:
            a, b, c = loss[0]
            area, size = abs(float(cross(b - a, c - a))) / 2, float(norm(loss[0] - b).max())
            triangle = shapely.Polygon(loss[0])
            gap = steps.query_nearest(triangle, return_distance=True, all_matches=False)[1][0]
            if gap >= margin or area <= _HAIR * size:
                cost = area / (1 + gap / _NEAR) ** 2
                heapq.heappush(heap, (cost, number, index, ring.versions[index]))

    excess = sum(ring.count for ring in parts) - most
    for number, ring in enumerate(parts if excess > 0 else ()):
        for index in range(ring.count):
            offer(number, index)
    while excess > 0 and heap:
        _, number, index, version = heapq.heappop(heap)
        ring = parts[number]
        if not ring.is_kept[index] or version != ring.versions[index] or ring.count <= 3:
            continue
        if (loss := ring.loss(index)) and not ring.would_tangle(index, loss[0]):
            excess -= 1
            for neighbour in ring.remove(index, loss[1]):
                offer(number, neighbour)
    return None if excess > 0 else [ring.corners[ring.is_kept] for ring in parts]
