"""How often a plan is found where one is known to exist."""

import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.planted import KINDS, first_plan, planted
from benchmarks.report import Report
from kdtspn_planner import PlanNotFoundError


def _try(seed: int) -> tuple[str, bool, float]:
    """The kind, whether range is limited, and the seconds to a plan; infinite for none."""
    case, started = planted(seed), time.perf_counter()
    has_range = case.scenario.fleet[0].max_length < np.inf
    try:
        first_plan(case.scenario)
    except PlanNotFoundError as error:
        print(f"seed {seed}: {error}", flush=True)
        return case.kind, has_range, np.inf
    return case.kind, has_range, time.perf_counter() - started


def run(report: Report) -> None:
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_try, range(10_000, 10_000 + report.size(5000, 3))))
    rows = []
    for kind in KINDS:
        for has_range in (False, True):
            if times := [seconds for *case, seconds in results if case == [kind, has_range]]:
                limit = "2% or 10% to spare" if has_range else "none"
                rows.append(
                    (kind, limit, len(times), np.isinf(times).sum(), f"{np.median(times):.2f}")
                )
    report.table(
        "tight", ("Kind", "Range", "Cases", "None found", "Median seconds to a plan"), rows
    )
