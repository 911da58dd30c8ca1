"""ArduPilot's fences: as mission items, and as the .fen and .poly files of its ground stations."""

import re

from kdtspn_planner.io.maps.features import Kind, MapFile, Shape, simple_feature
from kdtspn_planner.io.mavlink import GLOBAL_FRAMES, MavCommand
from kdtspn_planner.io.quantities import to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Point

FENCE_COMMANDS = range(MavCommand.FENCE_RETURN_POINT, MavCommand.FENCE_EXCLUSION_CIRCLE + 1)
_INCLUSIONS = (MavCommand.FENCE_INCLUSION_CORNER, MavCommand.FENCE_INCLUSION_CIRCLE)
_CIRCLES = (MavCommand.FENCE_INCLUSION_CIRCLE, MavCommand.FENCE_EXCLUSION_CIRCLE)
_SAVED_BY = re.compile(r"\s*# ?saved by (?:APM|Mission) Planner", re.IGNORECASE)
_RETURN_POINT = "the fence's return point"


class FenceItems:
    """Gathers fence items into polygons; each item says how many corners its polygon has."""

    def __init__(self, found: MapFile) -> None:
        self._found = found
        self._corners: list[Point] = []
        self._run = 0, 0.0  # its command and count
        self._name = ""

    def add(self, name: str, command: int, frame: int, point: Point, size: float) -> None:
        if self._corners and (command, size) != self._run:
            self.finish()
        kind = Kind.GEOFENCE if command in _INCLUSIONS else Kind.NO_FLY
        if command == MavCommand.FENCE_RETURN_POINT:
            self._found.report.skip(name, _RETURN_POINT)
        elif frame not in GLOBAL_FRAMES or point == (0, 0):
            raise InvalidInputError("a fence's item must be in latitude and longitude")
        elif command in _CIRCLES:
            radius = checks.positive("the circle's radius", size)
            self._found.add(simple_feature(f"fence {name}", kind, Shape.POINT, [point], radius))
        else:
            self._name = self._name if self._corners else f"fence {name}"
            self._corners.append(point)
            self._run = command, size
            if len(self._corners) == size:
                self._found.add(simple_feature(self._name, kind, Shape.AREA, self._corners))
                self._corners = []

    def finish(self) -> None:
        if self._corners:
            raise InvalidInputError(
                f"the polygon from {self._name} has {len(self._corners)} corners, but says that "
                f"it has {self._run[1]:g}"
            )


def is_corner_list(text: str, suffix: str) -> bool:
    return suffix in (".fen", ".poly") or bool(_SAVED_BY.match(text))


def read_corner_list(text: str, suffix: str, found: MapFile) -> None:
    """A .fen is a .poly with a return point before its corners. Both repeat the first corner."""
    points = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.partition("#")[0].strip()
        values = re.split(r"\s*;\s*|,?\s+" if re.search(r"[\s;]", line) else ",", line)
        if any(values):
            with within(f"line {number}"):
                points.append(_corner([value for value in values if value]))
    has_return = len(points) > 4 and points[1] == points[-1] != points[0]
    if suffix == ".fen" and not has_return:
        raise InvalidInputError(
            "a .fen file has a return point, then its corners, and then the first corner again; "
            "name a plain outline .poly"
        )
    if has_return:
        found.report.skip("the first point", _RETURN_POINT)
    name, kind = ("fence", Kind.GEOFENCE) if has_return else ("polygon", None)
    found.add(simple_feature(name, kind, Shape.AREA, points[has_return:]))


def _corner(values: list[str]) -> Point:
    if len(values) != 2:
        raise InvalidInputError(
            "ArduPilot's .fen and .poly files have a latitude and a longitude on each line, not "
            f"{checks.quoted(' '.join(values))}"
        )
    lat, lon = (to_number("a coordinate", value.replace(",", ".")) for value in values)
    return lon, lat
