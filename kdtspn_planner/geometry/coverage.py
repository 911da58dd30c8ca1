"""The ground that a survey asks for, and what a track sees of it."""

from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.model.places import Region

SEAM = 2e-3  # metres by which what is seen is widened, so that lanes that abut leave no sliver


def ground_of(region: Region) -> Geometry:
    return shapely.Polygon(region.polygon) if region.polygon else shapely.LineString(region.line)


def seen_from(region: Region, tracks: Iterable[ArrayLike], grow: float = SEAM) -> Geometry:
    """The ground that these tracks see. Of a polygon, that is only what is abeam of a track."""
    lines = np.array([shapely.LineString(track) for track in tracks], object)
    reach = (region.swath or 0.0) / 2
    if region.polygon:
        strips = shapely.buffer(lines, reach, cap_style="flat")
        return shapely.union_all(shapely.buffer(strips, grow, join_style="mitre"))
    return shapely.union_all(shapely.buffer(lines, reach + grow, quad_segs=32))


def unseen(region: Region, tracks: Iterable[ArrayLike] = (), grow: float = SEAM) -> Geometry:
    """What is left of a survey after these tracks, and those that it has `covered` already."""
    every = [*region.covered, *tracks]
    return ground_of(region) - seen_from(region, every, grow) if every else ground_of(region)


def size_of(region: Region, ground: Geometry) -> float:
    """The size of this ground: in square metres for a polygon, and in metres for a line."""
    return float(ground.area if region.polygon else ground.length)


def size_text(region: Region, ground: Geometry) -> str:
    size = size_of(region, ground)
    return f"{size:.{int(size < 10)}f} {'square metres' if region.polygon else 'm'}"
