"""A request's scenario and options, within the limits that the node's parameters set."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from kdtspn_planner.io.disk import check_size, decode
from kdtspn_planner.io.flight_keys import TerrainFile
from kdtspn_planner.io.parsers import parse_json, parse_yaml
from kdtspn_planner.io.scenario_file import make_scenario, read_arguments
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.ros.scenario_messages import options_from_message

Settings = dict[str, Any]


def check_limits(settings: Settings, **values: float) -> None:
    for name, value in values.items():
        if value > (limit := settings[f"max_{name}"]):
            raise LimitError(
                f"{name}: {value} is more than {limit}; raise the node's parameter max_{name}"
            )


def within_limits(scenario: Scenario, settings: Settings) -> Scenario:
    check_limits(settings, regions=len(scenario.regions), vehicles=len(scenario.fleet))
    return scenario


def options_of(message: Any, settings: Settings, **defaults: Any) -> Options:
    check_limits(settings, time_limit=message.time_limit)
    given = {name: settings[name] or None for name in ("time_limit", "threads")}
    given |= {name: settings[name] for name in ("algorithm", "seed")}
    options = options_from_message(message, given | defaults)
    if options.threads and settings["threads"]:
        return replace(options, threads=min(options.threads, settings["threads"]))
    return options


def document_in(text: str) -> Any:
    """YAML may begin with a brace too, as it does on a command line."""
    check_size(len(text), "the text")
    text = decode(text.encode(errors="replace"), [])
    try:
        return parse_json(text) if text.lstrip().startswith("{") else parse_yaml(text)
    except LimitError:
        raise
    except InvalidInputError:
        return parse_yaml(text)


def scenario_in(text: str, settings: Settings) -> Scenario:
    with within("scenario"):
        folder = Path(settings["terrain_folder"]).expanduser().resolve()
        document = document_in(text)
        if isinstance(document, str):
            raise InvalidInputError("must be the text of a scenario file, and not its name")
        arguments = read_arguments(document, folder=folder)
        if isinstance(terrain := arguments.get("terrain"), TerrainFile):
            if not settings["terrain_folder"]:
                raise InvalidInputError(
                    "terrain: a request may name a file only in the node's terrain_folder, "
                    "which is not set"
                )
            if not terrain.path.resolve().is_relative_to(folder):
                raise InvalidInputError(
                    f"terrain: {quoted(terrain.path.name)} is outside the node's terrain_folder"
                )
        return within_limits(make_scenario(arguments), settings)
