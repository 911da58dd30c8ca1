"""Puts a file's rings and lines on the local plane, whatever their size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import translate

from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.geometry.outlines import enclosed_area, polygons_of, steps_along, subdivided
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.io.maps.features import Edges

_STEP = 0.02  # degrees; a chord this long is within 10 cm of a parallel
_DEGREE = 110_000.0  # metres, at the least, from north to south
_VAST = 300_000.0  # metres from the origin, past which an outline is cut before it is projected
_WIDEST_GEODESIC = 20.0  # degrees; a wider outline is a mask, drawn on a flat map
_INSIDE = 0.99  # of a ring's area


@dataclass(frozen=True)
class Outline:
    area: Geometry
    is_cut: bool = False  # whether a far part of it is left out


@dataclass(frozen=True)
class Projector:
    """Projects a file's shapes onto the local plane; `plane` is None if they are in metres."""

    plane: LocalPlane | None
    reach: float = _VAST  # what is this near the origin is never cut away

    def points(self, points: Floats) -> Floats:
        return points if self.plane is None else self.plane.to_local(points[:, ::-1])

    def lines(self, points: Floats, edges: Edges) -> Geometry:
        """Returns the projected line, once for each way in which its edges may run."""
        points = np.vstack([points, points[-1:]])
        ways = [self.points(self._along(points, one)) for one in self._readings(points, edges)]
        return shapely.MultiLineString(ways)

    def outline(
        self, rings: list[Floats], edges: Edges, is_zone: bool, tell: Callable[[str], None]
    ) -> Outline | None:
        """Returns the projected area, or None if empty. In doubt a zone grows; all else shrinks."""
        closed = [np.vstack([ring, ring[:1]]) for ring in rings]
        if self.plane is not None and any(map(crosses_the_180th_meridian, closed)):
            tell("{} crosses the 180th meridian, and is read the short way round")
        flat = [self._flat(ring) for ring in closed]
        drawn = [enclosed_area(ring) for ring in flat]
        # A loop counts against the rest in the signed area. Where arcs meet, tiny ones are common.
        if drawn[0].area > 0 and abs(shapely.Polygon(flat[0]).area / drawn[0].area - 1) > 1e-3:
            tell("{} crosses itself, so check it for a mistyped corner")
        origin = (self.plane.origin.lon, self.plane.origin.lat) if self.plane else (0, 0)
        solids, holes = _solids_and_holes(
            drawn, shapely.Point(np.multiply(origin, _DEGREE)), is_zone, tell
        )
        if not solids:
            return None
        is_cut = self.plane is not None and any(
            np.ptp(flat[index], axis=0).max() > _WIDEST_GEODESIC * _DEGREE
            or norm(self.points(closed[index])).max() > max(self.reach, _VAST)
            for index in solids
        )
        areas = []
        for reading in self._readings(np.vstack(closed), edges):
            whole, gaps = (
                _union([self._enclosed(closed[index], reading, is_cut) for index in indices])
                for indices in (solids, holes)
            )
            areas.append(whole if gaps.is_empty else whole.difference(gaps))
        return Outline(_union(areas) if is_zone else shapely.intersection_all(areas), is_cut)

    def _flat(self, ring: Floats) -> Floats:
        """Returns the ring on an equirectangular map, in approximate metres."""
        return ring if self.plane is None else _unwrapped(ring, self.plane.origin.lon) * _DEGREE

    def _readings(self, points: Floats, edges: Edges) -> list[Edges]:
        if edges is not Edges.EITHER:
            return [edges]
        spans = np.abs(np.diff(points, axis=0))
        if self.plane is None or spans.max() <= _STEP:
            return [Edges.GEODESIC]
        is_mask = np.ptp(_unwrapped(points, 0.0), axis=0).max() > _WIDEST_GEODESIC
        return [Edges.GRATICULE] if is_mask else [Edges.GRATICULE, Edges.GEODESIC]

    def _along(self, line: Floats, edges: Edges) -> Floats:
        """Adds points to a line until it is straight between them on the local plane."""
        if self.plane is None:
            return line
        if edges is Edges.GRATICULE:
            return subdivided(_unwrapped(line, self.plane.origin.lon, is_ring=False), _STEP)
        is_near = norm(self.points(line)).max() < _VAST / 10
        return (
            line
            if is_near
            else self.plane.along_geodesics(
                line, steps_along(np.unwrap(line, period=360, axis=0), _STEP)
            )
        )

    def _enclosed(self, ring: Floats, edges: Edges, is_cut: bool) -> Geometry:
        if self.plane is None or not is_cut:
            return enclosed_area(self.points(self._along(ring, edges)))
        origin = self.plane.origin
        ring = ring if edges is Edges.GRATICULE else self._along(ring, edges)
        whole = enclosed_area(self._flat(ring))
        north = 1.05 * self.reach / _DEGREE
        farthest = abs(origin.lat) + north
        east = min(north / np.cos(np.radians(farthest)), 180) if farthest < 90 else 180
        corners = [origin.lon - east, max(origin.lat - north, -90)]
        corners += [origin.lon + east, min(origin.lat + north, 90)]
        box = shapely.box(*np.multiply(corners, _DEGREE))
        near = _union([translate(whole, turn * _DEGREE) & box for turn in (-360, 0, 360)])
        near = shapely.segmentize(shapely.MultiPolygon(polygons_of(near)), _STEP * _DEGREE)
        projected = shapely.transform(
            near, lambda points: self.points(np.clip(points / _DEGREE, (-1e3, -90), (1e3, 90)))
        )
        return _union(polygons_of(shapely.make_valid(projected)))


def _union(areas: list[Geometry]) -> Geometry:
    return areas[0] if len(areas) == 1 else shapely.union_all(areas)


def crosses_the_180th_meridian(points: Floats) -> bool:
    """Whether a line of longitudes and latitudes has an edge that is meant the short way round."""
    east, north = points.T
    jump = np.abs(np.diff(east)).max(initial=0)
    if jump <= 180 or np.ptp(north) >= 60:
        return False
    # An edge from -180 to 180 may span a map of the world, or close a cap round a pole.
    return bool(jump < 359.999_999 or 1e-6 < np.ptp(np.unwrap(east, period=360)) < 180)


def _unwrapped(points: Floats, near: float, is_ring: bool = True) -> Floats:
    """Removes the jump in longitude at the 180th meridian, unless a line spans the whole map."""
    east, north = points.T
    if crosses_the_180th_meridian(points):
        east = np.unwrap(east, period=360)
        if is_ring and abs(east[-1] - east[0]) > 180:  # it goes round a pole
            pole = np.copysign(90, north.mean())
            east, north = np.r_[east, east[-1], east[0]], np.r_[north, pole, pole]
    return np.column_stack([east + 360 * np.round((near - east.mean()) / 360), north])


def _solids_and_holes(
    drawn: list[Geometry], origin: Geometry, is_zone: bool, tell: Callable[[str], None]
) -> tuple[list[int], list[int]]:
    rings = [index for index, area in enumerate(drawn) if area.area > 1e-3]
    if len(rings) < 2:
        return rings, []

    def is_inside(inner: int, outer: int) -> bool:
        return bool(
            drawn[outer].covers(drawn[inner])
            or (drawn[outer] & drawn[inner]).area >= _INSIDE * drawn[inner].area
        )

    outer = max(rings, key=lambda index: drawn[index].area)
    if outer != rings[0] and is_inside(rings[0], outer):
        if is_zone and not drawn[rings[0]].intersects(origin):
            tell("{} has its outline and its hole swapped; the larger is used")
            return [outer, *(index for index in rings if not is_inside(index, outer))], []
        tell("{} has its outline and its hole swapped; the area between them is used")
    else:
        outer = rings[0]
    shapely.prepare(drawn[outer])
    others = [index for index in rings if index != outer]
    if not is_zone:
        return [outer], others
    is_hole = {
        index: is_inside(index, outer) and drawn[index].area < (1 - 1e-9) * drawn[outer].area
        for index in others
    }
    if not all(is_hole.values()):
        tell("{} has a hole that is not inside it, which is taken as more of the zone")
    return [outer, *(i for i in others if not is_hole[i])], [i for i in others if is_hole[i]]
