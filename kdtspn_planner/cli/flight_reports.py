"""What `fly` and `check` say and draw of flown tracks."""

import math
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
import numpy as np

from kdtspn_planner.cli.plan_files import save_picture
from kdtspn_planner.cli.summary import print_contacts
from kdtspn_planner.cli.terminal import PATH, print_table, say
from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.execution.evaluation.verdict import verdict_lines
from kdtspn_planner.io.disk import check_writable, write_atomically
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Plan, flight_times
from kdtspn_planner.viz.briefing.page import briefing_page, require_libraries
from kdtspn_planner.viz.plot import check_plot_path, draw_plan


@dataclass(frozen=True)
class Overlays:
    """Where to draw the tracks over the plan."""

    plot: Path | None
    briefing: Path | None
    title: str


def overlay_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them as `overlays`."""

    @click.option("--plot", type=PATH, help="Write a picture of the flown tracks over the plan.")
    @click.option("--briefing", type=PATH, help="Write the briefing page, with the flown tracks.")
    @wraps(command)
    def with_overlays(plot: Path | None, briefing: Path | None, **flags: Any) -> None:
        if plot is not None:
            check_plot_path(plot)
        if briefing is not None:
            if briefing.suffix.lower() not in (".html", ".htm"):
                raise InvalidInputError(f"{briefing}: a briefing's name must end in .html")
            check_writable(briefing)
            require_libraries()
        command(overlays=Overlays(plot, briefing, flags["plan_file"].stem), **flags)

    return with_overlays


def print_report(
    plan: Plan, result: FlightReport, vehicles: Container[str], overlays: Overlays
) -> None:
    """Prints the report on these vehicles. Exits with 1 if they failed."""
    is_whole = plan.scenario.has_whole_flights
    has_banks = plan.scenario.has_roll_rates and any(one.worst_bank for one in result.flights)
    rows = [
        (
            tour.vehicle,
            f"{np.abs(flight.cross_track).max():.1f}",
            f"{np.sqrt(np.mean(flight.cross_track**2)):.1f}",
            *([f"{np.abs(flight.altitude_error).max():.1f}"] if is_whole else []),
            *([f"{flight.worst_bank or 0:.1f}"] if has_banks else []),
            f"{flight_times(plan.scenario, tour)[1]:.1f}",
            f"{flight.time_home:.1f}" if flight.time_home < math.inf else "never",
        )
        for tour, flight in zip(plan.tours, result.flights, strict=True)
        if tour.vehicle in vehicles
    ]
    errors = ("worst cross-track (m)", "rms (m)", *(["worst altitude (m)"] if is_whole else []))
    banks = ["worst bank (deg)"] if has_banks else []
    print_table(("vehicle", *errors, *banks, "planned home (s)", "flown home (s)"), rows)
    say("")
    if result.contacts:
        print_contacts(result.contacts, "in contact (s)")
    for line in verdict_lines(result):
        say(line)
    if overlays.plot is not None:
        tracks = [flight.track for flight in result.flights]
        save_picture(draw_plan(plan, tracks, list(result.missed), result.contacts), overlays.plot)
        say(f"Wrote {overlays.plot}.")
    if overlays.briefing is not None:
        write_atomically(overlays.briefing, briefing_page(plan, overlays.title, result))
        say(f"Wrote {overlays.briefing}.")
    if result.has_failed:
        raise SystemExit(1)
