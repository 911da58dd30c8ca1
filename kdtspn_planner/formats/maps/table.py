"""CSV, as spreadsheets save it."""

import re
from dataclasses import dataclass

from kdtspn_planner.formats.csv_rows import (
    COORDINATE_COLUMNS,
    SEPARATORS,
    first_rows,
    letters_of,
    rows_of,
)
from kdtspn_planner.formats.maps.features import Feature, MapFile, Shape, kind_named, radius_unit
from kdtspn_planner.formats.values import to_degrees, to_metres, to_number
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within

# A line inside a quoted cell that holds two coordinates side by side.
_SWALLOWED_ROW = re.compile(r"\n.*\d[.,]\d{1,20}[\t;,|] ?-?\d{1,3}[.,]\d")
_SUMMARY = re.compile(r"(?:grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
# An empty cell, or one in a row of units.
_NO_VALUE = re.compile(r"[\[(]?(?:|-|°|deg|degrees)[\])]?", re.IGNORECASE)
_COLUMNS = COORDINATE_COLUMNS | {
    "name": re.compile(r"(?:target|site|point|waypoint|region|zone)?name"),
    "label": re.compile(r"label|title|target|site|waypoint|region|nom|nombre"),
    "id": re.compile(r"id|ident"),
    "kind": re.compile(r"kind"),
}


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    header_line: int  # 0 when there is none
    columns: dict[str, int]

    @property
    def axes(self) -> tuple[str, str]:
        return ("lon", "lat") if {"lat", "lon"} <= self.columns.keys() else ("x", "y")


def read_table(text: str, found: MapFile, given_columns: str | None) -> None:
    layout = _find_header(text) or _given_layout(text, given_columns)
    found.has_unnamed_axes = layout.axes[0] == "x"
    for line, row in rows_of(text, layout.separator):
        if line > layout.header_line and row != layout.header:
            with within(f"line {line}"):
                _read_row(row, line, layout, found)


def _read_row(row: list[str], line: int, layout: _Layout, found: MapFile) -> None:
    if any(_SWALLOWED_ROW.search(cell) for cell in row if "\n" in cell):
        raise InvalidInputError("an earlier quote swallows whole rows; close it")
    cells = {role: "".join(row[index : index + 1]) for role, index in layout.columns.items()}
    name = cells.get("name") or cells.get("label") or cells.get("id") or ""
    east, north = (cells[axis] for axis in layout.axes)
    if _NO_VALUE.fullmatch(east) and _NO_VALUE.fullmatch(north):
        if len(row) == 1 and re.search(r"\d[.,]\d.*[\t;,|].*\d[.,]\d", row[0][:500]):
            raise InvalidInputError("has another separator than the header, or is all in quotes")
        if re.fullmatch(r"\W*(?:km|ft|feet|nmi?)\W*", cells.get("radius", "").lower()):
            raise InvalidInputError("put the radius's unit in its header, as in radius_km")
        found.skip(name or f"line {line}", "no coordinates")
        return
    if _SUMMARY.fullmatch(row[0]):
        found.skip(row[0], "a summary row; rename it if it is a place")
        return
    if any(row[len(layout.header) :]):
        raise InvalidInputError(
            f"has {len(row)} values for {len(layout.header)} columns; put values that have "
            "a comma in quotes, or save the file with semicolons"
        )
    if found.has_unnamed_axes:
        point = to_number("x", east), to_number("y", north)
    else:
        point = to_degrees("longitude", east, "EW"), to_degrees("latitude", north, "NS")
    radius = None
    if cells.get("radius"):
        unit = radius_unit(layout.header[layout.columns["radius"]]) or ""
        radius = to_metres("radius", cells["radius"], unit, decimal_comma="," in east + north)
    kind = kind_named(cells.get("kind"))
    found.add(Feature(name, Shape.POINT, [point], [], radius, kind, f"line {line}"))


def _roles(header: list[str]) -> dict[str, list[int]]:
    roles: dict[str, list[int]] = {}
    for index, cell in enumerate(header):
        letters = letters_of(cell)
        role = next(
            (role for role, pattern in _COLUMNS.items() if pattern.fullmatch(letters)), None
        )
        if role := "radius" if radius_unit(cell[:60]) is not None else role:
            roles.setdefault(role, []).append(index)
    return roles


def _layout(separator: str, header: list[str], line: int) -> _Layout | None:
    roles = _roles(header)
    layout = _Layout(separator, header, line, {role: places[0] for role, places in roles.items()})
    if not all(axis in roles for axis in layout.axes):
        return None
    for role in (*layout.axes, "radius"):
        if len(roles.get(role, [])) > 1:
            names = " and ".join(quoted(header[index]) for index in roles[role])
            raise InvalidInputError(
                f"line {line}: the columns {names} could both be {role}; rename one"
            )
    return layout


def _find_header(text: str) -> _Layout | None:
    for separator in SEPARATORS:
        for line, row in first_rows(text, separator):
            if layout := _layout(separator, row, line):
                return layout
    return None


def _given_layout(text: str, given: str | None) -> _Layout:
    if given is None:
        raise InvalidInputError(
            "has no header row that names its latitude and longitude columns; add one, or give "
            "their order, such as --columns name,lat,lon (with - for a column to ignore)"
        )
    header = [name.strip() for name in given.split(",")]
    for separator in SEPARATORS:
        layout = _layout(separator, header, 0)
        if layout is None:
            raise InvalidInputError("--columns must include lat and lon, or x and y")
        last_before = 0
        for line, row in first_rows(text, separator):
            places = [layout.columns[axis] for axis in layout.axes]
            if len(row) > max(places) and all(
                re.match(r"[^\w]*[NSEW]?\W*\d", row[index]) for index in places
            ):
                return _Layout(separator, header, last_before, layout.columns)
            last_before = line
    raise InvalidInputError(
        f"has no row with numbers in the columns {quoted(given)}; check --columns"
    )
