"""An aircraft as a point that banks with a lag, in a steady wind."""

import math

from kdtspn_planner.execution.follower.state import (
    Air,
    Command,
    Launch,
    State,
    clamp,
    crabbed_heading,
)
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.errors import InvalidInputError

_ROLL_LAG = 0.6  # seconds
_CLIMB_LAG = 1.0
_SPEED_LAG = 2.0
_LONGEST_STEP = 0.025
_MOST_BANK = math.radians(80)


class PointMass:
    def __init__(self, launch: Launch, air: Air) -> None:
        if air.is_turbulent:
            raise InvalidInputError("only the model jsbsim has turbulence")
        self._x, self._y, self._z = launch.pose.x, launch.pose.y, launch.altitude
        self._heading = crabbed_heading(launch.pose.heading, launch.airspeed, air.wind)
        self._airspeed, self._bank, self._climb = launch.airspeed, launch.bank, launch.climb_rate
        self._wind = air.wind

    @property
    def state(self) -> State:
        east, north = self._velocity(self._heading)
        heading = math.remainder(self._heading, math.tau)
        return State(
            self._x,
            self._y,
            self._z,
            heading,
            east,
            north,
            self._climb,
            self._bank,
            self._turn_rate(),
        )

    def _velocity(self, heading: float) -> tuple[float, float]:
        return self._airspeed * math.cos(heading) + self._wind[0], self._airspeed * math.sin(
            heading
        ) + self._wind[1]

    def _turn_rate(self) -> float:
        return GRAVITY * math.tan(self._bank) / self._airspeed

    def advance(self, command: Command, seconds: float) -> None:
        steps = math.ceil(seconds / _LONGEST_STEP)
        step = seconds / steps
        for _ in range(steps):
            bank = clamp(math.atan(command.turn_rate * self._airspeed / GRAVITY), _MOST_BANK)
            self._bank += (bank - self._bank) * step / _ROLL_LAG
            self._climb += (command.climb_rate - self._climb) * step / _CLIMB_LAG
            if command.airspeed > 0:  # a wing cannot stop
                self._airspeed += (command.airspeed - self._airspeed) * step / _SPEED_LAG
            turn = self._turn_rate() * step
            east, north = self._velocity(self._heading + turn / 2)
            self._x += east * step
            self._y += north * step
            self._z += self._climb * step
            self._heading += turn
