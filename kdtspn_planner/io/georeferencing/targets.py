"""From a file's features to the regions to visit."""

import math
from dataclasses import replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.geometry.outlines import closing_gap, convex_part, region_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.io.georeferencing.areas import Projector
from kdtspn_planner.io.georeferencing.attributes import attributes_of
from kdtspn_planner.io.georeferencing.sizes import radius_of
from kdtspn_planner.io.georeferencing.surveys import is_survey, surveys_of
from kdtspn_planner.io.georeferencing.swaps import check_swapped
from kdtspn_planner.io.georeferencing.target_shapes import target_polygons
from kdtspn_planner.io.maps.features import Feature, Kind, MapFile, Part, Shape
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.places import ONLY_FOR_SURVEYS, Region

_CLOSED = 0.5  # metres between the ends of a line
_ON_IT = 5.0  # metres from a pin to what it labels


def read_targets(file: MapFile, plane: LocalPlane | None) -> list[Region]:
    """Returns the file's regions to visit; `plane` is None if it is in local metres."""
    features = [one for one in file.features if one.kind is Kind.REGION]
    projector = Projector(plane, MAX_RANGE)
    parts = [(feature, part) for feature in features for part in feature.parts]
    lengths = [len(part.rings[0]) for _, part in parts]
    corners = projector.points(np.concatenate([np.empty((0, 2)), *(p.rings[0] for _, p in parts)]))
    starts = np.cumsum([0, *lengths])[:-1]
    if plane is not None and parts:
        _check_range(
            plane, [one for one, _ in parts], np.minimum.reduceat(norm(corners), starts), file
        )
    placed = [
        (*pair, corners[at : at + count])
        for pair, at, count in zip(parts, starts, lengths, strict=True)
    ]
    placed = _without_pins(placed, file)
    has_only_routes = all(
        part.shape is Shape.LINE
        and not is_survey(feature, part, file)
        and closing_gap(points) > _CLOSED
        for feature, part, points in placed
    )
    if has_only_routes and parts:
        file.report.notes.append("it has only open lines, so each of their points is a target")
    regions: list[Region] = []
    for feature, part, points in placed:
        if len(regions) + (len(points) if has_only_routes else 1) > limits.MAX_REGIONS:
            raise LimitError(f"has more than the limit of {limits.MAX_REGIONS} places")
        with within(feature.place):
            first = len(regions)
            if is_survey(feature, part, file):
                regions += surveys_of(feature, part, points, projector, file)
                continue
            if part.shape is Shape.POINT or has_only_routes:
                radius = part.radius or radius_of(feature, Shape.POINT, file) or file.hints.radius
                regions += [Region(x, y, radius or 0.0, feature.name) for x, y in points.tolist()]
            elif part.shape is Shape.AREA or _tell_if_closed(feature, points, file):
                regions.append(_area(feature, part, projector, file))
            keys = attributes_of(feature, file, part.shape is not Shape.POINT)
            if part.shape is Shape.POINT:  # a table has the same fields for every row
                keys = {key: keys[key] for key in keys.keys() - ONLY_FOR_SURVEYS - {"swath"}}
            if keys:
                regions[first:] = [replace(one, **keys) for one in regions[first:]]
    return regions


def _without_pins(
    placed: list[tuple[Feature, Part, Floats]], file: MapFile
) -> list[tuple[Feature, Part, Floats]]:
    """A point on an area of its own feature, or on a line that is flown, only holds its label."""
    outlines: dict[int, list[Geometry]] = {}
    for feature, part, points in placed:
        if part.shape is not Shape.POINT and len(feature.parts) > 1:
            is_flown = part.shape is Shape.AREA or closing_gap(points) < math.inf
            if is_flown or is_survey(feature, part, file):
                outlines.setdefault(id(feature), []).append(shapely.MultiPoint(points).convex_hull)
    kept = []
    for feature, part, points in placed:
        own = outlines.get(id(feature)) if part.shape is Shape.POINT and not part.radius else None
        if own and shapely.distance(own, shapely.Point(points[0])).min() <= _ON_IT:
            file.report.tell(feature.label, "{} has a pin for its label, which is no target")
        else:
            kept.append((feature, part, points))
    return kept


def _check_range(
    plane: LocalPlane, features: list[Feature], distances: Floats, file: MapFile
) -> None:
    check_swapped(plane, features, distances, file, math.inf)
    for at in np.flatnonzero(distances > MAX_RANGE)[:1]:
        raise InvalidInputError(
            f"{features[at].place} is {distances[at] / 1000:.0f} km from the base, and the limit "
            f"is {MAX_RANGE / 1000:.0f} km; check --base, or remove it"
        )


def _tell_if_closed(feature: Feature, points: Floats, file: MapFile) -> bool:
    gap = closing_gap(points)
    if gap == math.inf:
        file.report.skip(
            feature.label, "an open line; close it to make an area, or give --swath to follow it"
        )
    else:
        line = "a closed line" if gap <= _CLOSED else f"a line with a gap of {gap:.0f} m"
        file.report.tell(feature.label, f"{{}} is {line}, so it is one area and not a route")
    return gap < math.inf


def _area(feature: Feature, part: Part, projector: Projector, file: MapFile) -> Region:
    pieces = target_polygons(feature, part, projector, file)
    convex = convex_part(max(pieces, key=lambda piece: piece.area))
    if (share := convex.area / sum(piece.area for piece in pieces)) < 1 - 1e-4:
        file.report.notes.append(
            f"{checks.quoted(feature.name) if feature.name else feature.place} is not convex, so a "
            f"convex part inside it is used ({share:.1%} of its area)"
        )
    return region_of(convex, feature.name)
