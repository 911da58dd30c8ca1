"""Autopilot missions: QGroundControl's .plan, and QGC WPL 110."""

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.maps.features import Feature, Kind, MapFile, Shape
from kdtspn_planner.formats.mavlink import GLOBAL_FRAMES, TAKEOFFS_AND_LANDINGS, VISITS, MavCommand
from kdtspn_planner.formats.values import to_number, to_whole
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Point


class _Items:
    """Takes a mission's items in order, and keeps those that are places to visit."""

    def __init__(self, found: MapFile) -> None:
        self._found = found
        self._is_landing = False

    def add(self, name: str, command: int, frame: int, point: Point) -> None:
        self._is_landing |= command == MavCommand.DO_LAND_START
        if command in TAKEOFFS_AND_LANDINGS or self._is_landing:
            self._found.skip(name, "part of the takeoff or landing")
            self._is_landing &= command != MavCommand.LAND
        elif command not in VISITS:
            self._found.skip(name, "a command that is no place to visit")
        elif frame not in GLOBAL_FRAMES:
            self._found.skip(name, "not in latitude and longitude")
        elif point == (0, 0):
            self._found.skip(name, "at 0,0, which means no place")
        else:
            self._found.add(Feature(name, Shape.POINT, [point], kind=Kind.REGION, place=name))


def _add_home(found: MapFile, point: Point, altitude: float) -> None:
    if point != (0, 0):
        found.add(Feature("", Shape.POINT, [point], kind=Kind.BASE, place="home"))
        found.home_altitude = altitude


def read_wpl(text: str, found: MapFile) -> None:
    items = _Items(found)
    for number, line in enumerate(text.split("\n"), 1):
        row = line.partition("#")[0].replace(";", " ").split()
        if not row or row[0].upper() == "QGC":
            continue
        row = row if len(row) > 1 else row[0].split(",")
        with within(f"line {number}"):
            if len(row) != 12:
                raise InvalidInputError(f"a mission item has 12 values, not {len(row)}")
            index, frame, command = (
                to_whole("an index, frame or command", row[i]) for i in (0, 2, 3)
            )
            has_place = index == 0 or command in VISITS
            lat, lon, alt = (
                to_number("a coordinate", v.replace(",", "."))
                if has_place and v.lower() != "nan"
                else 0.0
                for v in row[8:11]
            )
        if index == 0:
            _add_home(found, (lon, lat), alt if frame in (0, 5) else 0.0)
        else:
            items.add(f"item {index}", command, frame, (lon, lat))


def read_qgc_plan(document: Fields, found: MapFile) -> None:
    mission = Fields(document.get("mission", {}))
    if home := mission.each(
        "plannedhomeposition", lambda value: to_number("a coordinate", value or 0)
    ):
        _add_home(found, _lat_lon(home), sum(home[2:3]))
    items = _Items(found)
    for index, item in enumerate(mission.each("items", Fields), 1):
        with within(f"item {index}"):
            _read_item(item, f"item {index}", items, found)
    with within("geoFence"):
        _read_fence(Fields(document.get("geofence", {})), found)
    for index, _ in enumerate(Fields(document.get("rallypoints", {})).each("points", _lat_lon), 1):
        found.skip(f"rally point {index}", "not a place to visit")


def _lat_lon(value: object) -> Point:
    if not isinstance(value, list) or len(value) < 2:
        raise InvalidInputError(f"a position must be [lat, lon], not {quoted(value)}")
    return to_number("longitude", value[1] or 0), to_number("latitude", value[0] or 0)


def _read_item(item: Fields, name: str, items: _Items, found: MapFile) -> None:
    if "command" in item:
        # Files from before 2018 keep the position apart from the first four parameters.
        point = _lat_lon(item.get("coordinate") or item.each("params", lambda value: value)[4:])
        items.add(
            name, to_whole("command", item["command"]), to_whole("frame", item["frame"]), point
        )
    elif parts := Fields(item.get("transectstylecomplexitem", {})).each("items", Fields):
        found.notes.append(
            f"{name} is a survey: its waypoints become targets, and its legs are not kept"
        )
        for index, part in enumerate(parts, 1):
            _read_item(part, f"{name}.{index}", items, found)
    elif "polygon" in item:
        found.add(
            Feature(name, Shape.AREA, item.each("polygon", _lat_lon), kind=Kind.REGION, place=name)
        )
    else:
        found.skip(
            name, f"a {quoted(item.text('complexitemtype'))} pattern, with no place to visit"
        )


def _read_fence(fence: Fields, found: MapFile) -> None:
    def kind_of(part: Fields) -> Kind:
        if not isinstance(part["inclusion"], bool):
            raise InvalidInputError(
                f"inclusion must be true or false, not {quoted(part['inclusion'])}"
            )
        return Kind.GEOFENCE if part["inclusion"] else Kind.NO_FLY

    if corners := fence.each("polygon", _lat_lon):  # version 1 has a single fence
        found.add(Feature("fence", Shape.AREA, corners, kind=Kind.GEOFENCE, place="fence"))
    for index, part in enumerate(fence.each("polygons", Fields), 1):
        name = f"fence polygon {index}"
        found.add(
            Feature(
                name, Shape.AREA, part.each("polygon", _lat_lon), kind=kind_of(part), place=name
            )
        )
    for index, part in enumerate(fence.each("circles", Fields), 1):
        name, circle = f"fence circle {index}", Fields(part["circle"])
        found.add(
            Feature(
                name,
                Shape.POINT,
                [_lat_lon(circle["center"])],
                [],
                circle.number("radius"),
                kind_of(part),
                name,
            )
        )
