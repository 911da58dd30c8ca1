"""Parallel lanes over a polygon: which way they should run, and where each begins and ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
import shapely.ops

from kdtspn_planner.geometry.arrays import Floats, bearing, cross, direction, norm, unit
from kdtspn_planner.geometry.outlines import polygons_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.limits import MAX_LANES
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.planning.coverage.transect import Transect

_TURN = 3.6  # in rho: about what it takes from one lane to the next, in a good order
_EVEN_DIRECTIONS = 60
_LONGEST_EDGES = 24
_DISTINCT = math.radians(2.5)
_DEEPEST_DENTS = 5
_MOST_CUTS = 3  # deep
_WORTH_CUTTING = 0.985  # of the time
_SLOPE_SAMPLES = 24  # along each side
_SLOPE_WEIGHT = 4.0  # seconds lost for each that the aircraft would have to spend climbing


@dataclass(frozen=True)
class Sweep:
    """How one survey is flown."""

    scenario: Scenario
    aircraft: Aircraft  # of those that may fly it, the one that turns widest
    swath: float
    run_in: float
    heading: float | None
    axis: float | None = None  # the heading of lanes that may be flown either way

    @property
    def fixed_heading(self) -> float | None:
        return self.axis if self.heading is None else self.heading

    def _paces(self, headings: Floats) -> Floats:
        """Out and back: a lane that has a heading must be returned from."""
        pace = pace_of(self.aircraft.speed, self.scenario.wind)
        return np.asarray((pace.at(headings) + pace.at(headings + math.pi)) / 2)

    @property
    def turn_seconds(self) -> float:
        banking = self.aircraft.banking
        radius = banking.turns.air_radius if banking else self.aircraft.rho
        return (_TURN * radius + self.run_in) / self.aircraft.speed

    def seconds(self, lanes: list[Transect]) -> float:
        rows = np.array([(one.start.heading, one.length) for one in lanes]).reshape(-1, 2)
        return float(self._paces(rows[:, 0]) @ rows[:, 1]) + len(lanes) * self.turn_seconds

    def _climbing(self, area: Geometry, headings: Floats) -> Floats:
        """Seconds for each metre, by which the ground outruns the aircraft's rates."""
        scenario, one = self.scenario, self.aircraft
        if scenario.terrain is None:
            return np.zeros(len(headings))
        corners = np.reshape(area.bounds, (2, 2))
        x, y = (
            grid.ravel()
            for grid in np.meshgrid(*np.linspace(corners[0], corners[1], _SLOPE_SAMPLES).T)
        )
        is_in = shapely.contains_xy(area.buffer(self.swath), x, y)
        step = one.rho * np.eye(2)[:, :, None]
        x, y = x[is_in], y[is_in]
        rise = scenario.ground_at(x + step[0], y + step[1])
        rise -= scenario.ground_at(x - step[0], y - step[1])
        slopes = np.abs(direction(headings) @ np.nan_to_num(rise)) / (2 * one.rho)
        beyond = np.maximum(slopes / min(one.climb_rate, one.sink_rate) - 1 / one.speed, 0)
        return np.asarray(beyond.sum(axis=1) / max(len(x), 1))

    def directions(self, area: Geometry, count: int) -> list[tuple[float, float]]:
        """Estimated seconds and heading, the quickest first."""
        rings = shapely.get_rings(shapely.get_parts(area.simplify(self.swath / 10)))
        edges = np.vstack([np.diff(shapely.get_coordinates(one), axis=0) for one in rings])
        hull = shapely.get_coordinates(area.convex_hull)
        headings = np.array([self.fixed_heading or 0.0])
        if self.fixed_heading is None:
            sides = [
                one[np.argsort(-norm(one))[:_LONGEST_EDGES]]
                for one in (edges, np.diff(hull, axis=0))
            ]
            even = np.linspace(0, math.pi, _EVEN_DIRECTIONS, endpoint=False)
            headings = np.r_[bearing(np.vstack(sides)) % math.pi, even]
        ahead = direction(headings)[:, None]
        along = np.abs((ahead * edges).sum(axis=2))
        across = np.abs(cross(ahead, edges)) / self.swath
        rows = np.ptp(cross(ahead, hull), axis=1) / self.swath
        lanes = np.maximum(across.sum(axis=1) / 2, rows) + np.ceil(rows - 1e-9) - rows
        # A lane overshoots a slanting edge, by half the run of that edge within its strip.
        metres = area.area / self.swath + (along * np.minimum(across, 1)).sum(axis=1) / 2
        paces = self._paces(headings) + _SLOPE_WEIGHT * self._climbing(area, headings)
        seconds = metres * paces + lanes * self.turn_seconds
        found: list[tuple[float, float]] = []
        for index in np.argsort(seconds, kind="stable").tolist():
            heading = float(headings[index])
            if all(abs(math.remainder(heading - other, math.pi)) > _DISTINCT for _, other in found):
                found.append((float(seconds[index]), heading))
            if len(found) == count:
                break
        return found

    def lanes(self, area: Geometry, heading: float, offset: float) -> list[Transect]:
        """`offset`, from 0 to 1, shares the width that is to spare between the two sides."""
        area = turned(area, heading)
        _, low, _, high = area.bounds
        if (count := max(math.ceil((high - low) / self.swath - 1e-9), 1)) > 2 * MAX_LANES:
            raise LimitError(f"it needs {count} lanes, and the limit is {MAX_LANES}")
        low -= offset * (count * self.swath - (high - low))
        middles = low + (np.arange(count) + 0.5) * self.swath
        if count == 1:
            middles[0] = (area.bounds[1] + high) / 2
        return [lane for one in middles.tolist() for lane in self.lanes_at(area, heading, one)]

    def lanes_at(self, area: Geometry, heading: float, across: float) -> list[Transect]:
        """Over what lies within half a swath of one line. The area is `turned` already."""
        left, _, right, _ = area.bounds
        reach = self.swath / 2
        parts = shapely.get_parts(
            shapely.clip_by_rect(area, left - 1, across - reach, right + 1, across + reach)
        )
        boxes = shapely.bounds(parts)
        spans: list[list[float]] = []
        for first, _, last, _ in sorted(boxes[boxes[:, 3] - boxes[:, 1] > 1e-6].tolist()):
            if spans and first < spans[-1][1] + self.aircraft.rho + self.run_in:
                spans[-1][1] = max(spans[-1][1], last)
            else:
                spans.append([first, last])
        lanes = [Transect.lane(heading, across, *span) for span in spans]
        return lanes if self.heading is None else [replace(one, is_one_way=True) for one in lanes]

    def cells(self, area: Geometry, cuts: int = _MOST_CUTS) -> list[Geometry]:
        """The area, or parts of it that are quicker to fly each in a direction of its own."""
        if self.fixed_heading is not None or not cuts:
            return [area]
        best, parts = _WORTH_CUTTING * self.directions(area, 1)[0][0], [area]
        for halves in _halvings(area, self.swath):
            if (seconds := sum(self.directions(one, 1)[0][0] for one in halves)) < best:
                best, parts = seconds, halves
        return parts if len(parts) == 1 else [c for one in parts for c in self.cells(one, cuts - 1)]


def turned(area: Geometry, heading: float) -> Geometry:
    """The area in a frame whose x runs along the heading."""
    cos, sin = math.cos(heading), math.sin(heading)
    return shapely.transform(area, lambda points: points @ np.array([[cos, -sin], [sin, cos]]))


def _halvings(area: Geometry, swath: float) -> Iterator[list[Geometry]]:
    """Cuts from its deepest dents: along either edge, or between the two."""
    if len(parts := polygons_of(area)) != 1:
        yield parts
        return
    ring = shapely.geometry.polygon.orient(parts[0].simplify(swath / 2)).exterior
    corners = shapely.get_coordinates(ring)[:-1]
    before, after = (unit(corners - np.roll(corners, step, axis=0)) for step in (1, -1))
    depths = shapely.distance(area.convex_hull.exterior, shapely.points(corners))
    depths[cross(before, after) <= 0] = 0
    for index in np.argsort(-depths)[:_DEEPEST_DENTS]:
        if depths[index] < swath:
            return
        corner = corners[index]
        for way in (before[index], after[index], unit(before[index] + after[index])):
            ray = shapely.LineString([corner + 1e-3 * way, corner + area.length * way])
            hits = shapely.get_coordinates(ray & parts[0].buffer(swath / 2).exterior)
            if len(hits):
                knife = shapely.LineString(
                    [corner - 1e-3 * way, hits[norm(hits - corner).argmin()]]
                )
                if len(halves := polygons_of(shapely.ops.split(parts[0], knife))) > 1:
                    yield halves
