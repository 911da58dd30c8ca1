"""The table and the picture of flown tracks, for `fly` and `check`."""

import math
from collections.abc import Container
from pathlib import Path

import numpy as np

from kdtspn_planner.cli.flags import save_picture
from kdtspn_planner.cli.terminal import print_table, say
from kdtspn_planner.flight.judging import Trial
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.plot import draw_plan


def report_trial(
    plan: Plan, result: Trial, vehicles: Container[str], count: int, plot: Path | None
) -> None:
    """Of these vehicles, which had `count` regions to visit. Exits with 1 if they failed."""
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
        if tour.vehicle in vehicles
    ]
    errors = ("worst cross-track (m)", "rms (m)", *["worst altitude (m)"] * is_whole)
    print_table(("vehicle", *errors, "planned home (s)", "flown home (s)"), rows)
    say("")
    say(f"Visited {count - len(result.missed)} of {count} regions.")
    if result.coverage:
        least = sorted(result.coverage.items(), key=lambda one: one[1])
        shares = (
            f"{name} {math.floor(1e4 * share + 1e-6) / 100:.2f}%" for name, share in least[:20]
        )
        say("Covered: " + ", ".join(shares) + (", ..." if len(least) > 20 else "."))
    if result.missed:
        worst = sorted(result.missed.items(), key=lambda miss: -miss[1])
        say(
            "Missed: "
            + ", ".join(
                f"{name} by {gap:.2f} m" if gap < math.inf else name for name, gap in worst[:20]
            )
            + (", ..." if len(worst) > 20 else ".")
        )
    for line in (*result.breaches, *result.advice):
        say(line)
    if plot is not None:
        save_picture(
            draw_plan(plan, [flight.track for flight in result.flights], list(result.missed)), plot
        )
        say(f"Wrote {plot}.")
    if result.has_failed:
        raise SystemExit(1)
