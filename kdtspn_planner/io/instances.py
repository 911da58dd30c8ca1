"""Published benchmark instances as scenarios: TSPLIB's, and Mennell's close-enough ones.

Both are planar, for one vehicle with no turning radius. Their units are taken to be metres.
"""

import re
from collections.abc import Iterator
from typing import Any

from kdtspn_planner.io.quantities import to_number, to_whole
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.limits import MAX_REGIONS

SUFFIXES = (".tsp", ".cetsp")

_FLAGS = re.IGNORECASE | re.MULTILINE
_TSPLIB = re.compile(r"^[ \t]*(?:NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:)", _FLAGS)
_DEPOT = re.compile(r"^[ \t]*//[ \t]*depot[ \t]*(?:is|:)(.*)", _FLAGS)
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*:?\s*(.*)")
# What TSPLIB makes of the straight distance, for the types that have one.
_PLANAR = {
    "EUC_2D": "rounds them to whole numbers",
    "CEIL_2D": "rounds them up",
    "ATT": "divides them by the root of 10, and rounds them up",
}

Place = dict[str, Any]


def instance_document(text: str, suffix: str, notes: list[str]) -> dict[str, Any] | None:
    """The scenario's keys, or None if the text is no such instance."""
    if suffix in (".yaml", ".yml", ".json"):
        return None
    if suffix == ".tsp" or _TSPLIB.search(text, 0, 100_000):
        base, *regions = _tsplib(text, notes)
    elif suffix == ".cetsp" or _DEPOT.search(text):
        base, *regions = _close_enough(text, notes)
    else:
        return None
    return {"base": base, "regions": regions, "vehicles": 1, "rho": 0.0}


def _lines(text: str) -> Iterator[tuple[str, str]]:
    """Each line that holds anything, after its place for messages."""
    for number, line in enumerate(text.split("\n"), 1):
        if line := line.strip().rstrip(";,\t "):
            yield f"line {number}", line


def _cells(line: str) -> list[str]:
    """A comma parts cells only if a space follows it, or nothing else does."""
    cells = [one for one in re.split(r",?[\s;]+", line.strip()) if one]
    return cells if len(cells) > 1 else line.strip().split(",")


def _add(places: list[Place], place: Place) -> None:
    if len(places) > MAX_REGIONS:
        raise LimitError(f"has more than the limit of {MAX_REGIONS} places")
    places.append(place)


def _tsplib(text: str, notes: list[str]) -> list[Place]:
    """The first node is the base. Each is named by its number."""
    header: dict[str, str] = {}
    section, nodes = "", list[Place]()
    for where, line in _lines(text):
        if keyword := _KEYWORD.fullmatch(line):
            name = keyword[1].upper()
            header[name], section = keyword[2].strip().upper(), name
            if name == "EDGE_WEIGHT_TYPE" and header[name] not in _PLANAR:
                raise InvalidInputError(
                    f"its EDGE_WEIGHT_TYPE is {quoted(header[name])}, so its distances are not "
                    f"those in a plane; the types that are read are {', '.join(_PLANAR)}"
                )
        elif section == "NODE_COORD_SECTION":
            with within(where):
                if len(cells := _cells(line)) != 3:
                    raise InvalidInputError(f"a node needs its number, x and y, not {quoted(line)}")
                name, x, y = cells
                _add(nodes, {"name": name, "x": to_number("x", x), "y": to_number("y", y)})
    if not nodes:
        raise InvalidInputError("has no nodes under a NODE_COORD_SECTION")
    if "DIMENSION" in header and to_whole("DIMENSION", header["DIMENSION"]) != len(nodes):
        raise InvalidInputError(
            f"has {len(nodes)} nodes, and its DIMENSION is {header['DIMENSION']}; is it cut short?"
        )
    others = (one for one in header if one.endswith("_SECTION") and one != "NODE_COORD_SECTION")
    notes += [f"its {name} is not used" for name in others]
    if rounding := _PLANAR.get(header.get("EDGE_WEIGHT_TYPE", "")):
        notes.append(f"distances are exact here, where TSPLIB {rounding}")
    return nodes


def _close_enough(text: str, notes: list[str]) -> list[Place]:
    """Rows of x, y, z, radius and perhaps a demand; or of x, y and radius.

    The base is the depot that a comment names, as Mennell's files have it, or else the first row.
    """
    places, widths, is_flat = list[Place](), set[int](), True
    for where, line in _lines(text):
        with within(where):
            if depot := _DEPOT.match(line):
                if len(cells := _cells(depot[1])) not in (2, 3):
                    raise InvalidInputError(f"the depot needs x and y, not {quoted(depot[1])}")
                places.insert(0, {"x": to_number("x", cells[0]), "y": to_number("y", cells[1])})
            elif not line.startswith(("//", "#")):
                widths.add(len(cells := _cells(line)))
                if len(cells) not in (3, 4, 5) or len(widths) > 1:
                    raise InvalidInputError(
                        "every row needs the same numbers: x, y, z, the radius and perhaps a "
                        f"demand; not {quoted(line)}"
                    )
                x, y, *rest = (to_number("each cell", one) for one in cells[:4])
                is_flat &= len(rest) == 1 or not rest[0]
                _add(places, {"x": x, "y": y, "radius": rest[-1]})
    if not widths:
        raise InvalidInputError("has no disks in it")
    if (depots := sum("radius" not in one for one in places)) > 1:
        raise InvalidInputError(f"names {depots} depots; keep one")
    notes += [] if depots else ["it names no depot, so its first row is the base"]
    notes += [] if is_flat else ["its third column, z, is not used: this is the planar instance"]
    return places
