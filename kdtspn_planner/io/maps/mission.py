"""Autopilot missions: QGroundControl's .plan, and QGC WPL 110."""

from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.features import Kind, MapFile, Pattern, Shape, simple_feature
from kdtspn_planner.io.maps.fences import FENCE_COMMANDS, FenceItems
from kdtspn_planner.io.maps.qgc_camera import survey_keys
from kdtspn_planner.io.mavlink import (
    GLOBAL_FRAMES,
    LANDINGS,
    TAKEOFFS_AND_LANDINGS,
    VISITS,
    MavCommand,
    MavFrame,
)
from kdtspn_planner.io.quantities import to_number, to_whole
from kdtspn_planner.model import checks
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Point


class _Items:
    """Takes a mission's items in order, and keeps those that are places to visit."""

    def __init__(self, found: MapFile) -> None:
        self._found = found
        self._is_landing = False
        self.fence = FenceItems(found)
        found.has_autopilot_fences = True

    def add(self, name: str, command: int, frame: int, point: Point, first: object) -> None:
        """Reads one mission item; `first` is its first parameter."""
        skip = self._found.report.skip
        self._is_landing |= command == MavCommand.DO_LAND_START
        if command in FENCE_COMMANDS:
            self.fence.add(name, command, frame, point, to_number("its first parameter", first))
        elif command in TAKEOFFS_AND_LANDINGS or self._is_landing:
            skip(name, "part of the takeoff or landing")
            self._is_landing &= command not in LANDINGS
        elif command not in VISITS:
            skip(name, "a command that is no place to visit")
        elif frame not in GLOBAL_FRAMES:
            skip(name, "not in latitude and longitude")
        elif point == (0, 0):
            skip(name, "at 0,0, which means no place")
        else:
            self._found.add(simple_feature(name, Kind.REGION, Shape.POINT, [point]))


def _add_home(found: MapFile, name: str, point: Point, altitude: float) -> None:
    if point != (0, 0):
        found.add(simple_feature(name, Kind.BASE, Shape.POINT, [point]))
        found.home_altitude = altitude


def read_wpl(text: str, found: MapFile) -> None:
    items = _Items(found)
    for number, line in enumerate(text.split("\n"), 1):
        row = line.partition("#")[0].replace(";", " ").split()
        if row and row[0].upper() != "QGC":
            with within(f"line {number}"):
                _read_row(row if len(row) > 1 else row[0].split(","), items, found)
    items.fence.finish()


def _read_row(row: list[str], items: _Items, found: MapFile) -> None:
    if len(row) != 12:
        raise InvalidInputError(f"a mission item has 12 values, not {len(row)}")
    row = [value.replace(",", ".") for value in row]
    index, frame, command = (to_whole("an index, frame or command", row[i]) for i in (0, 2, 3))
    has_place = index == 0 or command in VISITS or command in FENCE_COMMANDS
    lat, lon, alt = (
        to_number("a coordinate", value) if has_place and value.lower() != "nan" else 0.0
        for value in row[8:11]
    )
    if index != 0 or command in FENCE_COMMANDS:
        items.add(f"item {index}", command, frame, (lon, lat), row[4])
        return
    is_above_sea = frame in (MavFrame.GLOBAL, MavFrame.GLOBAL_INT)
    _add_home(found, "item 0", (lon, lat), alt if is_above_sea else 0.0)
    if not is_above_sea and (lat or lon):
        found.report.notes.append("item 0 is taken as home, as the format says, not as a target")


def read_qgc_plan(document: Fields, found: MapFile) -> None:
    mission = Fields(document.get("mission", {}))
    if home := mission.each(
        "plannedhomeposition", lambda value: to_number("a coordinate", value or 0)
    ):
        _add_home(found, "home", _lat_lon(home), sum(home[2:3]))
    items = _Items(found)
    for index, item in enumerate(mission.each("items", Fields), 1):
        with within(f"item {index}"):
            _read_item(item, f"item {index}", items, found)
    items.fence.finish()
    with within("geoFence"):
        _read_fence(Fields(document.get("geofence", {})), found)
    for index, _ in enumerate(Fields(document.get("rallypoints", {})).each("points", _lat_lon), 1):
        found.report.skip(f"rally point {index}", "not a place to visit")


def _lat_lon(value: object) -> Point:
    if not isinstance(value, list) or len(value) < 2:
        raise InvalidInputError(f"a position must be [lat, lon], not {quoted(value)}")
    return to_number("longitude", value[1] or 0), to_number("latitude", value[0] or 0)


def _read_item(item: Fields, name: str, items: _Items, found: MapFile) -> None:
    if "command" in item:
        # Files from before 2018 keep the position apart from the first four parameters.
        params = item.each("params", lambda value: value)
        command, frame = (to_whole(key, item[key]) for key in ("command", "frame"))
        point = _lat_lon(item.get("coordinate") or params[4:])
        items.add(name, command, frame, point, params[0] if params else None)
    elif found.hints.reads_patterns and "transectstylecomplexitem" in item:
        _read_pattern(item, name, found)
    elif parts := Fields(item.get("transectstylecomplexitem", {})).each("items", Fields):
        found.report.notes.append(
            f"{name} is a survey: its waypoints become targets, and its legs are not kept; "
            "--surveys plans its area afresh"
        )
        for index, part in enumerate(parts, 1):
            _read_item(part, f"{name}.{index}", items, found)
    elif "polygon" in item:
        found.add(simple_feature(name, Kind.REGION, Shape.AREA, item.each("polygon", _lat_lon)))
    else:
        found.report.skip(
            name, f"a {quoted(item.text('complexitemtype'))} pattern, with no place to visit"
        )


def _read_pattern(item: Fields, name: str, found: MapFile) -> None:
    transects, is_corridor = Fields(item["transectstylecomplexitem"]), "polyline" in item
    calculation = Fields(transects.get("cameracalc", {}))
    keys = survey_keys(calculation, name, is_corridor, found)
    if transects.get("refly90degrees") is True and not is_corridor:
        keys["cross_grid"] = True
    points = item.each("polyline" if is_corridor else "polygon", _lat_lon)
    feature = simple_feature(name, Kind.REGION, Shape.LINE if is_corridor else Shape.AREA, points)
    feature.pattern = Pattern(
        calculation.numbers("adjustedfootprintside").get("adjustedfootprintside"),
        None if is_corridor else transects.numbers("turnarounddistance").get("turnarounddistance"),
        checks.number("CorridorWidth", item.number("corridorwidth"), 0) if is_corridor else None,
        keys,
    )
    found.add(feature)


def _read_fence(fence: Fields, found: MapFile) -> None:
    def kind_of(part: Fields) -> Kind:
        if not isinstance(part["inclusion"], bool):
            raise InvalidInputError(
                f"inclusion must be true or false, not {quoted(part['inclusion'])}"
            )
        return Kind.GEOFENCE if part["inclusion"] else Kind.NO_FLY

    if corners := fence.each("polygon", _lat_lon):  # version 1 has a single fence
        found.add(simple_feature("fence", Kind.GEOFENCE, Shape.AREA, corners))
    for index, part in enumerate(fence.each("polygons", Fields), 1):
        corners = part.each("polygon", _lat_lon)
        found.add(simple_feature(f"fence polygon {index}", kind_of(part), Shape.AREA, corners))
    for index, part in enumerate(fence.each("circles", Fields), 1):
        name, circle = f"fence circle {index}", Fields(part["circle"])
        centre, radius = _lat_lon(circle["center"]), circle.number("radius")
        found.add(simple_feature(name, kind_of(part), Shape.POINT, [centre], radius))
