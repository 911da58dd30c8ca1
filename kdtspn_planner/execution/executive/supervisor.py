"""What the planner does unasked: mends what the follower could not fly, and ends a hold in time."""

import math
from collections.abc import Callable
from functools import partial

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.executive.dispatcher import Dispatcher
from kdtspn_planner.execution.mission import Changes
from kdtspn_planner.execution.replanning.plan_revision import Revision
from kdtspn_planner.execution.report import Phase, Report
from kdtspn_planner.model.errors import NoPlanError
from kdtspn_planner.model.options import Options

_FIRST_PAUSE, _LONGEST_PAUSE = 0.3, 20.0  # real seconds between tries, doubled each time
_CALM = 3.0  # real seconds with nothing to mend, after which the pause is short again
_MOST_CAUTION = 8.0
_RANGE_SPARE = 1.15
_SPARE_LAPS = 2.0  # the way home depends on where in its circle each aircraft is


class Supervisor:
    def __init__(
        self,
        dispatcher: Dispatcher,
        options: Callable[[], Options],
        issue: Callable[[Revision], object],
        warn: Callable[[str], None],
    ) -> None:
        self._dispatcher, self._options, self._issue, self._warn = dispatcher, options, issue, warn
        self._tries, self._tried_at = 0, -math.inf
        self._way_home: tuple[str, dict[str, float]] = "", {}  # for these orders, in seconds

    def concern(self, may_replan: bool) -> Callable[[], None] | None:
        """What needs doing, if anything. It may take a while, and may raise `PlannerError`."""
        dispatcher = self._dispatcher
        latest, report = dispatcher.active, dispatcher.report
        if latest is None or report is None or not dispatcher.is_followed:
            return None
        is_refused = report.refused_id == latest.id
        if report.mission_id != latest.mission.id:
            own = [one for one in dispatcher.known.values() if one.mission.id == report.mission_id]
            if is_refused and own:
                return partial(self._revert, latest, max(own, key=lambda one: one.number), report)
            return None
        if is_refused or (report.active_id == latest.id and report.needs_plan and may_replan):
            return self._paced(partial(self._again, latest, latest.mode, _why(report)))
        if latest.mode == Mode.HOLD and report.active_id == latest.id and may_replan:
            return self._concern_in_hold(latest, report)
        return None

    def _paced(self, work: Callable[[], None]) -> Callable[[], None] | None:
        since, pause = (
            self._dispatcher.real_time() - self._tried_at,
            _FIRST_PAUSE * 2 ** min(self._tries, 10),
        )
        if since < min(pause / 2, _LONGEST_PAUSE):
            return None
        self._tries = 1 if since > pause + _CALM else self._tries + 1
        self._tried_at = self._dispatcher.real_time()
        return work

    def _revert(self, refused: ActivePlan, flown: ActivePlan, report: Report) -> None:
        if self._dispatcher.active is refused:
            self._warn(f"the follower keeps plan {report.plan_id}: {report.refusal}")
            self._dispatcher.issue(flown)

    def _again(self, latest: ActivePlan, mode: Mode, reason: str) -> None:
        if self._dispatcher.active is latest:
            self._warn(f"planning again, since {reason}")
            caution = min(1.5 ** (self._tries - 1), _MOST_CAUTION)
            self._issue(self._dispatcher.prepare(Changes(), mode, self._options(), caution=caution))

    def _concern_in_hold(self, latest: ActivePlan, report: Report) -> Callable[[], None] | None:
        holding = [one for one in report.vehicles if one.phase == Phase.HOLDING]
        if not any(min(one.range_left, one.time_left) < math.inf for one in holding):
            return None
        if self._way_home[0] != latest.id:
            return partial(self._measure_way_home, latest)
        for one in (one for one in holding if one.state.name in latest.aircraft):
            aircraft = latest.aircraft[one.state.name]
            left = min(one.range_left / aircraft.speed, one.time_left)
            if left < self._way_home[1].get(aircraft.name, 0.0):
                reason = f"{aircraft.name} can hold no longer, so the fleet returns home"
                return self._paced(partial(self._again, latest, Mode.RETURN, reason))
        return None

    def _measure_way_home(self, latest: ActivePlan) -> None:
        """Works out the seconds that each aircraft needs to get home from this hold, if it has to
        land last.
        """
        try:
            plan = self._dispatcher.prepare(Changes(), Mode.RETURN, self._options()).active.plan
        except NoPlanError as error:
            self._warn(f"no way home is known from this hold: {error}")
            plan = self._dispatcher.paused or latest.plan
        needs, own = {}, {tour.vehicle: tour.duration for tour in plan.tours}
        for name, aircraft in latest.aircraft.items():
            way = plan.mission_time if plan.scenario.airfield else own.get(name, 0.0)
            onto_circle = latest.planned[name][1].duration if name in latest.planned else 0.0
            lap = math.tau * aircraft.rho / aircraft.speed
            needs[name] = _RANGE_SPARE * way + max(_SPARE_LAPS * lap, onto_circle)
        self._way_home = latest.id, needs


def _why(report: Report) -> str:
    if report.refusal:
        return f"the follower refused the last plan: {report.refusal}"
    problems = [one.problem for one in report.vehicles if one.problem]
    return problems[0] if problems else "an aircraft has no tour, or flew past a region unseen"
