"""Puts tables between the markers of docs/benchmarks.md, and figures beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from kdtspn_planner.formats.disk import write_atomically
from kdtspn_planner.plot import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOCS = Path(__file__).parents[1] / "docs"
T = TypeVar("T")


def print_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    text = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    print(f"{text}\n", flush=True)
    return text


@dataclass(frozen=True)
class Report:
    docs: Path
    is_quick: bool

    def size(self, full: T, quick: T) -> T:
        return quick if self.is_quick else full

    def table(self, name: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        print(name)
        text = print_table(columns, rows)
        page = self.docs / "benchmarks.md"
        pattern = f"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)"
        updated, count = re.subn(pattern, lambda _: f"\n{text}\n\n", page.read_text(), count=1)
        if count != 1:
            raise SystemExit(f"{page} has no place for the table {name}")
        write_atomically(page, updated)

    def figure(self, name: str, figure: "Figure") -> None:
        save_figure(figure, self.docs / "images" / f"{name}.png")
