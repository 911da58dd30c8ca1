"""Close targets, grids and towns."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from benchmarks import instances
from benchmarks.report import Report
from kdtspn_planner import Scenario, dubins, plan, sample_tour
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.viz.colours import REGION, ZONE, tour_colour


def lawnmower(scenario: Scenario, rows: int) -> float:
    """A grid's rows to and fro, skipping the number of rows that gives the shortest tour."""
    base, rho = scenario.fleet[0].base, scenario.fleet[0].rho
    grid = np.array([complex(one.x, one.y) for one in scenario.regions]).reshape(rows, -1)
    homes = [(base.x, base.y, angle) for angle in np.linspace(0, math.tau, 72)]
    lengths = []
    for skip in range(1, rows):
        # Blocks of 2 skip rows, each flown 0, skip, 1, skip + 1, ...
        order = sorted(range(rows), key=lambda row: (row // (2 * skip), row % skip, row))
        ends = [grid[row, [0, -1]][:: (-1) ** i] for i, row in enumerate(order)]
        passes = [[(z.real, z.imag, np.angle(b - a)) for z in (a, b)] for a, b in ends]
        turns = sum(float(dubins.path_lengths(a[1], b[0], rho)) for a, b in pairwise(passes))
        home = dubins.path_lengths(passes[-1][1], homes, rho) + dubins.path_lengths(
            homes, passes[0][0], rho
        )
        lengths.append(sum(abs(b - a) for a, b in ends) + turns + home.min())
    return float(min(lengths))


def run(report: Report) -> None:
    seconds, seeds = report.size(2.0, 0.02), range(report.size(4, 1))
    longer = report.size(5, 1) * seconds
    grids = {
        "10 by 15 points, 50 m apart": (10, 15, 50, 0),
        "14 by 16 disks of 5 m, 30 m apart": (14, 16, 30, 5),
    }
    families = {
        "100 points, 50 m apart": [instances.close(seed, 100, 50) for seed in seeds],
        "100 disks of 10 m, 100 m apart, 3 vehicles": [
            replace(instances.close(seed, 100, 100, 10), vehicles=3) for seed in seeds
        ],
        **{
            f"Grid of {name}": [instances.grid(seed, *size) for seed in seeds]
            for name, size in grids.items()
        },
        "Town of 1,000 zones, 40 regions, 2 vehicles": [
            instances.town(seed, 40, report.size(1000, 20), 2) for seed in seeds
        ],
    }
    figure, rows = Figure(figsize=(12, 2.7), layout="constrained"), []
    for axes, (name, scenarios) in zip(
        figure.subplots(1, len(families)), families.items(), strict=True
    ):
        plans = [plan(scenario, time_limit=seconds) for scenario in scenarios]
        ours = np.array([one.longest_tour for one in plans])
        later = [plan(scenario, time_limit=longer, seed=2).longest_tour for scenario in scenarios]
        size = grids.get(name.removeprefix("Grid of "))
        peers = [lawnmower(scenario, size[0]) for scenario in scenarios] if size else []
        ratio = f"{np.mean(ours / peers):.3f}" if peers else ""
        rows.append((name, f"{ours.mean():.0f}", f"{np.mean(ours / later):.3f}", ratio))

        for zone in scenarios[0].no_fly:
            axes.fill(*outline_of(zone).T, color=ZONE, alpha=0.5, linewidth=0)
        for index, tour in enumerate(plans[0].tours):
            axes.plot(*sample_tour(tour, 5)[:, :2].T, color=tour_colour(index), linewidth=0.9)
        centres = np.array([(one.x, one.y) for one in scenarios[0].regions])
        axes.plot(*centres.T, ".", color=REGION, markersize=3)
        axes.set_aspect("equal")
        axes.set_axis_off()
    report.table(
        "layouts",
        ("Layout", "Longest tour (m)", "÷ the same at 10 s", "÷ the best lawnmower"),
        rows,
    )
    report.figure("layouts", figure)
