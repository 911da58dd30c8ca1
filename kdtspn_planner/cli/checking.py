"""`kdtspn check`."""

from dataclasses import replace
from pathlib import Path

import click

from kdtspn_planner.autopilot.log_check import Log, check_logs
from kdtspn_planner.cli.flight_reports import Overlays, overlay_flags, print_report
from kdtspn_planner.cli.placing import Placing, placing_flags
from kdtspn_planner.cli.plan_files import read_plan
from kdtspn_planner.cli.terminal import PATH, say, tell
from kdtspn_planner.io.logs.reader import read_log
from kdtspn_planner.model.plan import Plan


def read_logs(logs: tuple[str, ...], plan: Plan, placing: Placing) -> list[Log]:
    """From arguments of the form LOG or NAME=LOG."""
    found = []
    for given in dict.fromkeys(logs):
        name, _, file = given.partition("=")
        if not (file and name.isidentifier()) or Path(given).exists():
            name, file = "", given
        for one in read_log(Path(file), bool(placing.origin or plan.scenario.origin)):
            if not name or one.vehicle in ("", name):
                found.append(Log(file, replace(one, vehicle=name or one.vehicle)))
    return found


@click.command()
@click.argument("plan_file", type=PATH)
@click.argument("logs", nargs=-1, required=True, metavar="[NAME=]LOG...")
@overlay_flags
@placing_flags
def check(plan_file: Path, logs: tuple[str, ...], overlays: Overlays, placing: Placing) -> None:
    """Judge .tlog, .bin, .ulg or CSV tracks against a plan, as fly judges its own.

    A log with no NAME goes to the vehicle whose tour it fits best. Give --origin and --altitude as
    they were given to export or upload.
    """
    plan = read_plan(plan_file)
    found = read_logs(logs, plan, placing)
    result = check_logs(plan, found, placing.origin, placing.altitude)
    for note in (*result.notes, *(f"{name}: {file}" for name, file in result.sources.items())):
        say(note)
    for warning in result.warnings:
        tell("warning", warning)
    print_report(result.plan, result.report, result.sources, overlays)
