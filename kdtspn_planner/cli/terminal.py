"""Tables, messages and the progress bar. Users' text is never read as markup."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np

from kdtspn_planner.display.text import printable
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import (
    Plan,
    Progress,
    Tour,
    bound_speed,
    served_regions,
    skipped_by_reason,
)

PATH = click.Path(path_type=Path, readable=False)  # our own messages name the mend
_MOST_NAMES = 12


def say(text: str) -> None:
    print(printable(text))


def tell(kind: str, text: str) -> None:
    print(f"{kind}: {printable(text)}", file=sys.stderr)


def print_table(
    columns: Sequence[str], rows: Sequence[Sequence[str]], text_columns: Sequence[int] = (0,)
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(columns):
        table.add_column(
            column, justify="left" if index in text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 100).print(table)


def _flight_cells(plan: Plan, tour: Tour) -> list[str]:
    if not tour.profile:
        return ["-"] * 3
    flight = Trajectory(tour)
    first, last = flight.visit_distances()[[0, -1]] if tour.waypoints else (0, tour.length)
    x, y, altitudes = flight.points_at(np.linspace(first, last, 1000)).T
    heights = np.round(altitudes - plan.scenario.ground_at(x, y)) + 0
    span = "-".join(dict.fromkeys(f"{height:.0f}" for height in (heights.min(), heights.max())))
    return [f"{tour.departure:.1f}", f"{tour.departure + tour.duration:.1f}", span]


def _print_choice(plan: Plan) -> None:
    total, served = (
        math.fsum(region.priority or 0.0 for region in regions)
        for regions in (plan.scenario.regions, served_regions(plan))
    )
    say(f"Priorities served: {served:g} of {total:g}.")
    for reason, names in list(skipped_by_reason(plan).items())[:_MOST_NAMES]:
        more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
        say(f"Skipped {', '.join(names[:_MOST_NAMES])}{more}: {reason}.")


def print_plan(plan: Plan) -> None:
    """The heights of a whole flight are those from its first region to its last."""
    is_whole = bool(plan.scenario.flight_keys)
    rows = []
    for tour in plan.tours:
        names = [*tour.regions[:_MOST_NAMES], *["..."] * (len(tour.regions) > _MOST_NAMES)]
        rows.append(
            (
                tour.vehicle,
                f"{tour.length:.1f}",
                f"{tour.duration:.1f}",
                *(_flight_cells(plan, tour) if is_whole else ()),
                str(len(tour.regions)),
                ", ".join(names) or "-",
            )
        )
    more = ("leaves (s)", "home (s)", "height (m)") if is_whole else ()
    columns = ("vehicle", "length (m)", "time (s)", *more, "regions", "in order")
    print_table(columns, rows, (0, len(columns) - 1))
    unit = "m" if bound_speed(plan.scenario) else "s"
    say("")
    bound = f" No plan can beat {plan.lower_bound:.1f} {unit}." if plan.lower_bound else ""
    say(f"Longest tour {plan.longest_tour:.1f} m; all home in {plan.mission_time:.1f} s.{bound}")
    if "priority" in plan.scenario.pass_keys:
        _print_choice(plan)
    if approach := plan.closest_approach:
        say(
            f"Closest approach {approach.distance:.1f} m, between "
            f"{' and '.join(approach.vehicles)} at {approach.time:.1f} s."
        )
    say(
        " ".join(
            [
                f"Algorithm {plan.algorithm}, seed {plan.seed}, {plan.planning_time:.2f} s.",
                *plan.notes,
            ]
        )
    )
    sys.stdout.flush()
    for warning in plan.warnings:
        tell("warning", warning)


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns: list[Any] = [
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}"),
    ]
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("planning", total=1.0)

        def update(progress: Progress) -> None:
            best = (
                f"longest tour {progress.longest_tour:.1f} m"
                if progress.longest_tour < math.inf
                else "planning"
            )
            bar.update(
                task,
                completed=progress.fraction,
                description=f"{best}  (Ctrl-C keeps the best so far)",
            )

        yield update


@contextmanager
def counting_bar(name: str) -> Iterator[Callable[[str, int, int], None]]:
    """For stages that each count up. With no terminal, each stage is a line."""
    from rich import progress as bars
    from rich.console import Console

    columns = bars.BarColumn(), bars.MofNCompleteColumn(), bars.TextColumn("{task.description}")
    is_plain = not sys.stderr.isatty()
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, disable=is_plain
    ) as bar:
        task = bar.add_task(name)

        def update(stage: str, done: int, count: int) -> None:
            bar.update(task, completed=done, total=count, description=f"{name}: {stage}")
            if is_plain and not done:
                tell(name, f"{stage}, {count} items")

        yield update
