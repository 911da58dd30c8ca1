"""Flies the fleet by its orders: takes them up or refuses them, steers, and keeps the record."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from kdtspn_planner.fleet import entering
from kdtspn_planner.fleet.objections import is_exacting, take_up
from kdtspn_planner.fleet.orders import Mode, Orders
from kdtspn_planner.fleet.pilot import Pilot
from kdtspn_planner.fleet.report import Report
from kdtspn_planner.fleet.tally import Tally, phase_of
from kdtspn_planner.fleet.unattended import unattended
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.flight.guidance import Tuning
from kdtspn_planner.flight.joining import Entry
from kdtspn_planner.flight.state import STOP, Command, State
from kdtspn_planner.model.errors import RefusedError


@dataclass(frozen=True)
class CrewSettings:
    tuning: Tuning
    odometry_timeout: float
    point_tolerance: float
    when_silent: str = "it is told to circle"


class Crew:
    """All times are on one clock. `arrivals` gains a vehicle and a region, or None for its base."""

    def __init__(
        self,
        settings: Callable[[], CrewSettings],
        warn: Callable[[str], None],
        hindrance: Callable[[str], str] = lambda _: "",
    ) -> None:
        """`hindrance` says why a vehicle cannot take off now, if it cannot."""
        self._settings, self._warn, self._hindrance = settings, warn, hindrance
        self.orders: Orders | None = None
        self.began_at: float | None = None
        self.pilots: dict[str, Pilot] = {}
        self.arrivals: list[tuple[str, str | None]] = []
        self.refused_id = self.refusal = ""
        self.waiting: list[Orders] = []  # that have yet to begin
        self._tally: Tally | None = None
        self._first_watch = math.inf

    def offer(self, orders: Orders, now: float) -> None:
        """They are taken up when they begin, if they can be then."""
        if orders.begins_at is None:
            self.waiting.clear()
        self.waiting.append(orders)
        self._take_due_orders(now)

    def refuse(self, orders_id: str, reason: str) -> None:
        self.refused_id, self.refusal = orders_id, reason
        self._warn(f"keeping the last plan, since the new one is refused: {reason}")

    def restore(self, orders: Orders, report: Report, now: float) -> None:
        """The report may be of earlier orders of the same mission."""
        self.pilots.clear()
        self._install(orders, {}, now)
        is_same = report.orders_id == orders.id
        self.began_at = report.began_at if is_same else orders.begins_at
        for one in report.vehicles:
            if pilot := self.pilots.get(one.state.name):
                pilot.restore(one, is_same)
        self.refused_id, self.refusal = report.refused_id, report.refusal
        self._tally = Tally(orders, report.visited, self._settings().point_tolerance)

    def start_over(self, now: float) -> None:
        """For a simulation that has begun again."""
        assert self.orders is not None
        orders, self.orders, self.began_at = replace(self.orders, begins_at=None), None, None
        self.pilots.clear()
        self._install(orders, {}, now)

    def _take_due_orders(self, now: float) -> None:
        while self.waiting and (self.orders is None or (self.waiting[0].begins_at or 0) <= now):
            orders, old = self.waiting.pop(0), self.orders
            is_same_mission = old is not None and old.mission.id == orders.mission.id
            if old is not None and is_same_mission and orders.number <= old.number:
                continue
            try:
                if (
                    old
                    and not is_same_mission
                    and old.mission.source == orders.mission.source != ""
                ):
                    raise RefusedError("it would fly the same scenario_file again")
                states = [one.vehicle_state() for one in self.pilots.values() if one.is_heard]
                clock = None if orders.begins_at is None else now - orders.begins_at
                uptake = take_up(orders, old, states, clock, self._settings().tuning)
            except RefusedError as error:
                self.refuse(orders.id, str(error))
                continue
            self._install(orders, uptake.entries, now)
            self.began_at = None if uptake.clock is None else now - uptake.clock

    def _install(self, orders: Orders, entries: dict[str, Entry], now: float) -> None:
        settings, old = self._settings(), self.orders
        is_new = old is None or old.mission.id != orders.mission.id
        rests = {name: one.rest(0.0) for name, one in self.pilots.items() if one.is_airborne}
        self.orders, self.refused_id, self.refusal = orders, "", ""
        self.pilots = {
            name: self.pilots.get(name) or Pilot(aircraft, now)
            for name, aircraft in orders.aircraft.items()
        } | {name: one for name, one in self.pilots.items() if one.is_airborne}
        unassigned = []
        for name, pilot in self.pilots.items():
            pilot.aircraft = orders.aircraft.get(name, pilot.aircraft)
            if is_new:
                pilot.begin_mission()
            if orders.flies_a_tour(name):
                pilot.leave_home()
            pilot.assign(orders.duty(name, settings.tuning), entries.get(name), settings.tuning)
            if pilot.duty is not None and not pilot.duty.has_room:
                self._warn(
                    f"{name} has no room to circle at the end of its tour; take over before then"
                )
            if pilot.is_airborne and pilot.is_heard and pilot.guidance is None:
                unassigned.append(pilot)
        for pilot in unassigned:
            if pilot.name not in orders.planned:
                self._warn(f"{pilot.name} is not in the new plan, so it circles as soon as it can")
            self._circle(pilot, 0.0, rests.get(pilot.name))
        done = {name for pilot in self.pilots.values() for name in pilot.done}
        self._tally = Tally(orders, done, settings.point_tolerance)

    def _circle(self, pilot: Pilot, clock: float, old: Duty | None = None) -> None:
        assert self.orders is not None
        others = (one.rest(clock) for one in self.pilots.values() if one is not pilot)
        entering.circle(
            self.orders, pilot, old, filter(None, others), clock, self._settings().tuning
        )

    def observe(self, name: str, state: State, now: float) -> Command | None:
        """Returns what the aircraft is to do, unless it is to be left alone."""
        pilot = self.pilots[name]
        before, unseen = pilot.state, max(now - pilot.heard_at, 0.0)
        pilot.see(state, now)
        self._take_due_orders(now)
        orders, tally = self.orders, self._tally
        assert orders is not None and tally is not None
        if name not in self.pilots:
            return None
        if pilot.has_landed:
            return STOP
        if not pilot.is_airborne and entering.is_seen_to_fly(orders, pilot):
            pilot.take_off()
        if (clock := self._clock(orders, now)) is None:
            return None
        was_unseen, passed_at = pilot.must_rejoin, pilot.progress
        if pilot.guidance is None or pilot.must_rejoin:
            self._guide(orders, pilot, clock, unseen)
        for region in tally.moved(pilot, before or state, state, unseen * was_unseen):
            pilot.done.append(region)
            self.arrivals.append((name, region))
        command = None
        if pilot.guidance is not None:
            command = pilot.guidance.steer(state, clock)
            pilot.progress = pilot.guidance.progress
        if was_unseen and passed_at is not None and tally.has_passed_over(pilot, passed_at):
            pilot.request_plan()
        self._note_arrival(orders, pilot)
        return command

    def _clock(self, orders: Orders, now: float) -> float | None:
        """Seconds into the plan. Whole flights begin together, once all can, or if any is up."""
        scenario = orders.plan.scenario
        if self.began_at is None and scenario.flight_keys:
            is_any_up = any(one.is_airborne for one in self.pilots.values())
            due = [one for name, one in self.pilots.items() if orders.flies_a_tour(name)]
            if not is_any_up and [one for one in due if not self._is_ready(orders, one)]:
                return None
        if self.began_at is None:
            self.began_at = now
        return now - self.began_at

    def _is_ready(self, orders: Orders, pilot: Pilot) -> bool:
        if pilot.is_heard and is_exacting(orders.plan.scenario):
            try:
                entering.launch_entry(orders, pilot, self._settings().tuning)
            except RefusedError as error:
                self._complain(pilot, pilot.problem, str(error))
                return False
            pilot.problem = self._hindrance(pilot.name)
        return pilot.is_heard and not self._hindrance(pilot.name)

    def _complain(self, pilot: Pilot, before: str, problem: str) -> None:
        """Once, though the figures in it may change."""
        pilot.problem = problem
        if problem and not before:
            self._warn(problem)

    def _guide(self, orders: Orders, pilot: Pilot, clock: float, unseen: float) -> None:
        tuning, before = self._settings().tuning, pilot.problem
        if not pilot.is_airborne and pilot.duty and (reason := self._hindrance(pilot.name)):
            pilot.problem = before = reason
        elif not pilot.is_airborne:
            entering.launch(orders, pilot, clock, tuning)
        elif not entering.rejoin(orders, pilot, clock, unseen, tuning):
            self._circle(pilot, clock)
        self._complain(pilot, before, pilot.problem)

    def note_landing(self, pilot: Pilot) -> None:
        if not pilot.is_home:
            self.arrivals.append((pilot.name, None))
        pilot.land()

    def _note_arrival(self, orders: Orders, pilot: Pilot) -> None:
        guidance, name = pilot.guidance, pilot.name
        if orders.flies_a_tour(name) and orders.mode != Mode.HOLD:
            is_home = pilot.is_on_orders and guidance is not None and guidance.is_home
        else:  # an unused vehicle is home at once
            is_home = orders.number == 1 and name in orders.planned
        if guidance is not None and guidance.has_landed:
            self.note_landing(pilot)
        elif is_home and not pilot.is_home:
            pilot.reach_home()
            self.arrivals.append((name, None))

    def watch(self, now: float) -> dict[str, Command]:
        """Returns commands for the aircraft that are up, and have fallen silent."""
        self._take_due_orders(now)
        self._first_watch = min(self._first_watch, now)
        timeout, commands = self._settings().odometry_timeout, {}
        for name, pilot in self.pilots.items():
            if abs(now - pilot.heard_at) <= timeout:
                continue
            if not pilot.is_silent:
                outcome = (
                    self._settings().when_silent if pilot.is_airborne else "it is not yet flown"
                )
                self._warn(f"{name} has sent no odometry for {timeout:g} s, so {outcome}")
                pilot.fall_silent()
            # Just after a restart, its odometry may only be still to find.
            if pilot.guidance or (pilot.is_airborne and now - self._first_watch > 2 * timeout):
                commands[name] = self._unattended(pilot)
        return commands

    def last_commands(self) -> dict[str, Command]:
        """For when no more will come."""
        return {name: self._unattended(one) for name, one in self.pilots.items() if one.is_airborne}

    def _unattended(self, pilot: Pilot) -> Command:
        assert self.orders is not None
        return unattended(self.orders.mission.scenario, pilot, self._settings().tuning)

    def report(self, now: float) -> Report | None:
        orders, tally = self.orders, self._tally
        if orders is None or tally is None:
            return None
        clock = 0.0 if self.began_at is None else now - self.began_at
        vehicles = [one.report(phase_of(orders, one, tally), clock) for one in self.pilots.values()]
        heard = [one.heard_at for one in self.pilots.values() if one.is_heard]
        return Report(
            time=max(heard or [now, *(one.heard_at for one in self.pilots.values())]),
            mission_id=orders.mission.id,
            orders_id=orders.id,
            plan_id=orders.plan_id,
            mode=orders.mode,
            began_at=self.began_at,
            vehicles=tuple(vehicles),
            regions_left=tally.count_left,
            missed=tally.missed(self.pilots.values()),
            needs_plan=not self.waiting
            and any(self._needs_plan(orders, one) for one in self.pilots.values()),
            refused_id=self.refused_id,
            refusal=self.refusal,
        )

    @staticmethod
    def _needs_plan(orders: Orders, pilot: Pilot) -> bool:
        """Also one that has been sent out of a zone, or has come back from silence."""
        if (
            pilot.name in orders.mission.lost
            or pilot.name not in orders.aircraft
            or not pilot.is_heard
        ):
            return False
        duty, has_settled = pilot.duty, False
        if duty and pilot.is_airborne and not duty.lands and not duty.home and not pilot.is_home:
            has_settled = (pilot.progress or 0.0) >= duty.settles_at
        return pilot.needs_plan or (
            has_settled and (orders.mode != Mode.HOLD or not pilot.is_on_orders)
        )
