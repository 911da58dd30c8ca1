"""Three autopilots at once through autopilot_node, with a replan and a hold in mid-flight."""

import json
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from benchmarks.autopilots import missions
from benchmarks.autopilots.simulator import Simulator
from benchmarks.operations.rig import Rig, connect
from benchmarks.report import Report
from kdtspn_planner import Region, Scenario, Separation, msg
from kdtspn_planner.execution.evaluation.intrusions import intrusions, least_separation
from kdtspn_planner.execution.evaluation.visits import missed_regions
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.io.scenario_file import scenario_to_dict
from kdtspn_planner.viz.plot import draw_plan

_SEED = 1000
_WIND = 5.0
_HOLD = 60.0  # seconds
_LONGEST = 600.0


class Flown:
    """Records the node's odometry, and gives it a clock that is as fast as the simulators."""

    def __init__(self, rig: Rig, names: Sequence[str], speed_up: float) -> None:
        self._rig, self.speed_up = rig, speed_up
        self._rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in names}
        for name, rows in self._rows.items():
            rig.node.create_subscription(Odometry, f"{name}/odometry", partial(_add, rows), 1000)
        self._is_over = threading.Event()
        self._ticker = threading.Thread(target=self._tick)
        self._ticker.start()

    def _tick(self) -> None:
        clock = self._rig.recorder.create_publisher(Clock, "clock", 1)
        checked, now = time.monotonic(), 1.0
        while not self._is_over.wait(0.05 / self.speed_up):
            before, checked = checked, time.monotonic()
            now += self.speed_up * (checked - before)
            clock.publish(Clock(clock=Time(seconds=now).to_msg()))

    def close(self) -> None:
        self._is_over.set()
        self._ticker.join()

    def track(self, name: str) -> Floats:
        """Rows of x, y, altitude and time, while it is off the ground."""
        rows = np.array(self._rows[name]).reshape(-1, 4)
        return np.asarray(rows[rows[:, 2] > 2])

    def fly_for(self, seconds: float) -> None:
        self._rig.pause(seconds / self.speed_up)

    def fly_until_landed(self) -> None:
        down = msg.VehicleStatus.PHASE_LANDED, msg.VehicleStatus.PHASE_WAITING
        self._rig.wait(
            lambda: all(
                one.phase in down and not one.distance_to_go for one in self._rig.status.vehicles
            ),
            _LONGEST / self.speed_up,
        )


def _add(rows: list[tuple[float, ...]], message: Any) -> None:
    at, stamp = message.pose.pose.position, message.header.stamp
    rows.append((at.x, at.y, at.z, stamp.sec + stamp.nanosec / 1e9))


@contextmanager
def flying(
    folder: Path, addresses: Sequence[str], speed_up: float, **parameters: object
) -> Iterator[tuple[Rig, Flown]]:
    pairs = {f"uav{number}": address for number, address in enumerate(addresses, 1)}
    parameters["connect"] = " ".join(map("=".join, pairs.items()))
    with (
        closing(Rig(folder, autopilot={"use_sim_time": True} | parameters)) as rig,
        closing(Flown(rig, list(pairs), speed_up)) as flown,
    ):
        rig.start("planner")
        rig.start("autopilot")
        yield rig, flown


def _scenario(addresses: Sequence[str], count: int) -> tuple[Scenario, str]:
    """They all stand at the same place."""
    scenario, names = None, {}
    for address in addresses:
        simulator = Simulator(address)
        with closing(simulator.connection):
            heading = simulator.seen().heading
            if scenario is None:
                wind = missions.wind_for(_SEED, heading, _WIND)
                scenario = missions.mission(
                    _SEED, simulator.origin(), heading, wind, len(addresses), count
                )
            assert scenario.wind is not None
            simulator.set_wind(scenario.wind)
            scenario = missions.as_advised(scenario, simulator.connection.firmware)
            names[simulator.connection.firmware.name] = True
    assert scenario is not None
    return replace(scenario, separation=Separation()), " and ".join(names)


def call(rig: Rig, name: str, **fields: Any) -> Any:
    answer = rig.call(name, **fields)
    if getattr(answer, "error_code", 0) or not getattr(answer, "success", True):
        reason = getattr(answer, "error_msg", "") or answer.message
        raise SystemExit(f"{rig.log.read_text()}{name} failed: {reason}")
    return answer


def _fly(report: Report, addresses: Sequence[str], speed_up: float) -> tuple[object, ...]:
    scenario, firmware = _scenario(addresses, report.size(36, 3))
    target = Region(-1300, 900, 45, "new")
    with (
        tempfile.TemporaryDirectory() as scratch,
        flying(Path(scratch), addresses, speed_up, arm=True) as (rig, flown),
    ):
        text, options = json.dumps(scenario_to_dict(scenario)), msg.SolverOptions(time_limit=2.0)
        first = call(rig, "plan_mission", scenario=text, options=options)
        plan = plan_from_json(first.plan_json)
        call(rig, "execute", plan_id=first.plan_id)
        rig.wait(lambda: rig.status and any(one.distance_flown for one in rig.status.vehicles))
        flown.fly_for(max(tour.departure for tour in plan.tours) + 40)
        addition = json.dumps(
            {"regions": [{"x": target.x, "y": target.y, "radius": target.radius}]}
        )
        call(rig, "replan", add=addition, execute=True)
        flown.fly_for(40)
        call(rig, "hold")
        flown.fly_for(_HOLD)
        call(rig, "resume")
        flown.fly_until_landed()
        tracks = [flown.track(one.name) for one in scenario.fleet]
        log, status = rig.log.read_text(), rig.status
    print(log, flush=True)
    regions, up = [*scenario.regions, target], [track for track in tracks if len(track)]
    landed = [one for one in status.vehicles if one.phase == msg.VehicleStatus.PHASE_LANDED]
    shares = [least_separation(Separation(), *pair)[0] for pair in combinations(up, 2)]
    if len(up) == len(tracks) and firmware == "ArduPlane":
        zero = min(track[0, 3] for track in up)
        report.figure("fleet_arduplane", draw_plan(plan, [one - (0, 0, 0, zero) for one in up]))
    return (
        firmware,
        f"{len(landed)} of {len(up)}",
        f"{len(missed_regions(regions, up))} of {len(regions)}",
        sum(len(list(intrusions(scenario, "", track))) for track in up),
        f"{min(shares, default=np.inf):.2f}",
        log.count("planning again"),
    )


def run(report: Report, addresses: Sequence[str], speed_up: float) -> None:
    connect()
    fleets = [addresses[first : first + 3] for first in range(0, len(addresses), 3)]
    columns = (
        "Three of",
        "Landed",
        "Regions missed",
        "Zones entered",
        "Least share of separation",
        "Unasked replans",
    )
    report.table("fleet", columns, [_fly(report, fleet, speed_up) for fleet in fleets])
