"""`kdtspn fly`."""

import math
from pathlib import Path

import click
import numpy as np

from kdtspn_planner.cli.flags import PATH, read_plan, wind_flag
from kdtspn_planner.cli.terminal import print_table, say
from kdtspn_planner.flight import trial
from kdtspn_planner.flight.models import MODELS
from kdtspn_planner.flight.state import Air
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import within
from kdtspn_planner.plot import check_plot_path, draw_plan, save_figure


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
@click.option("--plot", type=PATH, help="Write a picture of the flown tracks over the plan.")
def fly(
    plan_file: Path,
    model: str,
    wind: str | None,
    turbulence: bool,
    max_bank_deg: float | None,
    plot: Path | None,
) -> None:
    """Fly a plan in closed loop.

    Exits with 1 if a region is missed, a zone entered, or the band or the separation not kept.
    """
    given = None if wind is None else wind_flag(wind)
    if max_bank_deg is not None:
        checks.positive("--max-bank-deg", max_bank_deg, 1, 89)
    if plot is not None:
        check_plot_path(plot)
    plan = read_plan(plan_file)
    with within(str(plan_file)):
        velocity = (given.east, given.north) if given else trial.planned_air(plan).wind
        result = trial.fly(plan, model, Air(velocity, turbulence), max_bank_deg)
    is_whole = bool(plan.scenario.flight_keys)

    rows = [
        (
            tour.vehicle,
            f"{np.abs(flight.cross_track).max():.1f}",
            f"{np.sqrt(np.mean(flight.cross_track**2)):.1f}",
            *[f"{np.abs(flight.altitude_error).max():.1f}"] * is_whole,
            f"{tour.departure + tour.duration:.1f}",
            f"{flight.time_home:.1f}" if flight.time_home < math.inf else "never",
        )
        for tour, flight in zip(plan.tours, result.flights, strict=True)
    ]
    errors = ("worst cross-track (m)", "rms (m)", *["worst altitude (m)"] * is_whole)
    print_table(("vehicle", *errors, "planned home (s)", "flown home (s)"), rows)
    count = len(plan.scenario.regions)
    say("")
    say(f"Visited {count - len(result.missed)} of {count} regions.")
    if result.missed:
        worst = sorted(result.missed.items(), key=lambda miss: -miss[1])
        say(
            "Missed: "
            + ", ".join(f"{name} by {gap:.2f} m" for name, gap in worst[:20])
            + (", ..." if len(worst) > 20 else ".")
        )
    for line in (*result.breaches, *result.advice):
        say(line)
    if plot is not None:
        save_figure(
            draw_plan(plan, [flight.track for flight in result.flights], list(result.missed)), plot
        )
        say(f"Wrote {plot}.")
    if (
        result.missed
        or result.breaches
        or any(flight.time_home == math.inf for flight in result.flights)
    ):
        raise SystemExit(1)
