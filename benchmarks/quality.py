"""Tour length against planning time, beside OR-Tools with the same time and cores."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from matplotlib.figure import Figure

from benchmarks import instances
from benchmarks.or_tools import or_tools
from benchmarks.report import Report
from kdtspn_planner import plan
from kdtspn_planner.viz.colours import tour_colour


def run(report: Report) -> None:
    limits = report.size((0.03, 0.1, 0.3, 1.0, 3.0), (0.1,))
    families = {
        "30 regions, 3 vehicles": [instances.thirty(seed) for seed in range(report.size(8, 1))],
        "100 regions, 4 vehicles": [
            instances.at_paper_density(seed, 100, 4) for seed in range(report.size(5, 1))
        ],
    }
    figure, rows = Figure(figsize=(9, 3.2), layout="constrained"), []
    for axes, (family, scenarios) in zip(
        figure.subplots(1, 2, sharey=True), families.items(), strict=True
    ):
        plans = [[plan(scenario, time_limit=limit) for limit in limits] for scenario in scenarios]
        ours = np.array([[one.longest_tour for one in row] for row in plans])
        with ProcessPoolExecutor() as pool:
            theirs = np.array(
                [[or_tools(one, limit, pool) for limit in limits] for one in scenarios]
            )
        best = np.minimum(ours, theirs).min(axis=1, keepdims=True)
        bound = np.mean([row[0].lower_bound for row in plans] / best[:, 0])
        for index, (name, lengths) in enumerate((("OR-Tools", theirs), ("anytime", ours))):
            ratios = (lengths / best).mean(axis=0)
            rows.append(
                (
                    family,
                    name,
                    *(f"{ratio:.3f}" for ratio in ratios),
                )
            )
            axes.semilogx(limits, ratios, "o-", color=tour_colour(index + 1), label=name)
        axes.axhline(bound, color="grey", linestyle=":", label="lower bound")
        rows.append((family, "lower bound", f"{bound:.3f}", *[""] * (len(limits) - 1)))
        axes.set(title=family, xlabel="time limit (s)")
    figure.axes[0].set_ylabel("longest tour ÷ best found")
    figure.axes[0].legend(frameon=False)
    report.table("quality", ("Instances", "Method", *(f"{limit:g} s" for limit in limits)), rows)
    report.figure("quality", figure)
