"""From the pieces of zones to those of a scenario: with their heights, merged, and few enough."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import shapely

from kdtspn_planner.geometry.outlines import grown, polygons_of, without_holes
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.io.georeferencing.heights import REFERENCE_ERRORS, heights_of, scenario_limits
from kdtspn_planner.io.georeferencing.zones import ZonePiece
from kdtspn_planner.io.maps.features import ReadingNotes
from kdtspn_planner.model import limits
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Region, Zone

HEIGHTS_HINT = "zones that have a floor apply down to the ground unless you add --zone-heights"
ELEVATION_HINT = (
    "floors above sea level apply down to the ground until you add --base-elevation or --terrain"
)
_TOLERANCES = (0.5, 1, 2, 4, 8, 16)  # metres


@dataclass(frozen=True)
class HeightRules:
    are_used: bool
    knows_sea_level: bool
    has_origin: bool


@dataclass(frozen=True)
class Volume:
    """An area with no holes, or a point with a radius."""

    piece: ZonePiece
    geometry: Geometry
    limits: dict[str, float]

    @property
    def corners(self) -> int:
        if self.piece.radius:
            return limits.DISK_CORNERS
        return int(shapely.get_num_coordinates(self.geometry)) - 1

    def region(self) -> Region:
        feature, radius = self.piece.feature, self.piece.radius
        with within(feature.place):
            shape: dict[str, Any] = {"name": feature.name}
            if radius:
                shape |= {"x": self.geometry.x, "y": self.geometry.y, "radius": radius}
            else:
                shape["polygon"] = anticlockwise_corners(self.geometry)
            shape.update(self.limits)
            return (Zone if self.limits else Region)(**shape)


def volumes_of(
    pieces: Sequence[ZonePiece], rules: HeightRules, report: ReadingNotes
) -> list[Volume]:
    """The roof and the floor of a solid become one."""
    groups: dict[object, list[tuple[ZonePiece, dict[str, float]]]] = defaultdict(list)
    for piece in pieces:
        heights = _limits(piece, rules, report)
        groups[id(piece) if piece.radius else (id(piece.feature), *heights.items())].append(
            (piece, heights)
        )
    volumes, seen = [], set()
    for (piece, heights), *others in groups.values():
        if piece.radius:
            volumes.append(Volume(piece, piece.geometry, heights))
            continue
        area = piece.geometry
        area = shapely.union_all([area, *(one.geometry for one, _ in others)]) if others else area
        if (key := (shapely.normalize(area).wkb, *heights.items())) in seen:
            report.skip(piece.feature.label, "the same as another zone")
            continue
        seen.add(key)
        volumes += [
            Volume(piece, one, heights) for part in polygons_of(area) for one in without_holes(part)
        ]
    return volumes


def _limits(piece: ZonePiece, rules: HeightRules, report: ReadingNotes) -> dict[str, float]:
    feature = piece.feature
    if not rules.are_used:
        with suppress(InvalidInputError):
            if "floor" in heights_of(feature, piece.part):
                report.notes.append(HEIGHTS_HINT)
        return {}
    with within(feature.place):
        heights = heights_of(feature, piece.part)
    for side, height in list(heights.items()):
        if height.reference != "AGL" and not (
            rules.knows_sea_level if side == "floor" else rules.has_origin
        ):
            if side == "floor":
                report.notes.append(ELEVATION_HINT)
            del heights[side]
        elif height.reference in REFERENCE_ERRORS:
            kind = "flight levels" if height.reference == "STD" else "heights above the ellipsoid"
            report.notes.append(
                f"limits in {kind} are widened by {REFERENCE_ERRORS[height.reference]:g} m"
            )
    if not heights:
        report.tell(feature.label, "{} applies at every height")
    return scenario_limits(heights)


def within_limit(volumes: list[Volume], most_corners: int) -> tuple[list[Volume], float]:
    """Simplifies zones outward to `most_corners`; also returns the most metres they grew."""

    def fits(found: list[Volume]) -> bool:
        counts = [one.corners for one in found]
        return sum(counts) <= most_corners and max(counts, default=0) <= limits.MAX_CORNERS

    if fits(volumes):
        return volumes, 0.0
    if sum(limits.DISK_CORNERS if one.piece.radius else 3 for one in volumes) <= most_corners:
        for tolerance in _TOLERANCES:
            if fits(simpler := [new for one in volumes for new in _simpler(one, tolerance)]):
                return simpler, 3 * tolerance
    return volumes, 0.0


def _simpler(volume: Volume, tolerance: float) -> list[Volume]:
    if volume.piece.radius:
        return [volume]
    area = grown(volume.geometry.simplify(tolerance / 4), 1.5 * tolerance).simplify(tolerance)
    if shapely.get_num_coordinates(area) > volume.corners or not area.covers(volume.geometry):
        return [volume]
    return [
        Volume(volume.piece, one, volume.limits)
        for part in polygons_of(area)
        for one in without_holes(part)
    ]
