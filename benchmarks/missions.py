"""What zones cost, each as a ratio of two plans."""

from dataclasses import replace

import numpy as np

from benchmarks import instances
from benchmarks.report import Report
from kdtspn_planner import Region, Scenario, plan


def _row(name: str, pairs: list[tuple[float, float]]) -> tuple[object, ...]:
    gaps = np.array([mine / other - 1 for mine, other in pairs])
    return name, len(gaps), f"{gaps.mean():+.2%}", f"{gaps[np.abs(gaps).argmax()]:+.2%}"


def run(report: Report) -> None:
    def length(scenario: Scenario, seconds: float) -> float:
        return plan(scenario, time_limit=seconds * report.size(1, 0.01)).longest_tour

    far = [Region(-3000 + 500 * index, -3000, 150) for index in range(20)]
    small = [instances.thirty(seed) for seed in range(report.size(10, 1))]
    large = [instances.at_paper_density(seed, 100, 4) for seed in range(report.size(3, 1))]
    zoned = [instances.with_zones(scenario, seed, 20) for seed, scenario in enumerate(large)]
    rows = [
        _row(
            "20 far zones against none: 30 regions, 1 s",
            [(length(replace(s, no_fly=far), 1), length(s, 1)) for s in small],
        ),
        _row(
            "The same at 100 regions, 5 s",
            [(length(replace(s, no_fly=far), 5), length(s, 5)) for s in large],
        ),
        _row(
            "20 zones among 100 regions: 5 s against 60 s",
            [(length(s, 5), length(s, 60)) for s in zoned],
        ),
    ]
    report.table("missions", ("Longest tour with", "Instances", "Mean", "Largest"), rows)
