"""Flies one mission on a rig as an executive would, and records the simulator's true tracks."""

import json
import signal
import struct
import time
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from benchmarks.operations import missions
from benchmarks.operations.judge import Record, Verdict, judge
from benchmarks.operations.rig import Rig
from kdtspn_planner import Plan, Scenario, msg
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.ros.running import LATCHED

_FAST = 45.0  # simulated seconds per real one, while nothing happens
_IN_HOLD = 12.0
_SETTLING = 0.45  # real seconds for the planner to learn of a change of pace
_Status = msg.VehicleStatus
_AT_REST = (_Status.PHASE_HOME, _Status.PHASE_LANDED, _Status.PHASE_LOST, _Status.PHASE_WAITING)


class Exercise:
    """Whatever happens, happens in real time: a node takes as long to restart as it really does."""

    def __init__(self, rig: Rig, scenario: Scenario, plan: Plan) -> None:
        self._rig, self.plan = rig, plan
        zones = [(0.0, asdict(zone)) for zone in scenario.no_fly]
        self.record = Record(scenario, [asdict(region) for region in scenario.regions], zones)
        self.lost: list[str] = []
        self.refused: list[str] = []  # the calls that failed
        self.visits: list[Any] = []
        self.answer_times: list[float] = []
        self._odometry: dict[str, list[bytes]] = {one.name: [] for one in scenario.fleet}
        self._subscriptions = {
            name: rig.recorder.create_subscription(
                Odometry, f"{name}/odometry", lambda _: None, QoSProfile(depth=4000)
            )
            for name in self._odometry
        }
        rig.node.create_timer(0.5, self._collect)
        visits = QoSProfile(depth=1000, durability=LATCHED.durability)
        rig.node.create_subscription(msg.Visit, "visits", self.visits.append, visits)

    def _collect(self) -> None:
        for name, subscription in self._subscriptions.items():
            with subscription.handle:
                while taken := subscription.handle.take_message(Odometry, True):
                    self._odometry[name].append(taken[0])

    def wait_for_odometry(self) -> None:
        self._rig.wait(lambda: all(self._odometry.values()))

    def track(self, name: str) -> Floats:
        """Where it moved. To decode every message with rclpy would take longer than the flight."""
        self._collect()
        if not (messages := self._odometry[name]):
            return np.empty((0, 4))
        # One that has landed may be put back at (0, 0), where its position cannot be found.
        for message in messages[:: -max(len(messages) // 200, 1)]:
            if (at := deserialize_message(message, Odometry).pose.pose.position).x or at.y:
                break
        offset = message.index(struct.pack("<3d", at.x, at.y, at.z)) if at.x or at.y else 0
        rows = np.array(
            [
                struct.unpack_from("<2i", one, 4) + struct.unpack_from("<3d", one, offset)
                for one in messages
            ]
        )
        rows = np.c_[rows[:, 0] + rows[:, 1] / 1e9, rows[:, 2:]]
        # One on the ground is put at each new plan's take-off pose, which differs by rounding.
        has_moved = np.r_[False, np.hypot(*np.diff(rows[:, 1:3], axis=0).T) > 1e-3]
        is_put_back = np.hypot(rows[:, 1], rows[:, 2]) < 1e-3
        return np.asarray(rows[has_moved & ~is_put_back & bool(offset)])

    def fly_until(self, when: float, pace: float = _FAST) -> None:
        """It ends in real time."""
        rig = self._rig
        if when - rig.now > 3:
            rig.set_pace(pace)
            rig.wait(lambda: rig.now >= when - 2)
            rig.set_pace(1)
        rig.pause(_SETTLING)

    def command(self, name: str, **fields: Any) -> Any:
        """It returns once the follower has taken up the result."""
        rig, before, started = self._rig, self._rig.status.plan_id, time.monotonic()
        answer = rig.call(name, **fields)
        self.answer_times.append(time.monotonic() - started)
        text = getattr(answer, "error_msg", "") or getattr(answer, "message", "")
        if getattr(answer, "error_code", 0) or not getattr(answer, "success", True):
            self.refused.append(f"{name}: {text}")
            return None
        if "already" not in text:
            rig.wait(lambda: rig.status.plan_id != before and not rig.status.refusal, 30)
        if name == "replan":
            self.plan = plan_from_json(answer.plan_json)
        return answer

    def restart(self, name: str, number: int = signal.SIGKILL) -> None:
        rig = self._rig
        rig.stop(name, number)
        rig.pause(0.5)  # for which the simulator waits, as no real aircraft would
        started, seen = time.monotonic(), rig.log.read_text().count("carrying on")
        rig.start(name)
        rig.wait(lambda: rig.log.read_text().count("carrying on") > seen, 30)
        rig.wait(lambda: rig.heard_at > started and all(one.phase for one in rig.status.vehicles))
        rig.pause(1.0 if name == "follower" else 0.1)

    def befall(self, event: str, random: np.random.Generator) -> None:
        rig, record = self._rig, self.record
        replan = partial(self.command, "replan", execute=True)
        fit = [one.name for one in rig.status.vehicles if one.name not in self.lost]
        if event == "lost" and len(fit) > 1:
            self.lost.append(name := str(random.choice(fit)))
            record.ends[name] = rig.now
            replan(lost_vehicles=[name])
        elif event == "target":
            record.regions.append(region := missions.target(random))
            replan(add=json.dumps({"regions": [region]}))
        elif event == "zone":
            places = [tuple(row[1:3]) for name in self._odometry for row in self.track(name)[-1:]]
            if zone := missions.zone(random, self.plan, places):
                record.zones.append((rig.now, zone))
                replan(add=json.dumps({"no_fly": [zone]}))
        elif event == "hold" and self.command("hold"):
            rig.pause(0.6)
            self.fly_until(rig.now + random.uniform(10, 70), _IN_HOLD)
            if rig.status.mode == msg.FleetStatus.MODE_HOLD:  # else range has run short
                self.command("resume")
        elif " " in event:
            name, how = event.split()
            self.restart(name, signal.SIGKILL if how == "killed" else signal.SIGTERM)

    def finish(self) -> Verdict:
        """It goes on for a lap after the last is home."""
        rig, record = self._rig, self.record
        rig.set_pace(_FAST)
        rig.wait(
            lambda: all(
                one.phase in _AT_REST and not one.distance_to_go for one in rig.status.vehicles
            )
        )
        end = rig.now + 40 * (record.scenario.airfield is None)
        rig.wait(lambda: rig.now > end)
        rig.set_pace(1)
        last = rig.now
        rig.wait(
            lambda: all(
                struct.unpack_from("<i", m[-1], 4)[0] > last - 1 for m in self._odometry.values()
            )
        )
        return self.verdict()

    def verdict(self) -> Verdict:
        record, status = self.record, self._rig.status
        for visit in self.visits:
            if visit.kind == msg.Visit.KIND_HOME and visit.vehicle not in self.lost:
                record.ends[visit.vehicle] = (
                    visit.header.stamp.sec + visit.header.stamp.nanosec / 1e9
                )
        record.tracks = {name: self.track(name) for name in self._odometry}
        record.claimed = [name for one in status.vehicles for name in one.regions_done]
        record.reported = list(status.regions_missed)
        return judge(record)
