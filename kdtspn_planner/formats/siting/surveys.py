"""A file's areas and lines as surveys."""

import math
from functools import partial

import shapely

from kdtspn_planner.formats.maps.features import Edges, Feature, MapFile, Part, Pattern, Shape
from kdtspn_planner.formats.siting.areas import Projector
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.outlines import closing_gap, polygons_of
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.places import Region

_LEAST_LATITUDE = 0.2  # of the spacing: the swath within which a corridor's lane is followed
_MOST_CORRIDOR_LANES = 200


def is_survey(feature: Feature, part: Part, file: MapFile) -> bool:
    return part.shape is not Shape.POINT and bool(file.hints.swath or feature.pattern)


def surveys_of(
    feature: Feature, part: Part, points: Floats, projector: Projector, file: MapFile
) -> list[Region]:
    pattern, tell = feature.pattern or Pattern(None, None), partial(file.report.tell, feature.label)
    if (swath := file.hints.swath or pattern.spacing) is None:
        raise InvalidInputError("does not give the spacing of its lanes; add --swath")
    swath = checks.positive("the spacing of its lanes", swath, 0.1)
    if sum(map(len, part.rings)) > limits.MAX_CORNERS + 1:
        raise LimitError(f"has more than the limit of {limits.MAX_CORNERS} corners; simplify it")
    if part.shape is Shape.LINE:
        if closing_gap(points) < math.inf:
            tell("{} is a closed line, which is followed; to survey what is inside, draw a polygon")
        if not pattern.width:
            return [Region(name=feature.name, line=points.tolist(), swath=swath)]
        return _corridor(feature.name, points, pattern.width, swath)
    outline = projector.outline(part.rings, Edges.GEODESIC, False, tell)
    if outline is None or not (pieces := polygons_of(outline.area)):
        raise InvalidInputError("encloses no area; give it at least 3 corners that are not in line")
    if any(piece.interiors for piece in pieces):
        tell("{} has holes, which are surveyed too; give them to --no-fly to keep out")
    survey = partial(Region, name=feature.name, swath=swath, run_in=pattern.run_in or None)
    return [survey(polygon=anticlockwise_corners(piece)) for piece in pieces]


def _corridor(name: str, points: Floats, width: float, spacing: float) -> list[Region]:
    """Lines side by side. Each may be missed by the spacing that the width leaves to spare."""
    if (count := math.ceil(width / spacing - 1e-9)) > _MOST_CORRIDOR_LANES:
        raise LimitError(f"needs {count} lanes, and the limit is {_MOST_CORRIDOR_LANES}")
    swath = max(spacing - width / count, _LEAST_LATITUDE * spacing, 0.1)
    middle = shapely.LineString(points)
    lanes: list[Geometry] = [
        part
        for offset in ((lane + 0.5 - count / 2) * width / count for lane in range(count))
        for part in shapely.get_parts(middle.offset_curve(offset) if offset else middle)
    ]
    return [Region(name=name, line=list(one.coords), swath=swath) for one in lanes if one.length]
