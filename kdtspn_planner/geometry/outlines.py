"""Makes drawn outlines, which may be concave, crossed or holed, fit for a scenario."""

import numpy as np
import shapely
from shapely.ops import polylabel

from kdtspn_planner.geometry.arrays import Floats, dot, left_of, norm, projection, unit
from kdtspn_planner.geometry.shapes import Geometry


def polygons_of(geometry: Geometry) -> list[Geometry]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and part.area > 1e-6]


def enclosed_area(ring: Floats) -> Geometry:
    """All that a ring encloses, however it crosses itself."""
    if len(ring) < 3:
        return shapely.Polygon()
    polygon = shapely.Polygon(ring)
    if polygon.is_valid:
        return polygon
    faces = shapely.polygonize(shapely.get_parts(shapely.node(polygon.exterior)))
    return shapely.union_all(polygons_of(faces))


def without_holes(polygon: Geometry) -> list[Geometry]:
    """The same area in parts, cut through each hole."""
    if not polygon.interiors:
        return [polygon]
    left, bottom, right, top = polygon.bounds
    cuts = {shapely.Polygon(hole).representative_point().x for hole in polygon.interiors}
    edges = np.array([left, *sorted(cuts), right])
    strips = shapely.intersection(polygon, shapely.box(edges[:-1], bottom, edges[1:], top))
    return [shapely.Polygon(part.exterior) for strip in strips for part in polygons_of(strip)]


def convex_part(polygon: Geometry) -> Geometry:
    """A large convex polygon that lies inside this one."""
    if polygon.area >= polygon.convex_hull.area * (1 - 1e-12):
        return polygon.convex_hull
    pole = polylabel(
        polygon, tolerance=max(polygon.area / polygon.length / 10, polygon.length / 2000)
    )
    seeds = [polygon.representative_point(), polygon.centroid, pole]
    grown = [_grow(polygon, np.array(seed.coords[0])) for seed in seeds if polygon.contains(seed)]
    return max(grown, key=lambda part: part.area)


def _grow(polygon: Geometry, seed: Floats) -> Geometry:
    """Cut the hull at the nearest boundary point, square to the seed, until no boundary is left."""
    rings = [np.array(ring.coords) - seed for ring in (polygon.exterior, *polygon.interiors)]
    a, b = np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])
    part, size = polygon.convex_hull, polygon.length
    while len(a):
        along = np.clip(projection(np.zeros(2), a, b), 0, 1)
        feet = a + along[:, None] * (b - a)
        index = norm(feet).argmin()
        foot, outwards = feet[index], unit(feet[index])
        side, back = size * left_of(outwards), -size * outwards
        part = part.intersection(
            shapely.Polygon(seed + foot + [side, side + back, back - side, -side])
        )
        # Keep of each edge only what is still on the seed's side.
        over_a, over_b = dot(a - foot, outwards), dot(b - foot, outwards)
        kept = np.minimum(over_a, over_b) < -1e-6
        kept[index] = False
        a, b, over_a, over_b = a[kept], b[kept], over_a[kept, None], over_b[kept, None]
        crossing = a + (b - a) * over_a / np.where(over_a == over_b, 1, over_a - over_b)
        a, b = np.where(over_a > 0, crossing, a), np.where(over_b > 0, crossing, b)
    return part.convex_hull
