"""Which columns of a table hold what."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kdtspn_planner.io.csv_rows import COORDINATE_COLUMNS, letters_of
from kdtspn_planner.io.quantities import METRES_PER
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError

Row = tuple[int, list[str]]  # its line, and its cells

WKT = re.compile(
    r"\s*(?:SRID=(\d{1,6});)?\s*((?:MULTI|CURVE|COMPOUND|CIRCULAR)?[A-Z]{5,18}[ ZM]*\()", re.I
)
_AXES = {"lat": "lat|latitude", "lon": "lon|lng|long|longitude"}
_PAIR = "(?:gps|geo|wgs|point|target|cent(?:er|re))*"
_ROLES = COORDINATE_COLUMNS | {
    role: re.compile(pattern)
    for role, pattern in {
        "name": r"(?:target|site|point|waypoint|region|zone)?name",
        "label": r"label|title|target|site|waypoint|region|nom|nombre",
        "id": r"id|ident",
        "wkt": r".*wkt.*|(?:the)?geom(?:etry)?|shape|wellknowntext",
        "lonlat": rf"{_PAIR}(?:coord(?:inate)?s?)?(?:{_AXES['lon']})(?:{_AXES['lat']})",
        "latlon": rf"{_PAIR}(?:coord(?:inate)?s?|koordinaten|coordonnées|position|location|gps|)"
        rf"(?:(?:{_AXES['lat']})(?:{_AXES['lon']}))?(?:wgs)?(?<=.)",
        "hemisphere": r"ns|ew|(?:ns|ew|northsouth|eastwest)(?:ind(?:icator)?)?|hemi?(?:sphere)?",
        **{
            f"{axis} {what}": rf"(?:gps)?(?:{names})(?:{endings})"
            for axis, names in _AXES.items()
            for what, endings in (
                ("minutes", "min|mins|minutes?"),
                ("seconds", "s|sec|secs|seconds?"),
                ("letter", "ref|dir|direction|h|hemi?|hemisphere|ns|ew|sign|card(?:inal)?"),
            )
        },
    }.items()
}
# As in "Longitude (°W)", where the numbers have no sign.
_HEMISPHERE_IN_HEADER = re.compile(r"(.{1,50}?)[\W_]+(S|W|south|west)\W*", re.IGNORECASE)
_GEOMETRY_ROLES = ("wkt", "latlon", "lonlat")


@dataclass(frozen=True)
class TableLayout:
    header: list[str]
    header_line: int  # 0 when there is none
    columns: dict[str, int]

    @cached_property
    def axes(self) -> tuple[str, ...]:
        """Empty if one cell holds the whole place."""
        pairs = (("lon", "lat"), ("x", "y"))
        return next((pair for pair in pairs if set(pair) <= self.columns.keys()), ())

    @cached_property
    def has_minutes(self) -> bool:
        return any(role.endswith(("minutes", "seconds")) for role in self.columns)

    @cached_property
    def keys(self) -> list[str]:
        """A different one for each column."""
        return [
            cell + " " * self.header[:index].count(cell) for index, cell in enumerate(self.header)
        ]

    @cached_property
    def header_letters(self) -> dict[str, str]:
        matches = {
            a: _HEMISPHERE_IN_HEADER.fullmatch(self.header[self.columns[a]]) for a in self.axes
        }
        return {axis: match[2][0].upper() for axis, match in matches.items() if match}

    @cached_property
    def letter_columns(self) -> list[int]:
        """Returns the columns that may hold N, S, E or W: so named, or unnamed by a coordinate."""
        named = [
            i for i, cell in enumerate(self.header) if _role(cell).endswith(("sphere", "letter"))
        ]
        return named + [i for i in self.neighbours if not letters_of(self.header[i])]

    @cached_property
    def neighbours(self) -> list[int]:
        taken = [index for role, index in self.columns.items() if role[:3] in _AXES]
        beside = {index + side for index in taken for side in (-1, 1)} - set(self.columns.values())
        return sorted(index for index in beside if 0 <= index < len(self.header))


def _role(heading: str) -> str:
    letters = letters_of(heading)
    if signed := _HEMISPHERE_IN_HEADER.fullmatch(heading):
        axis = "lat" if signed[2][0] in "sS" else "lon"
        is_seconds = heading.lower().endswith("_s")
        is_both = re.search(r"\b[ne]$", signed[1], re.IGNORECASE)  # as in "Lat N/S"
        if not is_seconds and not is_both and _ROLES[axis].fullmatch(letters_of(signed[1])):
            return axis
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(letters)), "")


def _layout(header: list[str], line: int) -> TableLayout:
    roles: dict[str, list[int]] = {}
    for index, cell in enumerate(header):
        if role := _role(cell):
            roles.setdefault(role, []).append(index)
    for axis in _AXES:  # lat_d, lat_m, lat_s
        stems = {letters_of(header[index])[-1]: index for index in roles.get(axis, [])}
        degrees = [
            i
            for i, cell in enumerate(header)
            if re.fullmatch(f"({_AXES[axis]})d(eg.*)?", letters_of(cell))
        ]
        if "m" in stems and len(degrees) == 1:
            roles |= {axis: degrees, f"{axis} minutes": [stems["m"]]}
    layout = TableLayout(header, line, {role: places[0] for role, places in roles.items()})
    for role in layout.axes:
        if len(roles[role]) > 1:
            names = " and ".join(quoted(header[index]) for index in roles[role])
            raise InvalidInputError(
                f"line {line}: the columns {names} could both be {role}; rename one, or give "
                "their order with --columns"
            )
    return layout


def header_with_axes(rows: Iterable[Row]) -> TableLayout | None:
    return next((one for line, row in rows if (one := _layout(row, line)).axes), None)


def header_with_geometry(rows: Iterable[Row]) -> TableLayout | None:
    """Such headings as "Location" are common, so a cell below must bear them out."""
    rows = list(rows)
    for at, (line, row) in enumerate(rows):
        for index, role in enumerate(map(_role, row)):
            below = [one[index] for _, one in rows[at + 1 :] if index < len(one)]
            if role in _GEOMETRY_ROLES and any(_holds(role, cell) for cell in below):
                layout = _layout(row, line)
                others = {k: v for k, v in layout.columns.items() if k not in _GEOMETRY_ROLES}
                return replace(layout, columns=others | {role: index})
    return None


def _holds(role: str, cell: str) -> bool:
    if role == "wkt":
        return bool(WKT.match(cell)) and (cell.endswith(")") or len(cell) > 50_000)
    is_bare = re.fullmatch(r"[\W\dNSEWº]{3,80}", cell, re.IGNORECASE) and not re.search(
        "[\t|]", cell
    )
    return bool(is_bare and re.search(r"\d.*[\s,;/NS].*\d", cell, re.IGNORECASE))


def given_layout(given: str, rows: Iterable[Row]) -> TableLayout | None:
    """Returns the layout that `--columns` gives, or None if no row has coordinates there."""
    layout = _layout([name.strip() for name in given.split(",")], 0)
    roles = layout.axes or [role for role in _GEOMETRY_ROLES if role in layout.columns][:1]
    if not roles:
        raise InvalidInputError("--columns must include lat and lon, x and y, latlon, or wkt")
    above: Row = (0, [])
    for line, row in rows:
        cells = {role: "".join(row[layout.columns[role] :][:1]) for role in roles}
        if all(
            re.match(r"[^\w]*[NSEW]?\W*\d", cell) if layout.axes else _holds(role, cell)
            for role, cell in cells.items()
        ):
            return replace(
                layout, header=_with_units(layout.header, above[1]), header_line=above[0]
            )
        above = line, row
    return None


def _with_units(given: list[str], written: Sequence[str]) -> list[str]:
    """A column that the user calls radius keeps the unit that the file's own header gives it."""
    header = list(given)
    for index, (name, cell) in enumerate(zip(given, written, strict=False)):
        words = re.findall("[a-z]+", cell.lower())
        if name.lower() == "radius" and words and words[-1] in METRES_PER:
            header[index] = f"radius ({words[-1]})"
    return header
