"""Exact distances between a path's lines and arcs and the edges of zones and fence."""

from collections.abc import Sequence

import numpy as np
import shapely

from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.verify.flown import (
    POSITION_TOLERANCE,
    Floats,
    Flown,
    Points,
    chord,
    gap_to_segment,
)

_LEAST_GAP = 1e-7  # metres; with no clearance a path may come this near an edge
_LEAST_CURVATURE = 1e-100  # a straight is judged as an arc, which spares a second set of formulas


class Boundaries:
    """The edges of a scenario's zones and fence, each with a distance to keep from it."""

    def __init__(
        self,
        scenario: Scenario,
        clearance: float | None = None,
        zones: Sequence[Region] | None = None,
    ) -> None:
        """`clearance` and `zones` replace the scenario's."""
        zones = scenario.no_fly if zones is None else zones
        places = [*zones, *filter(None, [scenario.geofence])]
        self.names = [f"no-fly zone {quoted(zone.name)}" for zone in zones]
        self.names.append("the geofence")
        self._is_fence = np.arange(len(places)) >= len(zones)
        rings = [place.polygon or [(place.x, place.y)] for place in places]
        self._owners = np.repeat(np.arange(len(rings)), np.array([len(r) for r in rings], int))
        self._starts = np.array([complex(*corner) for ring in rings for corner in ring], complex)
        self._ends = np.array([complex(*c) for r in rings for c in (*r[1:], r[0])], complex)
        self.clearance = scenario.clearance if clearance is None else clearance
        kept = self.clearance - POSITION_TOLERANCE
        radii = np.array([place.radius for place in places], float)
        self._reaches = np.maximum(radii + kept, _LEAST_GAP)[self._owners]
        self._tree = shapely.STRtree(_boxes(self._starts, self._ends, self._reaches))

    def clear(self, start: Pose, segments: Sequence[Segment]) -> bool:
        return self.breach(Flown(start, segments)) is None

    def breach(self, path: Flown) -> str | None:
        """The name of a zone or fence that the path crosses, or comes too near."""
        return next((self.names[index] for index in self.breaches(path)), None)

    def breaches(self, path: Flown) -> list[int]:
        """The indices of the zones that a path breaches at any height.

        The fence's index follows the last zone's.
        """
        if not len(self._owners):
            return []
        round_start = np.flatnonzero(self._encloses(path.points[0]) != self._is_fence)
        bulges = np.minimum(path.lengths**2 * np.abs(path.curvatures) / 8, path.lengths / 2)
        piece, edge = self._tree.query(_boxes(path.points[:-1], path.points[1:], bulges))
        to_local = np.exp(-1j * path.headings[piece])
        a, b = ((end[edge] - path.points[piece]) * to_local for end in (self._starts, self._ends))
        gaps = _gaps(path.lengths[piece], path.curvatures[piece], a, b)
        too_near = self._owners[edge[~(gaps >= self._reaches[edge])]]
        return list(dict.fromkeys([*round_start.tolist(), *too_near.tolist()]))

    def _encloses(self, point: complex) -> Floats:
        """Whether each outline encloses the point, by its winding number."""
        turns = np.angle((self._ends - point) * (self._starts - point).conj())
        return np.asarray(np.abs(np.bincount(self._owners, turns)) > np.pi)


def _boxes(a: Points, b: Points, margins: Floats) -> object:
    low = [np.minimum(p, q) - margins for p, q in ((a.real, b.real), (a.imag, b.imag))]
    high = [np.maximum(p, q) + margins for p, q in ((a.real, b.real), (a.imag, b.imag))]
    return shapely.box(*low, *high)


def _gaps(length: Floats, curvature: Floats, a: Points, b: Points) -> Floats:
    """Between arcs that leave the origin along +x, and the edges from a to b.

    The nearest point of an arc is an end, a crossing, or faces the edge or an end of it. No formula
    uses the arc's centre, which for a slight curve is too far away to be precise.
    """
    a, b = (np.where(curvature < 0, end.conj(), end) for end in (a, b))
    bend = np.maximum(np.abs(curvature), _LEAST_CURVATURE)

    def facing(point: Points) -> Floats:
        return np.asarray(np.arctan2(bend * point.real, 1 - bend * point.imag) % (2 * np.pi) / bend)

    # The circle is bend |p|^2 = 2 Im p, and the edge is p = a + t along.
    along = np.exp(1j * np.angle(b - a))
    half, last = bend * (a * along.conj()).real - along.imag, bend * np.abs(a) ** 2 - 2 * a.imag
    discriminant = half**2 - bend * last
    larger = -half - np.copysign(np.sqrt(np.maximum(discriminant, 0)), half)
    roots = (larger / bend, last / np.where(larger == 0, _LEAST_CURVATURE, larger))
    crossings = [facing(a + t * along) for t in roots]
    parallel = np.angle(along) % np.pi / bend

    places = [
        0 * length,
        length,
        facing(a),
        facing(b),
        parallel,
        parallel + np.pi / bend,
        *crossings,
    ]
    gaps = gap_to_segment(chord(np.minimum(places, length), bend), a, b).min(axis=0)
    for t, place in zip(roots, crossings, strict=True):
        gaps[(discriminant > 0) & (t > 0) & (t < np.abs(b - a)) & (place < length)] = 0
    return np.asarray(gaps)
