"""Missions with windows and stays on a simulated autopilot, in wind."""

from collections.abc import Sequence

from benchmarks.autopilots import missions
from benchmarks.autopilots.simulator import Simulator
from benchmarks.autopilots.singles import fly, mission_in_wind, on_each
from benchmarks.report import Report
from benchmarks.timed_flights import Timed, flown_mission, tabulate
from kdtspn_planner.autopilot.mission.instructions import time_drift

_WIND = 7.0
_FIRST_SEED = 3000  # the advised margin was chosen on seeds below it


def fly_seed(simulator: Simulator, seed: int) -> Timed:
    scenario = mission_in_wind(simulator, seed, _WIND)
    scenario = missions.as_advised(scenario, simulator.connection.firmware)
    planned = flown_mission(scenario, seed, time_drift)
    outcome, result = fly(simulator, planned)
    print(seed, outcome, result.report.untimely, *result.report.breaches, flush=True)
    return Timed.of(outcome.firmware, planned, result.report)


def _fly_all(address: str, count: int) -> list[Timed]:
    simulator = Simulator(address)
    return [fly_seed(simulator, seed) for seed in range(_FIRST_SEED, _FIRST_SEED + count)]


def run(report: Report, addresses: Sequence[str]) -> None:
    tabulate(report, "timing-autopilots", on_each(addresses, _fly_all, report.size(10, 1)))
