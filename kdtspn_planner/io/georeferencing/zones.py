"""Builds the zones that are near a mission. None is dropped or shrunk without a word."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

import shapely

from kdtspn_planner.geometry.outlines import closing_gap, grown, polygons_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.io.georeferencing.areas import Projector
from kdtspn_planner.io.georeferencing.sizes import radius_of, unused_sizes
from kdtspn_planner.io.georeferencing.window import Window
from kdtspn_planner.io.georeferencing.zone_file import FAULTY_REACH, ZoneFile
from kdtspn_planner.io.maps.features import Feature, Part, Shape
from kdtspn_planner.model.errors import InvalidInputError

_MOST_CORNERS_KEPT_WHOLE = 1000  # a zone with more is cut off at the window
_FEW_CORNERS = 20
_TOUCHING = 1.0  # metres


@dataclass(frozen=True)
class ZonePiece:
    """An area, or a point with a radius."""

    feature: Feature
    part: Part
    geometry: Geometry
    radius: float = 0.0


@dataclass
class NearZones:
    pieces: list[ZonePiece] = field(default_factory=list)
    left_out: int = 0  # features
    is_whole: bool = True  # whether nothing was left out or cut


def near_zones(source: ZoneFile, window: Window) -> NearZones:
    builder = _Builder(source, window)
    for feature in source.candidates(window):
        builder.add(feature)
    return builder.finish()


class _Builder:
    def __init__(self, source: ZoneFile, window: Window) -> None:
        self._source, self._file, self._window = source, source.file, window
        self._projector = Projector(source.plane, window.reach)
        self._pieces: list[ZonePiece] = []
        self._loose: list[ZonePiece] = []  # points, lines and walls, with no size of their own
        self._near: set[int] = set()
        self._is_whole = True

    def _is_near(self, feature: Feature, geometry: Geometry, growth: float = 0.0) -> bool:
        surround = self._window.surround
        is_near = surround.distance(geometry) <= growth if growth else surround.intersects(geometry)
        if is_near:
            self._near.add(id(feature))
        return bool(is_near)

    def add(self, feature: Feature) -> None:
        notes: list[str] = []
        pieces, loose = list[ZonePiece](), list[ZonePiece]()
        for part in feature.parts:
            try:
                piece, is_loose = self._piece(feature, part, notes)
            except InvalidInputError as error:
                feature.fault = feature.fault or str(error)
                piece, is_loose = ZonePiece(feature, part, self._lines(feature, part)), True
            (loose if is_loose else pieces).append(piece)
        # Lines and walls may stand round the mission without coming near it.
        hull = shapely.GeometryCollection([one.geometry for one in loose]).convex_hull
        if feature.fault:
            if any(
                self._is_near(feature, one, FAULTY_REACH)
                for one in (hull, *(p.geometry for p in pieces))
            ):
                raise feature.error()
            return
        near = [one for one in pieces if self._is_near(feature, one.geometry, one.radius)]
        if loose and self._is_near(feature, hull, self._file.hints.radius or 0.0):
            self._loose += loose
            near = pieces
        self._is_whole &= len(near) == len(pieces)
        self._pieces += near
        for note in notes if id(feature) in self._near else ():
            self._file.report.tell(feature.label, note)

    def _lines(self, feature: Feature, part: Part) -> Geometry:
        if part.shape is Shape.POINT:
            return shapely.Point(self._projector.points(part.rings[0])[0])
        return self._projector.lines(part.rings[0], feature.edges)

    def _piece(self, feature: Feature, part: Part, notes: list[str]) -> tuple[ZonePiece, bool]:
        """Returns one part of a feature as a piece of a zone, and whether it lacks a size."""
        make = partial(ZonePiece, feature, part)
        radius, gap = part.radius, 0.0
        if part.shape is Shape.AREA:
            notes += [
                f"{{}} has an outline, so its {key!r} is not added" for key in unused_sizes(feature)
            ]
        else:
            radius = radius or radius_of(feature, part.shape, self._file)
            gap = closing_gap(self._projector.points(part.rings[0]))
        if part.shape is Shape.POINT:
            return make(self._lines(feature, part), radius or 0.0), radius is None
        is_wall = (
            len(part.rings) == 1
            and len({*map(tuple, part.rings[0][:6].tolist())}) < 3
            and len(part.rings[0]) <= 6
        )
        outline = None
        if gap < math.inf and not is_wall:
            outline = self._projector.outline(part.rings, feature.edges, True, notes.append)
        if outline is None:
            lines = self._lines(feature, part)
            if radius is None or part.shape is Shape.AREA:
                return make(lines), True
            notes.append("{} is a line, so the zone is a corridor of its radius to each side")
            return make(grown(lines, radius)), False
        self._is_whole &= not outline.is_cut
        if gap > _TOUCHING:
            notes.append(
                f"{{}} is a line with a gap of {gap:.0f} m, which is closed to make an area"
            )
            radius = radius or self._file.hints.radius
        is_grown = radius and part.shape is Shape.LINE
        return make(grown(outline.area, radius or 0.0) if is_grown else outline.area), False

    def finish(self) -> NearZones:
        self._drop_labels()
        self._give_default_radius()
        self._drop_covered()
        self._enclose()
        self._widen_flat_areas()
        for piece in self._loose:
            if self._window.surround.intersects(piece.geometry.convex_hull):
                raise piece.feature.error(_FAULTS[piece.part.shape])
        left_out = len(self._source.zones) - len(self._near)
        self._is_whole &= not left_out and not self._loose
        pieces = [one for piece in self._pieces for one in self._cut(piece)]
        return NearZones(pieces, left_out, self._is_whole)

    def _skip(self, piece: ZonePiece, reasons: dict[Shape, str]) -> None:
        self._file.report.skip(piece.feature.label, reasons[piece.part.shape])

    def _drop_labels(self) -> None:
        """The pins, edges and walls that belong to a zone: in its feature, or under its name."""
        areas: dict[object, list[Geometry]] = defaultdict(list)
        for piece in self._pieces:
            whole = piece.geometry.buffer(piece.radius) if piece.radius else piece.geometry
            areas[piece.feature.name or id(piece.feature)].append(whole)
        wholes: dict[object, Geometry] = {}
        loose, self._loose = self._loose, []
        for piece in loose:
            key = piece.feature.name or id(piece.feature)
            if key not in wholes:
                wholes[key] = shapely.union_all(areas[key]).buffer(_TOUCHING, quad_segs=2)
                shapely.prepare(wholes[key])
            whole = wholes[key].convex_hull if piece.part.shape is Shape.POINT else wholes[key]
            if whole.covers(piece.geometry):
                self._skip(piece, _PARTS_OF_A_ZONE)
            else:
                self._loose.append(piece)

    def _give_default_radius(self) -> None:
        if not (radius := self._file.hints.radius):
            return
        for piece in self._loose:
            if piece.part.shape is Shape.POINT:
                self._pieces.append(ZonePiece(piece.feature, piece.part, piece.geometry, radius))
            elif piece.part.shape is Shape.LINE:
                self._add_corridor(piece, radius)
        # Points or lines may be the corners or the sides of an area, which must not be lost.
        points = [one.feature.name for one in self._loose if one.part.shape is Shape.POINT]
        for name in {
            a for a, b, c in zip(points, points[1:], points[2:], strict=False) if a == b == c
        }:
            self._file.report.tell(
                name or "unnamed",
                "the points {} are a disk each; to make them one area, repeat the first at the end",
            )
        self._loose = [one for one in self._loose if one.part.shape is Shape.AREA]

    def _drop_covered(self) -> None:
        if not self._loose:
            return
        wholes = [one.geometry.buffer(one.radius + _TOUCHING, quad_segs=4) for one in self._pieces]
        tree = shapely.STRtree(wholes)
        loose, self._loose = self._loose, []
        for piece in loose:
            # A line or a wall that only lies in a zone may outline another, with other heights.
            holders = [wholes[index] for index in tree.query(piece.geometry, "covered_by")]
            is_pin = piece.part.shape is Shape.POINT
            if any(
                is_pin or one.boundary.buffer(3 * _TOUCHING).covers(piece.geometry)
                for one in holders
            ):
                self._skip(piece, _PARTS_OF_A_ZONE)
            else:
                self._loose.append(piece)

    def _enclose(self) -> None:
        """Walls with no roof, and outlines that are drawn in several strokes."""
        strokes = [one for one in self._loose if one.part.shape is not Shape.POINT]
        if not strokes:
            return
        network = shapely.union_all([one.geometry for one in strokes], grid_size=1e-3)
        faces = shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.get_parts(network))))
        for area in (one for one in polygons_of(faces) if not one.buffer(-_TOUCHING).is_empty):
            whole = area.buffer(_TOUCHING)
            if inside := [one for one in self._loose if whole.covers(one.geometry)]:
                self._loose = [one for one in self._loose if not whole.covers(one.geometry)]
                first = next(
                    (one for one in inside if one.part.shape is not Shape.POINT), inside[0]
                )
                self._pieces.append(ZonePiece(first.feature, first.part, area))
                for one in inside:
                    self._file.report.tell(one.feature.label, "what {} encloses is taken as a zone")

    def _widen_flat_areas(self) -> None:
        """Cables are published as areas of two corners."""
        if radius := self._file.hints.radius:
            for piece in self._loose:
                self._add_corridor(piece, radius)
            self._loose = []

    def _add_corridor(self, piece: ZonePiece, radius: float) -> None:
        self._pieces.append(ZonePiece(piece.feature, piece.part, grown(piece.geometry, radius)))
        self._file.report.tell(
            piece.feature.label,
            f"{{}} is a line, so the zone is a corridor {radius:g} m to each side",
        )

    def _cut(self, piece: ZonePiece) -> list[ZonePiece]:
        surround, geometry = self._window.surround, piece.geometry
        if piece.radius or surround.covers(geometry):
            return [piece]
        # Once something is left out, the window is a fence anyway.
        most = _MOST_CORNERS_KEPT_WHOLE if self._is_whole else _FEW_CORNERS
        if shapely.get_num_coordinates(geometry) <= most:
            return [piece]
        self._is_whole = False
        near = shapely.MultiPolygon(polygons_of(geometry & surround))
        return [] if near.is_empty else [ZonePiece(piece.feature, piece.part, near)]


_PARTS_OF_A_ZONE = {
    Shape.POINT: "a pin with no radius, taken as the label of the zone that it is in",
    Shape.LINE: "a line that is part of a zone",
    Shape.AREA: "upright walls, of a zone that is kept",
}
_FAULTS = {
    Shape.POINT: "is a point with no radius; give it one, or set --no-fly-radius",
    Shape.LINE: "is an open line, which encloses nothing; close it, or set --no-fly-radius to "
    "keep that far from it",
    Shape.AREA: "encloses no area; give it at least 3 corners that are not in line, or set "
    "--no-fly-radius to keep that far from it",
}
