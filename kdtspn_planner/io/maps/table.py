"""Tables of places: CSV as spreadsheets save it, and the rows of a workbook's sheet."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from kdtspn_planner.io.csv_rows import SEPARATORS, first_rows, rows_of
from kdtspn_planner.io.maps.features import Edges, Feature, Kind, MapFile, Shape
from kdtspn_planner.io.maps.properties import value_in
from kdtspn_planner.io.maps.table_cells import add_wkt, point_in_cell, point_in_columns
from kdtspn_planner.io.maps.table_layout import (
    WKT,
    Row,
    TableLayout,
    given_layout,
    header_with_axes,
    header_with_geometry,
)
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within

T = TypeVar("T")

# A line inside a quoted cell that holds two coordinates side by side.
_SWALLOWED_ROW = re.compile(r"\n.*\d[.,]\d{1,20}[\t;,|] ?-?\d{1,3}[.,]\d")
_SUMMARY = re.compile(r"(?:grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
# An empty cell, or one in a row of units.
_NO_VALUE = re.compile(r"[\[(]?(?:|-|°|deg|degrees)[\])]?", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"\W*(?:km|ft|feet|nmi?)\W*", re.IGNORECASE)
# The quote that keeps a spreadsheet from running a name as a formula.
_GUARD = re.compile(r"^'(?=\s*[-=+@])")
NO_HEADER = (
    "has no header row that names its latitude and longitude columns; add one, or give "
    "their order, such as --columns name,lat,lon (with - for a column to ignore)"
)


def read_table(text: str, found: MapFile) -> None:
    chosen = find_layout(SEPARATORS, partial(first_rows, text), found)
    if chosen is None and found.hints.columns is None:
        raise InvalidInputError(NO_HEADER)
    if chosen is None:
        raise InvalidInputError(
            f"has no row with numbers in the columns {quoted(found.hints.columns)}; check --columns"
        )
    read_rows(rows_of(text, chosen[0]), chosen[1], found)


def find_layout(
    readings: Sequence[T], start_of: Callable[[T], Iterable[Row]], found: MapFile
) -> tuple[T, TableLayout] | None:
    """The first reading of the file that has a header; or else, that fits `--columns`."""
    given = found.hints.columns
    try:
        for reading in readings:
            if layout := header_with_axes(start_of(reading)):
                if given:
                    found.report.notes.append("it has a header, so --columns is not used")
                return reading, layout
    except InvalidInputError:
        if given is None:
            raise
    # With any separator, one cell that holds the whole place may pass for a table.
    # The right one gives the most columns. Spaces also part the words of a heading.
    finders: list[Callable[[Iterable[Row]], TableLayout | None]] = [header_with_geometry]
    if given:
        finders.insert(0, partial(given_layout, given))
    for find in finders:
        fits = [(one, layout) for one in readings if (layout := find(start_of(one)))]
        if fits:
            return max(fits, key=lambda fit: (fit[0] != " ", len(fit[1].header)))
    return None


def read_rows(rows: Iterable[Row], layout: TableLayout, found: MapFile) -> None:
    found.has_unnamed_axes, found.takes_crs = layout.axes[:1] == ("x",), True
    found.edges = Edges.GRATICULE
    for line, row in rows:
        if line > layout.header_line and row != layout.header:
            with within(f"line {line}"):
                feature = _read_row(row, f"line {line}", layout, found)
            if feature is not None:
                found.add(feature)


def _read_row(row: list[str], place: str, layout: TableLayout, found: MapFile) -> Feature | None:
    if any(_SWALLOWED_ROW.search(cell) for cell in row if "\n" in cell):
        raise InvalidInputError("an earlier quote swallows whole rows; close it")
    written, row = len(row), row + [""] * (len(layout.header) - len(row))
    cells = {role: row[index] for role, index in layout.columns.items()}
    name = cells.get("name") or cells.get("label") or cells.get("id") or ""
    name = name[1:] if _GUARD.match(name) else name
    roles = layout.axes or [role for role in ("wkt", "latlon", "lonlat") if role in cells][:1]
    # Beside an outline, two columns give only its middle. For a target, that is enough.
    if (
        "wkt" in cells
        and WKT.match(cells["wkt"])
        and (not found.hints.holds_targets or not any(cells[role] for role in roles))
    ):
        roles = ["wkt"]
    if all(_NO_VALUE.fullmatch(cells[role]) for role in roles):
        _check_placeless(row, written, layout)
        found.report.skip(name or place, "no coordinates")
        return None
    if _SUMMARY.fullmatch(row[0]):
        found.report.skip(row[0], "a summary row; rename it if it is a place")
        return None
    if any(row[len(layout.header) :]):
        raise InvalidInputError(
            f"has {written} values for {len(layout.header)} columns; put values that have "
            "a comma in quotes, or save the file with semicolons"
        )
    properties = dict(zip(layout.keys, row, strict=False))
    if value_in(properties, "kind") == Kind.TOUR.value and value_in(properties, "vehicle"):
        found.has_tours = True  # these are too many to keep
        found.report.skip(str(value_in(properties, "vehicle")), "part of an exported tour")
        return None
    for role in roles:
        del properties[layout.keys[layout.columns[role]]]
    feature = Feature(place, name, properties=properties)
    with feature:
        if roles[0] == "wkt":
            add_wkt(feature, cells["wkt"], found)
        elif layout.axes:
            feature.has_decimal_commas = any("," in cells[role] for role in roles)
            feature.add(Shape.POINT, [np.array([point_in_columns(row, layout, found)])])
        else:
            point = point_in_cell(cells[roles[0]], roles[0] == "lonlat")
            feature.add(Shape.POINT, [np.array([point])])
    return feature


def _check_placeless(row: list[str], written: int, layout: TableLayout) -> None:
    if written == 1 and re.search(r"\d[.,]\d.*[\t;,|].*\d[.,]\d", row[0][:500]):
        raise InvalidInputError("has another separator than the header, or is all in quotes")
    for heading, cell in zip(layout.header, row, strict=False):
        is_size = re.search("radius|buffer|diameter|width", heading, re.IGNORECASE)
        if is_size and _OTHER_UNIT.fullmatch(cell):
            raise InvalidInputError("put the radius's unit in its header, as in radius_km")
