"""The inner loop node: odometry and velocity commands in; a Gazebo model's controls out."""

import math
from collections.abc import Sequence
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import Empty, Float64

from kdtspn_planner.execution.follower.state import STOP, Air, Command, planned_air
from kdtspn_planner.io.plan_file import load_plan
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.ros.motion_messages import (
    STAMPED_COMMANDS,
    state_from_odometry,
    subscribe_to_commands,
)
from kdtspn_planner.ros.running import (
    Parameter,
    Parameters,
    quiet_publisher,
    quiet_subscription,
    run_node,
)
from kdtspn_planner.ros.vehicle_topics import ODOMETRY_QOS, seconds_of
from kdtspn_planner.sim.gazebo.airframe import FixedWing
from kdtspn_planner.sim.gazebo.bridged import CONTROLS, RELEASE
from kdtspn_planner.sim.gazebo.ground import Ground
from kdtspn_planner.sim.gazebo.inner_loop import InnerLoop
from kdtspn_planner.sim.gazebo.world import starting_state

PARAMETERS = (
    Parameter("plan_file", "", "The plan that the world was exported from", read_only=True),
    STAMPED_COMMANDS,
)

_LONGEST_STEP = 0.2  # seconds
_SETTLED = 0.5  # metres from its start, by when its odometry shows its whole speed


class _Aircraft:
    """The world holds it at its start until it is released, at its first command."""

    def __init__(self, node: Any, tour: Tour, air: Air, ground: Ground, is_stamped: bool) -> None:
        self._name, self._ground = tour.vehicle, ground
        self._start, self._loop = (
            starting_state(tour, air, ground),
            InnerLoop(FixedWing.of(tour), air.wind),
        )
        self._command: Command | None = None
        self._has_left, self._time = False, 0.0
        self._release = quiet_publisher(node, Empty, RELEASE.ros_topic_name.format(self._name), 1)
        self._controls = [
            quiet_publisher(node, Float64, one.ros_topic_name.format(self._name), 1)
            for one in CONTROLS.values()
        ]
        subscribe_to_commands(node, self._name, is_stamped, self._take_command)
        quiet_subscription(node, Odometry, f"{self._name}/odometry", self._steer, ODOMETRY_QOS)

    def _take_command(self, command: Command | None) -> None:
        self._command = command or self._command

    def _steer(self, odometry: Any) -> None:
        if (state := state_from_odometry(odometry)) is None:
            return
        now, start = seconds_of(odometry.header), self._start
        seconds, self._time = min(max(now - self._time, 0.0), _LONGEST_STEP), now
        self._has_left |= math.dist((state.x, state.y), (start.x, start.y)) > _SETTLED
        command = self._command
        if not self._has_left:
            state, seconds = start, 0.0
            if command not in (None, STOP):
                self._release.publish(Empty())
        runway = self._ground.runway_under(state)
        self._ground.check(self._name, state, runway)
        controls = self._loop.controls(state, command or self._loop.idle(state), runway, seconds)
        for publisher, value in zip(self._controls, controls, strict=True):
            publisher.publish(Float64(data=value))


def _start(node: Any) -> list[_Aircraft]:
    parameters = Parameters(node, PARAMETERS)
    if not parameters["plan_file"]:
        raise InvalidInputError("give plan_file, the plan that the world was exported from")
    plan = load_plan(parameters["plan_file"])
    air, is_stamped = planned_air(plan), parameters[STAMPED_COMMANDS.name]
    ground = Ground(plan, math.hypot(*air.wind))
    return [_Aircraft(node, tour, air, ground, is_stamped) for tour in plan.tours]


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node("kdtspn_inner_loop", _start, arguments)
