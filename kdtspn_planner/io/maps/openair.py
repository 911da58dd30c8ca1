"""OpenAir airspace, after WinPilot's definition and Naviter's version 2.1."""

import math
import re
from functools import cache
from typing import Any

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.maps.features import Edges, Feature, MapFile, Shape
from kdtspn_planner.io.quantities import to_degrees, to_metres, to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Point

_START = re.compile(r"^[ \t]*AC[ \t]+\w", re.MULTILINE | re.IGNORECASE)
_OUTLINE = re.compile(r"^[ \t]*(?:D[PY][ \t]+\d|V[ \t]+X ?=)", re.MULTILINE | re.IGNORECASE)
_PLACE = re.compile(r"([^NS]{1,40}[NS])[\s,]*([^EW]{1,40}[EW])", re.IGNORECASE)
# Most of a national file is runs of corners in this form, which are read a run at a time.
_ANGLE = r"\d{1,3}:[0-5]\d:[0-5]\d(?:\.\d+)?"
_LINES = re.compile(rf"((?:DP +{_ANGLE} *[NS] *{_ANGLE} *[EW] *\n){{1,500}})|.*\n", re.ASCII)
_TO_NUMBERS = {"DP": "", ":": " ", "N": " 1 ", "E": " 1 ", "S": " -1 ", "W": " -1 "}
_SEXAGESIMAL = np.array([1, 1 / 60, 1 / 3600])
_ARC_ERROR = 1.0  # metres, by which an arc's chords may stray from it
# Frequencies, times, labels, pens and brushes.
_NOT_SHAPES = frozenset({"AF", "AG", "AA", "AX", "AI", "AT", "AS", "SP", "SB"})


def is_openair(text: str) -> bool:
    return bool(_START.search(text, 0, 200_000) and _OUTLINE.search(text, 0, 200_000))


def read_openair(text: str, found: MapFile) -> None:
    found.edges = Edges.EITHER
    airspace: _Airspace | None = None
    number = 0
    for match in _LINES.finditer(text + "\n"):
        corners, line = match[1], match[0]
        number += corners.count("\n") if corners else 1
        if airspace and corners:
            airspace.add_corners(corners)
            continue
        command, value, *_ = (*line.strip().split(None, 1), "", "")
        command = command.upper()
        if not command or command[0] in "*#":
            continue
        value = (value if command == "AN" else value.partition("*")[0]).strip()
        if command in ("AC", "TO", "TC"):
            if airspace:
                airspace.finish(found)
            airspace = _Airspace(number, value, airspace)
            airspace.is_terrain = command != "AC"
        elif airspace:
            airspace.take(command, value, number)
        elif command[0] == "D":
            raise InvalidInputError(f"line {number}: an outline comes before the first AC line")
    if airspace:
        airspace.finish(found)


@cache
def _ellipsoid() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def _place(text: str) -> Point:
    match = _PLACE.fullmatch(text.strip())
    if match is None:
        raise InvalidInputError(
            f"{checks.quoted(text)} must be a place such as 47:23:24 N 008:33:18 E"
        )
    return to_degrees("longitude", match[2], "EW"), to_degrees("latitude", match[1], "NS")


def _miles(field: str, text: str) -> float:
    return checks.positive(field, to_metres(field, text.strip(), "nm"))


class _Airspace:
    def __init__(self, line: int, kind: str, previous: "_Airspace | None") -> None:
        self.is_terrain = False
        self._feature = Feature(f"line {line}", layers=(kind.upper(),))
        # A height with no unit or reference is in feet above the sea.
        self._heights = {"uom": "ft", "reference": "AMSL"}
        self._stretches: list[Floats] = []
        # For each arc: which stretch it is, its direction, and corners that go round it.
        self._bulges: list[tuple[int, int, Floats]] = []
        self._airway: list[Point] = []
        self._width: float | None = None
        self._centre: Point | None = previous._centre if previous else None
        self._turn = 1  # clockwise

    def add_corners(self, lines: str) -> None:
        for letters, number in _TO_NUMBERS.items():
            lines = lines.replace(letters, number)
        parts = np.array(lines.split(), float).reshape(-1, 2, 4)
        self._stretches.append((parts[..., :3] @ _SEXAGESIMAL * parts[..., 3])[:, ::-1])

    def _add(self, corner: Point) -> None:
        self._stretches.append(np.array([corner]))

    def take(self, command: str, value: str, line: int) -> None:
        try:
            self._take(command, value)
        except InvalidInputError as error:
            self._feature.fault = self._feature.fault or f"at line {line}, {error}"
            if command in ("DA", "DB", "DC") and self._centre:
                self._add(self._centre)  # to tell whether it is near

    def _take(self, command: str, value: str) -> None:
        feature = self._feature
        if command == "AN":
            feature.name = value
        elif command == "AY":
            feature.layers += (value.upper(),)
        elif command in ("AL", "AH"):
            key = "lower" if command == "AL" else "upper"
            self._heights[key] = f"{self._heights[key]}/{value}" if key in self._heights else value
        elif command == "V":
            name, _, setting = value.partition("=")
            self._set(name.strip().upper(), setting.strip())
        elif command == "DP":
            self._add(_place(value))
        elif command == "DY":
            self._airway.append(_place(value))
        elif command == "DC":
            feature.add(
                Shape.POINT, [np.array([self._around()])], _miles("DC", value), self._heights
            )
        elif command == "DA":
            if len(parts := value.split(",")) != 3:
                raise InvalidInputError("DA takes a radius and two bearings")
            radius = _miles("DA", parts[0])
            self._arc([to_number("a bearing", one) for one in parts[1:]], radius, radius)
        elif command == "DB":
            self._arc_between(re.split(r"(?<=[EWew])\s*,?\s*(?=\d)", value))
        elif command not in _NOT_SHAPES:
            raise InvalidInputError(f"{checks.quoted(command)} is not an OpenAir command")

    def _set(self, name: str, value: str) -> None:
        if name == "X":
            self._centre = None
            self._centre = _place(value)
        elif name == "D" and value in ("+", "-"):
            self._turn = 1 if value == "+" else -1
        elif name == "W":
            self._width = _miles("W", value)
        elif name != "Z":
            raise InvalidInputError(f"V {checks.quoted(f'{name}={value}')} is not understood")

    def _around(self) -> Point:
        if self._centre is None or abs(self._centre[1]) > 90:
            raise InvalidInputError("a circle or an arc needs its centre first, as V X=")
        return self._centre

    def _arc_between(self, texts: list[str]) -> None:
        if len(texts) != 2:
            raise InvalidInputError("DB takes two places")
        ends = [_place(text) for text in texts]
        (first, _, near), (last, _, far) = (_ellipsoid().inv(*self._around(), *p) for p in ends)
        if not math.isfinite(near + far):
            raise InvalidInputError("an end of the arc is not on the Earth")
        self._add(ends[0])
        self._arc([first, last], near, far)
        self._add(ends[1])

    def _arc(self, bearings: list[float], first: float, last: float) -> None:
        """Rounded ends are seldom equally far from the centre, so the radius may change."""
        sweep = self._turn * ((self._turn * (bearings[1] - bearings[0])) % 360 or 360)
        step = min(math.sqrt(8 * _ARC_ERROR / max(first, last, 1)), 0.2)
        count = min(math.ceil(math.radians(abs(sweep)) / step), 720) + 1
        angles = bearings[0] + np.linspace(0, sweep, count)
        half_step = math.radians(sweep) / (count - 1) / 2
        radii = np.linspace(first, last, count)
        lon, lat = (np.full(count, value) for value in self._around())
        inner = np.column_stack(_ellipsoid().fwd(lon, lat, angles, radii)[:2])
        outer = _ellipsoid().fwd(lon, lat, angles, radii / math.cos(half_step))[:2]
        self._bulges.append((len(self._stretches), self._turn, np.column_stack(outer)))
        self._stretches.append(inner)

    def finish(self, found: MapFile) -> None:
        feature = self._feature
        if self.is_terrain:
            found.report.skip(feature.place, "terrain drawn for a map")
            return
        if self._airway and self._width is None:
            feature.fault = feature.fault or "an airway needs its width, as V W="
        if feature.name:
            feature.place += f" ({checks.quoted(feature.name)})"
        half_width = self._width and self._width / 2
        if self._airway:
            feature.add(Shape.LINE, [np.array(self._airway)], half_width, self._heights)
        if self._stretches:
            feature.add(Shape.AREA, [self._outline()], None, self._heights)
        found.add(feature)

    def _outline(self) -> Floats:
        """An arc's chords cut inside its circle. Where the zone lies there, they are moved out."""
        corners = np.concatenate(self._stretches)
        if self._bulges:
            east, north = np.unwrap(corners[:, 0], period=360), corners[:, 1]
            is_clockwise = float(np.sum(east * (np.roll(north, -1) - np.roll(north, 1)))) < 0
            for index, turn, outer in self._bulges:
                if (turn > 0) == is_clockwise:
                    self._stretches[index] = outer
            return np.concatenate(self._stretches)
        return corners
