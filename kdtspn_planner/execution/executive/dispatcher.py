"""The planner's side of a mission: the plans that it sent, the reports on them, and revisions."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.fleet_state import FleetState
from kdtspn_planner.execution.follower.guidance import Tuning
from kdtspn_planner.execution.mission import Changes, Mission
from kdtspn_planner.execution.plan_acceptance import accept_plan
from kdtspn_planner.execution.replanning.forecast import as_planned
from kdtspn_planner.execution.replanning.holding import hold, with_endings
from kdtspn_planner.execution.replanning.plan_revision import Revision
from kdtspn_planner.execution.replanning.replan import REPLAN_TIME, revise
from kdtspn_planner.execution.report import Report
from kdtspn_planner.io.plan_file import plan_to_json
from kdtspn_planner.model.errors import NoFleetError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan

SILENCE = 0.7  # real seconds without a report, after which the follower is taken to be gone

_PATIENCE = 2.5  # real seconds to wait for a report
_DISCOVERY = 2.0  # real seconds for a follower that has just started to hear its aircraft
_DELIVERY = 0.25  # real seconds to publish a plan, and for the follower to check it
_NOTICE_SPARE = 1.1
_HOLD_TIME = 0.1
_TERRAIN_OVERRUN = 0.3
_MOST_TRIES = 3
_KEPT_PLANS = 16
_RATE_SPAN = 5  # reports over which the rate of the follower's clock is measured


@dataclass(frozen=True)
class Situation:
    active: ActivePlan  # the plan that is being flown, or is about to be
    state: FleetState  # for a plan that has not begun, the state expected when it does


class Dispatcher:
    """Sends plans to the follower and tracks its reports.

    Any thread may call `hear`; whoever changes the active plan holds `lock`.
    """

    def __init__(
        self, send: Callable[[ActivePlan], None], real_time: Callable[[], float] = time.monotonic
    ) -> None:
        self._send, self.real_time = send, real_time
        self.lock = threading.RLock()
        self.active: ActivePlan | None = None  # the last that were issued
        self.known: dict[str, ActivePlan] = {}  # oldest first
        self.paused: Plan | None = None  # the last plan with work in it, while the fleet holds
        self.report: Report | None = None
        self._expected: FleetState | None = None
        self._heard: deque[tuple[float, float]] = deque(maxlen=_RATE_SPAN)  # real, and its clock
        self._appeared_at = 0.0  # when the follower did, in real time
        self._news = threading.Condition()
        self._overrun = 0.0  # real seconds by which recent revisions passed their time limit
        self._delivery = 0.0  # real seconds that the last plan took to publish

    def hear(self, report: Report) -> None:
        with self._news:
            is_blind = self.report is None or all(one.is_silent for one in self.report.vehicles)
            if not self.is_followed:
                self._appeared_at = self.real_time()
            if not self.is_followed or is_blind:  # its clock may have jumped
                self._heard.clear()
            self.report = report
            self._heard.append((self.real_time(), report.time))
            self._news.notify_all()

    @property
    def is_followed(self) -> bool:
        return bool(self._heard) and self.real_time() - self._heard[-1][0] < SILENCE

    def _clock_in(self, seconds: float) -> float:
        """The follower's clock, this many real seconds from now. A simulation may run faster."""
        with self._news:
            (first, then), (last, now) = self._heard[0], self._heard[-1]
        rate = max((now - then) / (last - first), 1.0) if last - first > 0.05 else 1.0
        return now + rate * (self.real_time() - last + seconds)

    def situation(self) -> Situation:
        """Raises `NoFleetError`."""
        if self.active is None:
            raise NoFleetError("no plan is being executed; call execute first")
        with self._news:
            if found := self._news.wait_for(self._situation, _PATIENCE):
                return found
        if not self.is_followed:
            raise NoFleetError(
                "no follower reports on the fleet; start one, or wait for it to restart"
            )
        raise NoFleetError(
            "the follower flies a plan that this node did not send; execute a new one"
        )

    def _situation(self) -> Situation | None:
        latest, report = self.active, self.report
        if latest is None or report is None or not self.is_followed:
            return None
        is_searching = any(one.is_silent and one.state.pose for one in report.vehicles)
        if is_searching and self.real_time() - self._appeared_at < _DISCOVERY:
            return None
        if report.active_id != latest.id and report.refused_id != latest.id:
            is_to_come = latest.begins_at is not None and report.time <= latest.begins_at
            if is_to_come and self._expected is not None:
                return Situation(latest, self._expected)
            return None
        flown = self.known.get(report.active_id)
        if flown is None or flown.mission.id != latest.mission.id:
            return None
        if report.began_at is None:
            return Situation(flown, as_planned(flown))
        return Situation(
            replace(flown, begins_at=report.began_at), report.fleet_state(flown.aircraft)
        )

    def prepare(
        self,
        changes: Changes,
        mode: Mode,
        options: Options,
        earlier: Plan | None = None,
        caution: float = 1.0,
    ) -> Revision:
        """A revision that begins as soon as the follower can have it.

        If it takes too long to make, it is made again.
        """
        limit = _HOLD_TIME if mode == Mode.HOLD else options.time_limit or 1.0
        # Over terrain, the checks alone can take longer than the limit.
        seconds = limit + (self._overrun or _TERRAIN_OVERRUN * self._has_terrain())
        for _ in range(_MOST_TRIES):
            now, started, latest = self.situation(), self.real_time(), self.active
            assert latest is not None
            number = latest.number + 1
            before, mission = now.active, latest.mission.changed(changes, now.state.visited)
            lead = 0.0
            if before.begins_at is not None:
                needed = seconds + _DELIVERY + 3 * self._delivery + _NOTICE_SPARE * self._notice[0]
                begins_at = self._clock_in(caution * needed) + self._notice[1]
                lead = max(begins_at - before.begins_at - now.state.time, 0.0)
            if mode == Mode.HOLD:
                revision = hold(before, mission, now.state, lead)
            else:
                start = (
                    earlier or (self.paused if before.mode == Mode.HOLD else None) or before.plan
                )
                revision = revise(before, mission, now.state, lead, mode, options, start)
            text, begins = plan_to_json(revision.active.plan), revision.active.begins_at
            self._overrun = max(self.real_time() - started - limit, self._overrun / 2, 1e-3)
            if begins is None or self._earliest_start() <= begins:
                break
            seconds = 1.3 * (self.real_time() - started)
            if limit > REPLAN_TIME and options.time_limit:  # the caller's limit is spent
                seconds, limit = seconds - limit + REPLAN_TIME, REPLAN_TIME
                options = replace(options, time_limit=limit)
        return replace(revision, active=replace(revision.active, plan_text=text, number=number))

    @property
    def _notice(self) -> tuple[float, float]:
        return self.report.notice if self.report else (0.0, 0.0)

    def _earliest_start(self) -> float:
        return self._clock_in(2 * self._delivery + self._notice[0]) + self._notice[1]

    def _has_terrain(self) -> bool:
        return self.active is not None and self.active.mission.scenario.terrain is not None

    def is_timely(self, revision: Revision) -> bool:
        """Whether no plan was issued since this revision was made, and it has not yet begun."""
        latest, active = self.active, revision.active
        if latest is None or (latest.mission.id, latest.number + 1) != (
            active.mission.id,
            active.number,
        ):
            return False
        if active.begins_at is None:
            return self.report is not None and self.report.began_at is None
        return self._earliest_start() <= active.begins_at

    def begin_mission(self, plan: Plan, text: str, source: str = "") -> ActivePlan:
        mission = Mission(plan.scenario, source=source)
        return with_endings(ActivePlan(mission=mission, plan=plan, plan_text=text))

    def check(self, active: ActivePlan) -> None:
        """Raises `RefusedError` for the first plan of a mission, if the follower would."""
        if (report := self.report) is not None and self.is_followed:
            states = [one.state for one in report.vehicles if not one.is_silent]
            accept_plan(active, self.known.get(report.active_id), states, None, Tuning())

    def issue(self, active: ActivePlan, expected: FleetState | None = None) -> None:
        before, paused, started = self.active, self.paused, self.real_time()
        if active.mode != Mode.HOLD:
            self.paused = None
        elif before is not None and before.mode != Mode.HOLD:
            self.paused = before.plan
        self.adopt(active, expected)
        try:
            self._send(active)
        except Exception:
            self.active, self.paused, self._expected = before, paused, None
            raise
        self._delivery = self.real_time() - started

    def adopt(self, active: ActivePlan, expected: FleetState | None = None) -> None:
        """Makes it the active plan, without sending it."""
        with self._news:
            self.active, self._expected = active, expected
            self.known.pop(active.id, None)
            self.known[active.id] = active
            in_force = self.report.active_id if self.report else ""
            spare = [name for name in self.known if name != in_force]
            for name in spare[: -_KEPT_PLANS if self.report else -2]:
                del self.known[name]
