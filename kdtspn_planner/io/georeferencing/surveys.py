"""A file's areas and lines as surveys."""

import math
from functools import partial
from typing import Any

import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.outlines import closing_gap
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.io.georeferencing.areas import Projector
from kdtspn_planner.io.georeferencing.attributes import attributes_of
from kdtspn_planner.io.georeferencing.target_shapes import check_corners, target_polygons
from kdtspn_planner.io.maps.features import Feature, MapFile, Part, Pattern, Shape
from kdtspn_planner.io.overrides import overridden
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.places import Region

_LEAST_SWATH = 0.2  # of the spacing: the swath within which a corridor's lane is followed
_MOST_CORRIDOR_LANES = 200


def is_survey(feature: Feature, part: Part, file: MapFile) -> bool:
    if part.shape is Shape.POINT:
        return False
    hints, keys = file.hints, {*file.hints.survey_keys, *attributes_of(feature, file, True)}
    has_photos = "gsd" in keys or (hints.has_camera and "height" in keys)
    return bool(hints.swath or feature.pattern or "swath" in keys or has_photos)


def surveys_of(
    feature: Feature, part: Part, points: Floats, projector: Projector, file: MapFile
) -> list[Region]:
    pattern, tell = feature.pattern or Pattern(None, None), partial(file.report.tell, feature.label)
    keys = {**pattern.keys, **attributes_of(feature, file, True)}
    if "side_overlap" not in pattern.keys and feature.pattern:
        if not (spacing := file.hints.swath or pattern.spacing):
            raise InvalidInputError("does not give the spacing of its lanes; add --swath")
        keys["swath"] = checks.positive("the spacing of its lanes", spacing, 0.1)
    keys = overridden(keys, file.hints, is_line=part.shape is Shape.LINE)
    if part.shape is Shape.LINE:
        check_corners(part)
        if closing_gap(points) < math.inf:
            tell("{} is a closed line, which is followed; to survey what is inside, draw a polygon")
        if not pattern.width:
            return [Region(name=feature.name, line=points.tolist(), **keys)]
        spacing = file.hints.swath or pattern.spacing or 0.0
        return _corridor(feature.name, points, pattern.width, spacing, keys)
    pieces = target_polygons(feature, part, projector, file)
    if any(piece.interiors for piece in pieces):
        tell("{} has holes, which are surveyed too; give them to --no-fly to keep out")
    keys.setdefault("run_in", pattern.run_in or None)
    survey = partial(Region, name=feature.name, **keys)
    return [survey(polygon=anticlockwise_corners(piece)) for piece in pieces]


def _corridor(
    name: str, points: Floats, width: float, spacing: float, keys: dict[str, Any]
) -> list[Region]:
    """Lines side by side. Each may be missed by the spacing that the width leaves to spare."""
    if (count := math.ceil(width / spacing - 1e-9)) > _MOST_CORRIDOR_LANES:
        raise LimitError(f"needs {count} lanes, and the limit is {_MOST_CORRIDOR_LANES}")
    swath = max(spacing - width / count, _LEAST_SWATH * spacing, 0.1)
    middle = shapely.LineString(points)
    lanes: list[Geometry] = [
        part
        for offset in ((lane + 0.5 - count / 2) * width / count for lane in range(count))
        for part in shapely.get_parts(middle.offset_curve(offset) if offset else middle)
    ]
    keys = keys | {"swath": swath}
    return [Region(name=name, line=list(one.coords), **keys) for one in lanes if one.length]
