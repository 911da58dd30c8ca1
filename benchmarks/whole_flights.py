"""Whole flights: what wind, separation and terrain cost, at what size, and how the plans fly."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks import hills
from benchmarks.report import Report, mean_and_range
from kdtspn_planner import NoPlanError, Plan, Wind, plan, scenario_from_dict
from kdtspn_planner.execution.evaluation.intrusions import heights, least_separation
from kdtspn_planner.execution.follower.state import Air, planned_air
from kdtspn_planner.sim.simulation import fly

_ONE_PLAN = """
import sys, kdtspn_planner as k
from benchmarks.growth import memory_megabytes
result = k.plan(k.load_scenario(sys.argv[1]), time_limit=float(sys.argv[2]))
flying = sum(bool(tour.segments) for tour in result.tours)
print(result.planning_time, memory_megabytes(), result.mission_time, flying)
"""


def run(report: Report) -> None:
    with tempfile.TemporaryDirectory() as folder:
        _costs(report)
        _terrain(report, Path(folder))
        _sizes(report, Path(folder))
        _flights(report, Path(folder))


def _costs(report: Report) -> None:
    seconds, seeds = report.size(2.0, 0.05), range(report.size(8, 1))
    ratios: dict[str, list[float]] = {}
    for seed in seeds:
        open_air = hills.mission(seed, 30, 3, 1700, airfield=None, separation=None, max_height=None)
        still = plan(scenario_from_dict(open_air), time_limit=seconds / 2)
        windy = plan(replace(still.scenario, wind=Wind(8, 0)), time_limit=seconds / 2)
        blown = max(replace(tour, wind=Wind(8, 0)).duration for tour in still.tours)

        def ten(seed: int = seed, **keys: object) -> float:
            document = hills.mission(seed, report.size(100, 20), 10, 4000, wind={"east": 5}, **keys)
            return plan(scenario_from_dict(document), time_limit=seconds).mission_time

        together, apart = ten(airfield={"interval": 0}, separation=None), ten()
        for name, ratio in {
            "Planned for a wind of 8 m/s ÷ a still-air plan flown in it": windy.mission_time
            / blown,
            "Ten aircraft: with separation ÷ with the airfield's intervals alone": apart
            / ten(separation=None),
            "Ten aircraft: with both ÷ (with neither + nine intervals)": apart / (together + 270),
        }.items():
            ratios.setdefault(name, []).append(ratio)
    rows = [(name, mean_and_range(values)) for name, values in ratios.items()]
    report.table("whole-costs", ("Mission time", "Mean ratio (range)"), rows)


def _terrain(report: Report, folder: Path) -> None:
    rows = []
    for slope in report.size((0.1, 0.2, 0.3), (0.1,)):
        ratios, seeds = [], range(report.size(8, 1))
        for seed in seeds:
            file = hills.write_terrain(folder / "hills.tif", hills.rolling(seed, slope))
            flat = hills.mission(seed, report.size(20, 3), 2, 2500)
            seconds = report.size(3.0, 0.1)
            level = plan(scenario_from_dict(flat), time_limit=seconds / 3)
            try:
                hilly = plan(scenario_from_dict(flat | {"terrain": file}), time_limit=seconds)
                ratios.append(hilly.mission_time / level.mission_time)
            except NoPlanError:
                continue
        rows.append(
            (f"{slope:.0%}", f"{len(ratios)} of {len(seeds)}", mean_and_range(ratios or [np.nan]))
        )
    report.table(
        "whole-terrain", ("Typical slope", "Planned", "Time ÷ that over flat ground"), rows
    )


def _sizes(report: Report, folder: Path) -> None:
    terrain = hills.write_terrain(folder / "wide.tif", hills.rolling(1, 0.2), 7000).name
    wind, rows = {"east": 4, "north": 3}, []
    for name, regions, vehicles, reach, seconds, keys in (
        ("100 regions, 10 aircraft, hills of 20%", 100, 10, 3000, 5, {"terrain": terrain}),
        ("1,000 regions, 50 aircraft", 1000, 50, 8000, 10, {}),
        ("The same, with no airfield", 1000, 50, 8000, 10, {"airfield": None}),
    ):
        size = report.size((regions, vehicles), (5, 2))
        file = folder / "sized.json"
        file.write_text(json.dumps(hills.mission(1, *size, reach, wind=wind, **keys)))
        limit = report.size(seconds, 0.1)
        command = [sys.executable, "-c", _ONE_PLAN, str(file), str(limit)]
        took, memory, time, flying = map(float, subprocess.check_output(command).split())
        rows.append((name, limit, f"{took:.1f}", f"{memory:.0f}", f"{time:.0f}", f"{flying:.0f}"))
    columns = ("With separation, in wind", "Limit (s)", "Took (s)", "Peak memory (MB)")
    report.table("whole-sizes", (*columns, "Mission time (s)", "Aircraft used"), rows)


def _cub_plan(report: Report, folder: Path, seed: int, wind_speed: float) -> Plan:
    """Half are over hills, and a third begin in the air, in layers over the base.

    The Cub can hold its speed at these rates, at full power and idle.
    """
    ground = hills.write_terrain(folder / "cub.tif", hills.rolling(seed, 0.08), 7000)
    document = hills.mission(
        seed,
        report.size(20, 3),
        report.size(4, 2),
        report.size(3000, 1000),
        speed=28,
        rho=200,
        climb_rate=1.8,
        sink_rate=1.8,
        visit_margin=10,
        wind={"speed": wind_speed, "from_deg": 47 * seed % 360},
        terrain=ground if seed % 2 else None,
        airfield=({}, {"interval": 0}, None)[seed % 3],
    )
    return plan(scenario_from_dict(document), iterations=report.size(20_000, 300))


def _flights(report: Report, folder: Path) -> None:
    rows = []
    for wind_speed in (0, 7):
        plans = [_cub_plan(report, folder, seed, wind_speed) for seed in range(report.size(20, 1))]
        for is_turbulent in (False, True):
            missed, late, across, up, inside, shares = 0, [], [], [], [], []
            for one in plans:
                scenario, air = one.scenario, Air(planned_air(one).wind, is_turbulent)
                trial = fly(one, "jsbsim", air)
                missed += len(trial.missed)
                flown = [
                    (t, f) for t, f in zip(one.tours, trial.flights, strict=True) if t.segments
                ]
                for tour, flight in flown:
                    late.append(
                        abs(flight.time_home - tour.departure - tour.duration) / tour.duration
                    )
                    across.append(np.abs(flight.cross_track).max())
                    up.append(np.abs(flight.altitude_error).max())
                    # Beyond the slopes after take-off and before touchdown.
                    times = flight.track[:, 3] - tour.departure
                    cruise = flight.track[(times > 45) & (times < tour.duration - 45)]
                    height = heights(scenario, cruise)
                    inside.append(min(height.min(initial=999) - 30, 120 - height.max(initial=0)))
                assert scenario.separation is not None
                for (_, a), (_, b) in combinations(flown, 2):
                    shares.append(least_separation(scenario.separation, a.track, b.track)[0])
                print(*trial.breaches, sep="\n", end="\n" * bool(trial.breaches))
            rows.append(
                (
                    f"{wind_speed} m/s" + ", light turbulence" * is_turbulent,
                    f"{missed} of {sum(len(one.scenario.regions) for one in plans)}",
                    f"{max(late):.2%}",
                    f"{max(across):.1f}",
                    f"{max(up):.1f}",
                    f"{min(inside):.1f}",
                    f"{min(shares, default=np.inf):.2f}",
                )
            )
    columns = ("Wind", "Regions missed", "Time home, worst error", "Worst cross-track (m)")
    more = ("Worst altitude error (m)", "Least room in the band (m)", "Least share of separation")
    report.table("whole-flown", (*columns, *more), rows)
