"""Windows and stays: beside PyVRP, on planted scenarios, at size, and flown in Gazebo."""

import math
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks import banked_missions, planted_windows, timed_missions
from benchmarks.autopilots import missions
from benchmarks.growth import memory_megabytes
from benchmarks.report import Report, mean_and_range
from benchmarks.timed_flights import Timed, flown_mission, tabulate
from kdtspn_planner import NoPlanError, Origin, Plan, Scenario, plan
from kdtspn_planner.planning.routing.pool import available_cores
from kdtspn_planner.sim.simulation import fly

_SCALE = 1000  # PyVRP's whole numbers, to a second
_SPEED = 20.0
_FIRST_CUT, _LEAST_CUT = 0.05, 1e-4  # of the mission time, by which PyVRP is asked to gain
_FOLLOWER_MARGIN = 3.0  # seconds


def _pyvrp_time(scenario: Scenario, seconds: float, seed: int) -> float:
    """It has no cost for the last return. So it first lowers the total time, and is then asked for
    ever shorter shifts, from its last solution.
    """
    import pyvrp
    from pyvrp.stop import FirstFeasible, MaxRuntime, MultipleCriteria

    ends_at = time.perf_counter() + seconds
    points = np.array([(0.0, 0.0), *((one.x, one.y) for one in scenario.regions)])
    legs = np.rint(_SCALE / _SPEED * np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    clients = [
        pyvrp.Client(
            at,
            tw_early=round(_SCALE * (one.earliest or 0)),
            tw_late=round(_SCALE * (one.latest or 0)),
        )
        for at, one in enumerate(scenario.regions, 1)
    ]
    places = [pyvrp.Location(x, y) for x, y in points.tolist()]
    best, cut, routes = math.inf, _FIRST_CUT, None
    while (left := ends_at - time.perf_counter()) > 0:
        fleet = pyvrp.VehicleType(
            len(scenario.fleet),
            tw_late=round(min(best * (1 - cut), 1e6) * _SCALE),
            start_late=0,
            unit_distance_cost=seed % 2,
            unit_duration_cost=1 - seed % 2,
        )
        data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [legs], [legs])
        stop = MultipleCriteria(
            [FirstFeasible(), MaxRuntime(min(left, seconds / 6) if routes else left)]
        )
        earlier = pyvrp.Solution(data, routes) if routes else None
        found = pyvrp.solve(data, stop, seed=(seed := seed + 2), initial_solution=earlier).best
        if found.is_feasible():
            best = max(route.end_time() for route in found.routes()) / _SCALE
            routes = [[one.idx for one in route if one.is_client()] for route in found.routes()]
        else:
            cut = max(cut / 4, _LEAST_CUT)
    return best


def _own_time(scenario: Scenario, seconds: float) -> float:
    try:
        return plan(scenario, time_limit=seconds).mission_time
    except NoPlanError:
        return math.inf


def _against_pyvrp(report: Report) -> None:
    rows, seconds, cores = [], report.size(2, 0.1), available_cores()
    sizes = ((40, 1, 600), (50, 3, 120), (50, 3, 500), (100, 4, 200), (100, 4, 600), (300, 8, 400))
    with ProcessPoolExecutor(cores) as pool:
        for count, vehicles, width in report.size(sizes, ((12, 2, 400),)):
            times = []
            for seed in range(report.size(5, 1)):
                scenario = planted_windows.points_in_sectors(seed, count, vehicles, width)
                theirs = min(
                    pool.map(_pyvrp_time, [scenario] * cores, [seconds] * cores, range(cores))
                )
                times.append((_own_time(scenario, seconds), theirs))
            counts = np.isfinite(times).sum(axis=0)
            ratios = [ours / theirs for ours, theirs in times if ours + theirs < math.inf]
            rows.append((count, vehicles, width, *counts, mean_and_range(ratios) if ratios else ""))
    columns = ("Points", "Vehicles", "Window (s)", "Plans found", "By PyVRP")
    report.table("timing-pyvrp", (*columns, "Mission time ÷ PyVRP's"), rows)


def _first_plan(scenario: Scenario, limit: float, threads: int | None = 1) -> Plan | None:
    """The search is stopped as soon as it has a plan. Every plan is verified as it is made."""
    times = [math.inf]
    try:
        return plan(
            scenario,
            time_limit=limit,
            threads=threads,
            on_progress=lambda progress: times.append(progress.mission_time),
            cancelled=lambda: times[-1] < math.inf,
        )
    except NoPlanError:
        return None


def _planted(seed: int) -> tuple[str, float]:
    drawn = planted_windows.planted_windows(seed)
    found = _first_plan(drawn.scenario, 10)
    return drawn.kind, found.planning_time if found else math.inf


def _mixed(seed: int) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            kind, scenario = timed_missions.mixed(seed, Path(folder))
        except NoPlanError:  # there is no plan to set its windows round
            return "", math.inf
        found = _first_plan(scenario, 10)
    return kind, found.planning_time if found else math.inf


def _found(
    report: Report, name: str, kinds: Sequence[str], outcomes: list[tuple[str, float]]
) -> None:
    times = [np.array([seconds for own, seconds in outcomes if own == kind]) for kind in kinds]
    rows = [
        ["With a plan", *(f"{np.isfinite(one).sum()} of {len(one)}" for one in times)],
        ["Median (s)", *(f"{np.median(one):.2f}" if len(one) else "" for one in times)],
    ]
    report.table(name, ["", *(kind.capitalize() for kind in kinds)], rows)


def _with_a_plan(report: Report) -> None:
    with ProcessPoolExecutor(available_cores()) as pool:
        outcomes = list(pool.map(_planted, range(report.size(1000, 2))))
        _found(report, "timing-planted", planted_windows.KINDS, outcomes)
        outcomes = list(pool.map(_mixed, range(report.size(96, 1))))
        _found(report, "timing-mixed", banked_missions.KINDS, outcomes)


def _measure(count: int, vehicles: int, width: float, limit: float) -> list[object]:
    counts = [count // vehicles] * vehicles
    drawn = planted_windows.in_the_open(np.random.default_rng(0), "scattered", counts, 100, width)
    started = time.perf_counter()
    first, took = _first_plan(drawn.scenario, limit, None), time.perf_counter() - started
    if first is None:
        return [count, vehicles, width, "none", f"{memory_megabytes():.0f}", "", ""]
    later = plan(drawn.scenario, time_limit=limit / 3)
    ratios = (f"{one.mission_time / drawn.mission_time:.3f}" for one in (first, later))
    return [count, vehicles, width, f"{took:.1f}", f"{memory_megabytes():.0f}", *ratios]


def _sizes(report: Report) -> None:
    rows = []
    for size in report.size(
        [(1000, 20, width, 30.0) for width in (600, 120, 30)], [(20, 2, 120, 0.3)]
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            rows.append(process.submit(_measure, *size).result())
    columns = ("Regions", "Vehicles", "Window (s)", "First plan (s)", "Peak MB")
    report.table("timing-sizes", (*columns, "First ÷ drawn", "In 10 s ÷ drawn"), rows)


def _in_gazebo(report: Report) -> None:
    flights, model = [], report.size("gazebo", "point-mass")
    for seed in range(report.size(10, 1)):
        scenario = missions.mission(seed, Origin(46.6, 8.4), 0.0, missions.wind_for(seed, 0.0, 7.0))
        planned = flown_mission(scenario, seed, lambda _: _FOLLOWER_MARGIN)
        flights.append(Timed.of(model.capitalize(), planned, fly(planned, model)))
    tabulate(report, "timing-gazebo", flights)


def run(report: Report) -> None:
    _against_pyvrp(report)
    _with_a_plan(report)
    _sizes(report)
    _in_gazebo(report)
