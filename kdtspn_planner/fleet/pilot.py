"""One aircraft under the follower: what it has flown, and its guidance."""

import math

from kdtspn_planner.fleet.report import Phase, VehicleReport
from kdtspn_planner.fleet.state import VehicleState
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.flight.guidance import Guidance, Tuning
from kdtspn_planner.flight.joining import Entry
from kdtspn_planner.flight.state import State, clamp
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.vehicle import Aircraft

_STRAIGHT_GAP = 0.5  # seconds between fixes, over which the chord is the distance flown
_TURN_SMOOTHING = 0.3  # seconds


class Pilot:
    def __init__(self, aircraft: Aircraft, now: float) -> None:
        self.aircraft = aircraft  # with the limits that the mission began with
        self.state: State | None = None
        self.heard_at = now
        self.is_silent = False
        self.is_airborne = self.has_landed = self.is_home = False
        self.flown = self.airtime = 0.0
        self.done: list[str] = []
        self.duty: Duty | None = None
        self.is_on_orders = True  # else its duty is a circle that the follower found for it
        self.guidance: Guidance | None = None
        self.progress: float | None = None  # along its duty, if it has taken that up
        self.must_rejoin = False  # it has flown unseen, or unsteered
        self.needs_plan = False
        self.problem = ""
        self._curvature = 0.0

    @property
    def name(self) -> str:
        return self.aircraft.name

    @property
    def is_heard(self) -> bool:
        return self.state is not None and not self.is_silent

    def begin_mission(self) -> None:
        self.flown = self.airtime = 0.0
        self.done, self.has_landed, self.is_home = [], False, False

    def assign(self, duty: Duty | None, entry: Entry | None, tuning: Tuning) -> None:
        """With no entry, it takes the duty up when it is next seen."""
        self.duty, self.is_on_orders, self.guidance, self.progress = duty, True, None, None
        self.needs_plan, self.problem = False, ""
        if duty is not None and entry is not None:
            self.enter(entry, tuning)

    def enter(self, entry: Entry, tuning: Tuning) -> None:
        assert self.duty is not None
        self.guidance = Guidance(self.aircraft, self.duty, tuning, entry)
        self.progress, self.is_airborne, self.must_rejoin = entry.distance, True, False

    def stay_on_the_ground(self) -> None:
        """It was sent off, and did not go."""
        self.is_airborne, self.guidance, self.progress = False, None, None
        self.flown = self.airtime = 0.0

    def land(self) -> None:
        self.has_landed, self.is_airborne, self.guidance = True, False, None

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
        self.state, self.heard_at, self.is_silent = state, now, False

    def vehicle_state(self) -> VehicleState:
        state, is_up = self.state, self.is_airborne
        return VehicleState(
            self.name,
            Pose(state.x, state.y, state.course) if state and is_up else None,
            altitude=state.z if state else None,
            flown=self.flown,
            airtime=self.airtime,
            progress=self.progress if self.is_on_orders else None,
            curvature=self._curvature,
        )

    def report(self, phase: Phase, clock: float) -> VehicleReport:
        aircraft, duty, metres, seconds = self.aircraft, self.duty, 0.0, 0.0
        if duty is not None and not self.is_home and phase != Phase.HOLDING:
            along = self.guidance.distance if self.guidance else self.progress or 0.0
            metres = max(duty.home - along, 0.0)
            since = duty.time_at(max(along, 0.0)) + min(along, 0.0) / aircraft.speed
            seconds = max(
                duty.time_at(duty.home) - (since if self.is_airborne else min(clock, since)), 0.0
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

    def restore(self, report: VehicleReport, is_same_duty: bool) -> None:
        known = report.state
        self.flown, self.airtime = known.flown or 0.0, known.airtime or 0.0
        self.done, self.has_landed = list(report.done), report.has_landed
        self.is_home = report.is_home and (is_same_duty or self.duty is None or not self.duty.home)
        self.heard_at, self.is_silent = report.heard_at, True
        if pose := known.pose:
            speed = self.aircraft.speed
            east, north = speed * math.cos(pose.heading), speed * math.sin(pose.heading)
            self.state = State(pose.x, pose.y, known.altitude or 0.0, pose.heading, east, north)
            self.is_airborne = self.must_rejoin = True
            self.progress = known.progress if is_same_duty else None

    def rest(self, clock: float) -> Duty | None:
        """What it would fly from now on, if it is on its duty."""
        if self.duty is None or self.has_landed:
            return None
        if self.progress is None:
            return None if self.is_airborne else self.duty
        rest = self.duty.rest(self.progress, clock)
        return rest if rest.whole.segments else None
