"""One fence from the fences of several files."""

import math
from collections.abc import Sequence
from functools import partial

import shapely

from kdtspn_planner.geometry.outlines import closing_gap, polygons_of, region_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.io.georeferencing.areas import Outline, Projector
from kdtspn_planner.io.georeferencing.sizes import radius_of
from kdtspn_planner.io.georeferencing.window import Window
from kdtspn_planner.io.georeferencing.zone_file import ZoneFile
from kdtspn_planner.io.maps.features import Feature, Kind, Part, Shape
from kdtspn_planner.model import limits
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Region


def fences_of(source: ZoneFile, window: Window) -> list[Outline]:
    """An autopilot stays inside all its fences. The areas of a plain map are each allowed."""
    outlines: list[Outline] = []
    for feature in source.fences:
        with within(feature.place):
            parts = [
                one for part in feature.parts if (one := _outline(feature, part, source, window))
            ]
        outlines += [_either(parts)] if parts else []
    if source.fences and not outlines:
        raise source.fences[0].error(
            "encloses nothing; a fence is an area, or a point with a radius"
        )
    if source.file.hints.kind is Kind.GEOFENCE and not source.file.has_autopilot_fences:
        if len(outlines) > 1:
            source.file.report.notes.append(f"its {len(outlines)} areas together are the fence")
        return [_either(outlines)] if outlines else []
    return outlines


def _either(outlines: list[Outline]) -> Outline:
    if len(outlines) == 1:
        return outlines[0]
    area = shapely.union_all([one.area for one in outlines])
    return Outline(area, any(one.is_cut for one in outlines))


def _outline(feature: Feature, part: Part, source: ZoneFile, window: Window) -> Outline | None:
    projector, report = Projector(source.plane, window.reach), source.file.report
    points, outline = projector.points(part.rings[0]), None
    if part.shape is Shape.POINT:
        if radius := part.radius or radius_of(feature, part.shape, source.file):
            outline = Outline(shapely.Point(points[0]).buffer(radius))
    elif part.shape is Shape.AREA or closing_gap(points) < math.inf:
        tell = partial(report.tell, feature.label)
        outline = projector.outline(part.rings, feature.edges, False, tell)
    if outline is None:
        if source.file.hints.kind is not Kind.GEOFENCE or part.radius is not None:
            raise InvalidInputError(
                "encloses nothing; a fence is an area, or a point with a radius"
            )
        report.skip(feature.label, "a point, a line or a wall, which encloses nothing")
    elif shapely.get_num_coordinates(outline.area) > limits.MAX_CORNERS:
        return Outline(outline.area & window.surround, True)
    return outline


def merged(
    fences: Sequence[Geometry], base: Geometry, notes: list[str]
) -> tuple[Region, list[Region]]:
    """An aircraft must be inside every fence. A hole in one is a no-fly zone."""
    parts = polygons_of(fences[0] if len(fences) == 1 else shapely.intersection_all(fences))
    if not parts:
        raise InvalidInputError(
            "the geofences have no area in common; keep only one"
            if len(fences) > 1
            else "the geofence is nowhere near the mission; check it and --base"
        )
    if len(parts) > 1:
        notes.append(f"the geofence is in {len(parts)} parts, and only that at the base is used")
    fence = min(parts, key=base.distance)
    holes = [region_of(shapely.Polygon(hole), "fence hole") for hole in fence.interiors]
    return region_of(fence), holes
