"""An aircraft as a point that banks with a lag, in a steady wind."""

import math

from kdtspn_planner.flight.state import Command, State, Wind, clamp, crabbed_heading
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.vehicle import GRAVITY

_ROLL_LAG = 0.6  # seconds
_CLIMB_LAG = 1.0
_SPEED_LAG = 2.0
_LONGEST_STEP = 0.025
_MOST_BANK = math.radians(80)


class PointMass:
    def __init__(
        self, start: Pose, altitude: float, airspeed: float, wind: Wind, bank: float = 0.0
    ) -> None:
        self._x, self._y, self._z = start.x, start.y, altitude
        self._heading = crabbed_heading(start.heading, airspeed, wind)
        self._airspeed, self._bank, self._climb = airspeed, bank, 0.0
        self._wind = wind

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
