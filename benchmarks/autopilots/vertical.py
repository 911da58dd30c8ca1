"""Missions that take off and land vertically, on a simulated VTOL."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.autopilots.simulator import Simulator
from benchmarks.autopilots.singles import Outcome, mission_in_wind, on_each, plan_and_fly
from benchmarks.report import Report
from kdtspn_planner import Airfield, Base, Wind

_WINDS = (0.0, 5.0)  # in turn
_FIRST_SEED = 4000  # the transitions were timed on seeds below it


@dataclass(frozen=True)
class Landing:
    outcome: Outcome
    from_base: float  # metres
    late: float  # seconds


def fly_seed(simulator: Simulator, seed: int) -> Landing:
    """It takes off into the wind, or in calm air as it points; PX4 then toward any side."""
    scenario = mission_in_wind(simulator, seed, _WINDS[seed % 2])
    random, wind = np.random.default_rng(seed), scenario.wind or Wind()
    heading = math.atan2(-wind.north, -wind.east) if wind.speed else None
    if heading is None and not simulator.connection.firmware.is_px4:
        heading = simulator.seen().heading
    field = Airfield(vertical=float(random.uniform(35, 50)))
    scenario = replace(scenario, base=Base(heading=heading), airfield=field)
    outcome, result = plan_and_fly(simulator, scenario, str(seed))
    flight = result.report.flights[0]
    from_base = math.hypot(*flight.track[-1, :2])
    return Landing(outcome, from_base, flight.time_home - result.plan.mission_time)


def _fly_all(address: str, count: int) -> list[Landing]:
    simulator = Simulator(address)
    return [fly_seed(simulator, seed) for seed in range(_FIRST_SEED, _FIRST_SEED + count)]


def run(report: Report, addresses: Sequence[str]) -> None:
    tabulate(report, on_each(addresses, _fly_all, report.size(6, 1)))


def tabulate(report: Report, landings: Sequence[Landing]) -> None:
    rows = []
    for name in sorted({one.outcome.firmware for one in landings}):
        some = [one for one in landings if one.outcome.firmware == name]
        flights = [one.outcome for one in some]
        rows.append(
            (
                name,
                len(some),
                f"{sum(one.missed for one in flights)} of {sum(one.regions for one in flights)}",
                sum(one.breaches for one in flights),
                f"{max(one.worst for one in flights):.1f}",
                f"{max(one.from_base for one in some):.1f}",
                f"{min(one.late for one in some):+.0f} to {max(one.late for one in some):+.0f}",
            )
        )
    columns = ("Autopilot", "Missions", "Regions missed", "Breaches", "Worst across (m)")
    report.table("vertical", (*columns, "Farthest landing (m)", "Late (s)"), rows)
