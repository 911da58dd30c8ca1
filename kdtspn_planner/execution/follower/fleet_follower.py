"""Flies the fleet: accepts or refuses each plan, steers, and records what is done."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower import entering
from kdtspn_planner.execution.follower.guidance import Tuning
from kdtspn_planner.execution.follower.joining import Entry
from kdtspn_planner.execution.follower.state import STOP, Command, State
from kdtspn_planner.execution.follower.unattended import unattended
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.execution.follower.visit_tracker import VisitTracker, phase_of
from kdtspn_planner.execution.plan_acceptance import accept_plan, is_exacting
from kdtspn_planner.execution.report import Report
from kdtspn_planner.model.errors import RefusedError


@dataclass(frozen=True)
class FollowerSettings:
    tuning: Tuning
    odometry_timeout: float
    point_tolerance: float
    when_silent: str = "it is told to circle"
    has_simulated_clock: bool = False


class FleetFollower:
    """Flies every aircraft of the active plan, on one clock.

    `arrivals` gains a vehicle and a region, or None for its base.
    """

    def __init__(
        self,
        settings: Callable[[], FollowerSettings],
        warn: Callable[[str], None],
        launch_blocker: Callable[[str], str] = lambda _: "",
    ) -> None:
        """`launch_blocker` says why a vehicle cannot take off now, if it cannot."""
        self._settings, self._warn, self._launch_blocker = settings, warn, launch_blocker
        self.active: ActivePlan | None = None
        self.began_at: float | None = None
        self.followers: dict[str, VehicleFollower] = {}
        self.arrivals: list[tuple[str, str | None]] = []
        self.refused_id = self.refusal = ""
        self.waiting: list[ActivePlan] = []  # that have yet to begin
        self._tracker: VisitTracker | None = None
        self._first_watch = math.inf
        self._last_watch = -math.inf
        # For each aircraft that has not been heard since the clock went back: when it did.
        self.unheard_since_reset: dict[str, float] = {}

    def offer(self, active: ActivePlan, now: float) -> None:
        """Queues a plan. It is taken up when it begins, if it can be then."""
        if active.begins_at is None:
            self.waiting.clear()
        self.waiting.append(active)
        self._take_due_plans(now)

    def refuse(self, active_id: str, reason: str) -> None:
        self.refused_id, self.refusal = active_id, reason
        self._warn(f"keeping the last plan, since the new one is refused: {reason}")

    def restore(self, active: ActivePlan, report: Report, now: float) -> None:
        """Goes on from a report, which may be of an earlier plan of the same mission."""
        self.followers.clear()
        self._install(active, {}, now)
        is_same = report.active_id == active.id
        self.began_at = report.began_at if is_same else active.begins_at
        for one in report.vehicles:
            if follower := self.followers.get(one.state.name):
                follower.restore(one, is_same)
        self.refused_id, self.refusal = report.refused_id, report.refusal
        self._tracker = VisitTracker(active, report.visited, self._settings().point_tolerance)

    def start_over(self, now: float) -> None:
        """Begins the active plan again, for a simulation that has been restarted."""
        assert self.active is not None
        active, self.active, self.began_at = replace(self.active, begins_at=None), None, None
        self.followers.clear()
        self.unheard_since_reset.clear()
        self._install(active, {}, now)

    def _take_due_plans(self, now: float) -> None:
        while self.waiting and (self.active is None or (self.waiting[0].begins_at or 0) <= now):
            active, old = self.waiting.pop(0), self.active
            is_same_mission = old is not None and old.mission.id == active.mission.id
            if old is not None and is_same_mission and active.number <= old.number:
                continue
            try:
                if (
                    old
                    and not is_same_mission
                    and old.mission.source == active.mission.source != ""
                ):
                    raise RefusedError("it would fly the same scenario_file again")
                states = [one.vehicle_state() for one in self.followers.values() if one.is_heard]
                clock = None if active.begins_at is None else now - active.begins_at
                acceptance = accept_plan(active, old, states, clock, self._settings().tuning)
            except RefusedError as error:
                self.refuse(active.id, str(error))
                continue
            self._install(active, acceptance.entries, now)
            self.began_at = None if acceptance.clock is None else now - acceptance.clock

    def _install(self, active: ActivePlan, entries: dict[str, Entry], now: float) -> None:
        settings, old = self._settings(), self.active
        is_new = old is None or old.mission.id != active.mission.id
        rests = {name: one.rest(0.0) for name, one in self.followers.items() if one.is_airborne}
        self.active, self.refused_id, self.refusal = active, "", ""
        self.followers = {
            name: self.followers.get(name) or VehicleFollower(aircraft, now)
            for name, aircraft in active.aircraft.items()
        } | {name: one for name, one in self.followers.items() if one.is_airborne}
        unassigned = []
        for name, follower in self.followers.items():
            follower.aircraft = active.aircraft.get(name, follower.aircraft)
            if is_new:
                follower.begin_mission()
            if active.flies_a_tour(name):
                follower.leave_home()
            follower.assign(
                active.assignment(name, settings.tuning), entries.get(name), settings.tuning
            )
            if follower.assignment is not None and not follower.assignment.has_room:
                self._warn(
                    f"{name} has no room to circle at the end of its tour; take over before then"
                )
            if follower.is_airborne and follower.is_heard and follower.guidance is None:
                unassigned.append(follower)
        for follower in unassigned:
            if follower.name not in active.planned:
                self._warn(
                    f"{follower.name} is not in the new plan, so it circles as soon as it can"
                )
            self._circle(follower, 0.0, rests.get(follower.name))
        done = {name for follower in self.followers.values() for name in follower.done}
        self._tracker = VisitTracker(active, done, settings.point_tolerance)

    def _circle(
        self, follower: VehicleFollower, clock: float, old: VehicleAssignment | None = None
    ) -> None:
        assert self.active is not None
        others = (one.rest(clock) for one in self.followers.values() if one is not follower)
        entering.circle(
            self.active, follower, old, filter(None, others), clock, self._settings().tuning
        )

    def observe(self, name: str, state: State, now: float) -> Command | None:
        """Returns what the aircraft is to do, unless it is to be left alone."""
        follower = self.followers[name]
        before, unseen = follower.state, max(now - follower.heard_at, 0.0)
        follower.see(state, now)
        self.unheard_since_reset.pop(name, None)
        self._take_due_plans(now)
        active, tracker = self.active, self._tracker
        assert active is not None and tracker is not None
        if name not in self.followers:
            return None
        if follower.has_landed:
            return STOP
        if not follower.is_airborne and entering.is_seen_to_fly(active, follower):
            follower.take_off()
        if (clock := self._clock(active, now)) is None:
            return None
        was_unseen, passed_at = follower.must_rejoin, follower.progress
        if follower.guidance is None or follower.must_rejoin:
            self._guide(active, follower, clock, unseen)
        for region in tracker.moved(follower, before or state, state, unseen * was_unseen, clock):
            follower.done.append(region)
            self.arrivals.append((name, region))
        command = None
        if follower.guidance is not None:
            command = follower.guidance.steer(state, clock)
            follower.progress = follower.guidance.progress
        if was_unseen and passed_at is not None and tracker.has_passed_over(follower, passed_at):
            follower.request_plan()
        self._note_arrival(active, follower)
        return command

    def _clock(self, active: ActivePlan, now: float) -> float | None:
        """Seconds into the plan. Whole flights begin together, once all can, or if any is up."""
        scenario = active.plan.scenario
        if self.began_at is None and scenario.has_whole_flights:
            is_any_up = any(one.is_airborne for one in self.followers.values())
            due = [one for name, one in self.followers.items() if active.flies_a_tour(name)]
            if not is_any_up and [one for one in due if not self._is_ready(active, one)]:
                return None
        if self.began_at is None:
            self.began_at = now
        return now - self.began_at

    def _is_ready(self, active: ActivePlan, follower: VehicleFollower) -> bool:
        if follower.is_heard and is_exacting(active.plan.scenario):
            try:
                entering.launch_entry(active, follower, self._settings().tuning)
            except RefusedError as error:
                self._complain(follower, follower.problem, str(error))
                return False
            follower.problem = self._launch_blocker(follower.name)
        return follower.is_heard and not self._launch_blocker(follower.name)

    def _complain(self, follower: VehicleFollower, before: str, problem: str) -> None:
        """Sets the aircraft's problem, and warns of it only if it had none before."""
        follower.problem = problem
        if problem and not before:
            self._warn(problem)

    def _guide(
        self, active: ActivePlan, follower: VehicleFollower, clock: float, unseen: float
    ) -> None:
        tuning, before = self._settings().tuning, follower.problem
        if (
            not follower.is_airborne
            and follower.assignment
            and (reason := self._launch_blocker(follower.name))
        ):
            follower.problem = before = reason
        elif not follower.is_airborne:
            entering.launch(active, follower, clock, tuning)
        elif not entering.rejoin(active, follower, clock, unseen, tuning):
            self._circle(follower, clock)
        self._complain(follower, before, follower.problem)

    def note_landing(self, follower: VehicleFollower) -> None:
        if not follower.is_home:
            self.arrivals.append((follower.name, None))
        follower.land()

    def _note_arrival(self, active: ActivePlan, follower: VehicleFollower) -> None:
        guidance, name = follower.guidance, follower.name
        if follower.is_airborne and entering.hovering_field(active, self._settings().tuning):
            return  # it is still up at the end of its tour, and its autopilot tells when it is down
        if active.flies_a_tour(name) and active.mode != Mode.HOLD:
            is_home = follower.is_on_plan and guidance is not None and guidance.is_home
        else:  # an unused vehicle is home at once
            is_home = active.number == 1 and name in active.planned
        if guidance is not None and guidance.has_landed:
            self.note_landing(follower)
        elif is_home and not follower.is_home:
            follower.reach_home()
            self.arrivals.append((name, None))

    def watch(self, now: float) -> dict[str, Command]:
        """Returns commands for the aircraft that are up, and have fallen silent."""
        self._take_due_plans(now)
        self._first_watch = min(self._first_watch, now)
        timeout, commands = self._settings().odometry_timeout, {}
        if now < self._last_watch - timeout:
            self.unheard_since_reset = {
                name: now for name, one in self.followers.items() if one.heard_at > now + timeout
            }
        self._last_watch = now
        for name, follower in self.followers.items():
            # A new simulation's clock may be heard long before its odometry. Its aircraft stand
            # still until their first command, which is how they are known for new ones.
            if name in self.unheard_since_reset and self._settings().has_simulated_clock:
                continue
            # The time is 0 until a simulation's clock is heard, so silence cannot count from then.
            since = self.unheard_since_reset.get(name, follower.heard_at or self._first_watch)
            if abs(now - since) <= timeout:
                continue
            if not follower.is_silent:
                outcome = (
                    self._settings().when_silent if follower.is_airborne else "it is not yet flown"
                )
                self._warn(f"{name} has sent no odometry for {timeout:g} s, so {outcome}")
                follower.fall_silent()
            # Just after a restart, its odometry may only be still to find.
            if follower.guidance or (
                follower.is_airborne and now - self._first_watch > 2 * timeout
            ):
                commands[name] = self._unattended(follower)
        return commands

    def last_commands(self) -> dict[str, Command]:
        """Commands for the aircraft in the air, for when the follower stops."""
        return {
            name: self._unattended(one) for name, one in self.followers.items() if one.is_airborne
        }

    def _unattended(self, follower: VehicleFollower) -> Command:
        assert self.active is not None
        return unattended(self.active.mission.scenario, follower, self._settings().tuning)

    def report(self, now: float) -> Report | None:
        active, tracker = self.active, self._tracker
        if active is None or tracker is None:
            return None
        clock = 0.0 if self.began_at is None else now - self.began_at
        vehicles = [
            one.report(phase_of(active, one, tracker), clock) for one in self.followers.values()
        ]
        heard = [one.heard_at for one in self.followers.values() if one.is_heard]
        return Report(
            time=max(heard or [now, *(one.heard_at for one in self.followers.values())]),
            mission_id=active.mission.id,
            active_id=active.id,
            plan_id=active.plan_id,
            mode=active.mode,
            began_at=self.began_at,
            vehicles=tuple(vehicles),
            regions_left=tracker.count_left,
            missed=tracker.missed(self.followers.values(), clock),
            needs_plan=not self.waiting
            and any(self._needs_plan(active, one) for one in self.followers.values()),
            refused_id=self.refused_id,
            refusal=self.refusal,
        )

    @staticmethod
    def _needs_plan(active: ActivePlan, follower: VehicleFollower) -> bool:
        """Whether the planner should plan again for this aircraft, as after it has left a zone or
        been silent.
        """
        if (
            follower.name in active.mission.lost
            or follower.name not in active.aircraft
            or not follower.is_heard
        ):
            return False
        assignment, has_settled = follower.assignment, False
        if (
            assignment
            and follower.is_airborne
            and not assignment.lands
            and not assignment.home
            and not follower.is_home
        ):
            has_settled = (follower.progress or 0.0) >= assignment.settles_at
        return follower.needs_plan or (
            has_settled and (active.mode != Mode.HOLD or not follower.is_on_plan)
        )
