"""Short lanes, in any direction, over what zones and the fence keep the main ones from."""

import math

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, cross, direction
from kdtspn_planner.geometry.coverage import SEAM
from kdtspn_planner.geometry.outlines import polygons_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.planning.coverage.lanes import Sweep, turned
from kdtspn_planner.planning.coverage.transect import SurveyAirspace, Transect

_DIRECTIONS = 24
_SAMPLES = 120  # round a gap, and as many again within it
_OFFSETS = 6  # to a swath
_MOST_TRIES = 60  # once one lane is found
_MOST_PATCHES = 500


def patch(
    sweep: Sweep, airspace: SurveyAirspace, gaps: Geometry
) -> tuple[list[Transect], Geometry]:
    """Takes the lane that sees most, again and again. Also returns what none can see."""
    lanes: list[Transect] = []
    waiting, hopeless = polygons_of(gaps), []
    while waiting and len(lanes) < _MOST_PATCHES:
        waiting.sort(key=lambda gap: gap.area)
        if (lane := _best_lane(sweep, airspace, waiting[-1])) is None:
            hopeless.append(waiting.pop())
            continue
        lanes.append(lane)
        strip = _strip(sweep, lane).buffer(SEAM, join_style="mitre")
        waiting = [part for gap in waiting for part in polygons_of(gap - strip)]
        hopeless = [part for gap in hopeless for part in polygons_of(gap - strip)]
    return lanes, shapely.MultiPolygon(waiting + hopeless)


def _strip(sweep: Sweep, lane: Transect) -> Geometry:
    return shapely.LineString(lane.outline()).buffer(sweep.swath / 2, cap_style="flat")


def _samples(gap: Geometry) -> Floats:
    ring = shapely.line_interpolate_point(
        gap.exterior, np.arange(_SAMPLES) / _SAMPLES, normalized=True
    )
    corners = np.reshape(gap.bounds, (2, 2))
    x, y = (one.ravel() for one in np.meshgrid(*np.linspace(corners[0], corners[1], 16).T))
    return np.vstack([shapely.get_coordinates(ring), np.c_[x, y][shapely.contains_xy(gap, x, y)]])


def _best_lane(sweep: Sweep, airspace: SurveyAirspace, gap: Geometry) -> Transect | None:
    """Lines are tried in the order of what they would see if nothing were in the way."""
    points, reach = _samples(gap), sweep.swath / 2
    headings = [heading for _, heading in sweep.directions(gap, 3)]
    if sweep.fixed_heading is None:
        headings += np.linspace(0, math.pi, _DIRECTIONS, endpoint=False).tolist()
    lines = []
    for heading in headings:
        across = np.sort(cross(direction(heading), points))
        low, high = across[0], across[-1]
        count = min(math.ceil(_OFFSETS * (high - low + sweep.swath) / sweep.swath), 40)
        middles = np.linspace(low - 0.98 * reach, high + 0.98 * reach, count)
        middles = np.r_[(low + high) / 2, low + 0.98 * reach, high - 0.98 * reach, middles]
        seen = np.searchsorted(across, middles + reach) - np.searchsorted(across, middles - reach)
        lines += [(n, heading, y) for n, y in zip(seen.tolist(), middles.tolist(), strict=True)]
    lines.sort(key=lambda line: -line[0])
    frames = {heading: (turned(gap, heading), points @ direction(heading)) for heading in headings}
    best, most, tries = None, 0, 0
    for hope, heading, across in lines:
        if hope <= most or (tries := tries + (best is not None)) > _MOST_TRIES:
            break
        area, along = frames[heading]
        along = along[np.abs(cross(direction(heading), points) - across) <= reach]
        for lane in sweep.lanes_at(area, heading, across):
            for part in airspace.flyable_parts(lane, sweep.run_in, sweep.aircraft):
                first = float(np.dot((part.start.x, part.start.y), direction(heading)))
                seen_now = int(
                    ((along >= first - SEAM) & (along <= first + part.length + SEAM)).sum()
                )
                if seen_now > most:
                    best, most = part, seen_now
    return best
