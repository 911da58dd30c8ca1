"""A track as CSV: a time and a place in each row, and perhaps a height and a vehicle."""

import re
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np

from kdtspn_planner.io.csv_rows import (
    COORDINATE_COLUMNS,
    SEPARATORS,
    first_rows,
    letters_of,
    rows_of,
)
from kdtspn_planner.io.logs.recording import EARLIEST_UTC, UTC, Datum, Recording
from kdtspn_planner.io.quantities import (
    checked_lat_lon,
    tidy,
    to_degrees,
    to_metres,
    to_number,
)
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within

_LENGTH = "(?P<unit>m|ft|feet|meters|metres)?"
_HEIGHTS = {
    Datum.HOME: rf"(?:rel(?:ative)?(?:home)?alt(?:itude)?|height){_LENGTH}",
    Datum.UNSTATED: rf"(?:alt(?:itude)?|z){_LENGTH}",
    Datum.SEA: rf"(?:alt(?:itude)?)?a?msl{_LENGTH}",
}
_COLUMNS = COORDINATE_COLUMNS | {
    "time": re.compile(r"t|seconds|(?:date)?time(?:stamp|boot|utc)?(?P<unit>s|sec|ms|us|usec|ns)?"),
    "vehicle": re.compile("vehicle|aircraft|uav"),
    "kind": re.compile("kind"),
    **{datum.value: re.compile(pattern) for datum, pattern in _HEIGHTS.items()},
}
_SECONDS_PER = {"ms": 1e-3, "us": 1e-6, "usec": 1e-6, "ns": 1e-9}
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]")


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    line: int
    columns: dict[str, int]
    units: dict[str, str]


def _layout(text: str) -> _Layout:
    for separator in SEPARATORS:
        for line, header in first_rows(text, separator):
            matches = [
                (role, index, match)
                for index, cell in enumerate(header)
                for role, pattern in _COLUMNS.items()
                if (match := pattern.fullmatch(letters_of(cell)))
            ]
            columns = {role: index for role, index, _ in matches}
            if "time" in columns and (
                {"x", "y"} <= columns.keys() or {"lat", "lon"} <= columns.keys()
            ):
                for role, index, _ in (one for one in matches if columns[one[0]] != one[1]):
                    raise InvalidInputError(
                        f"line {line}: the columns {quoted(header[index])} and "
                        f"{quoted(header[columns[role]])} mean the same; rename one"
                    )
                units = {role: match.groupdict().get("unit") or "" for role, _, match in matches}
                return _Layout(separator, header, line, columns, units)
    raise InvalidInputError(
        "is no .tlog, .bin or .ulg log, and has no header row that names its time, and either x "
        "and y or lat and lon"
    )


def read_track_table(text: str, name: str, has_origin: bool) -> list[Recording]:
    """Reads tracks from CSV, the plan's own export too. `name` labels the file's own clock."""
    layout = _layout(text)
    known = layout.columns.keys()
    is_geographic = {"lat", "lon"} <= known and (has_origin or not {"x", "y"} <= known)
    datum = next((one for one in _HEIGHTS if one.value in known), Datum.NONE)
    roles = [*(("lat", "lon") if is_geographic else ("x", "y")), datum.value, "time"]
    rows = [
        (line, row + [""] * (len(layout.header) - len(row)))
        for line, row in rows_of(text, layout.separator)
        if line > layout.line and row != layout.header
    ]
    numbers = "".join(row[layout.columns[role]] for _, row in rows for role in roles[:2])
    has_commas = "," in numbers and "." not in numbers
    tracks: dict[str, list[list[float]]] = {}
    for line, row in rows:
        cells = {role: row[index] for role, index in layout.columns.items()}
        with within(f"line {line}"):
            if any(row[len(layout.header) :]):
                raise InvalidInputError(f"has {len(row)} values for {len(layout.header)} columns")
            if cells.get("kind", "").lower() == "region" or not (
                cells[roles[0]] or cells[roles[1]]
            ):
                continue
            values = [_value(role, cells.get(role, "0"), layout, has_commas) for role in roles]
            if is_geographic and checked_lat_lon(values[0], values[1]) == (0, 0):
                continue  # it had no fix
            tracks.setdefault(tidy(cells.get("vehicle", "")), []).append(values)
    return [
        Recording(
            np.array(one), is_geographic, datum, UTC if one[0][3] > EARLIEST_UTC else name, key
        )
        for key, one in tracks.items()
        if len(one) > 1
    ]


def _value(role: str, cell: str, layout: _Layout, has_commas: bool) -> float:
    if role in ("lat", "lon"):
        return to_degrees(role, cell, "NS" if role == "lat" else "EW")
    if role != "time":
        field = role if role in ("x", "y") else "the height"
        return to_metres(field, cell, layout.units.get(role, ""), has_commas)
    if not _DATE.match(cell):
        return to_number(role, cell, has_commas) * _SECONDS_PER.get(layout.units[role], 1.0)
    try:
        moment = datetime.fromisoformat(cell.replace("Z", "+00:00"))
    except ValueError:
        raise InvalidInputError(f"time {quoted(cell)} is not an ISO 8601 date and time") from None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
