"""Which stretches of a tour can serve a pass, and whether surveys are covered by those."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from kdtspn_planner.model.checks import place, quoted
from kdtspn_planner.model.places import (
    WINDOW_TOLERANCE,
    Region,
    has_window,
    height_band,
    lane_heading,
    may_serve,
    needs_level_wings,
    window_of,
)
from kdtspn_planner.model.plan import Plan, Tour, served_regions
from kdtspn_planner.model.procedures import GAP_REACH, LEAST_SLOPE
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.flown import POSITION_TOLERANCE, Floats, Flown
from kdtspn_planner.verify.heights import HEIGHT_TOLERANCE
from kdtspn_planner.verify.pieces import Pieces

_COVER_TOLERANCE = 0.02  # metres
_CHORD_ERROR = 2e-3  # metres
_LEAST_TURN = 1e-6  # radians; a segment that turns less is straight
_COURSE_TOLERANCE = 5e-5  # radians
_HEIGHT_STEP = 0.5  # metres between samples
_HELD_STEP = 1.0  # the same, where a region's height is judged over terrain
_BATCH = 100_000  # samples


class Stretches:
    """The stretches of one tour that can serve a region.

    A stretch is a row of its first and last distance.
    """

    def __init__(self, scenario: Scenario, aircraft: Aircraft, tour: Tour, path: Flown) -> None:
        self._scenario, self._aircraft, self._tour, self._path = scenario, aircraft, tour, path

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces([self._tour])

    def times_at(self, distances: Floats) -> Floats:
        """The seconds on the mission's clock at which the tour is so many metres along."""
        pieces = self._pieces
        index = np.searchsorted(pieces.starts[1:], distances, "right")
        return pieces.time(index, distances - pieces.starts[index])

    def _in_window(self, region: Region) -> Floats:
        pieces = self._pieces
        times = np.array(window_of(region)) + (-WINDOW_TOLERANCE, WINDOW_TOLERANCE)
        times = np.clip(times, pieces.departures[0], pieces.returns[0])
        index, into = pieces.locate(np.zeros(2, np.intp), times)
        return np.asarray(pieces.starts[index] + into)[None]

    @cached_property
    def _straights(self) -> Floats:
        path = self._path
        return np.asarray(
            path.distances[runs_of(np.abs(path.lengths * path.curvatures) < _LEAST_TURN)]
        )

    @cached_property
    def _high_enough(self) -> Floats:
        """The check of the band leaves only the slopes at the two ends in doubt."""
        scenario, tour, length = self._scenario, self._tour, self._path.length
        if not tour.profile:
            return np.array([[0.0, length]])
        field, reach = scenario.airfield, scenario.band[0] / LEAST_SLOPE + 1
        reach += max(field.climb_out, field.approach) if field and field.vertical else 0
        slope = np.arange(0, min(reach, length), _HEIGHT_STEP)
        along = np.unique(np.r_[slope, length - slope])
        heights = self._heights_at(along)
        return np.asarray(along[runs_of(heights >= scenario.band[0] - HEIGHT_TOLERANCE) - [0, 1]])

    def _heights_at(self, along: Floats) -> Floats:
        knots, altitudes = np.array([(one.distance, one.altitude) for one in self._tour.profile]).T
        points = (
            self._path.at(some)[0] for some in np.array_split(along, len(along) // _BATCH + 1)
        )
        ground = np.concatenate([self._scenario.ground_at(one.real, one.imag) for one in points])
        return np.asarray(np.interp(along, knots, altitudes) - ground)

    @cached_property
    def _sampled_heights(self) -> tuple[Floats, Floats]:
        """Distances, and the height at each. Over flat ground it is linear between them."""
        along = np.array([one.distance for one in self._tour.profile])
        if (terrain := self._scenario.terrain) is not None:
            step = min(_HELD_STEP, terrain.cell_size / 2)
            along = np.union1d(along, np.arange(0, self._path.length, step))
        return along, self._heights_at(along)

    def _at_height(self, low: float, high: float) -> Floats:
        """The stretches that are between these heights above the ground."""
        if not self._tour.profile:
            return np.empty((0, 2))
        along, heights = self._sampled_heights

        def above(margins: Floats) -> Floats:
            runs = runs_of(margins >= 0)
            inner, outer = runs - [0, 1], np.clip(runs - [1, 0], 0, len(along) - 1)
            share = margins[inner] / np.maximum(margins[inner] - margins[outer], 1e-12)
            return np.asarray(along[inner] + np.nan_to_num(share) * (along[outer] - along[inner]))

        return shared(
            above(heights - low + HEIGHT_TOLERANCE), above(high + HEIGHT_TOLERANCE - heights)
        )

    def level_for(self, region: Region) -> Floats:
        """The stretches that are flown as the region asks, at whatever height."""
        if not may_serve(self._aircraft.name, region):
            return np.empty((0, 2))
        if not needs_level_wings(region):
            return np.array([[0.0, self._path.length]])
        first, last = self._straights.T
        # Doubling the angles makes opposite directions the same.
        wanted, ways = (lane_heading(region), 2) if region.heading is None else (region.heading, 1)
        if wanted is not None:
            courses = self._path.at((first + last) / 2)[1]
            off = np.angle(np.exp(1j * ways * (courses - wanted))) / ways
            first, last = self._straights[np.abs(off) <= _COURSE_TOLERANCE].T
        done = np.where(first == 0, self._aircraft.start_straight, 0.0)
        first = first + np.maximum((region.run_in or 0.0) - done - POSITION_TOLERANCE, 0)
        return np.asarray(np.c_[first, last][first <= last])

    def spans_for(self, region: Region) -> Floats:
        """The stretches that count for the region: flown as it asks, at its height, on time."""
        spans = shared(self.level_for(region), self._high_enough)
        if band := height_band(region):
            spans = shared(spans, self._at_height(*band))
        return shared(spans, self._in_window(region)) if has_window(region) else spans

    def tracks_for(self, region: Region, within: Floats | None = None) -> list[Any]:
        """The stretches that count for the region, as lines."""
        spans = self.spans_for(region)
        if within is not None:
            spans = shared(spans, within)
        if needs_level_wings(region):
            ends, _ = self._path.at(spans)
            return list(shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1)))
        corners, lines = self._corners, []
        for begin, end in spans:
            points, _ = self._path.at(
                np.r_[begin, corners[(corners > begin) & (corners < end)], end]
            )
            lines.append(shapely.linestrings(points.real, points.imag))
        return lines

    @cached_property
    def _corners(self) -> Floats:
        path = self._path
        steps = np.ceil(path.lengths * np.sqrt(np.abs(path.curvatures) / (8 * _CHORD_ERROR)))
        counts = np.r_[0, np.maximum(steps, 1).cumsum()]
        return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, path.distances))


def shared(some: Floats, others: Floats) -> Floats:
    """The stretches that lie in both sets."""
    first = np.maximum(some[:, None, 0], others[:, 0]).ravel()
    last = np.minimum(some[:, None, 1], others[:, 1]).ravel()
    return np.asarray(np.c_[first, last][last > first])


def runs_of(is_in: Any) -> Any:
    """Rows of the first index of each run of True, and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[False, is_in, False])).reshape(-1, 2)


# For each survey: its passes, as their waypoints state them.
Claims = Mapping[str, Sequence[tuple[Stretches, tuple[float, float]]]]


def survey_faults(plan: Plan, stretches: Sequence[Stretches], claims: Claims) -> Iterator[str]:
    """Yields each survey that is not covered.

    Any flight counts; a line's own passes are tried first, which is quicker.
    """
    trees: dict[object, shapely.STRtree] = {}
    for region in (one for one in served_regions(plan) if one.swath):
        if not needs_level_wings(region):
            spans = claims.get(region.name, ())
            own = [line for one, span in spans for line in one.tracks_for(region, np.array([span]))]
            if _uncovered(region, own).is_empty:
                continue
        kind = (
            needs_level_wings(region),
            region.run_in,
            region.heading,
            region.lane_direction_deg,
            region.vehicles,
            height_band(region),
            window_of(region),
        )
        if kind not in trees:
            tracks = [line for one in stretches for line in one.tracks_for(region)]
            trees[kind] = shapely.STRtree([part for line in tracks for part in _in_parts(line)])
        near = trees[kind].query(
            _ground(region), "dwithin", (region.swath or 0) / 2 + _COVER_TOLERANCE
        )
        left = _uncovered(region, trees[kind].geometries[near])
        if region.allow_gaps and not left.is_empty:
            left -= _beside_the_forbidden(plan.scenario, region, left)
        if (size := left.area if region.polygon else left.length) > 1e-6:
            where, unit = left.representative_point(), "square metres" if region.polygon else "m"
            yield (
                f"region {quoted(region.name)} has {size:.1f} {unit} uncovered"
                f"{' from its height' if region.height else ''}, as at {place(where.x, where.y)}"
            )


def _in_parts(line: Any, size: int = 200) -> list[Any]:
    points = shapely.get_coordinates(line)
    if len(points) <= size:
        return [line]
    return [
        shapely.linestrings(points[at : at + size + 1]) for at in range(0, len(points) - 1, size)
    ]


def _ground(region: Region) -> Any:
    return shapely.Polygon(region.polygon) if region.polygon else shapely.LineString(region.line)


def _uncovered(region: Region, near: Iterable[Any]) -> Any:
    reach, wanted = (region.swath or 0.0) / 2, _ground(region)
    lines = np.array([*near, *map(shapely.LineString, region.covered)], object)
    if region.polygon:
        abeam = shapely.buffer(lines, reach, cap_style="flat")
        seen = shapely.buffer(abeam, _COVER_TOLERANCE, join_style="mitre")
    else:
        seen = shapely.buffer(lines, reach + _COVER_TOLERANCE, quad_segs=64)
    return wanted - shapely.union_all(seen) if len(lines) else wanted


def _beside_the_forbidden(scenario: Scenario, region: Region, near: Any) -> Any:
    """The ground that `allow_gaps` excuses: where no lane may be able to end and turn away."""
    reach = scenario.clearance + (region.swath or 0.0) + (region.run_in or 0.0)
    reach += GAP_REACH * max(aircraft.rho for aircraft in scenario.fleet)
    areas = [
        (shapely.Polygon(zone.polygon) if zone.polygon else shapely.Point(zone.x, zone.y), zone)
        for zone in scenario.no_fly
    ]
    found = [
        area.buffer(reach + zone.radius)
        for area, zone in areas
        if area.distance(near) <= reach + zone.radius
    ]
    if scenario.geofence is not None:
        found.append(near.buffer(1) - shapely.Polygon(scenario.geofence.polygon).buffer(-reach))
    return shapely.union_all(found) if found else shapely.Polygon()
