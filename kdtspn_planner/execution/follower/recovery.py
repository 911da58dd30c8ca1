"""Carries the follower's mission across a restart. Plans and odometry pass through it.

With a run id, a journal is of this run. With none it may be left from an earlier one, so it is
believed only if the planner has the same mission, or one of its aircraft is still flying.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Set

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.follower.fleet_follower import FleetFollower
from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.execution.journal import Journal
from kdtspn_planner.execution.records import (
    active_plan_from_text,
    active_plan_to_text,
    report_from_text,
)
from kdtspn_planner.execution.report import Report
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.scenario import Scenario

LONGEST_ABSENCE = 600.0  # seconds after which a journal with no run id is not even considered

_DOUBT = 2.0  # real seconds that another mission waits for the aircraft of the journal to be seen
_SLOWEST, _FASTEST = 0.1, 2.0  # over the ground, as shares of the airspeed
_LEAST_RESET = 5.0  # seconds
_REMEMBERED = 64  # plans


class Recovery:
    def __init__(
        self, fleet: FleetFollower, journal: Journal, has_run_id: bool, tell: Callable[[str], None]
    ) -> None:
        self._fleet, self._journal, self._tell = fleet, journal, tell
        self._saved: deque[str] = deque(maxlen=_REMEMBERED)  # the ids of plans that were flown
        self._offered: deque[str] = deque(maxlen=_REMEMBERED)
        self._held: tuple[ActivePlan, Report | None, float] | None = None
        self._found: tuple[ActivePlan, Report] | None = None  # until it is believed or dropped
        if has_run_id or journal.age("report") < LONGEST_ABSENCE:
            self._found = self._read()
        if has_run_id:
            self._decide(True, 0.0)

    def _read(self) -> tuple[ActivePlan, Report] | None:
        """The journal's plan and report, or None.

        Each page is whole, but the report may be of the plan before.
        """
        try:
            active, first = active_plan_from_text(self._journal.read("orders") or "")
            last = report_from_text(self._journal.read("report") or "")
        except PlannerError:
            return None
        report = last if last.active_id == active.id else first
        return (active, report) if report else None

    def save(self, report: Report, text: str) -> None:
        active = self._fleet.active
        if active is not None and (active.id not in self._saved or self._journal.problem):
            if active.id not in self._saved:
                self._saved.append(active.id)
            self._journal.write("orders", active_plan_to_text(active, report))
            self._journal.write("flown", " ".join(self._saved))
        self._journal.write("report", text)

    @property
    def vehicles(self) -> Set[str]:
        """The names of the vehicles whose odometry is wanted."""
        return self._found[0].aircraft.keys() if self._found else self._fleet.followers.keys()

    @property
    def scenario(self) -> Scenario | None:
        active = self._found[0] if self._found else self._fleet.active
        return active.mission.scenario if active else None

    @property
    def frame_id(self) -> str:
        return self.scenario.frame_id if self.scenario else ""

    def is_news(self, active_id: str) -> bool:
        """A latched topic repeats itself to a node that restarts."""
        if self._found is not None and active_id == self._found[0].id:
            self._decide(True, 0.0)
        return active_id not in self._saved and active_id not in self._offered

    def offer(self, active: ActivePlan, report: Report | None, now: float) -> None:
        """The report is the last that the planner heard, if the follower fell silent."""
        if self._found is not None:
            self._held = active, report, time.monotonic()
            is_same = active.mission.id == self._found[0].mission.id
            if is_same or not any(one.state.pose for one in self._found[1].vehicles):
                self._decide(is_same, now)
        elif self._fleet.active is None and report is not None:
            self._fleet.restore(active, report, now)
            self._tell("carrying on with the mission, from the planner's record of it")
        elif active.id not in self._saved:
            self._offered.append(active.id)
            self._fleet.offer(active, now)

    def tick(self, now: float) -> None:
        if self._held is not None and time.monotonic() - self._held[2] > _DOUBT:
            self._decide(False, now)

    def admits(self, name: str, state: State, now: float) -> bool:
        """Whether the follower should see this. In a new simulation the aircraft stand still."""
        if self._found is not None:
            active, report = self._found
            for last in (one for one in report.vehicles if one.state.name == name):
                if (pose := last.state.pose) is not None:
                    speed, seconds = active.aircraft[name].speed, now - last.heard_at
                    is_near = math.hypot(state.x - pose.x, state.y - pose.y) < _FASTEST * speed * (
                        seconds + 1
                    )
                    if is_near and state.ground_speed > _SLOWEST * speed:
                        self._decide(True, now)
                    elif not is_near or last.state.name not in active.mission.lost:
                        self._decide(False, now)
                    return False if self._found else self.admits(name, state, now)
        follower = self._fleet.followers.get(name)
        is_at_rest = (
            follower is not None and state.ground_speed < _SLOWEST * follower.aircraft.speed
        )
        went_back_to = self._fleet.unheard_since_reset.get(name, now)
        has_gone_back = follower is not None and went_back_to < follower.heard_at - _LEAST_RESET
        if follower and follower.flown and is_at_rest and has_gone_back:
            self._tell(
                "the clock has gone back and the aircraft is at rest, so the plan begins again"
            )
            self._fleet.start_over(now)
        return name in self._fleet.followers

    def _decide(self, is_believed: bool, now: float) -> None:
        found, held, self._found, self._held = self._found, self._held, None, None
        if found is not None and is_believed:
            self._fleet.restore(*found, now)
            self._saved += [*(self._journal.read("flown") or "").split(), found[0].id]
            self._tell("carrying on with the mission from before the restart")
        if held is not None:
            self.offer(held[0], held[1], now)
