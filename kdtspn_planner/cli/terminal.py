"""Tables, messages and the progress bar. Users' text is never read as markup."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from kdtspn_planner.model.plan import Plan, Progress
from kdtspn_planner.style import printable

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


def print_plan(plan: Plan) -> None:
    rows = []
    for tour in plan.tours:
        names = ", ".join(tour.regions[:_MOST_NAMES]) + (
            ", ..." if len(tour.regions) > _MOST_NAMES else ""
        )
        rows.append(
            (
                tour.vehicle,
                f"{tour.length:.1f}",
                f"{tour.duration:.1f}",
                str(len(tour.regions)),
                names or "-",
            )
        )
    print_table(("vehicle", "length (m)", "time (s)", "regions", "in order"), rows, (0, 4))
    unit = "m" if len({tour.speed for tour in plan.tours}) == 1 else "s"
    say("")
    say(
        f"Longest tour {plan.longest_tour:.1f} m; all home in {plan.mission_time:.1f} s. No "
        f"plan can beat {plan.lower_bound:.1f} {unit}."
    )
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
