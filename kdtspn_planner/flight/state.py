"""What an aircraft reports, and what it is told."""

import math
from dataclasses import dataclass
from typing import Protocol

Wind = tuple[float, float]  # the air's velocity, east and north


@dataclass(frozen=True, slots=True)
class State:
    x: float
    y: float
    z: float
    heading: float  # of the nose
    east: float  # velocity over the ground
    north: float
    up: float = 0.0
    bank: float = 0.0  # positive in a left turn
    turn_rate: float = 0.0

    @property
    def ground_speed(self) -> float:
        return math.hypot(self.east, self.north)

    @property
    def course(self) -> float:
        return math.atan2(self.north, self.east) if self.ground_speed > 0.1 else self.heading


@dataclass(frozen=True, slots=True)
class Command:
    airspeed: float
    turn_rate: float  # of the heading; positive turns left
    climb_rate: float


class Airframe(Protocol):
    @property
    def state(self) -> State: ...

    def advance(self, command: Command, seconds: float) -> None: ...


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def crabbed_heading(course: float, airspeed: float, wind: Wind) -> float:
    """The heading that holds a course over the ground."""
    crosswind = wind[1] * math.cos(course) - wind[0] * math.sin(course)
    return course - math.asin(clamp(crosswind / airspeed, 1))
