"""The simulator node: simulated aircraft behind the same topics as the Gazebo bridge."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Header

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.follower.state import STOP, Air, Command, planned_air
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.motion_messages import (
    STAMPED_COMMANDS,
    odometry_from_state,
    subscribe_to_commands,
)
from kdtspn_planner.ros.plan_feed import PlanFeed
from kdtspn_planner.ros.running import (
    Parameter,
    Parameters,
    quiet_publisher,
    run_node,
    steady_timer,
)
from kdtspn_planner.sim.models import MODELS, open_fleet

PARAMETERS = (
    Parameter("model", "point-mass", "The aircraft", choices=MODELS, read_only=True),
    Parameter("window", False, "Whether the model gazebo opens its window", read_only=True),
    Parameter(
        "wind_east",
        0.0,
        "The air's velocity in metres per second; with both 0, the plan's",
        (-100, 100),
        read_only=True,
    ),
    Parameter(
        "wind_north",
        0.0,
        "The air's velocity in metres per second; with both 0, the plan's",
        (-100, 100),
        read_only=True,
    ),
    Parameter("rate", 20.0, "Odometry messages per simulated second", (2, 200), read_only=True),
    Parameter(
        "real_time_factor",
        1.0,
        "Simulated seconds per real one, at most",
        (0.01, 100),
    ),
    STAMPED_COMMANDS,
)

_LONGEST_WAIT = 0.5  # real seconds that a step waits for a command, before it stops waiting
_NOTICE = 2.0  # simulated seconds before a departure, from which the pace is real time


@dataclass
class _Body:
    odometry: Any
    command: Command | None = None  # as in Gazebo, it holds still until the first
    frame_id: str = ""
    can_stop: bool = False  # on an airfield
    is_answering: bool = False
    owes_command: bool = False


class Simulator:
    """Simulates the aircraft.

    Each step waits for the commands that answer the last, so a slow machine flies the same.
    Before the first take-off there is no command to wait for, so it slows to real time.
    """

    def __init__(self, node: Any) -> None:
        self._node = node
        self._parameters = Parameters(node, PARAMETERS)
        self._settings = self._parameters.snapshot()
        self._period = 1 / self._settings["rate"]
        self._fleet = open_fleet(self._settings["model"], self._period, self._settings["window"])
        self._mission_id = ""
        self._bodies: dict[str, _Body] = {}
        self._steps, self._is_due = 0, False
        self._stepped_at = time.monotonic()
        self._first_departure = math.inf  # the earliest that it can be, in simulated seconds
        self._clock = quiet_publisher(node, ClockMessage, "/clock", 10)
        PlanFeed(node, self._take_plan, lambda _, why: node.get_logger().error(printable(why)))
        self._timer = steady_timer(
            node, self._period / self._settings["real_time_factor"], self._step
        )
        node.add_post_set_parameters_callback(self._change_pace)

    def stop(self) -> None:
        self._fleet.close()

    def _change_pace(self, _: object) -> None:
        self._timer.timer_period_ns = round(
            1e9 * self._period / self._parameters["real_time_factor"]
        )
        self._timer.reset()

    def _take_plan(self, active: ActivePlan, _: object) -> None:
        """A vehicle appears at its start pose when a plan first names it.

        One that is on the ground is carried to where a whole flight has it take off.
        """
        scenario, air = active.mission.scenario, planned_air(active.plan)
        if any(wind := (self._settings["wind_east"], self._settings["wind_north"])):
            air = Air(wind)
        if active.mission.id != self._mission_id:
            self._fleet.load(active.plan, air)
            self._mission_id = active.mission.id
        for name, (_, tour) in active.planned.items():
            body = self._bodies.get(name)
            if body is None:
                self._fleet.place(tour, air)
                body = self._add(name)
            elif body.command is None and scenario.has_whole_flights and active.departs(name):
                self._fleet.place(tour, air)
            if body.command is None:
                body.frame_id = scenario.frame_id
            body.can_stop = body.can_stop or scenario.airfield is not None
        departures = [
            tour.departure
            for name, (_, tour) in active.planned.items()
            if scenario.has_whole_flights and active.departs(name)
        ]
        begins_at = self._now() if active.begins_at is None else active.begins_at
        self._first_departure = begins_at + min(departures, default=math.inf)

    def _now(self) -> float:
        return float(self._steps * self._period)

    def _awaits_take_off(self) -> bool:
        """Whether a departure is due, and the follower has yet to answer for any aircraft."""
        return self._now() >= self._first_departure - _NOTICE and not any(
            body.command or body.is_answering for body in self._bodies.values()
        )

    def _add(self, name: str) -> _Body:
        odometry = quiet_publisher(self._node, Odometry, f"{name}/odometry", 10)
        body = self._bodies[name] = _Body(odometry)

        def take_command(command: Command | None) -> None:
            body.command = command or body.command
            if body.can_stop and body.command == STOP:
                body.command = None
            body.is_answering, body.owes_command = True, False
            if self._is_due:
                self._step()

        subscribe_to_commands(self._node, name, self._settings[STAMPED_COMMANDS.name], take_command)
        return body

    def _step(self) -> None:
        late = [body for body in self._bodies.values() if body.owes_command]
        waited = time.monotonic() - self._stepped_at
        self._is_due = bool(late) and waited < _LONGEST_WAIT
        is_too_soon = waited < self._period and self._parameters["real_time_factor"] > 1
        if self._is_due or (is_too_soon and self._awaits_take_off()):
            return
        for body in late:
            body.is_answering = False
        self._fleet.advance(
            {name: body.command for name, body in self._bodies.items() if body.command}
        )
        self._stepped_at = time.monotonic()
        self._steps += 1
        stamp = Time(nanoseconds=round(1e9 * self._now())).to_msg()
        self._clock.publish(ClockMessage(clock=stamp))
        for name, body in self._bodies.items():
            state = self._fleet.state(name)
            if body.command is None and not self._fleet.is_rolling(name):
                state = replace(
                    state, heading=state.course, east=0.0, north=0.0, up=0.0, turn_rate=0.0
                )
            body.odometry.publish(
                odometry_from_state(state, Header(stamp=stamp, frame_id=body.frame_id), name)
            )
            body.owes_command = body.is_answering


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node("kdtspn_simulator", Simulator, arguments)
