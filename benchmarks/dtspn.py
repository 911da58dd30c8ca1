"""The published instances and tours of github.com/comrob/OptimalDTSPN, from a copy of it."""

import csv
from pathlib import Path

import numpy as np

from benchmarks.report import Report
from kdtspn_planner import Base, Region, Scenario, plan

_SECONDS = 0.1


def _gap(folder: Path, row: dict[str, str]) -> float:
    rho, count, number = float(row["rho"]), int(row["n"]), int(row["Number"])
    name = f"dtspn-{count:02}-{number:02}-{round(100 * rho):03}-{int(row['Type'] == 'Uniform')}.txt"
    base, *disks = np.loadtxt(folder / "instances" / "Behdani" / name).tolist()
    scenario = Scenario(
        base=Base(*base), regions=[Region(*disk) for disk in disks], vehicles=1, rho=rho
    )
    return plan(scenario, time_limit=_SECONDS).longest_tour / float(row["UB"]) - 1


def run(report: Report, folder: Path) -> None:
    summary = (folder / "summary" / "OptimalDTSPN.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(summary) if np.isfinite(float(row["UB"]))]
    gaps = np.array([_gap(folder, row) for row in rows])
    report.table(
        "dtspn",
        ("Instances", "Seconds", "Gap: mean, worst", "Within 0.01%, or shorter"),
        [(len(gaps), _SECONDS, f"{gaps.mean():+.3%}, {gaps.max():+.3%}", (gaps < 1e-4).sum())],
    )
