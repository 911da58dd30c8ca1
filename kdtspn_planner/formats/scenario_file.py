"""The scenario as a document: what a YAML or JSON file holds, and what a ROS message is read as."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from kdtspn_planner.formats.disk import decode, read_bytes, write_atomically
from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.flight_keys import TerrainFile, read_flight_keys
from kdtspn_planner.formats.parsers import parse_json, parse_yaml
from kdtspn_planner.formats.quantities import (
    checked_lat_lon,
    to_degrees,
    to_metres,
    to_number,
    to_switch,
    to_whole,
)
from kdtspn_planner.formats.terrain_files import add_terrain
from kdtspn_planner.formats.terrain_record import terrain_to_dict
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import (
    ZONE_LIMITS,
    Base,
    Origin,
    Point,
    Pose,
    Region,
    Zone,
    pass_keys,
    zone_limits,
)
from kdtspn_planner.model.procedures import Airfield, Separation
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Vehicle
from kdtspn_planner.model.wind import Wind

NEWEST_FORMAT = 2

_POSITION = ("x", "y", "lat", "lon")
_REGION = ("name", *_POSITION, "radius", "polygon")
_PASS_NUMBERS = ("swath", "run_in", "heading", "priority")
_TARGET = (*_REGION, *_PASS_NUMBERS, "line", "vehicles", "allow_gaps", "covered")
_VEHICLE_NUMBERS = (
    "rho",
    "speed",
    "max_bank_deg",
    "wind_speed",
    "max_length",
    "altitude",
    "max_time",
    "climb_rate",
    "sink_rate",
)
_SCENARIO_NUMBERS = (
    *_VEHICLE_NUMBERS,
    "altitude_step",
    "min_separation",
    "visit_margin",
    "clearance",
    "min_height",
    "max_height",
)
_SCENARIO = ("format", *(field.name for field in fields(Scenario) if field.init), "$schema")


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON scenario file."""
    with within(str(path)):
        document = parse_document(decode(read_bytes(Path(path)), []), Path(path))
        return make_scenario(read_arguments(document, folder=Path(path).parent))


def save_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write a scenario in local metres: as JSON if the name ends in .json, else as YAML.

    Its terrain is named by its file while that exists, and is otherwise written in full.
    """
    document = {"format": format_of(scenario)} | scenario_to_dict(scenario, Path(path).parent)
    if Path(path).suffix.lower() == ".json":
        text = json.dumps(document, indent=1) + "\n"
    else:
        text = yaml.safe_dump(
            document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
        )
    write_atomically(Path(path), text)


def parse_document(text: str, path: Path, most_nodes: int = limits.MAX_NODES) -> Any:
    suffix = path.suffix.lower()
    is_json = suffix in (".json", ".geojson", ".plan") or (
        suffix not in (".yaml", ".yml") and text.lstrip()[0] in "{["
    )
    return parse_json(text, most_nodes) if is_json else parse_yaml(text)


def format_of(scenario: Scenario) -> int:
    """The oldest that can hold it, so that older releases read what they can."""
    return 2 if scenario.flight_keys or scenario.pass_keys else 1


def check_format(document: Fields) -> None:
    version = to_whole("format", document.get("format", 1))
    if not 1 <= version <= NEWEST_FORMAT:
        raise InvalidInputError(
            f"format {version} is not known to this version, which reads formats 1 to "
            f"{NEWEST_FORMAT}; upgrade"
        )


def scenario_from_dict(document: Mapping[str, Any]) -> Scenario:
    """Make a scenario from the keys of the scenario file; places may be given as lat and lon.

    A terrain file is looked for from the working directory.
    """
    return make_scenario(read_arguments(document, folder=Path()))


def make_scenario(arguments: dict[str, Any]) -> Scenario:
    if "vehicles" not in arguments:
        raise InvalidInputError("vehicles is missing")
    if isinstance(terrain := arguments.get("terrain"), TerrainFile):
        flat = {key: value for key, value in arguments.items() if key != "terrain"}
        return add_terrain(Scenario(**flat), terrain.path, terrain.unit)
    return Scenario(**arguments)


def read_arguments(
    mapping: object, default_origin: Origin | None = None, *, folder: Path | None
) -> dict[str, Any]:
    """The arguments for `make_scenario` that the document gives; flags may supply the rest.

    A terrain file is looked for from `folder`. With none, the document may not name one.
    """
    check_format(Fields(mapping))
    document = Fields(mapping, _SCENARIO)
    if "regions" not in document.names:  # an empty list may be written as nothing
        raise InvalidInputError("regions is missing")
    places = _Places(document.one("origin", _origin))
    arguments = document.numbers(*_SCENARIO_NUMBERS)
    arguments["base"] = document.one("base", places.base)
    if isinstance(document.get("vehicles"), list | tuple):
        arguments["vehicles"] = document.each("vehicles", places.vehicle, limits.MAX_VEHICLES)
    elif "vehicles" in document:
        arguments["vehicles"] = to_whole("vehicles", document["vehicles"])
    if arguments["base"] is None:
        places.origin = places.origin or default_origin
    arguments["regions"] = document.each("regions", places.target, limits.MAX_REGIONS)
    arguments["no_fly"] = document.each("no_fly", places.zone, limits.MAX_REGIONS)
    arguments["geofence"] = document.one("geofence", places.region)
    if "frame_id" in document:
        arguments["frame_id"] = document.text("frame_id")
    return arguments | read_flight_keys(document, folder) | {"origin": places.origin}


def read_additions(mapping: object, origin: Origin | None) -> tuple[list[Region], list[Region]]:
    """The regions and the zones of a document that has nothing else."""
    document, places = Fields(mapping, ("regions", "no_fly")), _Places(origin)
    return (
        document.each("regions", places.target, limits.MAX_REGIONS),
        document.each("no_fly", places.zone, limits.MAX_REGIONS),
    )


def _lat_lon(place: Fields) -> Point:
    return checked_lat_lon(
        to_degrees("lat", place["lat"], "NS"), to_degrees("lon", place["lon"], "EW")
    )


def _origin(mapping: object) -> Origin:
    origin = Fields(mapping, ("lat", "lon", "alt"))
    return Origin(*_lat_lon(origin), **origin.numbers("alt"))


class _Places:
    """Reads places into local metres. With no origin, the first base in lat and lon becomes it."""

    def __init__(self, origin: Origin | None) -> None:
        self.origin = origin
        self._plane: LocalPlane | None = None
        self._is_base = False

    def position(self, place: Fields) -> Point:
        if "lat" not in place and "lon" not in place:
            return place.number("x"), place.number("y")
        if "x" in place or "y" in place:
            raise InvalidInputError("give x and y, or lat and lon, not both")
        lat, lon = _lat_lon(place)
        if self.origin is None:
            if not self._is_base:
                raise InvalidInputError(
                    "lat and lon need an origin, or a base given in lat and lon"
                )
            self.origin = Origin(lat, lon)
        self._plane = self._plane or LocalPlane(self.origin)
        x, y = self._plane.to_local([lat, lon])[0].tolist()
        if (away := np.hypot(x, y)) > MAX_RANGE:
            raise InvalidInputError(
                f"is {away / 1000:.0f} km from the origin, and the limit is "
                f"{MAX_RANGE / 1000:.0f} km; "
                "are lat and lon swapped?"
            )
        return x, y

    def _corner(self, corner: object) -> Point:
        if isinstance(corner, Mapping):
            return self.position(Fields(corner, _POSITION))
        if not isinstance(corner, list | tuple) or len(corner) != 2:
            raise InvalidInputError(f"must be [x, y] or {{lat, lon}}, not {checks.quoted(corner)}")
        return to_number("x", corner[0]), to_number("y", corner[1])

    def _shape(self, place: Fields) -> dict[str, Any]:
        shape = {"name": place.text("name")} | place.numbers("radius")
        if "line" in place:
            if any(key in place for key in (*_POSITION, "polygon")):
                raise InvalidInputError("give a centre, a polygon or a line, not two of them")
            if not (points := self._line(place["line"])):
                raise InvalidInputError("line needs at least 2 different points")
            return shape | {"line": points}
        if "polygon" not in place:
            return shape | dict(zip("xy", self.position(place), strict=True))
        if any(key in place for key in _POSITION):
            raise InvalidInputError("give a centre or a polygon, not both")
        if not (corners := place.each("polygon", self._corner, limits.MAX_CORNERS)):
            raise InvalidInputError("polygon needs at least 3 different corners")
        return shape | {"polygon": corners}

    def region(self, mapping: object) -> Region:
        return Region(**self._shape(Fields(mapping, _REGION)))

    def _line(self, points: object) -> list[Point]:
        return Fields({"line": points}).each("line", self._corner, limits.MAX_CORNERS)

    def target(self, mapping: object) -> Region:
        place = Fields(mapping, _TARGET)
        keys = place.numbers(*_PASS_NUMBERS)
        if "vehicles" in place.names:
            names = place.get("vehicles", ())
            names = names if isinstance(names, list | tuple) else [names]
            if not names:
                raise InvalidInputError("vehicles is empty; name at least one, or remove it")
            keys["vehicles"] = [checks.text("a name in vehicles", name) for name in names]
        if "allow_gaps" in place:
            keys["allow_gaps"] = to_switch("allow_gaps", place["allow_gaps"])
        if "covered" in place:
            keys["covered"] = place.each("covered", self._line, limits.MAX_REGIONS)
        return Region(**self._shape(place), **keys)

    def zone(self, mapping: object) -> Region:
        place = Fields(mapping, (*_REGION, *ZONE_LIMITS))
        heights = {key: to_metres(key, place[key]) for key in ZONE_LIMITS if key in place}
        shape = self._shape(place)
        shape.update(heights)
        return Zone(**shape) if heights else Region(**shape)

    def base(self, mapping: object) -> Base:
        place = Fields(mapping, (*_REGION, "heading"))
        self._is_base = True
        shape = self._shape(place)
        self._is_base = False
        return Base(**shape, **place.numbers("heading"))

    def _start(self, mapping: object) -> dict[str, Any]:
        place = Fields(mapping, (*_POSITION, "heading", "altitude", "straight"))
        is_free = "heading" not in place.names  # one that is left blank is a mistake
        return {
            "start": Pose(*self.position(place), 0.0 if is_free else place.number("heading")),
            "any_heading": is_free,
            "start_straight": place.numbers("straight").get("straight", 0.0),
            "start_altitude": place.numbers("altitude").get("altitude"),
        }

    def vehicle(self, mapping: object) -> Vehicle:
        vehicle = Fields(mapping, ("name", *_VEHICLE_NUMBERS, "base", "start"))
        return Vehicle(
            name=vehicle.text("name"),
            base=vehicle.one("base", self.base),
            **vehicle.one("start", self._start) or {},
            **vehicle.numbers(*_VEHICLE_NUMBERS),
        )


def scenario_to_dict(scenario: Scenario, folder: Path | None = None) -> dict[str, Any]:
    """Without the fields that are at their defaults. With `folder`, the terrain may be a path."""
    document = _given(scenario)
    if (terrain := scenario.terrain) and folder is not None and os.path.exists(terrain.file):
        file = os.path.relpath(terrain.file, folder.resolve())
        document["terrain"] = {"file": file, "unit": terrain.unit} if terrain.unit else file
    elif terrain:
        document["terrain"] = terrain_to_dict(terrain)
    for key in ("regions", "no_fly", "terrain"):  # last, since they are long
        if key in document:
            document[key] = document.pop(key)
    return document


def _given(owner: Scenario | Vehicle) -> dict[str, Any]:
    values = ((field, getattr(owner, field.name)) for field in fields(owner) if field.init)
    return {field.name: _plain(value) for field, value in values if value != field.default}


def _plain(value: object) -> Any:
    if isinstance(value, Region):
        place: dict[str, Any] = {"name": value.name} if value.name else {}
        if value.polygon:
            place["polygon"] = [list(corner) for corner in value.polygon]
        elif not value.line:
            place |= {"x": value.x, "y": value.y, "radius": value.radius}
        if isinstance(value, Base) and value.heading is not None:
            place["heading"] = value.heading
        return place | zone_limits(value) | {k: _plain(getattr(value, k)) for k in pass_keys(value)}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Vehicle):
        vehicle = _given(value)
        if "start_altitude" in vehicle:
            vehicle["start"]["altitude"] = vehicle.pop("start_altitude")
        if "start_straight" in vehicle:
            vehicle["start"]["straight"] = vehicle.pop("start_straight")
        if vehicle.pop("any_heading", False):
            del vehicle["start"]["heading"]
        return vehicle
    if isinstance(value, Pose | Origin | Wind | Airfield | Separation):
        return asdict(value)
    return value
