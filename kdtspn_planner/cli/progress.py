"""Progress bars."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from kdtspn_planner.cli.terminal import tell
from kdtspn_planner.model.plan import (
    Progress,
)
from kdtspn_planner.model.text import printable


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
def counting_bar(name: str, things: str = "items") -> Iterator[Callable[[str, int, int], None]]:
    """A progress bar for stages that each count up. With no terminal, each stage is a line."""
    from rich import progress as bars
    from rich.console import Console

    words = bars.TextColumn("{task.description}", markup=False)
    columns = bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeRemainingColumn(), words
    is_plain = not sys.stderr.isatty()
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, disable=is_plain
    ) as bar:
        task = bar.add_task(name)

        def update(stage: str, done: int, count: int) -> None:
            bar.update(task, completed=done, total=count, description=printable(f"{name}: {stage}"))
            if is_plain and not done:
                tell(name, f"{stage}, {count} {things}")

        yield update
