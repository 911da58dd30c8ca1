"""One aircraft at a time: planned, uploaded, flown, and judged from the simulator's true track."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import TypeVar

import numpy as np

from benchmarks.autopilots import missions
from benchmarks.autopilots.simulator import Simulator
from benchmarks.report import Report
from kdtspn_planner import Plan, Scenario, plan
from kdtspn_planner.autopilot.log_check import Log, LogCheck, check_logs
from kdtspn_planner.autopilot.mavlink.loading import load
from kdtspn_planner.autopilot.mission.completion import origin_of
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.mission import AutopilotMission, build_mission
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.errors import LinkError

T = TypeVar("T")

_WINDS = (0.0, 7.0)
_CATCHING_UP = 0.5  # real seconds to read what came during the planning
_CLIMBING_OUT = 30.0  # seconds
_FIRST_SEED = 1000  # the waypoints' constants were chosen on seeds below it


@dataclass(frozen=True)
class Outcome:
    firmware: str
    wind: float
    regions: int
    missed: int
    breaches: int
    worst: float  # metres across
    rms: float
    takeoff_error: float  # in height, on the climb-out
    height_error: float  # after that
    lateness: float  # as a share of the planned time; infinite if it did not land
    items_per_km: float


def upload(simulator: Simulator, planned: Plan) -> AutopilotMission:
    """The aircraft stands at the take-off. ArduPlane's fence is switched on, as the plan asks."""
    connection, plane = simulator.connection, LocalPlane(origin_of(planned, None))
    mission = build_mission(Itinerary.of(planned, 0), connection.firmware, plane)
    if not connection.firmware.is_px4:
        simulator.set_parameters({"FENCE_ENABLE": float(bool(mission.fence.items()))})
    connection.idle(_CATCHING_UP)
    if not mission.fence.items():  # the last flight's was made for another place
        simulator.clear_fence()
    try:
        load(connection, mission, lambda *_: None)
    except LinkError as error:  # a fast simulator gives up within a fraction of a second
        print(f"once more, since {error}", flush=True)
        load(connection, mission, lambda *_: None)
    return mission


def fly(simulator: Simulator, planned: Plan) -> tuple[Outcome, LogCheck]:
    connection, tour, scenario = simulator.connection, planned.tours[0], planned.scenario
    mission = upload(simulator, planned)
    recording = simulator.fly(1.5 * planned.mission_time + 60)
    simulator.park()
    result = check_logs(planned, [Log("the simulator", recording)], None, None)
    flight = result.report.flights[0]
    is_early = flight.track[:, 3] - flight.track[0, 3] < _CLIMBING_OUT
    outcome = Outcome(
        connection.firmware.name,
        round(scenario.wind.speed if scenario.wind else 0.0),
        len(scenario.regions),
        len(result.report.missed),
        len(result.report.breaches),
        float(flight.cross_track.max()),
        float(np.sqrt(np.mean(flight.cross_track**2))),
        float(np.abs(flight.altitude_error[is_early]).max()),
        float(np.abs(flight.altitude_error[~is_early]).max(initial=0)),
        float(flight.time_home / planned.mission_time - 1),
        1000 * len(mission.items) / tour.length,
    )
    return outcome, result


def plan_and_fly(simulator: Simulator, scenario: Scenario, label: str) -> tuple[Outcome, LogCheck]:
    """Prints the outcome after the `label`, and exits if the aircraft does not land."""
    scenario = missions.as_advised(scenario, simulator.connection.firmware)
    outcome, result = fly(simulator, plan(scenario, iterations=3000, threads=1))
    print(label, outcome, result.report.missed, *result.report.breaches, flush=True)
    if math.isinf(outcome.lateness):
        raise SystemExit("it did not land; start it again")
    return outcome, result


def mission_in_wind(simulator: Simulator, seed: int, speed: float) -> Scenario:
    """From where the aircraft stands. It sets the wind, and exits if the simulator has none."""
    heading = simulator.seen().heading
    if not simulator.set_wind(wind := missions.wind_for(seed, heading, speed)):
        raise SystemExit("this simulator has no wind")
    return missions.mission(seed, simulator.origin(), heading, wind)


def on_each(
    addresses: Sequence[str], fly_all: Callable[[str, int], list[T]], count: int
) -> list[T]:
    """The results of `fly_all(address, count)`, with a process for each simulator."""
    with ProcessPoolExecutor(len(addresses), get_context("spawn")) as pool:
        counts = [count] * len(addresses)
        return [one for some in pool.map(fly_all, addresses, counts) for one in some]


def fly_seed(simulator: Simulator, seed: int, speed: float) -> Outcome | None:
    """None if the simulator has no wind."""
    heading = simulator.seen().heading
    wind = missions.wind_for(seed, heading, speed)
    if not simulator.set_wind(wind) and speed:
        return None
    scenario = missions.mission(seed, simulator.origin(), heading, wind)
    return plan_and_fly(simulator, scenario, str(seed))[0]


def _fly_all(address: str, count: int) -> list[Outcome]:
    simulator, seeds = Simulator(address), range(_FIRST_SEED, _FIRST_SEED + count)
    return [one for speed in _WINDS for seed in seeds if (one := fly_seed(simulator, seed, speed))]


def run(report: Report, addresses: Sequence[str]) -> None:
    tabulate(report, on_each(addresses, _fly_all, report.size(30, 1)))


def tabulate(report: Report, outcomes: Sequence[Outcome]) -> None:
    rows = []
    for key in sorted({(one.firmware, one.wind) for one in outcomes}):
        some = [one for one in outcomes if (one.firmware, one.wind) == key]
        lateness = [one.lateness for one in some]
        rows.append(
            (
                *key,
                f"{np.isfinite(lateness).sum()} of {len(some)}",
                f"{sum(one.missed for one in some)} of {sum(one.regions for one in some)}",
                sum(one.breaches for one in some),
                f"{max(one.worst for one in some):.1f}",
                f"{np.median([one.rms for one in some]):.1f}",
                f"{max(one.takeoff_error for one in some):.0f}",
                f"{max(one.height_error for one in some):.1f}",
                f"{min(lateness):+.1%} to {max(lateness):+.1%}",
                f"{np.mean([one.items_per_km for one in some]):.0f}",
            )
        )
    columns = (
        "Autopilot",
        "Wind (m/s)",
        "Landed",
        "Regions missed",
        "Breaches",
        "Worst across (m)",
        "Median RMS (m)",
        "Worst in height, first 30 s (m)",
        "Later (m)",
        "Time",
        "Items a km",
    )
    report.table("autopilots", columns, rows)
