"""`kdtspn fly`."""

from pathlib import Path

import click

from kdtspn_planner.cli.flags import wind_flag
from kdtspn_planner.cli.flight_reports import Overlays, overlay_flags, print_report
from kdtspn_planner.cli.plan_files import read_plan
from kdtspn_planner.cli.terminal import PATH, tell
from kdtspn_planner.execution.follower.state import Air, planned_air
from kdtspn_planner.execution.margins import margin_warnings
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import within
from kdtspn_planner.sim import simulation
from kdtspn_planner.sim.models import MODELS


@click.command()
@click.argument("plan_file", type=PATH)
@click.option("--model", type=click.Choice(list(MODELS)), default="point-mass", show_default=True)
@click.option(
    "--wind",
    metavar="EAST,NORTH",
    help="The air's velocity in metres per second, or SPEED@FROM_DEG; default the plan's.",
)
@click.option("--turbulence", is_flag=True, help="Add light turbulence; jsbsim only.")
@click.option("--max-bank-deg", type=float, help="Default the scenario's, or else 35.")
@overlay_flags
def fly(
    plan_file: Path,
    model: str,
    wind: str | None,
    turbulence: bool,
    max_bank_deg: float | None,
    overlays: Overlays,
) -> None:
    """Fly a plan in closed loop.

    Exits with 1 if a region is missed, a zone entered, or any other limit of the plan not kept.
    """
    given = None if wind is None else wind_flag(wind)
    if max_bank_deg is not None:
        checks.positive("--max-bank-deg", max_bank_deg, 1, 89)
    plan = read_plan(plan_file)
    for warning in margin_warnings(plan):
        tell("warning", warning)
    with within(str(plan_file)):
        velocity = (given.east, given.north) if given else planned_air(plan).wind
        result = simulation.fly(plan, model, Air(velocity, turbulence), max_bank_deg)
    names = [tour.vehicle for tour in plan.tours]
    print_report(plan, result, names, overlays)
