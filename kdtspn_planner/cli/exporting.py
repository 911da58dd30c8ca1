"""`kdtspn export`."""

import re
from dataclasses import replace
from pathlib import Path

import click

from kdtspn_planner.autopilot.mission.firmware import FIRMWARES
from kdtspn_planner.cli.placing import Placing, max_items_flag, placing_flags, trigger_flag
from kdtspn_planner.cli.plan_files import read_plan
from kdtspn_planner.cli.terminal import PATH, say, tell
from kdtspn_planner.io.disk import check_writable, write_atomically
from kdtspn_planner.io.export import exporter
from kdtspn_planner.io.plan_file import plan_to_json
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within


def _exported(
    files: tuple[Path, ...], kind: str, output: Path, settings: exporter.ExportSettings
) -> exporter.Export:
    if len(files) == 1:
        plan = read_plan(files[0])
        with within(str(files[0])):
            return exporter.export(plan, kind, output, replace(settings, title=files[0].stem))
    if kind != "html":
        raise InvalidInputError("only --format html takes several plans; export each by itself")
    if len({one.stem for one in files}) < len(files):
        raise InvalidInputError("two of the plans have the same name")
    # A shell puts day_10 before day_2.
    in_order = sorted(files, key=lambda one: re.sub(r"\d+", lambda n: n[0].zfill(9), one.stem))
    return exporter.export_day({one.stem: read_plan(one) for one in in_order}, output, settings)


@click.command()
@click.argument("plan_file", type=PATH, nargs=-1, required=True, metavar="PLAN_FILE...")
@click.option(
    "--format", "kind", type=click.Choice(exporter.FORMATS, case_sensitive=False), required=True
)
@click.option("-o", "--output", type=PATH, required=True, help="A file, or a folder for several.")
@click.option(
    "--autopilot",
    type=click.Choice(list(FIRMWARES)),
    help="Default px4 for qgc, ardupilot for wpl.",
)
@click.option(
    "--turn-distance", type=float, help="Metres before a waypoint at which the autopilot turns."
)
@click.option(
    "--save-plan", type=PATH, help="Write the whole flights that the missions are made of."
)
@trigger_flag
@max_items_flag
@placing_flags
def export(
    plan_file: tuple[Path, ...],
    kind: str,
    output: Path,
    placing: Placing,
    save_plan: Path | None,
    autopilot: str | None,
    turn_distance: float | None,
    trigger_distance: float | None,
    max_items: int | None,
) -> None:
    """Write a plan as autopilot missions, a briefing page, a map file, or a Gazebo world.

    Missions are one file per vehicle: NAME_uav1.plan for -o NAME.plan, or uav1.plan in a folder.
    For briefings with the day's schedule, give all the waves of --sorties.
    """
    for_missions = {
        placing.altitude,
        autopilot,
        turn_distance,
        trigger_distance,
        max_items,
        save_plan,
    }
    if kind not in ("qgc", "wpl") and for_missions != {None}:
        raise InvalidInputError(
            "--altitude, --autopilot, --turn-distance, --trigger-distance, --max-items and "
            "--save-plan apply only to qgc and wpl"
        )
    settings = exporter.ExportSettings(
        origin=placing.origin,
        altitude=placing.altitude,
        autopilot=autopilot,
        trigger_distance=trigger_distance,
        max_items=max_items,
        turn_distance=None
        if turn_distance is None
        else checks.positive("--turn-distance", turn_distance, 5, 1e4),
    )
    result = _exported(plan_file, kind, output, settings)
    if (
        result.files
        and output not in result.files
        and any(path.parent == output for path in result.files)
    ):
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InvalidInputError(
                f"{output}: cannot be made as a folder: {error.strerror}"
            ) from None
    if save_plan is not None and result.flown is not None:
        result.files[save_plan] = plan_to_json(result.flown)
    for path in result.files:
        check_writable(path)
        if path.resolve() in {one.resolve() for one in plan_file}:
            raise InvalidInputError(
                f"{path}: is the plan itself, and would be lost; give -o another name"
            )
    for path, text in result.files.items():
        write_atomically(path, text)
        say(f"Wrote {path}.")
    for note in result.notes:
        say(note)
    for warning in result.warnings:
        tell("warning", warning)
