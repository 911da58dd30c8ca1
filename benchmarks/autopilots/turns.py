"""The same missions on a simulated autopilot, with a roll rate and on Dubins turns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.autopilots.simulator import Simulator
from benchmarks.autopilots.singles import Outcome, mission_in_wind, on_each, plan_and_fly
from benchmarks.report import Report, mean_and_range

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
    scenario = mission_in_wind(simulator, seed, _WIND)
    rate = 30.0 if has_roll_rate else None
    scenario = replace(scenario, rho=None, max_bank_deg=30, max_roll_rate_deg=rate)
    outcome, result = plan_and_fly(simulator, scenario, f"{seed} {has_roll_rate}")
    flight = result.report.flights[0]
    worst = flight.cross_track[flight.track[:, 3] > _TAKING_OFF].max()
    return Flown(outcome, flight.time_home, float(worst), has_roll_rate)


def _fly_all(address: str, count: int) -> list[Flown]:
    simulator, seeds = Simulator(address), range(_FIRST_SEED, _FIRST_SEED + count)
    return [fly_seed(simulator, seed, rolls) for seed in seeds for rolls in (True, False)]


def run(report: Report, addresses: Sequence[str]) -> None:
    tabulate(report, on_each(addresses, _fly_all, report.size(10, 1)))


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
                    mean_and_range(ratios.tolist()) if rolls else "",
                    f"{np.mean([one.items_per_km for one in some]):.0f}",
                )
            )
    columns = ("Autopilot, turns", "Regions missed", "Breaches", "Worst across after 15 s (m)")
    report.table("turn-autopilots", (*columns, "Time", "Flown ÷ Dubins", "Items a km"), rows)
