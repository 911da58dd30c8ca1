"""Carries the follower's mission across a restart. Orders and odometry reach the crew through it.

With a run id, a journal is of this run. With none it may be left from an earlier one, so it is
believed only if the planner has the same mission, or one of its aircraft is still flying.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Set

from kdtspn_planner.fleet.crew import Crew
from kdtspn_planner.fleet.journal import Journal
from kdtspn_planner.fleet.orders import Orders
from kdtspn_planner.fleet.records import orders_from_text, orders_to_text, report_from_text
from kdtspn_planner.fleet.report import Report
from kdtspn_planner.flight.state import State
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.scenario import Scenario

LONGEST_ABSENCE = 600.0  # seconds after which a journal with no run id is not even considered

_DOUBT = 2.0  # real seconds that another mission waits for the aircraft of the journal to be seen
_SLOWEST, _FASTEST = 0.1, 2.0  # over the ground, as shares of the airspeed
_LEAST_RESET = 5.0  # seconds
_REMEMBERED = 64  # orders


class Recovery:
    def __init__(
        self, crew: Crew, journal: Journal, has_run_id: bool, tell: Callable[[str], None]
    ) -> None:
        self._crew, self._journal, self._tell = crew, journal, tell
        self._saved: deque[str] = deque(maxlen=_REMEMBERED)  # the ids of orders that were flown
        self._offered: deque[str] = deque(maxlen=_REMEMBERED)
        self._held: tuple[Orders, Report | None, float] | None = None
        self._found: tuple[Orders, Report] | None = None  # until it is believed or dropped
        if has_run_id or journal.age("report") < LONGEST_ABSENCE:
            self._found = self._read()
        if has_run_id:
            self._decide(True, 0.0)

    def _read(self) -> tuple[Orders, Report] | None:
        """Each page is whole, but the report may be of the orders before."""
        try:
            orders, first = orders_from_text(self._journal.read("orders") or "")
            last = report_from_text(self._journal.read("report") or "")
        except PlannerError:
            return None
        report = last if last.orders_id == orders.id else first
        return (orders, report) if report else None

    def save(self, report: Report, text: str) -> None:
        orders = self._crew.orders
        if orders is not None and (orders.id not in self._saved or self._journal.problem):
            self._saved += [orders.id] * (orders.id not in self._saved)
            self._journal.write("orders", orders_to_text(orders, report))
            self._journal.write("flown", " ".join(self._saved))
        self._journal.write("report", text)

    @property
    def vehicles(self) -> Set[str]:
        """Those whose odometry is wanted."""
        return self._found[0].aircraft.keys() if self._found else self._crew.pilots.keys()

    @property
    def scenario(self) -> Scenario | None:
        orders = self._found[0] if self._found else self._crew.orders
        return orders.mission.scenario if orders else None

    @property
    def frame_id(self) -> str:
        return self.scenario.frame_id if self.scenario else ""

    def is_news(self, orders_id: str) -> bool:
        """A latched topic repeats itself to a node that restarts."""
        if self._found is not None and orders_id == self._found[0].id:
            self._decide(True, 0.0)
        return orders_id not in self._saved and orders_id not in self._offered

    def offer(self, orders: Orders, report: Report | None, now: float) -> None:
        """The report is the last that the planner heard, if the follower fell silent."""
        if self._found is not None:
            self._held = orders, report, time.monotonic()
            is_same = orders.mission.id == self._found[0].mission.id
            if is_same or not any(one.state.pose for one in self._found[1].vehicles):
                self._decide(is_same, now)
        elif self._crew.orders is None and report is not None:
            self._crew.restore(orders, report, now)
            self._tell("carrying on with the mission, from the planner's record of it")
        elif orders.id not in self._saved:
            self._offered.append(orders.id)
            self._crew.offer(orders, now)

    def tick(self, now: float) -> None:
        if self._held is not None and time.monotonic() - self._held[2] > _DOUBT:
            self._decide(False, now)

    def admits(self, name: str, state: State, now: float) -> bool:
        """Whether the crew should see this. In a new simulation the aircraft stand still."""
        if self._found is not None:
            orders, report = self._found
            for last in (one for one in report.vehicles if one.state.name == name):
                if (pose := last.state.pose) is not None:
                    speed, seconds = orders.aircraft[name].speed, now - last.heard_at
                    is_near = math.hypot(state.x - pose.x, state.y - pose.y) < _FASTEST * speed * (
                        seconds + 1
                    )
                    if is_near and state.ground_speed > _SLOWEST * speed:
                        self._decide(True, now)
                    elif not is_near or last.state.name not in orders.mission.lost:
                        self._decide(False, now)
                    return False if self._found else self.admits(name, state, now)
        pilot = self._crew.pilots.get(name)
        is_at_rest = pilot is not None and state.ground_speed < _SLOWEST * pilot.aircraft.speed
        if pilot and pilot.flown and is_at_rest and now < pilot.heard_at - _LEAST_RESET:
            self._tell(
                "the clock has gone back and the aircraft is at rest, so the plan begins again"
            )
            self._crew.start_over(now)
        return name in self._crew.pilots

    def _decide(self, is_believed: bool, now: float) -> None:
        found, held, self._found, self._held = self._found, self._held, None, None
        if found is not None and is_believed:
            self._crew.restore(*found, now)
            self._saved += [*(self._journal.read("flown") or "").split(), found[0].id]
            self._tell("carrying on with the mission from before the restart")
        if held is not None:
            self.offer(held[0], held[1], now)
