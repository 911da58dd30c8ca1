"""Follows a tour: feed-forward of its curvature and gradient, with feedback on the cross-track
error, the altitude and, in a whole flight, the time."""

import math
from dataclasses import dataclass

from kdtspn_planner.flight.course import Course, circle, join
from kdtspn_planner.flight.schedule import Schedule
from kdtspn_planner.flight.state import STOP, Command, State, clamp
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.vehicle import GRAVITY, Aircraft
from kdtspn_planner.verify.boundaries import Boundaries

DEFAULT_BANK_DEG = 35.0

_DAMPING = 0.9
_STEEPEST_INTERCEPT = math.radians(50)
_ALTITUDE_GAIN = 0.25  # per second
_STEEPEST_CLIMB = 0.12
_PROFILE_GAIN = 0.6  # per second, on the altitude of a whole flight
_CLIMB_LEAD = 0.9  # seconds that an aircraft takes to change its rate of climb
_RATE_SPARE = 1.3  # a profile may use all of the rates, so corrections need more
_CATCH_UP_TIME = 15.0  # seconds in which the airspeed would make up a delay
_MOST_SPEED_CHANGE = 0.12  # as a share
_CIRCLE_SPARE = 1.2  # a holding circle is this much wider than the tightest turn
_LATEST_PLAN = 15.0  # seconds of flight that may have passed since a plan's start pose


@dataclass(frozen=True)
class Tuning:
    lead_time: float = 0.65  # about the time that the aircraft takes to roll into a turn
    frequency: float = 0.7  # of the cross-track loop, in radians per second
    max_bank_deg: float | None = None  # else the scenario's, or DEFAULT_BANK_DEG


def bank_limit(aircraft: Aircraft, tuning: Tuning) -> float:
    """In degrees."""
    return tuning.max_bank_deg or aircraft.max_bank_deg or DEFAULT_BANK_DEG


class Guidance:
    """Progress only moves forward from where it was, so crossings and laps cannot mislead it."""

    def __init__(
        self,
        aircraft: Aircraft,
        tour: Tour | None,
        boundaries: Boundaries,
        state: State,
        tuning: Tuning,
        lands: bool = False,
    ) -> None:
        """With no tour, the aircraft circles where it is. For a new plan, make a new one.

        If it `lands`, the tour ends on the ground, and otherwise in a circle.
        """
        self._schedule = Schedule(tour) if tour and tour.profile else None
        self._lands = lands and self._schedule is not None
        self._aircraft = aircraft
        self._tuning = tuning
        self._most_acceleration = GRAVITY * math.tan(math.radians(bank_limit(aircraft, tuning)))
        radius = max(aircraft.rho, _CIRCLE_SPARE * aircraft.speed**2 / self._most_acceleration)
        here = Pose(state.x, state.y, state.course)
        start, segments = (tour.start, list(tour.segments)) if tour else (here, [])
        self.warnings: list[str] = []
        self.cross_track = 0.0
        self._progress = self._find(Course(start, segments), state, sum(s.length for s in segments))
        if self._progress < 0:
            lead_in = join(here, start, radius, boundaries)
            start, segments, self._progress = here, lead_in.segments + segments, 0.0
            if not lead_in.is_clear:
                self.warnings.append(
                    "is far from the start of its tour, and the way there is not clear; "
                    "plan from its pose"
                )
        self._home = sum(segment.length for segment in segments)
        self._joins_at = self._home - (tour.length if tour else 0.0)
        x, y, heading = Course(start, segments).pose_at(self._home)
        holding = circle(Pose(x, y, math.remainder(heading, math.tau)), radius, boundaries)
        if not (holding.is_clear or self._lands):
            self.warnings.append(
                "has no room to circle at the end of its tour; take over before then"
            )
        self._course = Course(start, segments + holding.segments)

    @property
    def is_home(self) -> bool:
        return self._progress >= self._home

    @property
    def distance(self) -> float:
        """Along the tour; negative on the way to its start."""
        return self._progress - self._joins_at

    @property
    def has_landed(self) -> bool:
        return self._lands and self.is_home

    def _find(self, course: Course, state: State, length: float) -> float:
        """How far along the first part of the tour the aircraft is; -1 if it is not on it."""
        reach = min(_LATEST_PLAN * self._aircraft.speed, length / 2)
        nearest, found = 0.5 * self._aircraft.rho + self._aircraft.speed, -1.0
        for step in range(101):
            x, y, heading = course.pose_at(reach * step / 100)
            gap = math.hypot(state.x - x, state.y - y)
            if gap < nearest and math.cos(heading - state.course) > 0.5:
                nearest, found = gap, reach * step / 100
        return found

    def steer(self, state: State, clock: float = 0.0) -> Command:
        """`clock` is the seconds since the mission began."""
        speed = state.ground_speed if state.ground_speed > 0.1 else self._aircraft.speed
        self._project(state)
        if self.has_landed:
            return STOP

        # The mean curvature round the lead point turns a step into a ramp that a roll can follow.
        lead = self._tuning.lead_time * speed
        half = max(0.5 * lead, 0.5)
        before, after = (
            self._course.pose_at(self._progress + lead + side)[2] for side in (-half, half)
        )
        feed_forward = speed**2 * (after - before) / (2 * half)

        # For small errors this is a PD law; for large ones it limits the angle of approach.
        frequency = self._tuning.frequency
        intercept = clamp(
            -self.cross_track * frequency / (2 * _DAMPING * speed), _STEEPEST_INTERCEPT
        )
        # The present bank will go on turning the aircraft until it rolls, so that turn is counted
        # as made; without this the lag of the roll makes the loop swing.
        coming_turn = GRAVITY * math.tan(clamp(state.bank, 1.2)) * self._tuning.lead_time / speed
        heading = self._course.pose_at(self._progress + lead)[2]
        course_error = math.remainder(heading + intercept - state.course - coming_turn, math.tau)
        feedback = 2 * _DAMPING * frequency * speed * course_error

        # Lift acts square to the nose, and in wind only part of it bends the ground track.
        crab = max(math.cos(state.course - state.heading), 0.5)
        acceleration = clamp((feed_forward + feedback) / crab, self._most_acceleration)
        airspeed = self._airspeed(clock)
        return Command(airspeed, acceleration / airspeed, self._climb_rate(state, speed))

    def _airspeed(self, clock: float) -> float:
        if self._schedule is None or self.is_home:
            return self._aircraft.speed
        delay = clock - self._schedule.time(self.distance)
        return self._aircraft.speed * (1 + clamp(delay / _CATCH_UP_TIME, _MOST_SPEED_CHANGE))

    def _climb_rate(self, state: State, ground_speed: float) -> float:
        aircraft, along = self._aircraft, self.distance
        if self._schedule is None:
            error = aircraft.altitude - state.z
            return clamp(_ALTITUDE_GAIN * error, _STEEPEST_CLIMB * aircraft.speed)
        ahead = 2 * _CLIMB_LEAD * ground_speed
        planned = ground_speed * self._schedule.gradient(along, along + ahead)
        rate = planned + _PROFILE_GAIN * (self._schedule.altitude(along) - state.z)
        return max(-_RATE_SPARE * aircraft.sink_rate, min(_RATE_SPARE * aircraft.climb_rate, rate))

    def hold(self) -> Command:
        """A level circle, for when the aircraft's state is not known."""
        if self.has_landed:
            return STOP
        speed = self._aircraft.speed
        return Command(
            speed, min(speed / self._aircraft.rho, 0.7 * self._most_acceleration / speed), 0.0
        )

    def _project(self, state: State) -> None:
        """Move progress up to the aircraft."""
        for _ in range(20):
            x, y, heading = self._course.pose_at(self._progress)
            ahead = (state.x - x) * math.cos(heading) + (state.y - y) * math.sin(heading)
            self.cross_track = (state.y - y) * math.cos(heading) - (state.x - x) * math.sin(heading)
            if ahead < 1e-2:
                break
            self._progress += min(ahead, 0.25 * self._aircraft.rho + self._aircraft.speed)
