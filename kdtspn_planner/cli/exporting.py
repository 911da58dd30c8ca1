"""`kdtspn export`."""

from pathlib import Path

import click

from kdtspn_planner.cli.flags import PATH, read_plan
from kdtspn_planner.cli.terminal import say, tell
from kdtspn_planner.export import files
from kdtspn_planner.export.autopilot import AUTOPILOTS
from kdtspn_planner.formats.files import check_writable, write_atomically
from kdtspn_planner.formats.values import to_lat_lon
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Origin


@click.command()
@click.argument("plan_file", type=PATH)
@click.option(
    "--format", "kind", type=click.Choice(files.FORMATS, case_sensitive=False), required=True
)
@click.option("-o", "--output", type=PATH, required=True, help="A file, or a folder for several.")
@click.option("--origin", metavar="LAT,LON", help="Where (0, 0) is, for a plan with no origin.")
@click.option("--altitude", type=float, help="Of the lowest mission, in metres above home.")
@click.option(
    "--autopilot",
    type=click.Choice(list(AUTOPILOTS)),
    help="Default px4 for qgc, ardupilot for wpl.",
)
@click.option(
    "--turn-distance", type=float, help="Metres before a waypoint at which the autopilot turns."
)
def export(
    plan_file: Path,
    kind: str,
    output: Path,
    origin: str | None,
    altitude: float | None,
    autopilot: str | None,
    turn_distance: float | None,
) -> None:
    """Write a plan as autopilot missions, a map file, or a Gazebo world.

    Missions are one file per vehicle: NAME_uav1.plan for -o NAME.plan, or uav1.plan in a folder.
    """
    if kind not in ("qgc", "wpl") and (altitude, autopilot, turn_distance) != (None, None, None):
        raise InvalidInputError(
            "--altitude, --autopilot and --turn-distance apply only to qgc and wpl"
        )
    settings = files.Settings(
        origin=None if origin is None else Origin(*to_lat_lon("--origin", origin)),
        altitude=None if altitude is None else checks.positive("--altitude", altitude, high=1e5),
        autopilot=autopilot,
        turn_distance=None
        if turn_distance is None
        else checks.positive("--turn-distance", turn_distance, 5, 1e4),
    )
    plan = read_plan(plan_file)
    with within(str(plan_file)):
        result = files.export(plan, kind, output, settings)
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
    for path in result.files:
        check_writable(path)
        if path.resolve() == plan_file.resolve():
            raise InvalidInputError(
                f"{path}: is the plan itself, and would be lost; give -o another name"
            )
    for path, text in result.files.items():
        write_atomically(path, text)
        say(f"Wrote {path}.")
    for warning in result.warnings:
        tell("warning", warning)
