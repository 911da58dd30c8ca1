"""`kdtspn resume`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from kdtspn_planner.autopilot.resuming import remainder
from kdtspn_planner.cli.checking import read_logs
from kdtspn_planner.cli.flags import check_outputs, given_options, search_flags, wind_flag
from kdtspn_planner.cli.placing import Placing, placing_flags
from kdtspn_planner.cli.plan_files import deliver, read_plan
from kdtspn_planner.cli.progress import progress_bar
from kdtspn_planner.cli.terminal import PATH, say, tell
from kdtspn_planner.io.scenario_file import save_scenario
from kdtspn_planner.io.terrain_files import add_terrain
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.options import Options
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.request import Request


@click.command()
@click.argument("file", type=PATH, metavar="PLAN_FILE")
@click.argument("logs", nargs=-1, required=True, metavar="[NAME=]LOG...")
@search_flags
@placing_flags
def resume(logs: tuple[str, ...], placing: Placing, **flags: Any) -> None:
    """Plan what the logs of a plan's flights show to be still undone, on the same lanes.

    The logs are those that check reads. Give --wind if that has changed, and --origin and
    --altitude as they were given to export or upload.
    """
    options = Options(**given_options(flags))
    check_outputs(
        flags | {"logs": [Path(text) for one in logs for text in (one, one.partition("=")[2])]}
    )
    wind = None if flags["wind"] is None else wind_flag(flags["wind"])
    if flags["terrain_unit"] and not flags["terrain"]:
        raise InvalidInputError("--terrain-unit needs a terrain file; add --terrain")
    plan = read_plan(flags["file"])
    left = remainder(plan, read_logs(logs, plan, placing), placing.origin, placing.altitude)
    for note in left.notes:
        say(note)
    for warning in dict.fromkeys(left.warnings):
        tell("warning", warning)
    if not left.scenario.regions:
        say("Nothing is left to fly, so no plan is written.")
        if flags["output"] is not None and flags["output"].exists():
            tell("warning", f"{flags['output']} is from another run, so do not fly it")
        return

    with within(str(flags["file"])), progress_bar() as on_progress:
        scenario = replace(left.scenario, wind=wind or left.scenario.wind)
        if flags["terrain"] is not None:
            scenario = add_terrain(scenario, flags["terrain"], flags["terrain_unit"] or "")
        if flags["save_scenario"] is not None:
            save_scenario(scenario, flags["save_scenario"])
        rest = plan_with(Request(scenario, options, left.flown), None, on_progress)
    say("")
    deliver(rest, flags)
