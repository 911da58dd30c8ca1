"""Convex areas as arrays, so that many lines can be clipped against many areas at once."""

from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Bools, Floats, Ints, dot, left_of, norm, unit
from kdtspn_planner.geometry.shapes import Geometry, Shapes, anticlockwise_corners

_MOST_CORNERS = 32  # a finer polygon is replaced by one inside it
_CHUNK = 20_000


@dataclass(frozen=True)
class ConvexAreas:
    """A disk has no edges. A polygon lies within its `radii` entry of its centre."""

    centres: Floats
    radii: Floats
    is_polygon: Bools
    corners: Floats  # (area, corner, 2), anticlockwise; the last repeats to fill the row
    normals: Floats  # of the edge that leaves each corner, outwards; zero for a repeat

    @classmethod
    def of(cls, shapes: Shapes) -> "ConvexAreas":
        is_polygon = shapes.is_polygon
        rings = {i: _coarse_ring(shapes.cores[i]) for i in np.flatnonzero(is_polygon)}
        width = max(map(len, rings.values()), default=1)
        corners = np.repeat(shapes.centres[:, None], width, axis=1)
        for index, ring in rings.items():
            corners[index] = ring[np.minimum(np.arange(width), len(ring) - 1)]
        radii = shapes.radii + norm(corners - shapes.centres[:, None]).max(axis=1)
        normals = -left_of(unit(np.roll(corners, -1, axis=1) - corners))
        return cls(shapes.centres, radii, is_polygon, corners, normals)

    def clip(
        self, areas: Ints, points: Floats, directions: Floats, slack: float = 0.0
    ) -> tuple[Floats, Floats]:
        """For each row, the t from which and to which point + t * direction is in the area.

        Directions are unit vectors. A line that misses gives a first value above the second.
        """
        offset = self.centres[areas] - points
        middle = dot(offset, directions)
        squared = (self.radii[areas] + slack) ** 2 - dot(offset, left_of(directions)) ** 2
        half = np.where(squared >= 0, np.sqrt(np.abs(squared)), -np.inf)
        first, last = middle - half, middle + half
        polygons = np.flatnonzero(self.is_polygon[areas])
        for start in range(0, len(polygons), _CHUNK):
            rows = polygons[start : start + _CHUNK]
            normals = self.normals[areas[rows]]
            room = dot(self.corners[areas[rows]] - points[rows, None], normals) + slack
            rate = dot(directions[rows, None], normals)
            crossing = room / np.where(np.abs(rate) > 1e-12, rate, 1e-12)
            is_edge = norm(normals) > 0
            first[rows] = np.where(rate < -1e-12, crossing, -np.inf).max(axis=1)
            last[rows] = np.where(is_edge & (rate >= -1e-12), crossing, np.inf).min(axis=1)
        return first, last

    def contain(self, areas: Ints, points: Floats, slack: float) -> Bools:
        """Whether each area (columns) holds each point (rows)."""
        inside = norm(points[:, None] - self.centres[areas]) <= self.radii[areas] + slack
        row, column = np.nonzero(inside & self.is_polygon[areas])
        beyond = dot(points[row, None] - self.corners[areas[column]], self.normals[areas[column]])
        inside[row, column] = beyond.max(axis=1) <= slack
        return inside


def _coarse_ring(polygon: Geometry) -> Floats:
    hull = polygon.convex_hull
    tolerance = hull.area / hull.length / 1000
    while shapely.get_num_coordinates(hull) > _MOST_CORNERS + 1:
        hull = hull.simplify(tolerance)
        tolerance *= 2
    return np.array(anticlockwise_corners(hull))
