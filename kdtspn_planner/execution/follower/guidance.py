"""Follows a tour: feed-forward of its curvature and gradient, with feedback on the cross-track
error, the altitude and, in a whole flight, the time."""

import cmath
import math
from dataclasses import dataclass

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.course import Course
from kdtspn_planner.execution.follower.joining import Entry
from kdtspn_planner.execution.follower.schedule import Schedule
from kdtspn_planner.execution.follower.state import STOP, Command, State, clamp
from kdtspn_planner.geometry.steering import smoothing_reach
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.vehicle import Aircraft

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
# With a roll rate, as shares of the lead time: the part that is a delay and not a lag, and how far
# to each side the rate is measured.
_DELAY_SHARE, _RATE_SPAN = 0.25, 0.2
_HASTE = 2.0  # degrees asked for beyond the limit, for each that the aircraft is short of it
_STEEPEST_ASKED = math.radians(80)
_CIRCLE_SPARE = 1.2  # a holding circle is this much wider than the tightest turn


@dataclass(frozen=True)
class Tuning:
    lead_time: float = 0.65  # about the time that the aircraft takes to roll into a turn
    frequency: float = 0.7  # of the cross-track loop, in radians per second
    max_bank_deg: float | None = None  # else the scenario's, or DEFAULT_BANK_DEG
    can_hover: bool = False  # whether it flies the hovers before and after a tour by itself


def bank_limit(aircraft: Aircraft, tuning: Tuning) -> float:
    """The greatest bank that the follower commands, in degrees."""
    return tuning.max_bank_deg or aircraft.max_bank_deg or DEFAULT_BANK_DEG


def _most_acceleration(aircraft: Aircraft, tuning: Tuning) -> float:
    return GRAVITY * math.tan(math.radians(bank_limit(aircraft, tuning)))


def circle_radius(aircraft: Aircraft, tuning: Tuning) -> float:
    return max(
        aircraft.rho, _CIRCLE_SPARE * aircraft.speed**2 / _most_acceleration(aircraft, tuning)
    )


def blind_circle(aircraft: Aircraft, tuning: Tuning, side: int = 1) -> Command:
    """Level, for when the aircraft cannot be steered. It turns left if `side` is 1."""
    speed = aircraft.speed
    rate = min(speed / aircraft.rho, 0.7 * _most_acceleration(aircraft, tuning) / speed)
    return Command(speed, side * rate, 0.0)


@dataclass(frozen=True)
class Reference:
    """The nearest point of the path, and how an aircraft on time would move through it."""

    pose: Pose
    altitude: float
    ground_speed: float
    climb_rate: float
    curvature: float
    bank: float = 0.0  # radians, left positive; given only for an aircraft with a roll rate


class Guidance:
    """Progress only moves forward from where it was, so crossings and laps cannot mislead it."""

    def __init__(
        self,
        aircraft: Aircraft,
        assignment: VehicleAssignment,
        tuning: Tuning,
        entry: Entry | None = None,
    ) -> None:
        """For a new assignment, make a new one."""
        whole, self.entry = assignment.whole, entry or Entry()
        self._schedule = Schedule(whole) if whole.profile else None
        self._aircraft, self._assignment, self._tuning = aircraft, assignment, tuning
        self._most_acceleration = _most_acceleration(aircraft, tuning)
        self._wind = complex(whole.wind.east, whole.wind.north) if whole.wind else 0j
        self._smoothing = smoothing_reach(aircraft)
        self.cross_track = 0.0
        joins_at = self.entry.distance
        if self.entry.start is None:
            self._course = Course(whole.start, list(whole.segments))
            self._progress, self._skipped = joins_at, 0.0
        else:
            rest = assignment.flight.track.segments_between(joins_at, assignment.length)
            self._course = Course(self.entry.start, [*self.entry.segments, *rest])
            self._progress, self._skipped = 0.0, joins_at - self.entry.length

    @property
    def is_home(self) -> bool:
        return self.distance >= self._assignment.home

    @property
    def distance(self) -> float:
        """Metres along the assignment.

        On the way in, it is short of the entry by what is still to fly.
        """
        return self._progress + self._skipped

    @property
    def progress(self) -> float:
        """How much of the assignment is behind it."""
        return max(self.distance, self.entry.distance)

    @property
    def has_landed(self) -> bool:
        return self._assignment.lands and self.is_home

    def skip_to(self, distance: float) -> None:
        """Counts the assignment as flown up to these metres along it."""
        self._progress = max(self._progress, distance - self._skipped)

    def reference(self) -> Reference:
        x, y, heading = self._course.pose_at(self._progress)
        speed, along = 1 / float(self._assignment.flight.pace.at(heading)), self.progress
        gradient = self._schedule.gradient(along, along + 1) if self._schedule else 0.0
        curvature, bank = self._course.curvature_at(self._progress), 0.0
        if self._aircraft.banking:
            curvature, bank = self._curvature_at(self._progress), self._bank_at(self._progress)
        return Reference(
            Pose(x, y, math.remainder(heading, math.tau)),
            self._assignment.altitude_at(along),
            speed,
            speed * gradient,
            curvature,
            bank,
        )

    def turns_toward(self, metres: float) -> int:
        """1 if the path goes left over this distance, and otherwise -1."""
        now, then = (self._course.pose_at(self._progress + ahead)[2] for ahead in (0, metres))
        return 1 if then >= now else -1

    def steer(self, state: State, clock: float = 0.0) -> Command:
        """`clock` is the seconds since the plan began."""
        speed = state.ground_speed if state.ground_speed > 0.1 else self._aircraft.speed
        self._project(state)
        if self.has_landed:
            return STOP

        # For small errors this is a PD law; for large ones it limits the angle of approach.
        frequency = self._tuning.frequency
        intercept = clamp(
            -self.cross_track * frequency / (2 * _DAMPING * speed), _STEEPEST_INTERCEPT
        )
        # The present bank will go on turning the aircraft until it rolls, so that turn is counted
        # as made; without this the lag of the roll makes the loop swing.
        coming_turn = GRAVITY * math.tan(clamp(state.bank, 1.2)) * self._tuning.lead_time / speed
        # Lift acts square to the nose, and in wind only part of it bends the ground track.
        crab = max(math.cos(state.course - state.heading), 0.5)
        rolling = 0.0
        if self._aircraft.banking:
            feed_forward, heading, rolling = self._rolling_ahead(speed, crab)
        else:
            feed_forward, heading = self._turning_ahead(speed)
        course_error = math.remainder(heading + intercept - state.course - coming_turn, math.tau)
        feedback = 2 * _DAMPING * frequency * speed * course_error

        acceleration = clamp((feed_forward + feedback) / crab, self._most_acceleration)
        if rolling:
            # It may ask for more than the limit only to get there sooner, by what is left to roll.
            bank, most = (
                math.atan(acceleration / GRAVITY),
                math.atan(self._most_acceleration / GRAVITY),
            )
            short = max(most - math.copysign(1, bank + rolling) * state.bank, 0.0)
            acceleration = GRAVITY * math.tan(
                clamp(bank + rolling, min(most + _HASTE * short, _STEEPEST_ASKED))
            )
        airspeed = self._airspeed(clock)
        return Command(airspeed, acceleration / airspeed, self._climb_rate(state, speed))

    def _turning_ahead(self, speed: float) -> tuple[float, float]:
        """The acceleration across the track that the path needs, and the course after the lead."""
        # The mean curvature round the lead point turns a step into a ramp that a roll can follow.
        lead = self._tuning.lead_time * speed
        half = max(0.5 * lead, 0.5)
        before, heading, after = (
            self._course.pose_at(self._progress + lead + side)[2] for side in (-half, 0, half)
        )
        return speed**2 * (after - before) / (2 * half), heading

    def _rolling_ahead(self, speed: float, crab: float) -> tuple[float, float, float]:
        """The same for a path with a roll rate, and the radians of bank to ask for on top of that.

        An aircraft that lags its command by t seconds needs t times the rate of roll.
        """
        lag, here = self._tuning.lead_time, self._progress
        ahead, span = here + _DELAY_SHARE * lag * speed, max(_RATE_SPAN * lag * speed, 0.5)
        # In another wind, or at another airspeed, the same path needs another bank.
        scale = speed**2 / crab / self._pull_per_curvature(here)
        now, first, last = (self._bank_at(at, scale) for at in (here, ahead - span, ahead + span))
        rolling = (last - first) / (2 * span) * (1 - _DELAY_SHARE) * lag * speed
        coming_turn = GRAVITY * math.tan(now) * lag / speed
        acceleration = GRAVITY * math.tan((first + last) / 2) * crab
        return acceleration, self._course.pose_at(here)[2] + coming_turn, rolling

    def _curvature_at(self, distance: float) -> float:
        first, last = max(distance - self._smoothing, 0.0), max(distance, 0.0) + self._smoothing
        return (self._course.pose_at(last)[2] - self._course.pose_at(first)[2]) / (last - first)

    def _pull_per_curvature(self, distance: float) -> float:
        """Vg^2 / cos c as planned, for the ground speed Vg and the crab angle c."""
        airspeed = self._aircraft.speed
        tailwind = self._wind * cmath.exp(-1j * self._course.pose_at(distance)[2])
        forward = math.sqrt(airspeed**2 - tailwind.imag**2)
        return (forward + tailwind.real) ** 2 * airspeed / forward

    def _bank_at(self, distance: float, scale: float = 1.0) -> float:
        pull = self._pull_per_curvature(distance) * self._curvature_at(distance)
        return math.atan(scale * pull / GRAVITY)

    def _airspeed(self, clock: float) -> float:
        if self._schedule is None or self.distance >= self._assignment.settles_at:
            return self._aircraft.speed
        delay = clock - self._schedule.time(self.distance)
        return self._aircraft.speed * (1 + clamp(delay / _CATCH_UP_TIME, _MOST_SPEED_CHANGE))

    def _climb_rate(self, state: State, ground_speed: float) -> float:
        aircraft, along = self._aircraft, self.progress
        if self._schedule is None:
            error = self._assignment.whole.altitude - state.z
            return clamp(_ALTITUDE_GAIN * error, _STEEPEST_CLIMB * aircraft.speed)
        ahead = 2 * _CLIMB_LEAD * ground_speed
        planned = ground_speed * self._schedule.gradient(along, along + ahead)
        planned *= self.distance >= along  # the way in is level
        rate = planned + _PROFILE_GAIN * (self._schedule.altitude(along) - state.z)
        return max(-_RATE_SPARE * aircraft.sink_rate, min(_RATE_SPARE * aircraft.climb_rate, rate))

    def _project(self, state: State) -> None:
        """Move progress up to the aircraft."""
        for _ in range(20):
            x, y, heading = self._course.pose_at(self._progress)
            ahead = (state.x - x) * math.cos(heading) + (state.y - y) * math.sin(heading)
            self.cross_track = (state.y - y) * math.cos(heading) - (state.x - x) * math.sin(heading)
            if ahead < 1e-2:
                break
            self._progress += min(ahead, 0.25 * self._aircraft.rho + self._aircraft.speed)
