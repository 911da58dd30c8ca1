"""What an aircraft reports, and what it is told."""

import math
from dataclasses import dataclass
from typing import Protocol

from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Plan

AirVelocity = tuple[float, float]  # the air's velocity, east and north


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
    pitch: float = 0.0  # positive with the nose up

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


STOP = Command(0.0, 0.0, 0.0)  # for an aircraft on the ground


@dataclass(frozen=True)
class Launch:
    """Steady flight, in which a simulated aircraft begins."""

    pose: Pose  # its heading is the course over the ground
    altitude: float
    airspeed: float
    bank: float = 0.0
    climb_rate: float = 0.0
    lowest_altitude: float | None = None  # of the flight to come, if that is not level


@dataclass(frozen=True)
class Air:
    wind: AirVelocity = (0.0, 0.0)
    is_turbulent: bool = False
    seed: int = 1


class Airframe(Protocol):
    @property
    def state(self) -> State: ...

    def advance(self, command: Command, seconds: float) -> None: ...


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


def crabbed_heading(course: float, airspeed: float, wind: AirVelocity) -> float:
    """The heading that holds a course over the ground."""
    crosswind = wind[1] * math.cos(course) - wind[0] * math.sin(course)
    return course - math.asin(clamp(crosswind / airspeed, 1))


def planned_air(plan: Plan) -> Air:
    """The air that a plan was made for."""
    wind = plan.scenario.wind
    return Air((wind.east, wind.north)) if wind else Air()
