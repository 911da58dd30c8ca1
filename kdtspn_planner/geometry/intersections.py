"""Section III-A: overlapping regions share a waypoint, at the centroid of their common area.

The set with the most regions goes first, then the one with the largest common area. The sets are
never listed, since there can be exponentially many. The deepest common area is bounded by some
region's edge, so a sweep round each edge finds it.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from kdtspn_planner.geometry.arrays import Floats, Ints, bearing, direction, norm, unit
from kdtspn_planner.geometry.convex import ConvexAreas
from kdtspn_planner.geometry.shapes import Geometry, Shapes

_SLACK = 1e-7  # metres; regions that only touch still share a point
_CHUNK = 200
_BATCH = 8

_Members = tuple[int, ...]


@dataclass(frozen=True)
class Intersections:
    members: list[_Members]
    shapes: Shapes  # the common area of each set; its centre is the waypoint
    is_complete: bool  # False if `give_up` left some overlapping regions apart


def find_intersections(
    regions: Shapes, give_up: Callable[[], bool] = lambda: False
) -> Intersections:
    chosen: list[tuple[_Members, Geometry]] = []
    settled: dict[int, _Members] = {}
    finder = _Finder(regions)
    # Each region's entry is an upper bound on its best set, made exact only when it comes first.
    queue: list[tuple[int, float, int, _Members]]
    crowding = finder.crowding(give_up)
    queue = [(-count, -np.inf, index, ()) for index, count in enumerate(crowding) if count > 1]
    heapq.heapify(queue)
    while queue and not give_up():
        most, _, index, members = heapq.heappop(queue)
        if not finder.is_free[index]:
            continue
        if members and finder.is_free[list(members)].all():
            finder.is_free[list(members)] = False
            chosen.append((members, finder.common_area(members)))
            continue
        if index in settled and crowding[index] == len(settled[index]) == -most and not members:
            heapq.heappush(queue, (most, 0.0, index, ()))  # its one set this large is queued
            del settled[index]
            continue
        sets = finder.deepest_sets(index)
        depth = len(next(iter(sets), ()))
        if 1 < depth < -most:
            heapq.heappush(queue, (-depth, -np.inf, index, ()))
        elif depth > 1:
            members = max(sets, key=lambda one: finder.common_area(one, sets[one]).area)
            settled |= dict.fromkeys(members, members)
            heapq.heappush(queue, (-depth, -finder.common_area(members).area, index, members))

    alone = np.flatnonzero(finder.is_free)
    shared = np.array([area for _, area in chosen], dtype=object)
    shapes = Shapes(
        np.concatenate([shared, regions.cores[alone]]),
        np.concatenate([np.zeros(len(shared)), regions.radii[alone]]),
        np.vstack([shapely.get_coordinates(shapely.centroid(shared)), regions.centres[alone]]),
    )
    return Intersections(
        [one for one, _ in chosen] + [(i,) for i in alone.tolist()], shapes, not queue
    )


class _Finder:
    def __init__(self, regions: Shapes) -> None:
        self._regions = regions
        self._areas = ConvexAreas.of(regions)
        self._tree = KDTree(regions.centres)
        self._reach = self._areas.radii + self._areas.radii.max(initial=0) + _SLACK
        self._outlines: dict[int, Geometry] = {}
        self._common: dict[_Members, Geometry] = {}
        self.is_free = np.ones(len(regions), dtype=bool)

    def crowding(self, give_up: Callable[[], bool]) -> list[int]:
        """For each region, an upper bound on the regions that it meets, itself included."""
        counts = np.full(len(self._regions), len(self._regions))
        for start in range(0, len(counts), _CHUNK):
            if not give_up():
                part = slice(start, start + _CHUNK)
                counts[part] = self._tree.query_ball_point(
                    self._areas.centres[part], self._reach[part], return_length=True
                )
        return list(counts.tolist())

    def _outline(self, index: int) -> Geometry:
        if index not in self._outlines:
            self._outlines[index] = self._regions[[index]].inscribed()[0]
        return self._outlines[index]

    def common_area(self, members: _Members, witness: Floats | None = None) -> Geometry:
        """`witness`, a point in all the members, is needed the first time a set is seen."""
        if members not in self._common:
            area, left = self._outline(members[0]), np.array(members[1:])
            while len(left) and area.area > 0:
                # Among many members most hold all that is left, and need not be drawn.
                if len(left) > _BATCH:
                    corners = shapely.get_coordinates(area)
                    left = left[~self._areas.contain(left, corners, _SLACK).all(axis=0)]
                batch = left[:: len(left) // _BATCH + 1]
                area = shapely.intersection_all([area, *map(self._outline, batch.tolist())])
                left = np.setdiff1d(left, batch)
            self._common[members] = area.convex_hull if area.area > 1e-9 else shapely.Point(witness)
        return self._common[members]

    def deepest_sets(self, index: int) -> dict[_Members, Floats]:
        """The largest sets of free regions that share a point of this one's edge, and where."""
        areas = self._areas
        near = np.sort(self._tree.query_ball_point(areas.centres[index], self._reach[index]))
        apart = norm(areas.centres[near] - areas.centres[index])
        near = near[self.is_free[near] & (apart <= areas.radii[near] + areas.radii[index] + _SLACK)]
        if len(near) < 2:
            return {}
        if areas.radii[index] == 0:
            points = areas.centres[[index]]
        else:
            sweep = self._sweep_polygon if areas.is_polygon[index] else self._sweep_circle
            points = sweep(index, near[near != index])
        inside = areas.contain(near, points, 2 * _SLACK)
        depths = inside.sum(axis=1)
        return {
            tuple(near[inside[row]].tolist()): points[row]
            for row in np.flatnonzero(depths == depths.max())
        }

    def _sweep_circle(self, index: int, others: Ints) -> Floats:
        areas = self._areas
        centre, radius = areas.centres[index], areas.radii[index]
        disks = others[~areas.is_polygon[others]]
        offsets = areas.centres[disks] - centre
        apart = np.maximum(norm(offsets), 1e-300)
        cosine = (apart**2 + radius**2 - (areas.radii[disks] + _SLACK) ** 2) / (
            2 * apart * radius + 1e-100
        )
        crosses = np.abs(cosine) <= 1
        half = np.arccos(cosine[crosses])
        starts = (bearing(offsets[crosses]) - half) % (2 * np.pi)
        ends = starts + 2 * half
        angles = np.r_[0.0, starts]
        if len(disks) == len(others):
            # With polygons about, every start is a candidate: they are counted by containment.
            depths = _depths(
                angles, np.r_[starts, starts - 2 * np.pi], np.r_[ends, ends - 2 * np.pi]
            )
            angles = angles[depths == depths.max()]
        return np.asarray(centre + radius * direction(angles))

    def _sweep_polygon(self, index: int, others: Ints) -> Floats:
        corners = self._areas.corners[index]
        edges = np.roll(corners, -1, axis=0) - corners
        corners, edges = corners[norm(edges) > 0], edges[norm(edges) > 0]
        offsets = np.r_[0, np.cumsum(norm(edges) + 1)]  # gaps keep the edges' intervals apart
        edge, other = (grid.ravel() for grid in np.indices((len(edges), len(others))))
        first, last = self._areas.clip(others[other], corners[edge], unit(edges)[edge], _SLACK)
        first, last = np.maximum(first, 0), np.minimum(last, norm(edges)[edge])
        meets = first <= last
        edge, first, last = edge[meets], first[meets], last[meets]
        depths = _depths(offsets[edge] + first, offsets[edge] + first, offsets[edge] + last)
        deepest = depths == depths.max(initial=0)
        return np.vstack(
            [corners[:1], (corners[edge] + first[:, None] * unit(edges)[edge])[deepest]]
        )


def _depths(places: Floats, starts: Floats, ends: Floats) -> Ints:
    """How many of the closed intervals hold each place."""
    return np.searchsorted(np.sort(starts), places, "right") - np.searchsorted(
        np.sort(ends), places
    )
