"""What the planner node's services share: two queues, the mission, the previews and the topics."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.executive.dispatcher import Dispatcher
from kdtspn_planner.execution.executive.previews import Preview, Previews
from kdtspn_planner.execution.executive.recovery import PlannerRecovery
from kdtspn_planner.execution.margins import margin_warnings
from kdtspn_planner.execution.replanning.plan_revision import Revision
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.answers import Answer, answer_of
from kdtspn_planner.ros.plan_messages import PlanView
from kdtspn_planner.ros.plan_topics import PlanTopics
from kdtspn_planner.ros.requests import Settings
from kdtspn_planner.ros.running import Parameters, open_journal
from kdtspn_planner.ros.work_queue import WorkQueue

_REPLAN_POSES = 300  # in the answer to a replan, whose caller must not wait to decode thousands


class PlannerState:
    def __init__(self, node: Any, parameters: Parameters) -> None:
        self._node, self.parameters, self.log = node, parameters, node.get_logger()
        # What commands the fleet never waits for a search that only plans.
        self.planning, self.commanding = (WorkQueue(node.executor.wake) for _ in range(2))
        self.topics, self.previews = PlanTopics(node), Previews()
        self.dispatcher = Dispatcher(self._send)
        self.journal = open_journal(node, parameters)
        self.recovery = PlannerRecovery(self.dispatcher, self.journal)
        self._view: PlanView | None = None

    def submit(self, queue: WorkQueue, work: Callable[[Settings], Answer]) -> Any:
        """Returns a future, or None if the queue is full."""
        settings = self.parameters.snapshot()
        if len(queue) > settings["max_queued_requests"]:
            return None
        return queue.submit(lambda: answer_of(lambda: work(settings), self.log))

    def warn(self, text: str) -> None:
        self.log.warning(printable(text))

    def _now(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)

    def _view_of(self, plan: Plan, stamp: int) -> PlanView:
        step, most = self.parameters["path_step"], self.parameters["max_path_samples"]
        return PlanView(plan, stamp, step, most)

    def _send(self, active: ActivePlan) -> None:
        """Saves the plan to the journal, and only then publishes it."""
        if self.parameters["run_id"] or self.topics.has_follower:
            self.recovery.save()
        plan = replace(active.plan, warnings=(*active.plan.warnings, *active.warnings))
        self._view = self._view_of(plan, active.stamp)
        self.topics.publish(active, self._view)

    def execute(self, revision: Revision | ActivePlan) -> PlanView:
        active, expected = (
            (revision.active, revision.expected)
            if isinstance(revision, Revision)
            else (revision, None)
        )
        stamp = self._now() if active.begins_at is None else round(active.begins_at * 1e9)
        for warning in margin_warnings(active.plan) if active.number == 1 else ():
            if self.topics.has_follower:  # then the caller and the diagnostics are told too
                active = replace(active, warnings=(*active.warnings, warning))
            else:
                self.warn(warning)
        with self.dispatcher.lock:
            self.dispatcher.issue(replace(active, stamp=stamp), expected)
            assert self._view is not None
            self._tell("executing", active.plan_id, self._view.plan)
            if (shown := self.previews.shown) and shown.id == active.plan_id:
                self.clear_preview()
            return self._view

    def clear_preview(self) -> None:
        if self._view is not None:
            self.previews.shown = None
            self.topics.clear_preview(self._view.header)

    def show(self, preview: Preview) -> PlanView:
        view = self._view_of(preview.plan, self._now())
        with self.dispatcher.lock:
            self.previews.add(preview)
            self.topics.show(preview, view.stamp)
        self._tell("previewing", preview.id, view.plan)
        return view

    def answer(self, view: PlanView, preview: Preview, **more: Any) -> Answer:
        if preview.revision is not None:
            view = view.coarser(_REPLAN_POSES)
        plan = view.message(self.parameters["paths_in_answers"])
        return Answer(
            fields={"plan": plan, "plan_id": preview.id, "plan_json": preview.text} | more
        )

    def _tell(self, verb: str, plan_id: str, plan: Plan) -> None:
        self.log.info(
            f"{verb} {plan_id}: planned {len(plan.scenario.regions)} regions in "
            f"{plan.planning_time:.2f} s; longest tour {plan.longest_tour:.1f} m"
        )
        for warning in plan.warnings:
            self.warn(warning)
