"""The flags that `plan` and `call` share, and what they mean."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import click

from kdtspn_planner.cli.map_flags import MAP_FLAGS, base_overrides, map_overrides
from kdtspn_planner.cli.survey_flags import SURVEY_FLAGS, camera_flag
from kdtspn_planner.cli.terminal import PATH, tell
from kdtspn_planner.io.disk import check_writable
from kdtspn_planner.io.flight_keys import TerrainFile, read_settings, read_wind
from kdtspn_planner.io.importer import Importer
from kdtspn_planner.io.overrides import Overrides
from kdtspn_planner.io.quantities import to_lat_lon
from kdtspn_planner.io.scenario_file import save_scenario
from kdtspn_planner.model import checks, limits
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.options import ALGORITHMS, MemeticOptions, Options
from kdtspn_planner.model.procedures import Airfield, Separation
from kdtspn_planner.model.wind import Wind
from kdtspn_planner.viz.plot import check_plot_path

F = TypeVar("F", bound=Callable[..., Any])

_SCENARIO_NUMBERS = {
    "rho": "Minimum turning radius in metres; 0 for straight legs.",
    "speed": "In metres per second.",
    "max_bank_deg": "With --speed, in place of --rho.",
    "max_roll_rate_deg": "Degrees a second; turns then roll in and out, and follow the wind.",
    "bank_margin_deg": "With a roll rate: degrees of bank that the plan leaves for corrections.",
    "wind_speed": "Widens the rho that --max-bank-deg gives.",
    "max_length": "Range of each vehicle in metres.",
    "altitude": "Of the first vehicle, in metres.",
    "altitude_step": "From one vehicle's altitude to the next.",
    "visit_margin": "Go this many metres into each region.",
    "time_margin": "Seconds to keep in hand at each end of a window; stays get longer too.",
    "clearance": "Metres to keep from zones and the fence.",
    "max_time": "Seconds that each vehicle may be in the air.",
    "climb_rate": "In metres per second; default 2.5.",
    "sink_rate": "In metres per second; default 2.",
    "min_height": "Metres above the ground; default 30 with --airfield or --terrain.",
    "max_height": "Metres above the ground.",
    "radio_range": "Metres from the base; a circular fence.",
}
_DEFAULTS = "defaults"  # what a flag for settings means with no value


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _memetic_flag(name: str, default: object) -> Callable[[F], F]:
    text = f"Default {default}."
    if isinstance(default, bool):
        return click.option(f"{_flag(name)}/{_flag('no_' + name)}", default=default, help=text)
    return click.option(_flag(name), type=type(default), default=default, help=text)


_SEARCH_FLAGS: list[Callable[[Any], Any]] = [
    click.option("-o", "--output", type=PATH, help="Write the plan as JSON."),
    click.option("--plot", type=PATH, help="Write a picture: .png, .svg, .pdf or .jpg."),
    click.option("--save-scenario", type=PATH, help="Write the merged scenario, to edit."),
    click.option("--time-limit", type=float, metavar="S", help="Seconds to plan for."),
    click.option(
        "--iterations", type=int, metavar="N", help="Steps to search; the run then repeats exactly."
    ),
    click.option(
        "--patience", type=float, metavar="S", help="Stop after this long without a gain."
    ),
    click.option("--seed", type=int, metavar="N", help="Default 1."),
    click.option("--threads", type=int, metavar="N", help="Default all cores."),
    click.option(
        "--wind",
        metavar="EAST,NORTH",
        help="The air's velocity in metres per second; or SPEED@FROM_DEG, as in a forecast.",
    ),
    click.option("--terrain", type=PATH, help="A GeoTIFF or .hgt file, or a folder of tiles."),
    click.option(
        "--terrain-unit",
        type=click.Choice(("m", "ft")),
        help="Of the terrain's heights, if its file does not say.",
    ),
]
_FLAGS: list[Callable[[Any], Any]] = [
    click.argument("file", type=PATH),
    *_SEARCH_FLAGS,
    click.option(
        "--algorithm", type=click.Choice(ALGORITHMS, case_sensitive=False), help="Default anytime."
    ),
    click.option("--base", metavar="LAT,LON", help="Where the vehicles start and end."),
    click.option("--base-xy", metavar="X,Y", help="The base, in a file's own metres."),
    click.option(
        "--base-heading",
        type=float,
        metavar="RAD",
        help="Runway direction, anticlockwise from east.",
    ),
    click.option("--vehicles", type=int, metavar="K", help="How many."),
    *(click.option(_flag(name), type=float, help=text) for name, text in _SCENARIO_NUMBERS.items()),
    click.option(
        "--airfield",
        is_flag=False,
        flag_value=_DEFAULTS,
        metavar="[CLIMB_OUT,APPROACH,INTERVAL]",
        help="Plan from take-off to touchdown; default 250,400,30.",
    ),
    click.option(
        "--vertical", type=float, metavar="M", help="Take off and land vertically, through so much."
    ),
    click.option(
        "--separation",
        is_flag=False,
        flag_value=_DEFAULTS,
        metavar="[HORIZONTAL,VERTICAL,TIMING]",
        help="Keep the aircraft apart; default 50,15,5.",
    ),
    click.option(
        "--rally-point", metavar="LAT,LON", multiple=True, help="For a failsafe; may be repeated."
    ),
    *SURVEY_FLAGS,
    *MAP_FLAGS,
    *(_memetic_flag(field.name, field.default) for field in fields(MemeticOptions)),
]


def _with_flags(command: F, flags: list[Callable[[Any], Any]]) -> F:
    for flag in reversed(flags):
        command = flag(command)
    return command


def planning_flags(command: F) -> F:
    return _with_flags(command, _FLAGS)


def search_flags(command: F) -> F:
    """The outputs, the limits of the search, the wind and the terrain."""
    return _with_flags(command, _SEARCH_FLAGS)


def given_options(flags: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `Options` that the flags give."""
    given = {f.name: flags[f.name] for f in fields(Options) if flags.get(f.name) is not None}
    memetic = {f.name: flags[f.name] for f in fields(MemeticOptions) if f.name in flags}
    given["memetic"] = MemeticOptions(**memetic)
    Options(**given)
    return given


def wind_flag(text: str) -> Wind:
    is_forecast = "@" in text
    parts = text.split("@" if is_forecast else ",")
    if len(parts) != 2:
        raise InvalidInputError(
            "--wind must be EAST,NORTH, such as 5,-2, or SPEED@FROM_DEG, such as 5.4@292, "
            f"not {checks.quoted(text)}"
        )
    keys = ("speed", "from_deg") if is_forecast else ("east", "north")
    with within("--wind"):
        return read_wind(dict(zip(keys, parts, strict=True)))


def _settings_flag(kind: Any, text: str) -> Any:
    names = [field.name for field in fields(kind)][:3]  # the rest are for hovering
    parts = [] if text == _DEFAULTS else text.split(",")
    with within(_flag(kind.__name__.lower())):
        if len(parts) not in (0, len(names)):
            raise InvalidInputError(
                f"takes {','.join(names).upper()}, not {checks.quoted(text)}; for the defaults "
                "give it no value, and put it after FILE"
            )
        return read_settings(kind, dict(zip(names, parts, strict=False)))


def _flight_keys(flags: dict[str, Any]) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        "wind": wind_flag,
        "airfield": lambda text: _settings_flag(Airfield, text),
        "separation": lambda text: _settings_flag(Separation, text),
        "terrain": TerrainFile,
        "camera": camera_flag,
    }
    return {key: read(flags[key]) for key, read in readers.items() if flags[key] is not None}


def check_outputs(flags: dict[str, Any]) -> None:
    files = (path for name in ("no_fly", "geofence", "logs") for path in flags.get(name, ()))
    paths = (flags["file"], flags["terrain"], flags.get("poses"), *files)
    inputs = {path.resolve() for path in paths if path}
    for name, check in (
        ("output", check_writable),
        ("save_scenario", check_writable),
        ("plot", check_plot_path),
    ):
        if flags[name] is not None:
            check(flags[name])
            if flags[name].is_file() and flags[name].resolve() in inputs:
                raise InvalidInputError(
                    f"{flags[name]}: is also an input, and would be lost; give "
                    f"{_flag(name)} another name"
                )


def read_inputs(flags: dict[str, Any]) -> Importer:
    """Outputs are checked first, so that no search is wasted."""
    check_outputs(flags)
    if flags["vehicles"] is not None:
        checks.whole("--vehicles", flags["vehicles"], 1, limits.MAX_VEHICLES)
    overrides = Overrides(
        **base_overrides(flags),
        base_heading=flags["base_heading"],
        vehicles=flags["vehicles"],
        numbers={name: flags[name] for name in _SCENARIO_NUMBERS if flags[name] is not None},
        flight_keys=_flight_keys(flags),
        rally_points=tuple(to_lat_lon("--rally-point", one) for one in flags["rally_point"]),
        vertical=flags["vertical"],
        terrain_unit=flags["terrain_unit"],
        **map_overrides(flags),
    )
    importer = Importer(flags["file"], overrides)
    try:
        importer.read()
    finally:
        report_inputs(importer)
    save_merged_scenario(importer, flags)
    return importer


def report_inputs(importer: Importer) -> None:
    for note in importer.new_notes():
        tell("note", note)


def save_merged_scenario(importer: Importer, flags: dict[str, Any]) -> None:
    if flags["save_scenario"] is not None:
        save_scenario(importer.scenario, flags["save_scenario"])
