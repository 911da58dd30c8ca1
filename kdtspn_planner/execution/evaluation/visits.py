"""Which regions a flown track has really met."""

from collections.abc import Sequence

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Shapes, legs_of
from kdtspn_planner.model.places import Region

# No aircraft hits a point exactly, so one counts as visited from this near.
POINT_TOLERANCE = 5.0
VISIT_TOLERANCE = 0.05  # metres below min_height


def flyable_shapes(regions: Sequence[Region], point_tolerance: float = POINT_TOLERANCE) -> Shapes:
    shapes = Shapes.of(regions)
    is_point = (shapes.radii == 0) & ~shapes.is_polygon
    return Shapes(shapes.cores, np.where(is_point, point_tolerance, shapes.radii), shapes.centres)


def misses(shapes: Shapes, tracks: Sequence[Floats]) -> Floats:
    """How far the nearest of the tracks stays from each shape; zero for a visit."""
    if not tracks:
        return np.full(len(shapes), np.inf)
    steps = legs_of(track[:, :2] for track in tracks)
    tree = shapely.STRtree(np.concatenate([shapely.points([t[0, :2] for t in tracks]), steps]))
    _, distances = tree.query_nearest(shapes.cores, return_distance=True, all_matches=False)
    return np.asarray(np.maximum(distances - shapes.radii, 0))


def missed_regions(regions: Sequence[Region], tracks: Sequence[Floats]) -> dict[str, float]:
    """The regions that no track meets, each with its distance in metres."""
    gaps = misses(flyable_shapes(regions), tracks).tolist()
    return {region.name: gap for region, gap in zip(regions, gaps, strict=True) if gap > 0}


class VisitLog:
    """Reports each region once, as the aircraft move."""

    def __init__(self, regions: Sequence[Region], point_tolerance: float) -> None:
        self._names = [region.name for region in regions]
        self._shapes = flyable_shapes(regions, point_tolerance)
        reach = self._shapes.radii[:, None] * [-1, -1, 1, 1]
        self._tree = shapely.STRtree(shapely.box(*(shapely.bounds(self._shapes.cores) + reach).T))
        self._is_open = np.ones(len(regions), dtype=bool)

    def moved(
        self, before: tuple[float, float], after: tuple[float, float], doubt: float = 0.0
    ) -> list[str]:
        """The true track may be `doubt` metres from the straight step."""
        step = shapely.LineString([before, after]) if before != after else shapely.Point(after)
        near = self._tree.query(step)
        near = near[self._is_open[near]]
        shapes = self._shapes[near]
        if doubt:
            cores = np.where(shapes.is_polygon, shapely.buffer(shapes.cores, -doubt), shapes.cores)
            shapes = Shapes(cores, shapes.radii - doubt * ~shapes.is_polygon, shapes.centres)
        met = np.sort(near[shapes.distances_to(step) == 0])
        self._is_open[met] = False
        return [self._names[index] for index in met]
