"""`kdtspn export`."""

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


@click.command()
@click.argument("plan_file", type=PATH)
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
    plan_file: Path,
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
        title=plan_file.stem,
        autopilot=autopilot,
        trigger_distance=trigger_distance,
        max_items=max_items,
        turn_distance=None
        if turn_distance is None
        else checks.positive("--turn-distance", turn_distance, 5, 1e4),
    )
    plan = read_plan(plan_file)
    with within(str(plan_file)):
        result = exporter.export(plan, kind, output, settings)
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
        if path.resolve() == plan_file.resolve():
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
