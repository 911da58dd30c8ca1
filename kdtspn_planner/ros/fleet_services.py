"""The services that command the fleet."""

from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from kdtspn_planner import msg
from kdtspn_planner.execution.active_plan import Mode, plan_id_of
from kdtspn_planner.execution.executive.previews import Preview
from kdtspn_planner.execution.mission import Changes
from kdtspn_planner.execution.replanning.plan_revision import Revision
from kdtspn_planner.io.disk import check_size
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.io.scenario_file import read_additions
from kdtspn_planner.model.errors import InvalidInputError, RefusedError, UnsupportedError, within
from kdtspn_planner.model.limits import MAX_PLAN_BYTES
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Region
from kdtspn_planner.ros.answers import Answer
from kdtspn_planner.ros.goals import serve
from kdtspn_planner.ros.planner_state import PlannerState
from kdtspn_planner.ros.requests import (
    Settings,
    check_limits,
    document_in,
    options_of,
    within_limits,
)
from kdtspn_planner.srv import ExecutePlan, Replan

_DOING = {Mode.WORK: "at work", Mode.HOLD: "holding", Mode.RETURN: "on its way home"}


def replan_options(settings: Settings, message: Any = None) -> Options:
    defaults = {"algorithm": "anytime", "time_limit": settings["replan_time_limit"]}
    options = options_of(message or msg.SolverOptions(), settings, **defaults)
    if options.algorithm != "anytime":
        raise UnsupportedError(f"algorithm {options.algorithm} cannot replan; use anytime")
    return options


class FleetServices:
    def __init__(self, node: Any, state: PlannerState, settle: Callable[[], None]) -> None:
        """`settle` returns once it is known whether a mission from before a restart is flown."""
        self._state, self._dispatcher, self._settle = state, state.dispatcher, settle
        self._executed: tuple[str, str] = "", ""  # the last plan given to execute, and its mission
        serve(node, ExecutePlan, "execute", partial(self._submit, self._execute))
        serve(node, Replan, "replan", partial(self._submit, self._replan))
        for name, mode in (
            ("hold", Mode.HOLD),
            ("resume", Mode.WORK),
            ("return_home", Mode.RETURN),
        ):
            serve(node, Trigger, name, partial(self._submit, partial(self._switch, mode)))

    def _submit(self, work: Callable[[Any, Settings], Answer], request: Any) -> Any:
        def run(settings: Settings) -> Answer:
            with self._dispatcher.lock:
                self._settle()
                return work(request, settings)

        return self._state.submit(self._state.commanding, run)

    def execute(self, plan_id: str) -> Any:
        """Does as the service does. Returns a future, or None if the queue is full."""
        return self._submit(self._execute, ExecutePlan.Request(plan_id=plan_id))

    def _execute(self, request: Any, settings: Settings) -> Answer:
        state, dispatcher = self._state, self._dispatcher
        preview = self._preview_in(request, settings)
        latest, report = dispatcher.active, dispatcher.report
        is_over = report is not None and all(one.is_home for one in report.vehicles)
        is_over = is_over and bool(latest and report and report.active_id == latest.id)
        if latest and self._executed == (preview.id, latest.mission.id) and not is_over:
            return Answer(fields={"plan_id": latest.plan_id})  # a caller may try twice
        if (revision := preview.revision) is None:
            active = dispatcher.begin_mission(preview.plan, preview.text)
            dispatcher.check(active)
            state.execute(active)
        elif latest is None or latest.mission.id != revision.active.mission.id:
            raise RefusedError("that is a replan of a mission that is no longer flown")
        else:
            if not dispatcher.is_timely(revision):
                options = replan_options(settings)
                revision = dispatcher.prepare(
                    preview.changes, revision.active.mode, options, preview.plan
                )
            state.execute(revision)
            active = revision.active
        if state.previews.shown is preview:
            state.clear_preview()
        self._executed = preview.id, active.mission.id
        return Answer(fields={"plan_id": active.plan_id})

    def _preview_in(self, request: Any, settings: Settings) -> Preview:
        if bool(request.plan_id) == bool(request.plan_json):
            raise InvalidInputError("give plan_id or plan_json, and not both")
        if request.plan_id:
            return self._state.previews.find(request.plan_id)
        text = request.plan_json.lstrip("\ufeff")
        if known := self._state.previews.get(plan_id_of(text)):
            return known
        with within("plan_json"):
            check_size(len(text), "the text", MAX_PLAN_BYTES)
            plan = plan_from_json(text)
            within_limits(plan.scenario, settings)
        return Preview(plan, text)

    def _replan(self, request: Any, settings: Settings) -> Answer:
        options, latest = replan_options(settings, request.options), self._dispatcher.active
        regions: list[Region] = []
        zones: list[Region] = []
        if latest is not None and request.add.strip():
            scenario = latest.mission.scenario
            with within("add"):
                regions, zones = read_additions(document_in(request.add), scenario.origin)
            check_limits(settings, regions=len(scenario.regions) + len(regions))
        changes = Changes(
            regions, request.remove_regions, zones, request.remove_zones, request.lost_vehicles
        )
        revision = self.prepare(changes, options)
        preview = Preview.of(revision, changes)
        view = self._state.execute(revision) if request.execute else self._state.show(preview)
        return self._state.answer(view, preview, skipped=list(revision.skipped))

    def prepare(self, changes: Changes, options: Options) -> Revision:
        """A revision with these changes.

        It ends a hold, but does not send out a fleet that was called home.
        """
        latest = self._dispatcher.active
        mode = Mode.RETURN if latest and latest.mode == Mode.RETURN else Mode.WORK
        return self._dispatcher.prepare(changes, mode, options)

    def _switch(self, mode: Mode, _: Any, settings: Settings) -> Answer:
        self._dispatcher.situation()
        if (latest := self._dispatcher.active) is not None and latest.mode == mode:
            return Answer(fields={"message": f"The fleet is {_DOING[mode]} already."})
        revision = self._dispatcher.prepare(Changes(), mode, replan_options(settings))
        self._state.execute(revision)
        active = revision.active
        told = (*active.plan.warnings, *active.warnings, *active.plan.notes)
        text = " ".join([f"The fleet is {_DOING[mode]}, by plan {active.plan_id}.", *told])
        return Answer(fields={"message": text})
