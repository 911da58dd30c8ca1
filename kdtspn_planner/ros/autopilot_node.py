"""The autopilot node: plans in, missions out over MAVLink; odometry, visits and status back."""

import time
from collections.abc import Sequence
from typing import Any

from nav_msgs.msg import Odometry

from kdtspn_planner.autopilot.mavlink.address import parse_connections
from kdtspn_planner.autopilot.mavlink.bridge import LOOK_AHEAD, AutopilotBridge
from kdtspn_planner.autopilot.mavlink.connection import dialect
from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.follower.fleet_follower import FollowerSettings
from kdtspn_planner.execution.follower.guidance import Tuning
from kdtspn_planner.execution.report import Report
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.flying_node import SHARED_PARAMETERS, FlyingNode
from kdtspn_planner.ros.motion_messages import odometry_from_state
from kdtspn_planner.ros.running import (
    JOURNAL_PARAMETERS,
    Parameter,
    Parameters,
    quiet_publisher,
    run_node,
)

PARAMETERS = (
    Parameter("connect", "", "NAME=ADDRESS for each vehicle, with spaces between", read_only=True),
    Parameter("arm", False, "Whether to arm each vehicle at its departure", read_only=True),
    Parameter("keep_schedule", True, "Whether to change the airspeed by up to 12% to be on time"),
    Parameter(
        "odometry_timeout", 3.0, "Seconds without a position until an aircraft is silent", (0.1, 60)
    ),
    *SHARED_PARAMETERS,
    *JOURNAL_PARAMETERS,
)

_FLUSH = 0.3  # real seconds for the last commands to go


class Autopilots(FlyingNode):
    def __init__(self, node: Any) -> None:
        parameters = Parameters(node, PARAMETERS)
        with within("connect"):
            if not (addresses := parse_connections(parameters["connect"].split())):
                raise InvalidInputError(
                    "give each vehicle's address, as in uav1=tcp:127.0.0.1:5760"
                )
            dialect()
        self._odometry = {
            name: quiet_publisher(node, Odometry, f"{name}/odometry", 10) for name in addresses
        }
        news, log = node.create_guard_condition(self._take_telemetry), node.get_logger()
        self._bridge = AutopilotBridge(
            addresses, parameters["arm"], news.trigger, lambda text: log.warning(printable(text))
        )
        super().__init__(node, parameters)

    def stop(self) -> None:
        """The vehicles go on with their missions, at the planned airspeed."""
        for name, follower in self._fleet.followers.items():
            if follower.is_airborne and follower.state and name in self._odometry:
                self._set_airspeed(name, follower.aircraft.speed, follower.state.z)
        self._publish_report()
        self._bridge.close()
        time.sleep(_FLUSH)

    def _read_settings(self) -> FollowerSettings:
        given = self._parameters
        silent = "it flies on with the mission that it has"
        return FollowerSettings(
            Tuning(can_hover=True), given["odometry_timeout"], given["point_tolerance"], silent
        )

    def _take_plan(self, active: ActivePlan, report: Report | None) -> None:
        self._bridge.check(active)
        super()._take_plan(active, report)

    def _take_telemetry(self) -> None:
        now = self._now()  # 0 until a simulation's clock is heard
        for name, state in self._bridge.states(self._recovery.scenario if now else None):
            self._odometry[name].publish(odometry_from_state(state, self._header(), name))
            if self._bridge.is_taken_over(name) or not self._recovery.admits(name, state, now):
                continue
            if command := self._fleet.observe(name, state, now):
                follower = self._fleet.followers[name]
                is_kept = self._parameters["keep_schedule"]
                self._set_airspeed(
                    name, command.airspeed if is_kept else follower.aircraft.speed, state.z
                )
        self._settle()

    def _set_airspeed(self, name: str, airspeed: float, altitude: float) -> None:
        assert self._recovery.scenario is not None
        self._bridge.set_airspeed(name, airspeed, self._recovery.scenario.datum + altitude)

    def _attend(self) -> None:
        self._bridge.attend(self._fleet, self._now())

    def _watch_silence(self) -> None:
        self._fleet.watch(self._now())

    def _link_problem(self, name: str) -> str:
        return self._bridge.problem(name)

    def _link_refusal(self, name: str) -> str:
        return self._bridge.refusal(name)

    def _launch_blocker(self, name: str) -> str:
        return self._bridge.launch_blocker(name)

    def _notice(self) -> tuple[float, float]:
        return self._bridge.transfer_time, LOOK_AHEAD


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node("kdtspn_autopilot", Autopilots, arguments)
