"""Carries the follower's mission across a restart.

With a run id, a journal is of this run. With none it may be left from an earlier one, so it is
believed only if the planner has the same mission, or an aircraft that it left in the air still flies.
"""

import math

from kdtspn_planner.fleet.crew import Crew
from kdtspn_planner.fleet.journal import Journal
from kdtspn_planner.fleet.orders import Orders
from kdtspn_planner.fleet.records import (
    orders_from_text,
    orders_to_text,
    report_from_text,
    report_to_text,
)
from kdtspn_planner.fleet.report import Report
from kdtspn_planner.flight.state import State
from kdtspn_planner.model.errors import PlannerError

LONGEST_ABSENCE = 600.0  # seconds after which a journal with no run id is not even considered

_FASTEST = 2.0  # over the ground, as a share of its airspeed


class Recovery:
    def __init__(self, crew: Crew, journal: Journal, has_run_id: bool) -> None:
        self._crew, self._journal, self._saved_id = crew, journal, ""
        self.found: tuple[Orders, Report] | None = None  # until it is believed or dropped
        if has_run_id or journal.age("report") < LONGEST_ABSENCE:
            self.found = self._read()

    def _read(self) -> tuple[Orders, Report] | None:
        """Each page is whole, but the report may be older or newer than the orders."""
        try:
            orders, first = orders_from_text(self._journal.read("orders") or "")
            last = report_from_text(self._journal.read("report") or "")
        except PlannerError:
            return None
        report = last if last.orders_id == orders.id else first
        return (orders, report) if report else None

    def save(self, report: Report) -> None:
        orders = self._crew.orders
        if orders is not None and orders.id != self._saved_id:
            self._journal.write("orders", orders_to_text(orders, report))
            self._saved_id = "" if self._journal.problem else orders.id
        self._journal.write("report", report_to_text(report))

    def airborne(self) -> list[str]:
        vehicles = self.found[1].vehicles if self.found else ()
        return [one.state.name for one in vehicles if one.state.pose]

    def is_borne_out_by(self, name: str, state: State, now: float) -> bool:
        """A new simulation has begun its clock again, and its aircraft stand still."""
        assert self.found is not None
        orders, report = self.found
        last = next(one for one in report.vehicles if one.state.name == name)
        pose, speed = last.state.pose, orders.aircraft[name].speed
        if pose is None or now < last.heard_at or state.ground_speed < speed / _FASTEST**3:
            return False
        reach = _FASTEST * speed * (now - last.heard_at + 1)
        return math.hypot(state.x - pose.x, state.y - pose.y) < reach

    def believe(self, now: float) -> None:
        assert self.found is not None
        self._crew.restore(*self.found, now)
        self._saved_id, self.found = self.found[0].id, None
