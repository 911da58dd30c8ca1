"""The services and actions that plan a scenario, and the one that is planned at start-up."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from kdtspn_planner import msg
from kdtspn_planner.action import OptimizeMission, OptimizeTours
from kdtspn_planner.autopilot.mission.completion import with_airfield
from kdtspn_planner.execution.executive.previews import Preview
from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.overrides import Overrides
from kdtspn_planner.io.plan_file import plan_to_json
from kdtspn_planner.io.scenario_file import scenario_to_dict
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan, Progress
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.request import Request
from kdtspn_planner.ros.answers import Answer, Codes
from kdtspn_planner.ros.goals import Goals, serve
from kdtspn_planner.ros.planner_state import PlannerState
from kdtspn_planner.ros.requests import (
    Settings,
    check_limits,
    options_of,
    scenario_in,
    within_limits,
)
from kdtspn_planner.ros.scenario_messages import scenario_from_message
from kdtspn_planner.srv import PlanMission, PlanTours

_SHUTTING_DOWN = Answer(Codes.CANCELLED, "the node is shutting down")


class PlanningServices:
    def __init__(self, node: Any, state: PlannerState) -> None:
        self._state = state
        serve(node, PlanTours, "plan_tours", self._submit)
        serve(node, PlanMission, "plan_mission", self._submit)
        self._actions = [
            Goals(node, kind, name, state.planning, self._submit)
            for kind, name in (
                (OptimizeTours, "optimize_tours"),
                (OptimizeMission, "optimize_mission"),
            )
        ]

    def stop(self) -> None:
        for action in self._actions:
            action.server.destroy()

    def _submit(
        self,
        request: Any,
        cancelled: Callable[[], bool] = lambda: False,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> Any:
        def work(settings: Settings) -> Answer:
            given, is_text = request.scenario, isinstance(request.scenario, str)
            if not is_text:
                vehicles = max(given.vehicle_count, len(given.vehicles))
                check_limits(settings, regions=len(given.regions), vehicles=vehicles)
            options = options_of(request.options, settings)
            scenario = scenario_in(given, settings) if is_text else scenario_from_message(given)
            plan = self.plan(scenario, options, settings, cancelled, on_progress)
            is_withdrawn = cancelled() and not settings["execute_cancelled"]
            return self.deliver(plan, settings["execute_results"] and not (is_text or is_withdrawn))

        return self._state.submit(self._state.planning, work)

    def plan(
        self,
        scenario: Scenario,
        options: Options,
        settings: Settings,
        cancelled: Callable[[], bool] = lambda: False,
        on_progress: Callable[[Progress], None] | None = None,
        start_from: Plan | None = None,
    ) -> Plan:
        state, deadline = self._state, time.monotonic() + settings["max_time_limit"]

        def must_stop() -> bool:
            state.commanding.wait_until_idle()  # which then has the cores to itself
            return state.planning.is_closed or cancelled() or time.monotonic() > deadline

        if settings["default_visit_margin"] and not scenario.visit_margin:
            scenario = replace(scenario, visit_margin=settings["default_visit_margin"])
        if settings["add_airfield"] and scenario.airfield is None:
            warnings: list[str] = []
            scenario = with_airfield(scenario, None, warnings)
            for warning in warnings:
                state.warn(warning)
        return plan_with(Request(scenario, options, start_from), must_stop, on_progress)

    def deliver(self, plan: Plan, is_executed: bool) -> Answer:
        state, preview = self._state, Preview(plan, plan_to_json(plan))
        if state.planning.is_closed:
            return _SHUTTING_DOWN
        if is_executed:
            view = state.execute(state.dispatcher.begin_mission(plan, preview.text))
        else:
            view = state.show(preview)
        return state.answer(view, preview)

    def plan_file(self, path: Path, is_wanted: Callable[[], bool]) -> None:
        """`is_wanted` is asked once there is a plan, and may wait."""
        state, notes = self._state, list[str]()
        try:
            scenario = import_scenario(path, Overrides(), notes)
        except PlannerError as error:
            state.log.error(printable(f"scenario_file: {error}"))
            return
        for note in notes:
            state.warn(note)

        def work(settings: Settings) -> Answer:
            options = options_of(msg.SolverOptions(), settings)
            plan = self.plan(
                within_limits(scenario, settings),
                options,
                settings,
                lambda: bool(state.dispatcher.active),
            )
            text, identity = plan_to_json(plan), (settings["run_id"], scenario_to_dict(scenario))
            source = hashlib.sha256(repr(identity).encode()).hexdigest()[:12]
            if is_wanted() and not state.planning.is_closed:
                if settings["execute_results"]:
                    state.execute(state.dispatcher.begin_mission(plan, text, source))
                else:
                    state.show(Preview(plan, text))
            return Answer()

        state.submit(state.planning, work)
