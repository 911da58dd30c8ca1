"""How often a plan is found where one is known to exist."""

import math
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from benchmarks.planted import KINDS, first_plan, planted
from benchmarks.report import Report
from kdtspn_planner import PlanNotFoundError


def _try(seed: int) -> tuple[str, bool, bool]:
    """The kind, whether range is limited, and whether no plan was found."""
    case = planted(seed)
    has_range = case.scenario.fleet[0].max_length < math.inf
    try:
        first_plan(case.scenario)
    except PlanNotFoundError as error:
        print(f"seed {seed}: {error}", flush=True)
        return case.kind, has_range, True
    return case.kind, has_range, False


def run(report: Report) -> None:
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_try, range(10_000, 10_000 + report.size(5000, 3))))
    rows = []
    for kind, has_range in product(KINDS, (False, True)):
        if failures := [failed for *case, failed in results if case == [kind, has_range]]:
            rows.append(
                (kind, "2% or 10% to spare" if has_range else "none", len(failures), sum(failures))
            )
    report.table("tight", ("Kind", "Range", "Cases", "None found"), rows)
