"""One aircraft under the follower: what it has flown, and its guidance."""

import math
from enum import Enum, auto

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.fleet_state import VehicleState
from kdtspn_planner.execution.follower.guidance import Guidance, Tuning
from kdtspn_planner.execution.follower.joining import Entry
from kdtspn_planner.execution.follower.state import State, clamp
from kdtspn_planner.execution.report import Phase, VehicleReport
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.vehicle import Aircraft

_STRAIGHT_GAP = 0.5  # seconds between fixes, over which the chord is the distance flown
_TURN_SMOOTHING = 0.3  # seconds


class FlightState(Enum):
    WAITING = auto()  # on the ground, before its departure
    UNUSED = auto()  # on the ground, and counted as home
    FLYING = auto()
    CIRCLING_HOME = auto()  # after a tour that does not land
    LANDED = auto()


class TrackingState(Enum):
    TRACKED = auto()
    SILENT = auto()  # it sends no odometry
    OFF_TRACK = auto()  # it has flown unseen or unsteered, and must rejoin its assignment


class PlanState(Enum):
    FOLLOWING = auto()  # its assignment is the plan's
    OUTDATED = auto()  # the same, but it needs a new plan
    DIVERTED = auto()  # its assignment is a circle that the follower found for it
    DIVERTED_OUTDATED = auto()  # the same, and it needs a new plan


class VehicleFollower:
    """One aircraft's state in the follower. Only its own methods change its three named states."""

    def __init__(self, aircraft: Aircraft, now: float) -> None:
        self.aircraft = aircraft  # with the limits that the mission began with
        self.state: State | None = None
        self.heard_at = now
        self.flight_state = FlightState.WAITING
        self.tracking_state = TrackingState.TRACKED
        self.plan_state = PlanState.FOLLOWING
        self.flown = self.airtime = 0.0
        self.done: list[str] = []
        self.assignment: VehicleAssignment | None = None
        self.guidance: Guidance | None = None
        self.progress: float | None = None  # along its assignment, if it has taken that up
        self.problem = ""
        self._curvature = 0.0

    @property
    def name(self) -> str:
        return self.aircraft.name

    @property
    def is_heard(self) -> bool:
        return self.state is not None and not self.is_silent

    @property
    def is_silent(self) -> bool:
        return self.tracking_state is TrackingState.SILENT

    @property
    def must_rejoin(self) -> bool:
        return self.is_airborne and self.tracking_state is not TrackingState.TRACKED

    @property
    def is_airborne(self) -> bool:
        return self.flight_state in (FlightState.FLYING, FlightState.CIRCLING_HOME)

    @property
    def is_home(self) -> bool:
        return self.flight_state not in (FlightState.WAITING, FlightState.FLYING)

    @property
    def has_landed(self) -> bool:
        return self.flight_state is FlightState.LANDED

    @property
    def is_on_plan(self) -> bool:
        return self.plan_state in (PlanState.FOLLOWING, PlanState.OUTDATED)

    @property
    def needs_plan(self) -> bool:
        return self.plan_state in (PlanState.OUTDATED, PlanState.DIVERTED_OUTDATED)

    def begin_mission(self) -> None:
        self.flown = self.airtime = 0.0
        self.done = []
        self.flight_state = FlightState.FLYING if self.is_airborne else FlightState.WAITING

    def take_off(self) -> None:
        self.flight_state = FlightState.CIRCLING_HOME if self.is_home else FlightState.FLYING

    def abort_take_off(self) -> None:
        """Returns it to waiting, after it was sent off and did not go."""
        self.flight_state, self.guidance, self.progress = FlightState.WAITING, None, None
        self.flown = self.airtime = 0.0

    def reach_home(self) -> None:
        if not self.has_landed:
            self.flight_state = (
                FlightState.CIRCLING_HOME if self.is_airborne else FlightState.UNUSED
            )

    def leave_home(self) -> None:
        """Counts it as under way again, when it is given a new tour."""
        if not self.has_landed:
            self.flight_state = FlightState.FLYING if self.is_airborne else FlightState.WAITING

    def land(self) -> None:
        self.flight_state, self.guidance = FlightState.LANDED, None

    def fall_silent(self) -> None:
        self.tracking_state = TrackingState.SILENT

    def lose_track(self) -> None:
        self.tracking_state = TrackingState.OFF_TRACK

    def request_plan(self) -> None:
        self.plan_state = PlanState.OUTDATED if self.is_on_plan else PlanState.DIVERTED_OUTDATED

    def divert(self, circle: VehicleAssignment, tuning: Tuning) -> None:
        self.assignment = circle
        self.plan_state = PlanState.DIVERTED_OUTDATED if self.needs_plan else PlanState.DIVERTED
        self.enter(Entry(), tuning)

    def assign(
        self, assignment: VehicleAssignment | None, entry: Entry | None, tuning: Tuning
    ) -> None:
        """Gives it a new assignment. With no entry, it joins that when it is next seen."""
        self.assignment, self.guidance, self.progress = assignment, None, None
        self.plan_state, self.problem = PlanState.FOLLOWING, ""
        if assignment is not None and entry is not None:
            self.enter(entry, tuning)

    def enter(self, entry: Entry, tuning: Tuning) -> None:
        assert self.assignment is not None
        self.guidance = Guidance(self.aircraft, self.assignment, tuning, entry)
        self.progress, self.tracking_state = entry.distance, TrackingState.TRACKED
        self.take_off()

    def see(self, state: State, now: float) -> None:
        before, seconds = self.state, max(now - self.heard_at, 0.0)
        if before is not None and self.is_airborne:
            metres = math.hypot(state.x - before.x, state.y - before.y)
            if seconds > _STRAIGHT_GAP:
                metres = max(metres, seconds * (before.ground_speed + state.ground_speed) / 2)
            elif metres > 0 and before.ground_speed:
                turn = math.remainder(state.course - before.course, math.tau)
                share = min(seconds / _TURN_SMOOTHING, 1.0)
                self._curvature += share * (clamp(turn / metres, 1.0) - self._curvature)
            self.flown += metres
            self.airtime += seconds
        self.state, self.heard_at = state, now
        self.tracking_state = TrackingState.OFF_TRACK if self.must_rejoin else TrackingState.TRACKED

    def take_progress(self, distance: float) -> None:
        """Moves its progress on to these metres along its assignment, as another controller says.

        That is not believed if the aircraft is more than a turning radius from the place.
        """
        state, assignment, guidance = self.state, self.assignment, self.guidance
        if not (state and assignment and guidance and self.is_on_plan):
            return
        if guidance.distance < distance <= assignment.length:
            pose = assignment.pose_at(distance)
            if math.dist((pose.x, pose.y), (state.x, state.y)) <= self.aircraft.rho:
                guidance.skip_to(distance)

    def vehicle_state(self) -> VehicleState:
        state, is_up = self.state, self.is_airborne
        return VehicleState(
            self.name,
            Pose(state.x, state.y, state.course) if state and is_up else None,
            altitude=state.z if state else None,
            flown=self.flown,
            airtime=self.airtime,
            progress=self.progress if self.is_on_plan else None,
            curvature=self._curvature,
        )

    def report(self, phase: Phase, clock: float) -> VehicleReport:
        aircraft, assignment, metres, seconds = self.aircraft, self.assignment, 0.0, 0.0
        if assignment is not None and not self.is_home and phase != Phase.HOLDING:
            along = self.guidance.distance if self.guidance else self.progress or 0.0
            metres = max(assignment.home - along, 0.0)
            since = assignment.time_at(max(along, 0.0)) + min(along, 0.0) / aircraft.speed
            seconds = max(
                assignment.time_at(assignment.home)
                - (since if self.is_airborne else min(clock, since)),
                0.0,
            )
        return VehicleReport(
            state=self.vehicle_state(),
            phase=phase,
            heard_at=self.heard_at,
            is_silent=not self.is_heard,
            is_home=self.is_home,
            has_landed=self.has_landed,
            done=tuple(self.done),
            distance_to_go=metres,
            time_to_go=seconds,
            range_left=aircraft.max_length - self.flown,
            time_left=aircraft.max_time - self.airtime,
            problem=self.problem,
        )

    def restore(self, report: VehicleReport, is_same_assignment: bool) -> None:
        known = report.state
        self.flown, self.airtime = known.flown or 0.0, known.airtime or 0.0
        self.done, self.heard_at = list(report.done), report.heard_at
        self.fall_silent()
        if pose := known.pose:
            speed = self.aircraft.speed
            east, north = speed * math.cos(pose.heading), speed * math.sin(pose.heading)
            self.state = State(pose.x, pose.y, known.altitude or 0.0, pose.heading, east, north)
            self.take_off()
            self.progress = known.progress if is_same_assignment else None
        if report.has_landed:
            self.land()
        elif report.is_home and (
            is_same_assignment or self.assignment is None or not self.assignment.home
        ):
            self.reach_home()

    def rest(self, clock: float) -> VehicleAssignment | None:
        """What it would fly from now on, if it is on its assignment."""
        if self.assignment is None or self.has_landed:
            return None
        if self.progress is None:
            return None if self.is_airborne else self.assignment
        rest = self.assignment.rest(self.progress, clock)
        return rest if rest.whole.segments else None
