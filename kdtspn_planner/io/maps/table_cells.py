"""The place that a table's row gives: in two columns or more, in one cell, or as WKT."""

import re

import numpy as np
import shapely

from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.io.maps.features import Feature, MapFile, Shape
from kdtspn_planner.io.maps.table_layout import WKT, TableLayout
from kdtspn_planner.io.quantities import tidy, to_degrees, to_number
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_NESTING
from kdtspn_planner.model.places import Point

_LETTER = re.compile(r"[NSEW]|north|south|east|west", re.IGNORECASE)
# The ways to part a cell in two, the surest first.
_GAPS = [
    re.compile(gap, re.IGNORECASE)
    for gap in (
        r"\s*[;/]\s*",
        r"\s*,\s+",
        r"(?<=[NSEW])[\s,]*(?=\d.*[NSEW]$)",
        r"(?<=[\d\"'°])[\s,]+(?=[NSEW]\s?\d)",
        r"\s+",
        ",",
    )
]
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"
_ONE_RING = re.compile(
    rf"POLYGON ?\(\(((?:{_NUMBER} {_NUMBER}, ?){{3,999}}{_NUMBER} {_NUMBER})\)\)"
)
_PAIRS = re.compile(r"[(,]\s*(-?\d{1,12}\.?\d{0,20}) (-?\d{1,12}\.?\d{0,20})")


def point_in_columns(row: list[str], layout: TableLayout, found: MapFile) -> Point:
    east, north = (row[layout.columns[axis]] for axis in layout.axes)
    if found.has_unnamed_axes:
        return to_number("x", east), to_number("y", north)
    letters = [row[i][0].upper() for i in layout.letter_columns if _LETTER.fullmatch(row[i])]
    letters += layout.header_letters.values()
    for index in layout.neighbours:
        if row[index].upper() in ("S", "W") and index not in layout.letter_columns:
            found.report.tell(
                layout.header[index],
                "the column {} is not taken as the hemisphere; name it NS or EW if it is",
            )
    if not letters and not layout.has_minutes:
        return to_degrees("longitude", east, "EW"), to_degrees("latitude", north, "NS")
    return (
        _angle("longitude", "lon", row, layout, {one for one in letters if one in "EW"}),
        _angle("latitude", "lat", row, layout, {one for one in letters if one in "NS"}),
    )


def _angle(field: str, axis: str, row: list[str], layout: TableLayout, letters: set[str]) -> float:
    text, hemispheres = row[layout.columns[axis]], "NS" if axis == "lat" else "EW"
    for role in (f"{axis} minutes", f"{axis} seconds"):
        if role in layout.columns and (row[layout.columns[role]] or role.endswith("minutes")):
            text += ":" + (row[layout.columns[role]] or "0")
    if not letters:
        return to_degrees(field, text, hemispheres)
    if len(letters) > 1:
        raise InvalidInputError(f"{field} is both {' and '.join(sorted(letters))}")
    (letter,), degrees = letters, to_degrees(field, text, hemispheres)
    own = set(re.findall(r"[NSEW](?![+-]?\d+$)|^[NSEW]", text.upper()))
    # Beside a column of letters a minus sign says the same again. Under "°W" it may say otherwise.
    if own - letters or (degrees < 0 and not own and (letter in "NE" or layout.header_letters)):
        raise InvalidInputError(f"{field} {quoted(text)} is also marked {letter}")
    return -abs(degrees) if letter in "SW" else degrees


def point_in_cell(cell: str, is_lon_first: bool) -> Point:
    text = tidy(cell).strip("()[] ")
    halves = next((parts for gap in _GAPS if len(parts := gap.split(text)) == 2), None)
    # "47,39" could be one number.
    if halves is None or re.fullmatch(r"[-+]?\d+,\d+", text):
        raise InvalidInputError(
            f"{quoted(cell)} must be a latitude and a longitude, such as 47.39, 8.54"
        )
    if letter := re.search("[NSEW]", halves[0].upper()):
        is_lon_first = letter[0] in "EW"
    lat, lon = halves[::-1] if is_lon_first else halves
    return to_degrees("longitude", lon, "EW"), to_degrees("latitude", lat, "NS")


def add_wkt(feature: Feature, cell: str, found: MapFile) -> None:
    start = WKT.match(cell)
    if start and start[1]:
        if found.crs not in (None, crs := f"EPSG:{start[1]}"):
            raise InvalidInputError(f"is in {crs}, and earlier rows in {found.crs}; use one")
        found.crs = crs
    if cell.count("(") > MAX_NESTING:
        codes = np.frombuffer(cell.encode(errors="replace"), np.uint8)
        if np.cumsum((codes == ord("(")).astype(int) - (codes == ord(")"))).max() > MAX_NESTING:
            raise LimitError(f"is nested more than the limit of {MAX_NESTING} levels deep")
    try:
        if plain := _ONE_RING.fullmatch(cell):  # as nearly all are; this takes a third of the time
            points = np.array(plain[1].replace(",", " ").split(), float).reshape(-1, 2)
            feature.add(Shape.AREA, [points])
            return
        with np.errstate(all="ignore"):
            _add_geometry(feature, shapely.from_wkt(cell[start.start(2) :] if start else cell))
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
        feature.add(Shape.LINE, [np.array(_PAIRS.findall(cell), float).reshape(-1, 2)])
        cause = str(error).rpartition("Exception: ")[2].strip()[:100]
        raise InvalidInputError(f"{quoted(cell)} cannot be read as WKT: {cause}") from None


def _add_geometry(feature: Feature, geometry: Geometry) -> None:
    kind = type(geometry).__name__
    if kind == "Polygon":
        has_holes = shapely.get_num_interior_rings(geometry)
        rings = shapely.get_rings(geometry) if has_holes else [geometry]
        feature.add(Shape.AREA, map(shapely.get_coordinates, rings))
    elif kind in ("Point", "LineString", "LinearRing"):
        shape = Shape.POINT if kind == "Point" else Shape.LINE
        feature.add(shape, [shapely.get_coordinates(geometry)])
    elif kind in ("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"):
        for part in geometry.geoms:
            _add_geometry(feature, part)
    else:
        raise NotImplementedError(f"a {kind} has curves; save it with straight edges")
