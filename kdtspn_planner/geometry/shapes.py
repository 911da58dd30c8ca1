"""Regions as geometry. Every shape is a core (a point or a polygon) grown by a radius."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.limits import MAX_CORNERS
from kdtspn_planner.model.places import Point, Region

Geometry: TypeAlias = Any  # shapely has no type annotations
Geometries: TypeAlias = NDArray[np.object_]


@dataclass(frozen=True)
class Shapes:
    cores: Geometries
    radii: Floats
    centres: Floats

    @classmethod
    def of(cls, regions: Sequence[Region], margin: float = 0.0) -> "Shapes":
        """The shapes of these regions.

        With a margin, only what lies that deep in each, or else its centre.
        """
        centres = np.array([(region.x, region.y) for region in regions]).reshape(-1, 2)
        cores = shapely.points(centres)
        for index, region in enumerate(regions):
            if region.polygon or region.line:
                core = shapely.Polygon(region.polygon or outline_of(region))
                if margin and not region.swath:
                    core = core.buffer(-margin, join_style="mitre").convex_hull
                if core.area > 0:
                    cores[index] = core
                    centres[index] = core.centroid.coords[0]
        radii = np.maximum(np.array([region.radius for region in regions], float) - margin, 0)
        return cls(cores, radii, centres)

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, index: Any) -> "Shapes":
        return Shapes(self.cores[index], self.radii[index], self.centres[index])

    @property
    def is_polygon(self) -> NDArray[np.bool_]:
        return np.asarray(shapely.get_dimensions(self.cores) == 2)

    @property
    def outer_radii(self) -> Floats:
        """Of the disks round the centres that hold the shapes."""
        return np.asarray(
            shapely.hausdorff_distance(self.cores, shapely.points(self.centres)) + self.radii
        )

    def distances_to(self, geometry: Geometry) -> Floats:
        """Zero inside."""
        return np.asarray(np.maximum(shapely.distance(self.cores, geometry) - self.radii, 0))

    def gaps_to(self, others: "Shapes") -> Floats:
        """The least distance from each of these (rows) to each of the others (columns)."""
        if self.is_polygon.any() or others.is_polygon.any():
            apart = shapely.distance(self.cores[:, None], others.cores[None, :])
        else:
            apart = np.linalg.norm(self.centres[:, None] - others.centres[None, :], axis=2)
        return np.asarray(np.maximum(apart - self.radii[:, None] - others.radii, 0))

    def inscribed(self, grow: float = 0.0, quarter_segments: int = 32) -> Geometries:
        """Polygons (or points) that lie inside the shapes grown by `grow`."""
        reach = self.radii + grow
        grown = shapely.buffer(self.cores, reach, quad_segs=quarter_segments)
        return np.where(reach > 0, grown, self.cores)


def legs_of(lines: Iterable[Floats]) -> Geometries:
    """Each step of these polylines as a line of its own, to put in a tree."""
    ends = [np.stack([line[:-1], line[1:]], axis=1) for line in lines]
    return np.asarray(shapely.linestrings(np.concatenate([np.empty((0, 2, 2)), *ends])))


def anticlockwise_corners(polygon: Geometry) -> list[Point]:
    ring = polygon.exterior
    corners: list[Point] = list(ring.coords)[:-1]
    return corners if ring.is_ccw else corners[::-1]


def outline_of(region: Region, corners: int = 64) -> Floats:
    """A closed ring to draw. That of a line goes round its swath."""
    if region.line:
        strip = shapely.LineString(region.line).buffer((region.swath or 0.0) / 2, quad_segs=4)
        return np.asarray(shapely.get_coordinates(strip.exterior))
    if region.polygon:
        return np.array([*region.polygon, region.polygon[0]])
    angles = np.linspace(0, 2 * np.pi, corners + 1) % (2 * np.pi)
    return np.asarray(region.radius * np.c_[np.cos(angles), np.sin(angles)] + [region.x, region.y])


def as_area(region: Region) -> Region:
    """A line as its swath, for what can draw only disks and polygons."""
    if not region.line:
        return region
    area, tolerance = shapely.Polygon(outline_of(region)), (region.swath or 0.0) / 8
    while shapely.get_num_coordinates(area) > MAX_CORNERS:
        area, tolerance = area.simplify(tolerance), 2 * tolerance
    return Region(name=region.name, polygon=anticlockwise_corners(area))
