"""How far flown tracks break a scenario's limits. A track is rows of x, y, altitude and time."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely
from numpy.typing import ArrayLike

from kdtspn_planner.execution.evaluation.breach import Breach, breach_at
from kdtspn_planner.geometry.arrays import Bools, Floats, norm, true_spans
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.procedures import LEAST_SLOPE, Separation
from kdtspn_planner.model.scenario import Scenario, band_at_start, zone_altitudes
from kdtspn_planner.model.vehicle import Aircraft

_OVER_THE_BASE = 30.0  # metres
_RUNWAY_TOLERANCE = 2.0  # metres below the slope to or from the ground; no flare is flown
_HEIGHT_TOLERANCE = 0.05


def runs(track: Floats, is_kept: Bools) -> list[Floats]:
    """The unbroken parts of a track that are kept."""
    return [track[first:last] for first, last in true_spans(is_kept)]


def heights(scenario: Scenario, track: Floats) -> Floats:
    return np.asarray(track[:, 2] - scenario.ground_at(track[:, 0], track[:, 1]))


def distances_flown(track: Floats) -> Floats:
    return np.asarray(np.r_[0, norm(np.diff(track[:, :2], axis=0)).cumsum()])


def intrusions(scenario: Scenario, vehicle: str, track: Floats) -> Iterator[Breach]:
    """Each zone or fence that a flown polyline breaches, at its deepest point.

    The clearance is not counted: it is there to be used up by tracking error. A track with no
    altitudes is taken to be at every one.
    """

    def deepest(name: str, points: Floats, depths: Floats) -> Iterator[Breach]:
        if (depth := depths.max(initial=0)) > 0:
            what = f"breaches {name} by {depth:.1f} m"
            yield breach_at(scenario, (vehicle,), what, points[depths.argmax()])

    if not scenario.no_fly and scenario.geofence is None:
        return
    flat = track[:, :2]
    line = shapely.LineString(flat) if len(flat) > 1 else shapely.Point(flat[0])
    for zone, area in zip(scenario.no_fly, Shapes.of(scenario.no_fly).inscribed(), strict=True):
        points, depths = _depths(shapely.intersection(line, area), area)
        if depths.any() and zone_limits(zone) and track.shape[1] > 2:
            points = track[shapely.contains_xy(area, *flat.T)]
            floor, ceiling = zone_altitudes(scenario, zone, scenario.ground_at(*points[:, :2].T))
            across = shapely.distance(shapely.points(points[:, :2]), area.boundary)
            depths = np.minimum(across, np.minimum(points[:, 2] - floor, ceiling - points[:, 2]))
        yield from deepest(f"no-fly zone {quoted(zone.name)}", points, depths)
    if scenario.geofence is not None:
        fence = shapely.Polygon(scenario.geofence.polygon)
        yield from deepest("the geofence", *_depths(shapely.difference(line, fence), fence))


def _depths(wrong: shapely.Geometry, area: shapely.Geometry) -> tuple[Floats, Floats]:
    """Points along a line, and the metres from each to the edge of an area."""
    if not wrong.length > 0:
        return np.empty((0, 2)), np.empty(0)
    samples = shapely.get_coordinates(shapely.segmentize(wrong, max(wrong.length / 2000, 0.25)))
    return samples, shapely.distance(shapely.points(samples), area.boundary)


def hovers(scenario: Scenario, track: Floats, base: ArrayLike) -> Bools:
    """Which rows of a track are of a vertical take-off or landing."""
    if not (scenario.airfield and scenario.airfield.vertical):
        return np.zeros(len(track), bool)
    is_over_it = norm(track[:, :2] - np.asarray(base)) < _OVER_THE_BASE
    return np.asarray(is_over_it & (heights(scenario, track) < scenario.airfield.vertical))


def band_breaches(scenario: Scenario, aircraft: Aircraft, track: Floats) -> Iterator[Breach]:
    (lowest, highest), above_ground = scenario.band, heights(scenario, track)
    flown = distances_flown(track)
    first_floor, first_ceiling = band_at_start(scenario, aircraft)
    ceiling = np.maximum(highest, first_ceiling - LEAST_SLOPE * flown)
    slopes = np.where(first_floor < lowest, first_floor + LEAST_SLOPE * flown, np.inf)
    if scenario.airfield is not None:
        slopes = np.minimum(slopes, LEAST_SLOPE * (flown[-1] - flown))
    floor = np.minimum(lowest, slopes - _RUNWAY_TOLERANCE)
    for index in np.flatnonzero(np.isnan(above_ground))[:1]:
        yield breach_at(scenario, (aircraft.name,), "leaves the known ground", track[index])
    for words, beyond in (
        ("below min_height", floor - above_ground),
        ("above max_height", above_ground - ceiling),
    ):
        worst = int(np.nan_to_num(beyond, nan=-np.inf).argmax())
        if beyond[worst] > _HEIGHT_TOLERANCE:
            what = f"is {beyond[worst]:.1f} m {words}"
            yield breach_at(scenario, (aircraft.name,), what, track[worst])


def least_separation(
    rule: Separation, one: Floats, other: Floats
) -> tuple[float, float, float, float]:
    """The least share of the separation that two tracks keep; the time; and both distances then."""
    own = one[(one[:, 3] >= other[0, 3]) & (one[:, 3] <= other[-1, 3])]
    if min(len(own), len(other)) < 2:
        return np.inf, 0.0, np.inf, np.inf
    apart = own[:, :3] - np.column_stack(
        [np.interp(own[:, 3], other[:, 3], other[:, axis]) for axis in range(3)]
    )
    across, up = norm(apart), np.abs(apart[:, 2])
    shares = np.maximum(across / rule.horizontal, up / rule.vertical)
    worst = shares.argmin()
    return float(shares[worst]), float(own[worst, 3]), float(across[worst]), float(up[worst])


def separation_breaches(scenario: Scenario, tracks: Sequence[Floats]) -> Iterator[Breach]:
    if scenario.separation is None:
        return
    for (first, one), (second, other) in combinations(zip(scenario.fleet, tracks, strict=True), 2):
        share, time, across, up = least_separation(scenario.separation, one, other)
        if share < 1:
            what = f"lose their separation at {time:.1f} s: {across:.1f} m across and {up:.1f} m up"
            row = one[np.searchsorted(one[:, 3], time)]
            yield breach_at(scenario, (first.name, second.name), what, row)
