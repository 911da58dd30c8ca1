"""The published instances and tours of github.com/comrob/OptimalDTSPN, from a copy of it."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.report import Report
from kdtspn_planner import Base, Region, Scenario, plan

_RUNS = ((0.1, 1), (0.1, 2), (0.1, 3))  # seconds and seeds


def _gap(folder: Path, row: dict[str, str], seconds: float, seed: int) -> float:
    rho, count, number = float(row["rho"]), int(row["n"]), int(row["Number"])
    name = f"dtspn-{count:02}-{number:02}-{round(100 * rho):03}-{int(row['Type'] == 'Uniform')}.txt"
    base, *disks = np.loadtxt(folder / "instances" / "Behdani" / name).tolist()
    scenario = Scenario(
        base=Base(*base), regions=[Region(*disk) for disk in disks], vehicles=1, rho=rho
    )
    return plan(scenario, time_limit=seconds, seed=seed).longest_tour / float(row["UB"]) - 1


def run(report: Report, folder: Path) -> None:
    summary = (folder / "summary" / "OptimalDTSPN.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(summary) if np.isfinite(float(row["UB"]))]
    table = []
    for seconds, seed in _RUNS:
        gaps = np.array([_gap(folder, row, seconds, seed) for row in rows])
        spread = f"{gaps.mean():+.3%}, {gaps.max():+.3%}"
        table.append((len(gaps), seconds, seed, spread, (gaps < 1e-4).sum(), (gaps > 5e-3).sum()))
    columns = ("Instances", "Seconds", "Seed", "Gap: mean, worst", "Within 0.01%, or shorter")
    report.table("dtspn", (*columns, "Beyond 0.5%"), table)
