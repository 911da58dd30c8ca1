"""The ground and the runways of a plan's world, and what counts as hitting them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.checks import place
from kdtspn_planner.model.errors import SimulationError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.sim.gazebo.airframe import GEAR_HEIGHT

RUNWAY_WIDTH = 30.0
_RUNWAY_BEHIND = 100.0  # metres of it before the base
_ROLL_OUT = 0.45  # metres of it beyond the base, for each (m/s)^2 of speed over the ground
_LEAST_HEIGHT = 30.0  # of a plan with no heights of its own, above the ground that is drawn
_TOUCHING = 0.1  # metres
_HARDEST_LANDING = 3.0  # metres a second
_STEEPEST_ON_WHEELS = 0.5  # radians of bank or pitch
_NEAR = 10.0  # metres above the highest terrain, beyond which it is not looked up
_LOOK_AHEAD = 0.05  # seconds


@dataclass(frozen=True)
class Runway:
    """A level strip through a base, which is at x and y."""

    x: float
    y: float
    z: float
    heading: float
    ahead: float  # metres from the base to its end

    @property
    def length(self) -> float:
        return _RUNWAY_BEHIND + self.ahead

    @property
    def centre(self) -> tuple[float, float]:
        along = self.length / 2 - _RUNWAY_BEHIND
        return self.x + along * math.cos(self.heading), self.y + along * math.sin(self.heading)

    def coordinates(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The metres ahead of its centre, and to the left, of a point or of arrays of them."""
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        east, north = x - self.centre[0], y - self.centre[1]
        return east * cos + north * sin, north * cos - east * sin

    def is_within(self, margin: float, x: Any, y: Any) -> Any:
        along, across = self.coordinates(x, y)
        return (abs(along) <= self.length / 2 + margin) & (abs(across) <= RUNWAY_WIDTH / 2 + margin)

    def wheel_height(self, state: State) -> float:
        return state.z - GEAR_HEIGHT - self.z


class Ground:
    def __init__(self, plan: Plan, wind_speed: float) -> None:
        """With no terrain, it is level at `level`: 0, or lower for a flat plan that flies low."""
        self.scenario = scenario = plan.scenario
        flights = [Trajectory(tour) for tour in plan.tours]
        self.level = 0.0
        if scenario.airfield is None and scenario.terrain is None:
            lowest = min(float(flight.profile[:, 1].min()) for flight in flights)
            self.level = min(lowest - _LEAST_HEIGHT, 0.0)
        self._highest = self.level
        if scenario.terrain is not None:
            self._highest = float(np.nanmax(scenario.terrain.elevations)) - scenario.datum
        ahead = _ROLL_OUT * (max(tour.speed for tour in plan.tours) + wind_speed) ** 2
        self.is_vertical = bool(scenario.airfield and scenario.airfield.vertical)
        runways: dict[tuple[int, ...], Runway] = {}
        for aircraft, flight in zip(scenario.fleet, flights, strict=True):
            if scenario.airfield is not None and flight.track.length and not self.is_vertical:
                for along in [flight.track.length] + ([] if aircraft.start else [0.0]):
                    at, z = flight.track.pose_at(along), float(flight.altitude_at(along))
                    key = at.x, at.y, 100 * math.cos(at.heading), 100 * math.sin(at.heading)
                    runways[tuple(map(round, key))] = Runway(at.x, at.y, z, at.heading, ahead)
        self.runways = list(runways.values())

    def runway_under(self, state: State) -> Runway | None:
        """Of several, the one that is most nearly in line with the aircraft."""
        below = [one for one in self.runways if one.is_within(0, state.x, state.y)]
        return max(below, key=lambda one: math.cos(one.heading - state.heading), default=None)

    def check(self, name: str, state: State, runway: Runway | None) -> None:
        """Raises `SimulationError` if the aircraft has crashed, or is down off a runway."""
        # Between two looks it could bounce, so the next moment counts too.
        wheels = state.z - GEAR_HEIGHT + min(state.up, 0.0) * _LOOK_AHEAD
        if runway is not None:
            is_upset = max(abs(state.bank), abs(state.pitch)) > _STEEPEST_ON_WHEELS
            if wheels < runway.z + _TOUCHING and (is_upset or state.up < -_HARDEST_LANDING):
                raise SimulationError(
                    f"{name} hit the runway at {place(state.x, state.y)}, sinking at "
                    f"{-state.up:.1f} m/s with {abs(math.degrees(state.bank)):.0f} degrees of bank"
                )
        elif wheels < self._highest + _NEAR:
            ground = self.level + float(self.scenario.ground_at(state.x, state.y))
            if wheels < ground + _TOUCHING:
                raise SimulationError(f"{name} hit the ground at {place(state.x, state.y)}")
