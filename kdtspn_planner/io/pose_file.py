"""Another solver's tours, as the poses that each vehicle passes through: CSV or JSON."""

from collections.abc import Sequence
from math import radians
from pathlib import Path
from typing import Any

from kdtspn_planner.io.csv_rows import (
    COORDINATE_COLUMNS,
    SEPARATORS,
    first_rows,
    letters_of,
    rows_of,
)
from kdtspn_planner.io.disk import decode, read_bytes
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.parsers import parse_json
from kdtspn_planner.io.quantities import to_number
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, within

Poses = list[list[float]]

_ANGLES = ("heading", "theta", "yaw", "psi")
_ROLES = (
    dict.fromkeys(("vehicle", "aircraft", "uav", "tour"), "vehicle")
    | {name + unit: "heading" for name in _ANGLES for unit in ("", "rad", "radians")}
    | {name + unit: "degrees" for name in _ANGLES for unit in ("deg", "degrees")}
)


def read_poses(path: Path, vehicles: Sequence[str]) -> list[Poses]:
    """Rows of x, y and perhaps a heading in radians, for each of these vehicles."""
    with within(str(path)):
        text = decode(read_bytes(path), [])
        if path.suffix.lower() != ".json" and not text.lstrip().startswith(("[", "{")):
            return _by_vehicle(_from_table(text), vehicles)
        document = parse_json(text)
        if not isinstance(document, dict | list):
            raise InvalidInputError("needs a list of poses for each vehicle")
        tours = document if isinstance(document, dict) else dict(enumerate(document))
        found = {}
        for name, poses in tours.items():
            with within(f"tour {checks.quoted(name)}"):
                found[str(name)] = Fields({"poses": poses}).each("poses", _pose)
        return _by_vehicle(found, vehicles)


def _pose(given: Any) -> list[float]:
    if isinstance(given, dict):
        pose = Fields(given, ("x", "y", "heading"))
        return [pose.number("x"), pose.number("y"), *pose.numbers("heading").values()]
    return [to_number("a pose", one) for one in checks.items("a pose", given, object, 3)]


def _by_vehicle(tours: dict[str, Poses], vehicles: Sequence[str]) -> list[Poses]:
    """Tours go by the vehicles' names; numbered ones are taken in the order of their numbers."""
    names = {name.lower(): index for index, name in enumerate(vehicles)}
    if len(tours) > len(vehicles):
        raise InvalidInputError(
            f"has {len(tours)} tours, and the scenario {len(vehicles)} vehicles; give --vehicles"
        )
    if all(name.isdecimal() and len(name) < 9 for name in tours):
        names = {name: index for index, name in enumerate(sorted(tours, key=int))}
    found: list[Poses] = [[] for _ in vehicles]
    for name, poses in tours.items():
        index = vehicles.index(name) if name in vehicles else names.get(name.lower())
        if index is None:
            known = checks.some_names(vehicles)
            raise InvalidInputError(f"there is no vehicle {checks.quoted(name)}; there are {known}")
        found[index] += poses
    return found


def _columns(header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, letters in enumerate(map(letters_of, header)):
        axis = next((one for one in "xy" if COORDINATE_COLUMNS[one].fullmatch(letters)), None)
        role = axis or _ROLES.get(letters)
        if role and columns.setdefault(role, index) != index:
            raise InvalidInputError(f"has two columns for {role}; remove one")
    return columns


def _from_table(text: str) -> dict[str, Poses]:
    for separator in SEPARATORS:
        for first, header in first_rows(text, separator):
            if {"x", "y"} <= (columns := _columns(header)).keys():
                rows = (one for one in rows_of(text, separator) if one[0] > first)
                return _tours([(line, cells) for line, cells in rows if cells != header], columns)
    raise InvalidInputError("needs a header with the columns vehicle, x, y and heading")


def _tours(rows: list[tuple[int, list[str]]], columns: dict[str, int]) -> dict[str, Poses]:
    if not rows:
        raise InvalidInputError("has no poses under its header")
    tours: dict[str, Poses] = {}
    numbers = [index for role, index in columns.items() if role != "vehicle"]
    has_points = any("." in row[at] for _, row in rows for at in numbers if at < len(row))
    has_commas = any("," in row[at] for _, row in rows for at in numbers if at < len(row))
    for line, row in rows:
        with within(f"line {line}"):
            cells = {
                role: row[index] if index < len(row) else "" for role, index in columns.items()
            }
            if not (name := cells.pop("vehicle", "1")):
                raise InvalidInputError("its vehicle is blank")
            values = {k: to_number(k, v, has_commas and not has_points) for k, v in cells.items()}
            angles = [radians(values["degrees"])] if "degrees" in values else []
            angles = [values["heading"]] if "heading" in values else angles
            tours.setdefault(name, []).append([values["x"], values["y"], *angles])
        checks.whole("the number of tours", len(tours), 0, limits.MAX_VEHICLES)
    return tours
