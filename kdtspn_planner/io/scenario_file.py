"""The scenario as a document: what a YAML or JSON file holds, and what a ROS message is read as."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from kdtspn_planner.io.disk import decode, read_bytes, write_atomically
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.flight_keys import TerrainFile, read_flight_keys
from kdtspn_planner.io.instances import instance_document
from kdtspn_planner.io.parsers import parse_json, parse_yaml
from kdtspn_planner.io.place_keys import VEHICLE_NUMBERS, PlaceReader, read_camera, read_origin
from kdtspn_planner.io.quantities import (
    to_whole,
)
from kdtspn_planner.io.terrain_files import add_terrain
from kdtspn_planner.io.terrain_record import terrain_to_dict
from kdtspn_planner.model import limits
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.photography import derived_keys, middle_height
from kdtspn_planner.model.places import (
    SURVEY_KEYS,
    TIME_KEYS,
    Base,
    Origin,
    Pose,
    Region,
    pass_keys,
    zone_limits,
)
from kdtspn_planner.model.procedures import HOVER_KEYS, Airfield, Separation
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Vehicle
from kdtspn_planner.model.wind import Wind

NEWEST_FORMAT = 3
_NEW_IN_FORMAT_3 = {
    "max_roll_rate_deg",
    "camera",
    "vertical",
    "radio_range",
    "rally_points",
    *TIME_KEYS,
    *SURVEY_KEYS,
}

_SCENARIO_NUMBERS = (
    *VEHICLE_NUMBERS,
    "altitude_step",
    "min_separation",
    "visit_margin",
    "bank_margin_deg",
    "time_margin",
    "clearance",
    "min_height",
    "max_height",
    "radio_range",
)
_SCENARIO = ("format", *(field.name for field in fields(Scenario) if field.init), "$schema")


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a YAML or JSON scenario file, or a TSPLIB or close-enough TSP instance."""
    with within(str(path)):
        text, file = decode(read_bytes(Path(path)), []), Path(path)
        document = instance_document(text, file.suffix.lower(), []) or parse_document(text, file)
        return make_scenario(read_arguments(document, folder=Path(path).parent))


def save_scenario(scenario: Scenario, path: str | PathLike[str]) -> None:
    """Write a scenario in local metres: as JSON if the name ends in .json, else as YAML.

    Its terrain is named by its file while that exists, and is otherwise written in full.
    """
    document: dict[str, Any] = {"format": format_of(scenario)}
    document |= scenario_to_dict(scenario, Path(path).parent)
    # What follows from the rest is left out, since it would go stale in an edit.
    for region, keys in zip(scenario.regions, document["regions"], strict=True):
        for key in derived_keys(region, scenario.fleet):
            del keys[key]
    if scenario.has_heights and scenario.altitude == middle_height(scenario.regions):
        del document["altitude"]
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
    if scenario.time_margin or not _NEW_IN_FORMAT_3.isdisjoint(scenario.flight_keys):
        return 3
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
    places = PlaceReader(document.one("origin", read_origin))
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
    arguments["rally_points"] = document.each("rally_points", places.rally_point)
    arguments["camera"] = document.one("camera", read_camera)
    arguments["geofence"] = document.one("geofence", places.region)
    if "frame_id" in document:
        arguments["frame_id"] = document.text("frame_id")
    return arguments | read_flight_keys(document, folder) | {"origin": places.origin}


def read_additions(mapping: object, origin: Origin | None) -> tuple[list[Region], list[Region]]:
    """The regions and the zones of a document that has nothing else."""
    document, places = Fields(mapping, ("regions", "no_fly")), PlaceReader(origin)
    return (
        document.each("regions", places.target, limits.MAX_REGIONS),
        document.each("no_fly", places.zone, limits.MAX_REGIONS),
    )


def scenario_to_dict(scenario: Scenario, folder: Path | None = None) -> dict[str, Any]:
    """Returns the scenario's fields, less defaults. With `folder`, the terrain may be a path."""
    document = _given(scenario)
    for point in document.get("rally_points", ()):
        del point["radius"]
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
        for key in ("altitude", "straight", "curvature"):
            if f"start_{key}" in vehicle:
                vehicle["start"][key] = vehicle.pop(f"start_{key}")
        if vehicle.pop("any_heading", False):
            del vehicle["start"]["heading"]
        return vehicle
    if isinstance(value, Airfield) and value.vertical is None:
        return {key: one for key, one in asdict(value).items() if key not in HOVER_KEYS}
    if isinstance(value, Camera | Pose | Origin | Wind | Airfield | Separation):
        return asdict(value)
    return value
