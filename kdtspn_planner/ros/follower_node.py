"""The follower node: plans and odometry in; velocity commands, visits and status out."""

import math
import time
from collections.abc import Sequence
from typing import Any

from kdtspn_planner.execution.follower.fleet_follower import FollowerSettings
from kdtspn_planner.execution.follower.guidance import Tuning
from kdtspn_planner.ros.flying_node import SHARED_PARAMETERS, WATCH_PERIOD, FlyingNode
from kdtspn_planner.ros.motion_messages import STAMPED_COMMANDS, state_from_odometry
from kdtspn_planner.ros.running import JOURNAL_PARAMETERS, Parameter, Parameters, run_node
from kdtspn_planner.ros.vehicle_topics import VehicleTopics

PARAMETERS = (
    Parameter(
        "lead_time", Tuning.lead_time, "Seconds that the aircraft takes to roll into a turn", (0, 5)
    ),
    Parameter(
        "frequency", Tuning.frequency, "Of the cross-track loop, in radians per second", (0.01, 5)
    ),
    Parameter("max_bank_deg", 0.0, "0 takes the scenario's, or else 35", (0, 89)),
    Parameter(
        "odometry_timeout",
        1.0,
        "Seconds without odometry until an aircraft is told to circle",
        (0.01, 60),
    ),
    *SHARED_PARAMETERS,
    STAMPED_COMMANDS,
    *JOURNAL_PARAMETERS,
)

_FLUSH = 0.3  # real seconds for the last commands to arrive


class Follower(FlyingNode):
    def __init__(self, node: Any) -> None:
        self._links: dict[str, VehicleTopics] = {}
        super().__init__(node, Parameters(node, PARAMETERS))

    def stop(self) -> None:
        """Sends each aircraft a safe last command, since that will go on for ever."""
        commands, deadline = self._fleet.last_commands(), time.monotonic() + _FLUSH
        for name, command in commands.items():
            self._links[name].command(command, self._now())
        self._publish_report()
        for name in commands:
            self._links[name].flush(max(deadline - time.monotonic(), 0.0))
        if told := [name for name in commands if not self._links[name].has_controller]:
            self._warn(f"stopping; {', '.join(told)} told to circle, or to finish landing")

    def _read_settings(self) -> FollowerSettings:
        given = self._parameters
        tuning = Tuning(given["lead_time"], given["frequency"], given["max_bank_deg"] or None)
        return FollowerSettings(
            tuning,
            given["odometry_timeout"],
            given["point_tolerance"],
            has_simulated_clock=self._node.get_clock().ros_time_is_active,
        )

    def _now(self) -> float:
        """Seconds on the node's clock, or by the odometry until a simulation's clock is heard."""
        if now := super()._now():
            return now
        heard = (one.heard_at for one in self._fleet.followers.values() if one.is_heard)
        return max(heard, default=0.0)

    def _take_odometry(self, name: str, message: Any) -> None:
        link, state, now = self._links.get(name), state_from_odometry(message), self._now()
        if link is None or state is None:
            return
        before, timeout = link.objection, self._settings.odometry_timeout
        cruise = one.aircraft.speed if (one := self._fleet.followers.get(name)) else math.inf
        seen_at = link.time_of(message.header, state, cruise, self._recovery.frame_id, now, timeout)
        if link.objection and not before:
            self._warn(link.objection)
        if seen_at is not None and self._recovery.admits(name, state, seen_at):
            if (command := self._fleet.observe(name, state, seen_at)) is not None:
                link.command(command, seen_at)
            if (follower := self._fleet.followers.get(name)) and follower.guidance:
                link.refer(follower.guidance, seen_at - (self._fleet.began_at or 0.0))
        self._settle()

    def _take_progress(self, name: str, message: Any) -> None:
        if (link := self._links.get(name)) is None:
            return
        if not link.has_controller:
            self._node.get_logger().info(f"{name} is flown by a controller that reports progress")
        link.silent_checks, active, stamp = 0, self._fleet.active, message.header.stamp
        is_current = active is not None and active.stamp == stamp.sec * 10**9 + stamp.nanosec
        if is_current and (follower := self._fleet.followers.get(name)):
            follower.take_progress(message.distance)

    def _attend(self) -> None:
        if (names := self._recovery.vehicles) != self._links.keys():
            for name in self._links.keys() - names:
                self._links.pop(name).close()
            is_stamped = self._parameters[STAMPED_COMMANDS.name]
            for name in names - self._links.keys():
                self._links[name] = VehicleTopics(
                    self._node, name, is_stamped, self._take_odometry, self._take_progress
                )

    def _watch_silence(self) -> None:
        # A controller's silence is counted in checks. The clock jumps when a simulation is first
        # heard and after this node was held up, and neither means that the controller has stopped.
        for name, link in self._links.items():
            if link.silent_checks is None:
                continue
            if link.silent_checks * WATCH_PERIOD < self._settings.odometry_timeout:
                link.silent_checks += 1
            else:
                link.silent_checks = None
                self._warn(
                    f"{name}'s controller reports no more progress, so the follower flies it"
                )
        for name, command in self._fleet.watch(self._now()).items():
            self._links[name].command(command, self._now())

    def _link_problem(self, name: str) -> str:
        return self._links[name].objection if name in self._links else ""


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node("kdtspn_follower", Follower, arguments)
