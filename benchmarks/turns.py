"""Turns within a bank and a roll rate: what they gain, at what size, and how they are flown."""

import math
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks import banked_missions, instances
from benchmarks.growth import memory_megabytes
from benchmarks.report import Report, mean_and_range
from kdtspn_planner import Base, NoPlanError, Plan, Region, Scenario, Wind, plan, scenario_from_dict
from kdtspn_planner.execution.follower.state import Air
from kdtspn_planner.sim.simulation import fly

_BANK, _RATE = 30.0, 30.0
_WIND_ERROR = 2.0, math.radians(20)


def run(report: Report) -> None:
    _gains(report)
    _sizes(report)
    with tempfile.TemporaryDirectory() as folder:
        _kinds(report, Path(folder))
    _tracking(report)
    _wrong_wind(report)


def banked(scenario: Scenario, seed: int, wind_speed: float, speed: float = 20.0) -> Scenario:
    """In a wind from a side that goes with the seed."""
    wind = Wind(wind_speed * math.cos(2.4 * seed + 1), wind_speed * math.sin(2.4 * seed + 1))
    return replace(
        scenario, rho=None, speed=speed, max_bank_deg=_BANK, max_roll_rate_deg=_RATE, wind=wind
    )


def _on_dubins_turns(scenario: Scenario) -> Scenario:
    return replace(scenario, max_roll_rate_deg=None)


def _field(seed: int) -> Scenario:
    random = np.random.default_rng(seed)
    long, wide = random.uniform(450, 850), random.uniform(400, 700)
    ring = (np.array([0, long, long + 1j * wide, 1j * wide]) + 300) * np.exp(1j * seed)
    field = Region(polygon=np.c_[ring.real, ring.imag].tolist(), swath=random.uniform(40, 70))
    return Scenario(base=Base(), vehicles=1, rho=100, regions=[field])


_LAYOUTS: dict[str, Callable[[int], Scenario]] = {
    "20 points, 100 m apart": lambda seed: instances.close(seed, 20, 100),
    "20 points, 400 m apart": lambda seed: instances.close(seed, 20, 400),
    "A survey": _field,
    "30 disks, 8 zones": lambda seed: instances.with_zones(instances.thirty(seed), seed, 8),
    "100 disks that overlap": lambda seed: instances.at_paper_density(seed, 100, 3),
}


def _gains(report: Report) -> None:
    seconds, rows = report.size(3.0, 0.02), []
    for name, layout in list(_LAYOUTS.items())[: report.size(None, 1)]:
        cells = []
        for wind_speed in (0, 8):
            ratios = []
            for seed in range(report.size(4, 1)):
                scenario = banked(layout(seed), seed, wind_speed)
                new, old = (
                    plan(one, time_limit=seconds) for one in (scenario, _on_dubins_turns(scenario))
                )
                ratios.append(new.mission_time / old.mission_time)
            cells.append(mean_and_range(ratios))
        rows.append((name, *cells))
    report.table("turn-gains", ("Regions", "Calm", "In 8 m/s"), rows)


def _measure(regions: int, limit: float) -> list[object]:
    scenario = banked(instances.at_paper_density(0, regions, max(regions // 50, 1)), 0, 8)
    first, timed = (plan(scenario, time_limit=seconds) for seconds in (1e-6, limit))
    megabytes, old = memory_megabytes(), plan(_on_dubins_turns(scenario), time_limit=limit)
    return [
        regions,
        len(scenario.fleet),
        f"{first.planning_time:.1f}",
        f"{megabytes:.0f}",
        f"{sum(len(tour.segments) for tour in first.tours):,}",
        f"{first.mission_time / old.mission_time:.2f}",
        f"{timed.mission_time / old.mission_time:.2f} in {timed.planning_time:.1f} s",
    ]


def _sizes(report: Report) -> None:
    rows = []
    for size in report.size([(1000, 10.0), (4000, 40.0)], [(20, 0.05)]):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            rows.append(process.submit(_measure, *size).result())
    columns = ("Regions", "Vehicles", "First plan (s)", "Peak MB", "Segments")
    report.table("turn-sizes", (*columns, "First ÷ Dubins", "Later ÷ Dubins"), rows)


def _kinds(report: Report, folder: Path) -> None:
    """Every plan is verified as it is made."""
    found: dict[str, list[bool]] = {}
    for seed in range(report.size(160, 1)):
        scenario = scenario_from_dict(banked_missions.mission(seed, folder))
        outcomes = found.setdefault(banked_missions.KINDS[seed % len(banked_missions.KINDS)], [])
        try:
            outcomes.append(bool(plan(scenario, time_limit=report.size(0.5, 0.05))))
        except NoPlanError as error:
            print(seed, error)
            outcomes.append(False)
    cells = [f"{sum(some)} of {len(some)}" for some in found.values()]
    report.table("turn-kinds", [kind.capitalize() for kind in found], [cells])


def _mission(seed: int, wind_speed: float, model: str) -> Scenario:
    """Scattered disks, close points or a survey. The JSBSim aircraft needs more speed."""
    layouts = (instances.uniform(seed, 12, 2, 1300), instances.close(seed, 8, 180, 25))
    scenario = replace(layouts[seed % 2], altitude=100, altitude_step=15, visit_margin=10)
    if seed % 5 == 4:
        x, y = 200.0, 150.0 * (-1) ** seed
        ring = [(x, y), (x + 400, y + 50), (x + 380, y + 300), (x - 20, y + 250)]
        scenario = replace(scenario, regions=[Region(polygon=ring, swath=70)])
    return banked(scenario, seed, wind_speed, 28.0 if model == "jsbsim" else 20.0)


def _flown(
    plans: list[Plan], model: str, airs: list[Air] | None, most: float
) -> tuple[float, float, int]:
    """The worst cross-track error in metres, the steepest bank, and the regions missed."""
    trials = [fly(one, model, airs[n] if airs else None, most) for n, one in enumerate(plans)]
    flights = [flight for trial in trials for flight in trial.flights]
    return (
        max(float(np.abs(flight.cross_track).max()) for flight in flights),
        max(flight.worst_bank or 0.0 for flight in flights),
        sum(len(trial.missed) for trial in trials),
    )


def _tracking(report: Report) -> None:
    rows, steps = [], report.size(1000, 50)
    for model in report.size(("jsbsim", "gazebo"), ("jsbsim",)):
        for wind_speed in report.size((0, 7), (7,)):
            missions = [_mission(seed, wind_speed, model) for seed in range(report.size(20, 1))]
            (new, bank, missed), (old, _, _) = (
                _flown([plan(one, iterations=steps) for one in some], model, None, _BANK)
                for some in (missions, map(_on_dubins_turns, missions))
            )
            figures = f"{new:.2f}", f"{old:.2f}", f"{new / old:.2f}", f"{bank:.1f}", missed
            rows.append((model, wind_speed, *figures))
    columns = ("Model", "Wind (m/s)", "Worst cross-track (m)", "On Dubins turns", "Ratio")
    report.table("turn-tracking", (*columns, "Steepest bank (°)", "Regions missed"), rows)


def _wrong_wind(report: Report) -> None:
    """The wind is stronger or weaker than was planned for, and has backed or veered."""
    rows = []
    for model in report.size(("jsbsim", "gazebo"), ("point-mass",)):
        seeds = range(report.size(16 if model == "jsbsim" else 8, 1))
        plans = [plan(_mission(seed, 7, model), iterations=report.size(1000, 50)) for seed in seeds]
        airs = []
        for seed, one in enumerate(plans):
            stronger, turned = _WIND_ERROR[0] * (-1) ** (seed // 2), _WIND_ERROR[1]
            assert one.scenario.wind is not None
            wind = complex(one.scenario.wind.east, one.scenario.wind.north)
            wind *= (1 + stronger / 7) * np.exp(1j * turned * (-1) ** (seed // 4))
            airs.append(Air((wind.real, wind.imag)))
        for margin in report.size((0, 5, 10), (10,)):
            worst, bank, missed = _flown(plans, model, airs, _BANK + margin)
            rows.append((model, margin, f"{worst:.1f}", f"{bank:.1f}", missed))
    columns = ("Model", "Bank in hand (°)", "Worst cross-track (m)", "Steepest bank (°)")
    report.table("turn-margins", (*columns, "Regions missed"), rows)
