"""Exact distances between a track's lines and arcs and the edges of zones and fence."""

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import (
    Bools,
    Floats,
    bearing,
    cross,
    direction,
    distance_to_segment,
    dot,
    left_of,
    norm,
    unit,
)
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.scenario import Scenario


class Boundaries:
    """The edges of a scenario's zones and fence, each with a distance to keep from it."""

    def __init__(self, scenario: Scenario, tolerance: float = 1e-3) -> None:
        """A track may come `tolerance` nearer than the clearance, but never touch an edge."""
        self._shapes = Shapes.of([*scenario.no_fly, *filter(None, [scenario.geofence])])
        self._names = [f"no-fly zone {quoted(zone.name)}" for zone in scenario.no_fly] + [
            "the geofence"
        ]
        self._is_fence = np.arange(len(self._shapes)) >= len(scenario.no_fly)
        rings = [shapely.get_coordinates(core) for core in self._shapes.cores]
        rings = [ring if len(ring) > 1 else ring.repeat(2, axis=0) for ring in rings]
        self._owners = np.repeat(
            np.arange(len(rings)), np.array([len(ring) - 1 for ring in rings], int)
        )
        self._starts = np.vstack([np.empty((0, 2))] + [ring[:-1] for ring in rings])
        self._ends = np.vstack([np.empty((0, 2))] + [ring[1:] for ring in rings])
        self._reaches = np.maximum(self._shapes.radii + scenario.clearance - tolerance, 1e-7)[
            self._owners
        ]
        low = np.minimum(self._starts, self._ends) - self._reaches[:, None]
        high = np.maximum(self._starts, self._ends) + self._reaches[:, None]
        self._tree = shapely.STRtree(shapely.box(*low.T, *high.T))

    def clear(self, track: Track) -> bool:
        return self.breach(track) is None

    def breach(self, track: Track) -> str | None:
        """The name of a zone or fence that the track crosses, or comes too near."""
        if not len(self._shapes):
            return None
        is_inside = shapely.contains_xy(self._shapes.cores, *track.points[0])
        for index in np.flatnonzero(is_inside != self._is_fence):
            return self._names[int(index)]
        middles = track.poses_at(track.distances[:-1] + track.lengths / 2)[:, :2]
        half = track.lengths[:, None] / 2
        piece, edge = self._tree.query(shapely.box(*(middles - half).T, *(middles + half).T))
        a, b = self._starts[edge], self._ends[edge]
        start, end = track.points[piece], track.points[piece + 1]
        gaps = _line_gaps(start, end, a, b)
        arc = track.curvatures[piece] != 0
        arcs = _Arcs(
            start[arc],
            end[arc],
            track.headings[piece[arc]],
            track.curvatures[piece[arc]],
            track.lengths[piece[arc]],
        )
        gaps[arc] = arcs.gaps(a[arc], b[arc])
        too_near = np.flatnonzero(gaps < self._reaches[edge])
        return self._names[int(self._owners[edge[too_near[0]]])] if len(too_near) else None


def _line_gaps(start: Floats, end: Floats, a: Floats, b: Floats) -> Floats:
    crosses = (cross(b - a, start - a) * cross(b - a, end - a) < 0) & (
        cross(end - start, a - start) * cross(end - start, b - start) < 0
    )
    ends = [distance_to_segment(point, a, b) for point in (start, end)]
    ends += [distance_to_segment(point, start, end) for point in (a, b)]
    return np.where(crosses, 0.0, np.min(ends, axis=0))


class _Arcs:
    def __init__(
        self, start: Floats, end: Floats, heading: Floats, curvature: Floats, length: Floats
    ) -> None:
        self._ends = [start, end]
        self._centre = start + left_of(direction(heading)) / curvature[:, None]
        self._radius = 1 / np.abs(curvature)
        self._turn = np.sign(curvature)
        self._first = bearing(start - self._centre)
        self._sweep = length / self._radius

    def _sweeps(self, ray: Floats) -> Bools:
        return np.asarray(self._turn * (bearing(ray) - self._first) % (2 * np.pi) <= self._sweep)

    def gaps(self, a: Floats, b: Floats) -> Floats:
        """The nearest point of an arc is an end, a crossing, or faces the edge or an end of it."""
        along = unit(b - a)
        normal = left_of(along)
        offset = np.clip(dot(a - self._centre, normal), -self._radius, self._radius)[:, None]
        half_chord = np.sqrt(self._radius[:, None] ** 2 - offset**2)
        rays = [a - self._centre, b - self._centre]
        rays += [offset * normal + side * half_chord * along for side in (-1, 1)]
        gaps = [distance_to_segment(end, a, b) for end in self._ends]
        for ray in rays:
            point = self._centre + self._radius[:, None] * unit(ray)
            is_on_arc = self._sweeps(ray) & (norm(ray) > 0)
            gaps.append(np.where(is_on_arc, distance_to_segment(point, a, b), np.inf))
        return np.asarray(np.min(gaps, axis=0))


def intrusions(scenario: Scenario, points: Floats) -> list[tuple[str, float]]:
    """For each zone or fence that a flown polyline breaches: its name, and how deep.

    The clearance is not counted: it is there to be used up by tracking error.
    """
    if not scenario.no_fly and scenario.geofence is None:
        return []
    line = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
    found = []
    zones = Shapes.of(scenario.no_fly).inscribed()
    parts = [
        (f"no-fly zone {quoted(zone.name)}", area, shapely.intersection)
        for zone, area in zip(scenario.no_fly, zones, strict=True)
    ]
    if scenario.geofence is not None:
        parts.append(
            ("the geofence", shapely.Polygon(scenario.geofence.polygon), shapely.difference)
        )
    for name, area, wrong_part in parts:
        if (wrong := wrong_part(line, area)).length > 0:
            samples = shapely.get_coordinates(
                shapely.segmentize(wrong, max(wrong.length / 2000, 0.25))
            )
            depths = shapely.distance(shapely.points(samples), area.boundary)
            found.append((name, float(depths.max())))
    return found
