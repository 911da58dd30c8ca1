"""The same missions on a simulated autopilot, with a roll rate and on Dubins turns."""

import math
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context

import numpy as np

from benchmarks.autopilots import missions
from benchmarks.autopilots.simulator import Simulator
from benchmarks.autopilots.singles import Outcome, fly
from benchmarks.report import Report
from kdtspn_planner import plan

_WIND = 7.0
_FIRST_SEED = 2000
_TAKING_OFF = 15.0  # seconds


@dataclass(frozen=True)
class Flown:
    outcome: Outcome
    seconds: float
    worst: float  # metres across, after the take-off
    has_roll_rate: bool


def fly_seed(simulator: Simulator, seed: int, has_roll_rate: bool) -> Flown:
    heading = simulator.seen().heading
    wind = missions.wind_for(seed, heading, _WIND)
    simulator.set_wind(wind)
    scenario = missions.mission(seed, simulator.origin(), heading, wind)
    rate = 30.0 if has_roll_rate else None
    scenario = replace(scenario, rho=None, max_bank_deg=30, max_roll_rate_deg=rate)
    planned = plan(
        missions.as_advised(scenario, simulator.connection.firmware), iterations=3000, threads=1
    )
    outcome, result = fly(simulator, planned)
    print(seed, has_roll_rate, outcome, result.report.missed, *result.report.breaches, flush=True)
    if math.isinf(outcome.lateness):
        raise SystemExit("it did not land; start it again")
    flight = result.report.flights[0]
    worst = flight.cross_track[flight.track[:, 3] > _TAKING_OFF].max()
    return Flown(outcome, flight.time_home, float(worst), has_roll_rate)


def _fly_all(address: str, count: int) -> list[Flown]:
    simulator, seeds = Simulator(address), range(_FIRST_SEED, _FIRST_SEED + count)
    return [fly_seed(simulator, seed, rolls) for seed in seeds for rolls in (True, False)]


def run(report: Report, addresses: Sequence[str]) -> None:
    with ProcessPoolExecutor(len(addresses), get_context("spawn")) as pool:
        counts = [report.size(10, 1)] * len(addresses)
        tabulate(report, [one for some in pool.map(_fly_all, addresses, counts) for one in some])


def tabulate(report: Report, flights: Sequence[Flown]) -> None:
    rows = []
    for name in sorted({one.outcome.firmware for one in flights}):
        own = [one for one in flights if one.outcome.firmware == name]
        old = np.array([one.seconds for one in own if not one.has_roll_rate])
        for turns, rolls in (("roll rate", True), ("Dubins", False)):
            some = [one.outcome for one in own if one.has_roll_rate == rolls]
            ratios = [one.seconds for one in own if one.has_roll_rate == rolls] / old
            lateness = [one.lateness for one in some]
            rows.append(
                (
                    f"{name}, {turns}",
                    f"{sum(one.missed for one in some)} of {sum(one.regions for one in some)}",
                    sum(one.breaches for one in some),
                    f"{max(one.worst for one in own if one.has_roll_rate == rolls):.1f}",
                    f"{min(lateness):+.1%} to {max(lateness):+.1%}",
                    f"{ratios.mean():.3f} ({ratios.min():.3f} to {ratios.max():.3f})"
                    if rolls
                    else "",
                    f"{np.mean([one.items_per_km for one in some]):.0f}",
                )
            )
    columns = ("Autopilot, turns", "Regions missed", "Breaches", "Worst across after 15 s (m)")
    report.table("turn-autopilots", (*columns, "Time", "Flown ÷ Dubins", "Items a km"), rows)
