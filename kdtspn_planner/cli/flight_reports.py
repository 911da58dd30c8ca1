"""What `fly` and `check` say and draw of flown tracks."""

import math
from collections.abc import Callable, Container, Iterator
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
from kdtspn_planner.io.disk import check_writable, write_atomically
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Plan, flight_times
from kdtspn_planner.viz.briefing.page import briefing_page, require_libraries
from kdtspn_planner.viz.plot import check_plot_path, draw_plan

_MOST_NAMES = 20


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


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_MOST_NAMES]) + (", ..." if len(items) > _MOST_NAMES else ".")


def _verdict(result: FlightReport, count: int) -> Iterator[str]:
    yield f"Visited {count - len(result.missed)} of {count} regions."
    if least := sorted(result.coverage.items(), key=lambda one: one[1]):
        shares = [f"{name} {math.floor(1e4 * share + 1e-6) / 100:.2f}%" for name, share in least]
        yield f"Covered: {_listed(shares)}"
    for name, one in list(result.photos.items())[:_MOST_NAMES]:
        off = f"; {one.off_height} more are off its height" if one.off_height else ""
        yield (
            f"{name}: {one.count} photos, from {one.heights[0]:.0f} to {one.heights[1]:.0f} m; all "
            f"of it is in {one.fewest} or more{off}."
        )
    misses = [miss for miss in result.missed.items() if miss[0] not in result.untimely]
    if worst := sorted(misses, key=lambda miss: -miss[1]):
        gaps = [f"{name} by {gap:.2f} m" if gap < math.inf else name for name, gap in worst]
        yield f"Missed: {_listed(gaps)}"
    if result.untimely:
        yield f"Not on time: {_listed([f'{name} {why}' for name, why in result.untimely.items()])}"
    yield from (*result.breaches, *result.advice)


def print_report(
    plan: Plan, result: FlightReport, vehicles: Container[str], count: int, overlays: Overlays
) -> None:
    """Prints the report on these vehicles, which had `count` regions to visit.

    Exits with 1 if they failed.
    """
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
    verdict = list(_verdict(result, count))
    for line in verdict:
        say(line)
    if overlays.plot is not None:
        tracks = [flight.track for flight in result.flights]
        save_picture(draw_plan(plan, tracks, list(result.missed), result.contacts), overlays.plot)
        say(f"Wrote {overlays.plot}.")
    if overlays.briefing is not None:
        verdict.append(f"Worst cross-track: {_listed([f'{row[0]} {row[1]} m' for row in rows])}")
        verdict += [f"{name} never got home." for name, *_, home in rows if home == "never"]
        write_atomically(overlays.briefing, briefing_page(plan, overlays.title, result, verdict))
        say(f"Wrote {overlays.briefing}.")
    if result.has_failed:
        raise SystemExit(1)
