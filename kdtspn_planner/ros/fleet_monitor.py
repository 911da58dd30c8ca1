"""The planner node's watch on the follower: its reports, recovery, and what needs mending."""

import threading
from collections.abc import Callable, Iterator
from typing import Any

from std_msgs.msg import String

from kdtspn_planner.execution.executive.supervisor import Supervisor
from kdtspn_planner.execution.follower.recovery import LONGEST_ABSENCE
from kdtspn_planner.execution.records import report_from_text
from kdtspn_planner.execution.report import Report
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.ros.answers import Answer
from kdtspn_planner.ros.diagnostics import Finding, publish_diagnostics
from kdtspn_planner.ros.fleet_services import replan_options
from kdtspn_planner.ros.planner_state import PlannerState
from kdtspn_planner.ros.requests import Settings
from kdtspn_planner.ros.running import LATCHED, REPORT_TOPIC, steady_timer

_PERIOD = 0.1
_LINK_PERIOD = 1.0  # seconds between looks for a node that flies aircraft
_DISCOVERY = 3.0  # seconds for a follower to be heard from, if a journal says that there may be one


class FleetMonitor:
    def __init__(self, node: Any, state: PlannerState) -> None:
        self._state, self._dispatcher = state, state.dispatcher
        self._told = ""  # the last warning of execution
        self._supervisor = Supervisor(
            state.dispatcher,
            lambda: replan_options(state.parameters.snapshot()),
            state.execute,
            state.warn,
        )
        self._echoed: Report | None = None
        self._failure = ""
        self._is_settled = threading.Event()  # whether a mission from before the start is flown
        if state.recovery.found and state.parameters["run_id"]:
            self._resume()
        elif state.recovery.found and state.journal.age("alive") < LONGEST_ABSENCE:
            timer = threading.Timer(_DISCOVERY, self._is_settled.set)
            timer.daemon = True
            timer.start()
        else:
            self._is_settled.set()
        node.create_subscription(String, REPORT_TOPIC, self._hear, LATCHED)
        steady_timer(node, _PERIOD, self._watch)
        steady_timer(node, LONGEST_ABSENCE / 20, self._mark_alive)
        steady_timer(node, _LINK_PERIOD, self._warn_of_execution)
        publish_diagnostics(node, self._findings)

    def wants_a_first_plan(self) -> bool:
        self._is_settled.wait()
        return self._dispatcher.active is None

    def settle(self) -> None:
        """Waits until it is known whether a mission from before a restart is still flown."""
        while not self._is_settled.wait(0.02):
            if self._state.recovery.is_borne_out():
                self._resume()

    def _resume(self) -> None:
        if self._state.recovery.found:
            self._state.recovery.believe()
            self._state.log.info("carrying on with the mission from before the restart")
        self._is_settled.set()

    def _hear(self, message: Any) -> None:
        is_first = self._dispatcher.report is None
        try:
            self._dispatcher.hear(report_from_text(message.data))
        except PlannerError as error:
            self._failure = str(error)
            return
        if is_first:
            self._mark_alive()
        self._watch()

    def _unasked_execution(self) -> str:
        """A warning if aircraft are linked, and a plan could reach them with no call of execute."""
        parameters = self._state.parameters
        if not (parameters["execute_results"] and self._state.topics.has_follower):
            return ""
        cancelled = ", even of a goal that is cancelled" if parameters["execute_cancelled"] else ""
        return (
            "Aircraft are linked, and fly every result of plan_tours and optimize_tours at once"
            f"{cancelled}. For real aircraft set execute_results and execute_cancelled to false, "
            "as operate.launch.xml does."
        )

    def _warn_of_execution(self) -> None:
        if (warning := self._unasked_execution()) != self._told and warning:
            self._state.warn(warning)
        self._told = warning

    def _mark_alive(self) -> None:
        report = self._dispatcher.report
        if report is not None and self._dispatcher.is_followed:
            self._state.journal.write("alive", "")

    def _watch(self) -> None:
        state = self._state
        if not len(state.commanding) and (concern := self._concern()) is not None:

            def work(_: Settings) -> Answer:
                with self._dispatcher.lock:
                    try:
                        concern()
                    except PlannerError as error:
                        self._failure = f"could not plan again: {error}"
                        raise
                    self._failure = ""
                return Answer()

            state.submit(state.commanding, work)

    def _concern(self) -> Callable[[], None] | None:
        state, latest, report = self._state, self._dispatcher.active, self._dispatcher.report
        if state.recovery.is_borne_out():
            return self._resume
        if latest is None or report is None:
            return None
        if self._dispatcher.is_followed and state.recovery.saved_id != latest.id:
            return state.recovery.save
        if not self._dispatcher.is_followed and report is not self._echoed:
            # So that a follower can carry on even if it comes back without its journal.
            self._echoed = report
            if report.mission_id == latest.mission.id:
                return lambda: state.topics.send_active_plan(
                    self._dispatcher.active or latest, report
                )
        return self._supervisor.concern(state.parameters["auto_replan"])

    def _findings(self) -> Iterator[Finding]:
        state, latest, report = self._state, self._dispatcher.active, self._dispatcher.report
        is_gone = report is not None and not self._dispatcher.is_followed
        refusal = report.refusal if report and latest and report.refused_id == latest.id else ""
        yield Finding(
            "planner",
            f"executing {latest.plan_id}" if latest else "ready",
            {
                "plan_id": latest.plan_id if latest else "",
                "preview": state.previews.shown.id if state.previews.shown else "",
                "requests waiting": len(state.planning) + len(state.commanding),
            },
            state.journal.problem or " ".join(latest.warnings if latest else ()),
            "the follower has stopped reporting" if is_gone else self._failure or refusal,
        )
