"""The flags that name files of zones and fences, and say how to read a map file."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from kdtspn_planner.cli.survey_flags import survey_keys
from kdtspn_planner.cli.terminal import PATH
from kdtspn_planner.io.maps.features import Hints, Kind
from kdtspn_planner.io.quantities import to_lat_lon, to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import TIME_KEYS

_REPEATED = "; may be repeated."
MAP_FLAGS: list[Callable[[Any], Any]] = [
    click.option(
        "--radius",
        type=float,
        help="For a map's points that have none; for all a scenario's disks.",
    ),
    click.option("--swath", type=float, metavar="M", help="Survey a map's polygons and lines."),
    click.option("--surveys", is_flag=True, help="Read a mission's surveys and corridors as such."),
    click.option(
        "--run-in",
        type=float,
        metavar="M",
        help="Of level flight before each region but lines and orbits.",
    ),
    click.option("--allow-gaps", is_flag=True, help="Surveys may leave out what zones hide."),
    *(
        click.option(
            f"--{key}", type=float, metavar=unit, help=f"{text}, for regions that give none."
        )
        for key, unit, text in (
            ("earliest", "S", "Seconds into the mission from which a visit counts"),
            ("latest", "S", "Seconds into the mission by which a visit must be over"),
            ("dwell", "S", "Seconds to stay"),
            ("orbit", "M", "Radius of a circle to fly round"),
        )
    ),
    click.option("--no-times", is_flag=True, help="Ignore a map's fields for times and orbits."),
    click.option(
        "--no-survey-fields", is_flag=True, help="Ignore its fields for surveys and priorities."
    ),
    click.option("--no-fly", type=PATH, multiple=True, help="A map file of zones" + _REPEATED),
    click.option("--no-fly-radius", type=float, help="For zones that are points or lines."),
    click.option("--zone-heights", is_flag=True, help="Use the floors and ceilings in zone files."),
    click.option(
        "--base-elevation", type=float, metavar="M", help="Of the origin, above sea level."
    ),
    click.option(
        "--geofence", type=PATH, multiple=True, help="A map file of where to stay" + _REPEATED
    ),
    *(
        click.option(
            flag, metavar="NAME", multiple=True, help=f"Read only this of {what}{_REPEATED}"
        )
        for flag, what in (
            ("--layer", "FILE's layers, folders or sheets"),
            ("--no-fly-layer", "the zones' layers or classes"),
            ("--geofence-layer", "the fence's layers"),
        )
    ),
    click.option(
        "--radius-field", metavar="NAME", help="The field that holds the radius; or 'none'."
    ),
    click.option(
        "--columns", metavar="A,B,..", help="For a table with no header, such as name,lat,lon."
    ),
    click.option(
        "--crs", metavar="EPSG:N", help="For a file in a projection or another datum; or 'local'."
    ),
    click.option("--no-fly-crs", metavar="EPSG:N", help="Of zones and fences, if it is not --crs."),
    click.option(
        "--encoding", metavar="NAME", help="For a file that is not Unicode, such as cp1250."
    ),
    click.option("--swap-lat-lon", is_flag=True, help="FILE has them the wrong way round."),
    click.option("--swap-no-fly-lat-lon", is_flag=True, help="The zone and fence files have."),
]


def base_overrides(flags: dict[str, Any]) -> dict[str, Any]:
    """`--base` is always on the Earth. With a file in metres, it may be meant as metres."""
    text, xy = flags["base"], flags["base_xy"]
    is_local = (flags["crs"] or "").strip().lower() == "local"
    is_round = text and re.fullmatch(r"[\s\d+-]+(\.\d)?\s*[,;][\s\d+-]+(\.\d)?\s*", text)
    if is_local and is_round and xy is None:
        raise InvalidInputError(
            f"--base is a latitude and longitude. For a base in the file's metres, give --base-xy "
            f"{text}; to put the file's (0, 0) on the Earth, write --base with two decimals or more"
        )
    found = {"base": None if text is None else to_lat_lon("--base", text)}
    if xy is not None:
        if len(parts := xy.split(";" if ";" in xy else ",")) != 2:
            raise InvalidInputError(
                f"--base-xy must be X,Y, such as 50,-20, not {checks.quoted(xy)}"
            )
        x, y = (checks.number("--base-xy", to_number("--base-xy", one)) for one in parts)
        found["base_xy"] = x, y
    return found


def map_overrides(flags: dict[str, Any]) -> dict[str, Any]:
    """Their share of the arguments of `Overrides`."""
    for name, lowest in (
        ("radius", 0),
        ("swath", 0.1),
        ("run_in", 0),
        *((key, 0) for key in TIME_KEYS),
        ("no_fly_radius", 0),
        ("base_elevation", -1e4),
    ):
        if flags[name] is not None:
            checks.number("--" + name.replace("_", "-"), flags[name], lowest)
    for name, files in (("no_fly_layer", "no_fly"), ("geofence_layer", "geofence")):
        if flags[name] and not flags[files]:
            raise InvalidInputError(f"--{name} needs --{files}".replace("_", "-"))
    hints = Hints(
        encoding=flags["encoding"],
        columns=flags["columns"],
        crs=flags["crs"],
        swap=flags["swap_lat_lon"],
        radius=flags["radius"],
        radius_field=flags["radius_field"],
        layers=flags["layer"],
        swath=flags["swath"],
        reads_times=not flags["no_times"],
        reads_surveys=not flags["no_survey_fields"],
        survey_keys=survey_keys(flags),
        has_camera=flags["camera"] is not None,
        reads_patterns=flags["surveys"] or (flags["swath"] or flags["gsd"]) is not None,
    )
    zone_hints = replace(
        hints,
        crs=flags["no_fly_crs"] or flags["crs"],
        swap=flags["swap_no_fly_lat_lon"],
        radius=flags["no_fly_radius"],
        layers=flags["no_fly_layer"],
        kind=Kind.NO_FLY,
        swath=None,
        reads_patterns=False,
    )
    return {
        "no_fly": flags["no_fly"],
        "geofences": flags["geofence"],
        "zone_heights": flags["zone_heights"],
        "base_elevation": flags["base_elevation"],
        "run_in": flags["run_in"],
        "times": {key: flags[key] for key in TIME_KEYS if flags[key] is not None},
        "allow_gaps": flags["allow_gaps"],
        "hints": hints,
        "zone_hints": zone_hints,
        "fence_hints": replace(zone_hints, layers=flags["geofence_layer"], kind=Kind.GEOFENCE),
    }
