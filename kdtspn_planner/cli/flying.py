"""`kdtspn fly`."""

import math
from pathlib import Path

import click
import numpy as np

from kdtspn_planner.cli.flags import PATH, read_plan
from kdtspn_planner.cli.terminal import print_table, say
from kdtspn_planner.flight import trial
from kdtspn_planner.flight.models import MODELS
from kdtspn_planner.formats.values import to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.plot import check_plot_path, draw_plan, save_figure


@click.command()
@click.argument("plan_file", type=PATH)
@click.option("--model", type=click.Choice(list(MODELS)), default="point-mass", show_default=True)
@click.option(
    "--wind", metavar="EAST,NORTH", default="0,0", help="The air's velocity in metres per second."
)
@click.option("--max-bank-deg", type=float, help="Default the scenario's, or else 35.")
@click.option("--plot", type=PATH, help="Write a picture of the flown tracks over the plan.")
def fly(
    plan_file: Path, model: str, wind: str, max_bank_deg: float | None, plot: Path | None
) -> None:
    """Fly a plan in closed loop. Exits with 1 if a region is missed or a zone entered."""
    if wind.count(",") != 1:
        raise InvalidInputError(
            f"--wind must be EAST,NORTH, such as 5,-2, not {checks.quoted(wind)}"
        )
    east, north = (to_number("--wind", part) for part in wind.split(","))
    if max_bank_deg is not None:
        checks.positive("--max-bank-deg", max_bank_deg, 1, 89)
    if plot is not None:
        check_plot_path(plot)
    plan = read_plan(plan_file)
    with within(str(plan_file)):
        result = trial.fly(plan, model, (east, north), max_bank_deg)

    rows = [
        (
            tour.vehicle,
            f"{np.abs(flight.cross_track).max():.1f}",
            f"{np.sqrt(np.mean(flight.cross_track**2)):.1f}",
            f"{tour.duration:.1f}",
            f"{flight.time_home:.1f}" if flight.time_home < math.inf else "never",
        )
        for tour, flight in zip(plan.tours, result.flights, strict=True)
    ]
    print_table(
        ("vehicle", "worst cross-track (m)", "rms (m)", "planned home (s)", "flown home (s)"), rows
    )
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
