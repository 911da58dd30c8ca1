"""The outline of an area that is to be touched or surveyed."""

from functools import partial

import shapely

from kdtspn_planner.geometry.outlines import polygons_of
from kdtspn_planner.io.georeferencing.areas import Projector
from kdtspn_planner.io.maps.features import Edges, Feature, MapFile, Part
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_CORNERS


def check_corners(part: Part) -> None:
    if sum(map(len, part.rings)) > MAX_CORNERS + 1:
        raise LimitError(f"has more than the limit of {MAX_CORNERS} corners; simplify it")


def target_polygons(
    feature: Feature, part: Part, projector: Projector, file: MapFile
) -> list[shapely.Polygon]:
    check_corners(part)
    tell = partial(file.report.tell, feature.label)
    outline = projector.outline(part.rings, Edges.GEODESIC, False, tell)
    if outline is None or not (pieces := polygons_of(outline.area)):
        raise InvalidInputError("encloses no area; give it at least 3 corners that are not in line")
    return pieces
