"""One scenario from a file of any kind, files of zones, and flags."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.files import decode, read_bytes
from kdtspn_planner.formats.flight_keys import TerrainFile
from kdtspn_planner.formats.maps.features import Hints, Kind, MapFile
from kdtspn_planner.formats.maps.geojson import read_geojson
from kdtspn_planner.formats.maps.gpx import read_gpx
from kdtspn_planner.formats.maps.kml import read_kml, unpack_kmz
from kdtspn_planner.formats.maps.mission import read_qgc_plan, read_wpl
from kdtspn_planner.formats.maps.places import Places, region_of
from kdtspn_planner.formats.maps.projection import LOCAL, convert_to_degrees
from kdtspn_planner.formats.maps.table import read_table
from kdtspn_planner.formats.scenario_file import make_scenario, parse_document, read_arguments
from kdtspn_planner.formats.trees import parse_xml
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.geometry.outlines import polygons_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Base, Origin, Point
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Vehicle

_SCENARIO_KEY = re.compile(r"^(?:regions|vehicles|base|rho) *:", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Overrides:
    """What the flags say. `numbers` are scenario fields, which also replace each vehicle's own."""

    base: Point | None = None  # latitude and longitude
    base_heading: float | None = None
    vehicles: int | None = None
    numbers: dict[str, float] = field(default_factory=dict)
    flight_keys: dict[str, Any] = field(default_factory=dict)  # wind, airfield, terrain, separation
    terrain_unit: str | None = None
    no_fly: tuple[Path, ...] = ()
    hints: Hints = field(default_factory=Hints)
    zone_hints: Hints = field(default_factory=Hints)


def import_scenario(path: Path, overrides: Overrides, notes: list[str]) -> Scenario:
    """`notes` gains a line for each thing that was skipped or changed, even if this then fails."""
    fences: list[Geometry] = []
    with within(str(path)):
        found = MapFile()
        document = _read(path, found, overrides.hints, holds_zones=False)
        if document is None:
            arguments = _map_arguments(path, found, overrides, fences, notes)
        else:
            arguments = _scenario_arguments(document, overrides, path.parent)
            _report(path, found, notes)
    for zone_path in overrides.no_fly:
        with within(str(zone_path)):
            _add_zones(zone_path, overrides.zone_hints, arguments, fences, notes)
    with within(str(path)):
        _merge_fences(arguments, fences)
        _override_fleet(arguments, overrides)
        arguments |= overrides.flight_keys
        if overrides.terrain_unit is not None:
            if not isinstance(arguments.get("terrain"), TerrainFile):
                raise InvalidInputError("--terrain-unit needs a terrain file; add --terrain")
            arguments["terrain"] = replace(arguments["terrain"], unit=overrides.terrain_unit)
        return make_scenario(arguments)


def _read(path: Path, found: MapFile, hints: Hints, holds_zones: bool) -> Any:
    """Fill `found` from a map file, or return the document of a scenario. The content decides."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        data = unpack_kmz(data, found)
    text = decode(data, found.notes, hints.encoding)
    start, suffix = text.lstrip()[:20].upper(), path.suffix.lower()
    if start.startswith("QGC WPL"):
        read_wpl(text, found)
    elif suffix in (".kml", ".kmz", ".gpx") or (start.startswith("<") and suffix != ".csv"):
        root = parse_xml(text)
        if root.tag == "gpx":
            read_gpx(root, found, routes_are_lines=holds_zones)
        else:
            read_kml(root, found)
    elif (
        suffix in (".yaml", ".yml", ".json", ".geojson", ".plan")
        or start[0] == "{"
        or _SCENARIO_KEY.search(text)
    ):
        document = parse_document(text, path)
        top = Fields(document)
        if "filetype" in top:
            read_qgc_plan(top, found)
        elif "type" in top and "regions" not in top:
            read_geojson(top, found)
        else:
            return top["scenario"] if "tours" in top else document
    else:
        read_table(text, found, hints.columns)
    return None


def _report(path: Path, found: MapFile, notes: list[str]) -> None:
    notes += [f"{path}: {note}" for note in found.notes[:20]]
    if len(found.notes) > 20:
        notes.append(f"{path}: and {len(found.notes) - 20} more notes like these")
    for reason, things in found.skipped.items():
        more = f" and {len(things) - 5} more" if len(things) > 5 else ""
        notes.append(f"{path}: skipped {', '.join(map(quoted, things[:5]))}{more}: {reason}")


def _is_local(found: MapFile, hints: Hints) -> bool:
    return found.has_unnamed_axes and (hints.crs or "").lower() == LOCAL


def _map_arguments(
    path: Path, found: MapFile, overrides: Overrides, fences: list[Geometry], notes: list[str]
) -> dict[str, Any]:
    hints, is_local = overrides.hints, _is_local(found, overrides.hints)
    if not is_local:
        convert_to_degrees(found, hints, "--swap-lat-lon")
    origin = overrides.base and Origin(*overrides.base, found.home_altitude)
    homes = [] if is_local else [feature for feature in found.features if feature.kind is Kind.BASE]
    if origin is None and homes:
        lon, lat = shapely.MultiPoint(homes[0].points).envelope.centroid.coords[0]
        origin = Origin(lat, lon, found.home_altitude)
    wanted = {
        "--base LAT,LON": origin or is_local,
        "--vehicles K": overrides.vehicles is not None,
        "--rho METRES": {"rho", "max_bank_deg"} & overrides.numbers.keys(),
    }
    if found.features and (missing := [flag for flag, is_given in wanted.items() if not is_given]):
        raise InvalidInputError(
            f"this kind of file does not give everything that a plan needs; add {' '.join(missing)}"
        )
    plane = None if is_local or origin is None else LocalPlane(origin)
    places = Places(found, plane, False, hints.radius, "--swap-lat-lon")
    places.collect()
    _report(path, found, notes)
    if not places.regions:
        raise InvalidInputError("has no targets in it; add points or areas")
    fences += places.fences
    return {"base": Base(), "origin": origin, "regions": places.regions, "no_fly": places.zones}


def _scenario_arguments(document: Any, overrides: Overrides, folder: Path) -> dict[str, Any]:
    arguments = read_arguments(document, overrides.base and Origin(*overrides.base), folder=folder)
    if overrides.base is not None:
        if arguments["origin"] is None:
            raise InvalidInputError(
                "--base is a latitude and longitude, but this scenario has no origin; add one, "
                "or edit its base"
            )
        x, y = LocalPlane(arguments["origin"]).to_local(overrides.base)[0].tolist()
        arguments["base"] = replace(arguments["base"] or Base(), x=x, y=y, polygon=())
    if overrides.hints.radius is not None:
        radius = overrides.hints.radius
        arguments["regions"] = [
            one if one.polygon else replace(one, radius=radius) for one in arguments["regions"]
        ]
    return arguments


def _add_zones(
    path: Path, hints: Hints, arguments: dict[str, Any], fences: list[Geometry], notes: list[str]
) -> None:
    found = MapFile()
    if _read(path, found, hints, holds_zones=True) is not None:
        raise InvalidInputError(
            "--no-fly takes a map file; put a scenario's zones under its no_fly key"
        )
    plane = None
    if not _is_local(found, hints):
        if arguments["origin"] is None:
            raise InvalidInputError(
                "is in latitude and longitude, but the scenario has no origin; add one"
            )
        convert_to_degrees(found, hints, "--swap-no-fly-lat-lon")
        plane = LocalPlane(arguments["origin"])
    places = Places(found, plane, True, hints.radius, "--swap-no-fly-lat-lon")
    places.collect()
    _report(path, found, notes)
    if not places.zones and not places.fences:
        raise InvalidInputError(
            "has no zone or fence near the base; check it, or leave out --no-fly"
        )
    arguments["no_fly"] += places.zones
    fences += places.fences


def _merge_fences(arguments: dict[str, Any], fences: list[Geometry]) -> None:
    """An aircraft must be inside every fence. A hole in one is a no-fly zone."""
    if not fences:
        return
    if (own := arguments.get("geofence")) and own.polygon:
        fences = [*fences, shapely.Polygon(own.polygon)]
    parts = polygons_of(shapely.intersection_all(fences))
    if not parts:
        raise InvalidInputError("the geofences have no area in common; keep only one")
    base = arguments["base"] or Base()
    fence = min(parts, key=shapely.Point(base.x, base.y).distance)
    arguments["geofence"] = region_of(fence)
    arguments["no_fly"] += [
        region_of(shapely.Polygon(hole), "fence hole") for hole in fence.interiors
    ]


def _override_fleet(arguments: dict[str, Any], overrides: Overrides) -> None:
    replaced: dict[str, Any] = dict.fromkeys(overrides.numbers)
    if {"rho", "max_bank_deg"} & replaced.keys():
        replaced |= {"rho": None, "max_bank_deg": None}
        if "max_bank_deg" not in overrides.numbers:
            replaced["wind_speed"] = None
    arguments |= replaced | overrides.numbers
    if overrides.base is not None:
        replaced["base"] = None
    fleet = arguments.get("vehicles")
    if isinstance(fleet, list):
        own = {key: None for key in replaced if hasattr(Vehicle, key)}
        count = len(fleet) if overrides.vehicles is None else overrides.vehicles
        fleet = [replace(vehicle, **own) for vehicle in (fleet + [Vehicle()] * count)[:count]]
        if overrides.base_heading is not None:
            fleet = [
                replace(one, base=one.base and replace(one.base, heading=overrides.base_heading))
                for one in fleet
            ]
        arguments["vehicles"] = fleet
    elif overrides.vehicles is not None:
        arguments["vehicles"] = overrides.vehicles
    if overrides.base_heading is not None and arguments["base"]:
        arguments["base"] = replace(arguments["base"], heading=overrides.base_heading)
