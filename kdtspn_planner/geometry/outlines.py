"""Makes drawn outlines, which may be concave, crossed or holed, fit for a scenario."""

import math

import numpy as np
import shapely
from shapely.ops import polylabel

from kdtspn_planner.geometry.arrays import Floats, Ints, dot, left_of, norm, projection, unit
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.model.limits import MAX_CORNERS
from kdtspn_planner.model.places import Region

MOST_STEPS = 500
# A line whose ends are this near, as a share of its length, was drawn as an area.
_CLOSING_GAP = 0.02
_QUARTER_SEGMENTS = 8
_OVERLAP = 0.25  # metres


def region_of(polygon: Geometry, name: str = "") -> Region:
    return Region(polygon=anticlockwise_corners(polygon), name=name)


def closing_gap(line: Floats) -> float:
    """Between the ends of a line that all but encloses an area; infinite for any other."""
    gap = float(norm(line[-1] - line[0]))
    is_closed = (
        len(line) > 3
        and gap <= _CLOSING_GAP * norm(np.diff(line, axis=0)).sum()
        and enclosed_area(line[:: 1 + len(line) // MAX_CORNERS]).area > 0
    )
    return gap if is_closed else math.inf


def grown(geometry: Geometry, distance: float) -> Geometry:
    """The geometry grown by at least `distance` everywhere, though its round corners are drawn with
    chords.

    GEOS may make a chord half as long again as asked, and smooths its input by 1% of the distance.
    """
    reach = 1.01 * distance / math.cos(1.5 * math.pi / 4 / _QUARTER_SEGMENTS)
    return geometry.buffer(reach, quad_segs=_QUARTER_SEGMENTS)


def polygons_of(geometry: Geometry) -> list[Geometry]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if part.geom_type == "Polygon" and part.area > 1e-6]


def subdivided(line: Floats, step: float) -> Floats:
    """The line with more points on each edge longer than `step`, up to `MOST_STEPS` on one."""
    steps = np.r_[0, np.cumsum(steps_along(line, step))]
    return np.column_stack([np.interp(np.arange(steps[-1] + 1), steps, axis) for axis in line.T])


def steps_along(line: Floats, step: float) -> Ints:
    return np.clip(np.ceil(norm(np.diff(line, axis=0)) / step), 1, MOST_STEPS).astype(np.intp)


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
    """The polygon in parts, cut through each hole. They overlap, to leave no seam to fly along."""
    if not polygon.interiors:
        return [polygon]
    left, bottom, right, top = polygon.bounds
    cuts = {shapely.Polygon(hole).representative_point().x for hole in polygon.interiors}
    edges = np.array([left, *sorted(cuts), right])
    strips = shapely.intersection(
        polygon, shapely.box(edges[:-1] - _OVERLAP, bottom, edges[1:] + _OVERLAP, top)
    )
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


def lines_of(geometry: Geometry) -> list[Geometry]:
    """Its lines, joined wherever two meet end to end."""
    parts = [one for one in shapely.get_parts(geometry) if one.length]
    return (
        list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))))
        if len(parts) > 1
        else parts
    )
