"""Whether a tour stays in a region, or on its orbit, for as long as the region asks."""

import math

import numpy as np
import shapely

from kdtspn_planner.model.places import Region
from kdtspn_planner.verify.flown import POSITION_TOLERANCE, Floats, Flown, Points
from kdtspn_planner.verify.passes import Stretches, runs_of

_ORBIT_TOLERANCE = 0.02  # metres
_CHORD_ERROR = 1e-3  # metres between an arc and the samples that stand for it
_LONGEST_STEP = 1.0  # metres
_END_ERROR = 1e-3  # metres
_MOST_SAMPLES = 2_000_000  # of one stretch, beside those that its turns need
_SHARE_TOLERANCE = 1e-5


def share_stayed(
    region: Region, margin: float, path: Flown, stretches: Stretches, spans: Floats
) -> tuple[float, float, float]:
    """The longest unbroken stay within the `spans`, and the metres along the path to its ends.

    It is given as a share of the region's dwell, or with none of a lap; 1 or more is enough.
    """
    best = 0.0, 0.0, 0.0
    for first, last in spans.tolist():
        ends = _stays(region, margin, path, _samples(path, first, last))
        if not len(ends):
            continue
        if region.dwell:
            shares = np.diff(stretches.times_at(ends.ravel()))[::2] / region.dwell
        else:
            shares = np.diff(ends.ravel())[::2] / (math.tau * (region.orbit or 0.0))
        begin, end = ends[shares.argmax()].tolist()
        best = max(best, (float(shares.max()) + _SHARE_TOLERANCE, begin, end))
    return best


def _stays(region: Region, margin: float, path: Flown, along: Floats) -> Floats:
    """The metres along the path at which each begins and ends, found between these samples."""
    runs = runs_of(_is_there(region, margin, path.at(along)[0]))
    inside = along[(runs - [0, 1]).ravel()]
    outside = along[np.clip(runs - [1, 0], 0, len(along) - 1).ravel()]
    while (np.abs(inside - outside) > _END_ERROR).any():
        middle = (inside + outside) / 2
        is_there = _is_there(region, margin, path.at(middle)[0])
        inside, outside = np.where(is_there, [middle, outside], [inside, middle])
    return np.asarray(inside.reshape(-1, 2))


def _samples(path: Flown, first: float, last: float) -> Floats:
    cuts = np.clip(path.distances, first, last)
    per_metre = np.maximum(
        np.sqrt(np.abs(path.curvatures) / (8 * _CHORD_ERROR)),
        min(1 / _LONGEST_STEP, _MOST_SAMPLES / (last - first)),
    )
    counts = np.r_[0, np.ceil(np.diff(cuts) * per_metre).cumsum()]
    return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, cuts))


def _is_there(region: Region, margin: float, points: Points) -> Floats:
    from_centre = np.abs(points - complex(region.x, region.y))
    if region.orbit:
        return np.asarray(np.abs(from_centre - region.orbit) <= _ORBIT_TOLERANCE)
    if not region.polygon:
        return np.asarray(from_centre <= region.radius - margin + POSITION_TOLERANCE)
    inner = shapely.Polygon(region.polygon).buffer(POSITION_TOLERANCE - margin, join_style="mitre")
    return np.asarray(shapely.intersects_xy(inner, points.real, points.imag))
