"""A radio range as a geofence."""

import math
from collections.abc import Iterable

from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Point, Region

_NAME = "the radio range"
_CORNERS = 96  # which leaves the polygon within 0.06% of the circle


def is_only_a_range(geofence: Region | None) -> bool:
    """Whether `within_range` made it of one base's circle alone."""
    if geofence is None or geofence.name != _NAME:
        return False
    radii = [math.dist(corner, (geofence.x, geofence.y)) for corner in geofence.polygon]
    return len(radii) == _CORNERS and max(radii) - min(radii) < 1e-3


def within_range(geofence: Region | None, bases: Iterable[Point], metres: float) -> Region:
    """The part of the fence, or of the plane, that is within so many metres of every base."""
    import shapely

    turns = [math.tau * corner / _CORNERS for corner in range(_CORNERS)]
    centres = sorted(set(bases))
    area = shapely.intersection_all(
        [
            shapely.Polygon([(x + metres * math.cos(a), y + metres * math.sin(a)) for a in turns])
            for x, y in centres
        ]
    )
    name = _NAME
    if geofence is not None and not is_only_a_range(geofence):
        if area.buffer(1e-6).covers(given := shapely.Polygon(geofence.polygon)):
            return geofence
        area, name = area & given, geofence.name
    spots = shapely.multipoints(centres)
    parts = [one for one in shapely.get_parts(area) if one.area and one.covers(spots)]
    if not parts:
        raise InvalidInputError(
            f"a radio_range of {metres:g} m round every base, within the geofence, leaves no area "
            "that holds them all"
        )
    return Region(name=name, polygon=parts[0].exterior.coords[:-1])
