"""Tables and messages. Users' text is never read as markup."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from kdtspn_planner.model.text import printable

PATH = click.Path(path_type=Path, readable=False)  # our own messages name the mend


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
