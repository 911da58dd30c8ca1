"""Puts tables between the markers of the pages in docs/benchmarks, and figures in docs/images."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from kdtspn_planner.io.disk import write_atomically
from kdtspn_planner.viz.plot import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOCS = Path(__file__).parents[1] / "docs"
T = TypeVar("T")


def mean_and_range(values: Sequence[float]) -> str:
    return f"{np.mean(values):.3f} ({min(values):.3f} to {max(values):.3f})"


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
        pattern = re.compile(f"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)")
        for page in (self.docs / "benchmarks").glob("*.md"):
            if pattern.search(old := page.read_text()):
                write_atomically(page, pattern.sub(lambda _: f"\n{text}\n\n", old, count=1))
                return
        raise SystemExit(f"no page in {self.docs / 'benchmarks'} has a place for the table {name}")

    def figure(self, name: str, figure: "Figure") -> None:
        save_figure(figure, self.docs / "images" / f"{name}.png")
