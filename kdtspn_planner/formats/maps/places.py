"""From a file's features to the regions, zones and fence of a scenario."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from kdtspn_planner.formats.maps.features import Feature, Kind, MapFile, Shape
from kdtspn_planner.formats.maps.projection import check_swapped, to_plane
from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.geometry.outlines import convex_part, enclosed_area, polygons_of, without_holes
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.places import Point, Region

# A line whose ends are this near, as a share of its length, was drawn as an area.
_CLOSING_GAP = 0.02


@dataclass
class Places:
    """`plane` is None for a file that is already in local metres."""

    found: MapFile
    plane: LocalPlane | None
    holds_zones: bool
    default_radius: float | None
    swap_flag: str
    regions: list[Region] = field(default_factory=list)
    zones: list[Region] = field(default_factory=list)
    fences: list[Geometry] = field(default_factory=list)
    _open_lines: list[tuple[Feature, Floats]] = field(default_factory=list)

    def collect(self) -> None:
        for feature in self.found.features:
            kind = feature.kind or (Kind.NO_FLY if self.holds_zones else Kind.REGION)
            if kind is Kind.REGION and self.holds_zones:
                self.found.skip(feature.name or feature.place, "a target, not a zone")
            elif kind is not Kind.BASE:
                self._add(feature, kind)
        is_only_lines = not self.regions
        if (
            is_only_lines
            and sum(len(points) for _, points in self._open_lines) > limits.MAX_REGIONS
        ):
            raise LimitError(f"has more than the limit of {limits.MAX_REGIONS} places")
        for feature, points in self._open_lines:
            if is_only_lines:
                self.regions += [self._disk(feature, point) for point in points]
            else:
                self.found.skip(
                    feature.name or feature.place, "an open line; close it to make an area"
                )
        if self._open_lines and is_only_lines:
            self.found.notes.append("it has only open lines, so each of their points is a target")

    def _local(self, ring: list[Point], is_limit: bool) -> Floats:
        if len(ring) > limits.MAX_REGIONS:
            raise LimitError(f"has more than the limit of {limits.MAX_REGIONS} points")
        if self.plane is None:
            return np.array(ring).reshape(-1, 2)
        return to_plane(self.plane, ring, is_limit and self.found.edges_follow_graticule)

    def _add(self, feature: Feature, kind: Kind) -> None:
        with within(feature.place):
            points = self._local(feature.points, is_limit=False)
        distance = float(norm(points).min())
        if self.plane is not None:
            check_swapped(self.plane, feature, distance, self.found, self.swap_flag)
            if distance > MAX_RANGE:
                if kind is Kind.NO_FLY:
                    self.found.skip(
                        feature.name or feature.place,
                        f"over {MAX_RANGE / 1000:.0f} km from the base",
                    )
                    return
                raise InvalidInputError(
                    f"{feature.place} is {distance / 1000:.0f} km from the base, and the limit is "
                    f"{MAX_RANGE / 1000:.0f} km; check --base, or remove it"
                )
        with within(feature.place):
            if feature.shape is Shape.POINT:
                self._add_point(feature, kind, points[0])
            elif feature.shape is Shape.AREA or _is_closed(points):
                self._add_area(feature, kind)
            elif kind is Kind.REGION:
                self._open_lines.append((feature, points))
            else:
                raise InvalidInputError(
                    "is an open line, which encloses nothing; close it or remove it"
                )

    def _disk(self, feature: Feature, point: Floats) -> Region:
        radius = feature.radius or self.default_radius or 0.0
        return Region(float(point[0]), float(point[1]), radius, feature.name)

    def _add_point(self, feature: Feature, kind: Kind, point: Floats) -> None:
        if kind is Kind.REGION:
            self.regions.append(self._disk(feature, point))
        elif not feature.radius and not (self.holds_zones and self.default_radius):
            raise InvalidInputError(
                "is a point with no radius; give it one, or set --no-fly-radius"
            )
        elif kind is Kind.NO_FLY:
            self.zones.append(self._disk(feature, point))
        else:
            self.fences.append(shapely.Point(point).buffer(self._disk(feature, point).radius))

    def _add_area(self, feature: Feature, kind: Kind) -> None:
        outer, *holes = (
            self._local(ring, kind is not Kind.REGION) for ring in (feature.points, *feature.holes)
        )
        if sum(map(len, (outer, *holes))) > limits.MAX_CORNERS + 1:
            raise LimitError(
                f"has more than the limit of {limits.MAX_CORNERS} corners; simplify it"
            )
        area = enclosed_area(outer).difference(
            shapely.union_all([enclosed_area(hole) for hole in holes])
        )
        parts = polygons_of(area)
        if not parts:
            raise InvalidInputError(
                "encloses no area; give it at least 3 corners that are not in line"
            )
        label = checks.quoted(feature.name) if feature.name else feature.place
        if not shapely.Polygon(outer).is_valid:
            self.found.notes.append(f"{label} crosses itself, so check it for a mistyped corner")
        if kind is Kind.GEOFENCE:
            self.fences.append(area)
        elif kind is Kind.NO_FLY:
            self.zones += [
                region_of(piece, feature.name) for part in parts for piece in without_holes(part)
            ]
        else:
            convex = convex_part(max(parts, key=lambda part: part.area))
            self.regions.append(region_of(convex, feature.name))
            if convex.area < area.area * (1 - 1e-4):
                self.found.notes.append(
                    f"{label} is not convex, so a convex part inside it is used "
                    f"({convex.area / area.area:.1%} of its area)"
                )


def region_of(polygon: Geometry, name: str = "") -> Region:
    return Region(polygon=anticlockwise_corners(polygon), name=name)


def _is_closed(points: Floats) -> bool:
    gap = norm(points[-1] - points[0])
    return (
        len(points) > 3
        and bool(gap <= _CLOSING_GAP * norm(np.diff(points, axis=0)).sum())
        and enclosed_area(points[: limits.MAX_CORNERS]).area > 0
    )
