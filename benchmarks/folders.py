"""Plans folders of scenarios. A reference.csv may give `scenario`, `seconds` and `reference`."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.report import print_table
from kdtspn_planner import load_scenario, plan


def _cases(folder: Path) -> list[tuple[Path, float, float | None]]:
    listing = folder / "reference.csv"
    if not listing.exists():
        return [
            (path, 1.0, None)
            for path in sorted(folder.iterdir())
            if path.suffix in (".json", ".yaml")
        ]
    rows = csv.DictReader(listing.read_text(encoding="utf-8-sig").splitlines())
    return [
        (folder / row["scenario"], float(row["seconds"]), float(row["reference"] or 0) or None)
        for row in rows
    ]


def run(folders: list[Path]) -> None:
    rows = []
    for folder in folders:
        cases = _cases(folder)
        if not cases:
            raise SystemExit(f"{folder} holds no scenarios")
        row: list[object] = [
            folder.name,
            len(cases),
            " to ".join(f"{s:g}" for s in sorted({f(s for _, s, _ in cases) for f in (min, max)})),
        ]
        for scale in (1, 0.1):
            gaps = []
            for path, seconds, reference in cases:
                length = plan(load_scenario(path), time_limit=scale * seconds).longest_tour
                print(f"{path.name}: {length:.3f} m in {scale * seconds:g} s", flush=True)
                gaps += [length / reference - 1] if reference else []
            row.append(f"{np.mean(gaps):+.3%}, {max(gaps):+.3%}" if gaps else "no reference")
        rows.append(row)
    print_table(
        ("Set", "Instances", "Seconds", "Gap: mean, worst", "With a tenth of the time"), rows
    )
