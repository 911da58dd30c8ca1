"""Finds where a path visits a region that none of its waypoints shows it to visit."""

import numpy as np
import shapely

from kdtspn_planner.model.places import Region
from kdtspn_planner.verify.flown import Floats, Flown

_WIDEST_TURN = 0.05  # radians between samples, so that each dip in the distance has one beside it
_ZOOMS, _ZOOM_SAMPLES = 12, 17  # each narrows the search eightfold


def nearest_approach(
    region: Region, margin: float, path: Flown, spans: Floats
) -> tuple[float, float]:
    """How far the path stays from lying `margin` deep in the region, and where along it that is.

    Only the `spans`, rows of a first and a last distance, count. Both results are in metres.
    """
    if not len(spans):
        return np.inf, 0.0
    core, radius = shapely.Point(region.x, region.y), max(region.radius - margin, 0.0)
    if region.polygon:
        inner = shapely.Polygon(region.polygon).buffer(-margin)
        core = core if inner.is_empty else inner

    def gaps_at(along: Floats) -> Floats:
        points, _ = path.at(along)
        return np.asarray(shapely.distance(core, shapely.points(points.real, points.imag)) - radius)

    cuts = np.maximum(np.ceil(np.abs(path.lengths * path.curvatures) / _WIDEST_TURN), 1)
    joints = np.interp(np.arange(cuts.sum() + 1), np.r_[0, cuts.cumsum()], path.distances)
    first = np.maximum(joints[:-1, None], spans[:, 0]).ravel()
    last = np.minimum(joints[1:, None], spans[:, 1]).ravel()
    first, last = first[first <= last], last[first <= last]
    least, where = np.inf, 0.0
    for _ in range(_ZOOMS):
        if not len(first):
            break
        middles = (first + last) / 2
        gaps = gaps_at(middles)
        least, where = min((least, where), (float(gaps.min()), float(middles[gaps.argmin()])))
        # No point of a piece is farther than half its length from its middle.
        is_near = gaps - (last - first) / 2 <= least
        along = np.linspace(first[is_near], last[is_near], _ZOOM_SAMPLES, axis=1)
        if not len(along) or least <= 0:
            break
        rows, best = (
            np.arange(len(along)),
            gaps_at(along.ravel()).reshape(along.shape).argmin(axis=1),
        )
        step = along[:, 1] - along[:, 0]
        first = np.maximum(along[rows, best] - step, along[:, 0])
        last = np.minimum(along[rows, best] + step, along[:, -1])
    return least, where
