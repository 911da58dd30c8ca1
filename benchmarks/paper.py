"""The three experiments of the paper's section IV. Each plan has one core."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from benchmarks import instances
from benchmarks.dgp_tour import dgp_tour
from benchmarks.report import Report
from kdtspn_planner import Base, MemeticOptions, Scenario, plan
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.viz.colours import tour_colour

NAMES = ("Algorithm 1", "Algorithm 2", "anytime, 0.3 s")
FLEETS = (2, 4, 8)


def _all_three(scenario: Scenario, population: int = 100) -> list[tuple[float, float]]:
    plans = (
        plan(scenario, algorithm=1),
        plan(scenario, algorithm=2, memetic=MemeticOptions(population_size=population)),
        plan(scenario, time_limit=0.3, threads=1),
    )
    return [(one.longest_tour, one.planning_time) for one in plans]


def _spread(values: Floats) -> str:
    return f"{values.mean():.2f} ± {values.std():.2f}"


def run(report: Report) -> None:
    with ProcessPoolExecutor() as pool:
        _thirty_regions(report, pool)
        _growing_fields(report, pool)
        _against_dgp_tour(report, pool)
        _with_the_base_anywhere(report, pool)


def _thirty_regions(report: Report, pool: ProcessPoolExecutor) -> None:
    lengths, times = np.array(
        list(pool.map(_all_three, map(instances.thirty, range(report.size(200, 2)))))
    ).T
    rows = [
        (
            name,
            f"{lengths[i].mean():.0f}",
            _spread(lengths[0] / lengths[i]),
            f"{np.mean(lengths[i] < lengths[0]):.0%}",
            paper,
            f"{times[i].mean():.2f}, {times[i].max():.2f}",
        )
        for i, (name, paper) in enumerate(zip(NAMES, ("", "1.20 ± 0.08, 97%", ""), strict=True))
    ]
    columns = (
        "Method",
        "Longest tour (m)",
        "Algorithm 1 ÷ this",
        "Beats Algorithm 1",
        "In the paper",
        "Seconds: mean, worst",
    )
    report.table("thirty", columns, rows)


def _growing_fields(report: Report, pool: ProcessPoolExecutor) -> None:
    counts, repeats = report.size(range(20, 101, 10), range(20, 21)), report.size(30, 1)
    scenarios = [
        instances.uniform(seed, count, k, 2500)
        for k, count, seed in product(FLEETS, counts, range(repeats))
    ]
    results = np.array(list(pool.map(partial(_all_three, population=50), scenarios)))
    means = results[..., 0].reshape(len(FLEETS), len(counts), repeats, 3).mean(axis=2)
    rows = [
        (k, counts[j], *(f"{mean:.0f}" for mean in means[i, j]))
        for i, k in enumerate(FLEETS)
        for j in range(0, len(counts), 4)
    ]
    report.table("fields", ("Vehicles", "Regions", *NAMES), rows)
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, k, lengths in zip(figure.subplots(1, 3, sharey=True), FLEETS, means, strict=True):
        for index, name in enumerate(NAMES):
            axes.plot(
                counts,
                lengths[:, index] / 1000,
                "o-",
                color=tour_colour(index),
                label=name,
                markersize=4,
            )
        axes.set(title=f"{k} vehicles", xlabel="regions", ylim=(0, 1.05 * means.max() / 1000))
    figure.axes[0].set_ylabel("mean longest tour (km)")
    figure.axes[-1].legend(frameon=False)
    report.figure("fields", figure)


def _forty(seed: int) -> Scenario:
    return instances.uniform(seed, 40, 4, 1000, 50, (40, 40))


def _against_dgp_tour(report: Report, pool: ProcessPoolExecutor) -> None:
    scenarios = [_forty(seed) for seed in range(report.size(200, 2))]
    lengths = np.array(list(pool.map(_all_three, scenarios)))[..., 0].T
    baselines = [
        np.array(list(pool.map(partial(dgp_tour, touch_edges=taut), scenarios)))
        for taut in (False, True)
    ]
    rows = [
        (name, *(_spread(length / baseline) for baseline in baselines), paper)
        for name, length, paper in zip(NAMES, lengths, ("1.33", "1.28", ""), strict=True)
    ]
    report.table(
        "dgptour",
        ("Method", "÷ DGPTour through centres", "÷ DGPTour pulled taut", "In the paper"),
        rows,
    )


def _ratios_from_anywhere(seed: int) -> tuple[float, float, float]:
    """With the base placed at random: both algorithms over DGPTour, and the first experiment."""
    x, y = np.random.default_rng(seed).uniform(size=2).tolist()
    third = replace(_forty(seed), base=Base(1000 * x, 1000 * y))
    first = replace(instances.thirty(seed), base=Base(1500 * x, 1500 * y))
    a, b, c, d = (plan(one, algorithm=n).longest_tour for one in (third, first) for n in (1, 2))
    baseline = dgp_tour(third, touch_edges=False)
    return a / baseline, b / baseline, c / d


def _with_the_base_anywhere(report: Report, pool: ProcessPoolExecutor) -> None:
    ratios = np.array(list(pool.map(_ratios_from_anywhere, range(report.size(200, 2))))).T
    names = ("Algorithm 1 ÷ DGPTour", "Algorithm 2 ÷ DGPTour", "Algorithm 1 ÷ 2, on 30 regions")
    rows = zip(names, map(_spread, ratios), ("1.33", "1.28", "1.20"), strict=True)
    report.table("base-anywhere", ("Ratio", "With the base anywhere", "In the paper"), list(rows))
