"""Time, length and memory as the field grows. Each size runs in a new process."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

from benchmarks import instances
from benchmarks.report import Report
from kdtspn_planner import plan

_SIZES = [
    ("sparse", 100, 4, 0.1),
    ("sparse", 1000, 10, 0.5),
    ("sparse", 10_000, 50, 5.0),
    ("dense", 500, 1, 0.5),
    ("dense", 2000, 1, 2.0),
    ("dense", 8000, 1, 8.0),
]


def memory_megabytes(process: int | str = "self", kind: str = "VmHWM") -> float:
    return int(Path(f"/proc/{process}/status").read_text().split(f"{kind}:")[1].split()[0]) / 1024


def _measure(field: str, regions: int, vehicles: int, limit: float) -> list[object]:
    scenario = instances.at_paper_density(0, regions, vehicles)
    if field == "dense":
        scenario = replace(instances.close(0, regions, 50), vehicles=vehicles)
    first = min(
        (plan(scenario, time_limit=1e-6) for _ in range(3)), key=lambda one: one.planning_time
    )
    started = time.perf_counter()
    timed = plan(scenario, time_limit=limit)
    took, memory = time.perf_counter() - started, memory_megabytes()
    longer = plan(scenario, time_limit=4 * limit)
    lengths = (f"{one.longest_tour:.0f}" for one in (first, timed, longer))
    return [
        field,
        regions,
        vehicles,
        f"{first.planning_time:.3f}",
        f"{limit:g}",
        f"{took:.3f}",
        f"{memory:.0f}",
        *lengths,
    ]


def run(report: Report) -> None:
    rows = []
    for size in report.size(_SIZES, [("sparse", 100, 4, 0.05), ("dense", 100, 1, 0.05)]):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            rows.append(process.submit(_measure, *size).result())
    columns = (
        "Field",
        "Regions",
        "Vehicles",
        "First plan (s)",
        "Limit (s)",
        "Took (s)",
        "Peak MB",
        "First plan (m)",
        "At the limit (m)",
        "At 4 times the limit (m)",
    )
    report.table("growth", columns, rows)
