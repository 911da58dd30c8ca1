"""What flags add to a scenario, or change in it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.io.flight_keys import TerrainFile
from kdtspn_planner.io.maps.features import Hints, Kind
from kdtspn_planner.io.place_keys import PlaceReader
from kdtspn_planner.io.scenario_file import read_arguments
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import ONLY_FOR_SURVEYS, Base, Origin, Point, Region, is_stay
from kdtspn_planner.model.procedures import Airfield
from kdtspn_planner.model.vehicle import Vehicle

_STANDS_IN_FOR = {
    "swath": ("side_overlap",),
    "side_overlap": ("swath",),
    "gsd": ("height", "swath", "photo_spacing"),
    "height": ("gsd",),
    "front_overlap": ("photo_spacing",),
    "photo_spacing": ("front_overlap",),
    "lane_direction_deg": ("heading",),
}


@dataclass(frozen=True)
class Overrides:
    """What flags change in a scenario. `numbers` also replace each vehicle's own values."""

    base: Point | None = None  # latitude and longitude
    base_heading: float | None = None
    vehicles: int | None = None
    numbers: dict[str, float] = field(default_factory=dict)
    flight_keys: dict[str, Any] = field(default_factory=dict)  # wind, airfield, camera and so on
    base_xy: Point | None = None  # metres
    vertical: float | None = None
    rally_points: tuple[Point, ...] = ()  # latitudes and longitudes
    terrain_unit: str | None = None
    base_elevation: float | None = None
    no_fly: tuple[Path, ...] = ()
    geofences: tuple[Path, ...] = ()
    zone_heights: bool = False
    run_in: float | None = None
    allow_gaps: bool = False
    times: dict[str, float] = field(default_factory=dict)  # for the regions that give none
    hints: Hints = field(default_factory=Hints)
    zone_hints: Hints = field(default_factory=lambda: Hints(kind=Kind.NO_FLY))
    fence_hints: Hints = field(default_factory=lambda: Hints(kind=Kind.GEOFENCE))


def apply_overrides(arguments: dict[str, Any], overrides: Overrides, notes: list[str]) -> None:
    if overrides.base_xy is not None:
        x, y = overrides.base_xy
        arguments["base"] = replace(arguments["base"] or Base(), x=x, y=y, polygon=())
    _override_fleet(arguments, overrides)
    _override_passes(arguments, overrides, notes)
    arguments |= overrides.flight_keys
    if overrides.rally_points:
        with within("--rally-point"):
            places = PlaceReader(arguments["origin"])
            given = ({"lat": lat, "lon": lon} for lat, lon in overrides.rally_points)
            arguments["rally_points"] = list(map(places.rally_point, given))
    if overrides.vertical is not None:
        with within("--vertical"):
            field = arguments.get("airfield") or Airfield()
            arguments["airfield"] = replace(field, vertical=overrides.vertical)
    if overrides.terrain_unit is not None:
        if not isinstance(arguments.get("terrain"), TerrainFile):
            raise InvalidInputError("--terrain-unit needs a terrain file; add --terrain")
        arguments["terrain"] = replace(arguments["terrain"], unit=overrides.terrain_unit)
    if overrides.base_elevation is not None:
        if arguments["origin"] is None:
            raise InvalidInputError("--base-elevation needs an origin, or --base")
        arguments["origin"] = replace(arguments["origin"], alt=overrides.base_elevation)


def scenario_arguments(document: Any, overrides: Overrides, folder: Path) -> dict[str, Any]:
    arguments = read_arguments(document, overrides.base and Origin(*overrides.base), folder=folder)
    if overrides.base is not None:
        if arguments["origin"] is None:
            raise InvalidInputError(
                "--base is a latitude and longitude, but this scenario has no origin; add one, "
                "or give the base in metres with --base-xy"
            )
        x, y = LocalPlane(arguments["origin"]).to_local(overrides.base)[0].tolist()
        arguments["base"] = replace(arguments["base"] or Base(), x=x, y=y, polygon=())
    if overrides.hints.radius is not None:
        radius = overrides.hints.radius
        arguments["regions"] = [
            one if one.polygon or one.line else replace(one, radius=radius)
            for one in arguments["regions"]
        ]
    return arguments


def overridden(keys: dict[str, Any], hints: Hints, is_line: bool) -> dict[str, Any]:
    """A survey's arguments with those of the flags, and without those that they stand in for."""
    given = dict(hints.survey_keys) | ({"swath": hints.swath} if hints.swath else {})
    for key in ("lane_direction_deg", "cross_grid") if is_line else ():
        given.pop(key, None)
    stale = (other for key in given for other in _STANDS_IN_FOR.get(key, ()))
    return keys | dict.fromkeys(stale) | given


def _is_survey(region: Region, has_camera: bool) -> bool:
    has_photos = region.gsd or (region.height and has_camera and not is_stay(region))
    return bool(region.swath or ((region.polygon or region.line) and has_photos))


def _override_passes(arguments: dict[str, Any], overrides: Overrides, notes: list[str]) -> None:
    regions, hints = list(arguments["regions"]), overrides.hints
    fleet = arguments.get("vehicles")
    has_camera = bool(hints.has_camera or arguments.get("camera"))
    has_camera |= isinstance(fleet, list) and any(one.camera for one in fleet)
    surveys = [index for index, one in enumerate(regions) if _is_survey(one, has_camera)]
    for flag, is_given in (
        ("swath", hints.swath),
        ("surveys", hints.reads_patterns and not hints.survey_keys),
        ("allow_gaps", overrides.allow_gaps),
        *((key, key in ONLY_FOR_SURVEYS) for key in hints.survey_keys),
    ):
        if is_given and not surveys:
            raise InvalidInputError(
                f"has nothing to survey, so leave out --{flag.replace('_', '-')}; that takes a "
                "map's polygons or lines with --swath or --gsd, a mission's surveys, or regions "
                "with a swath"
            )
    if hints.swath or hints.survey_keys or overrides.allow_gaps:
        for index in surveys or range(len(regions)):
            one = regions[index]
            keys = {"allow_gaps": one.allow_gaps or overrides.allow_gaps}
            with within(f"regions[{index}]"):
                regions[index] = replace(one, **overridden(keys, hints, bool(one.line)))
    if overrides.times:
        regions = _with_times(regions, set(surveys), overrides.times)
    if overrides.run_in is not None:
        regions = _with_run_in(regions, overrides.run_in, notes)
    arguments["regions"] = regions


def _with_run_in(regions: list[Region], metres: float, notes: list[str]) -> list[Region]:
    """A line is followed round its bends, and an orbit is a turn, so neither is flown level."""
    if turning := [one for one in regions if one.line or one.orbit]:
        notes.append(f"--run-in is not for lines and orbits, so {len(turning)} regions get none")
    return [one if one.line or one.orbit else replace(one, run_in=metres) for one in regions]


def _with_times(regions: list[Region], surveys: set[int], times: dict[str, Any]) -> list[Region]:
    """A survey takes only a window."""
    for key in {"dwell", "orbit"} & times.keys() if len(surveys) == len(regions) else ():
        raise InvalidInputError(f"has only surveys, which take no --{key}")
    found = []
    for index, one in enumerate(regions):
        keys = [key for key in times if index not in surveys or key in ("earliest", "latest")]
        with within(f"regions[{index}]"):
            found.append(replace(one, **{k: times[k] for k in keys if getattr(one, k) is None}))
    return found


def _override_fleet(arguments: dict[str, Any], overrides: Overrides) -> None:
    replaced: dict[str, Any] = dict.fromkeys(overrides.numbers)
    fleet = arguments.get("vehicles")
    rates = [arguments.get("max_roll_rate_deg"), overrides.numbers.get("max_roll_rate_deg")]
    rates += [one.max_roll_rate_deg for one in fleet] if isinstance(fleet, list) else []
    # With a roll rate both are limits. Otherwise each takes the place of the other.
    if {"rho", "max_bank_deg"} & replaced.keys() and not any(rates):
        replaced |= {"rho": None, "max_bank_deg": None}
        if "max_bank_deg" not in overrides.numbers:
            replaced["wind_speed"] = None
    arguments |= replaced | overrides.numbers
    if overrides.base is not None or overrides.base_xy is not None:
        replaced["base"] = None
    if overrides.hints.has_camera:
        replaced["camera"] = None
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
