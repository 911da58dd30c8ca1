"""The planner node: a thin shell round `plan`."""

import gc
import math
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile
from std_msgs.msg import Header

from kdtspn_planner import msg
from kdtspn_planner.action import OptimizeTours
from kdtspn_planner.formats.importer import Overrides, import_scenario
from kdtspn_planner.formats.plan_file import plan_to_json
from kdtspn_planner.model import limits
from kdtspn_planner.model.errors import LimitError, PlannerError
from kdtspn_planner.model.options import ALGORITHMS
from kdtspn_planner.model.plan import Plan, Progress
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planner import load_solver, plan_with
from kdtspn_planner.ros.job_queue import JobQueue
from kdtspn_planner.ros.markers import plan_markers
from kdtspn_planner.ros.plan_messages import ERROR_CODES, Codes, plan_to_message
from kdtspn_planner.ros.plan_topics import PlanTopics
from kdtspn_planner.ros.running import Parameter, Parameters, run_node
from kdtspn_planner.ros.scenario_messages import (
    options_from_message,
    scenario_from_message,
    scenario_to_message,
)
from kdtspn_planner.srv import PlanTours
from kdtspn_planner.style import printable

PARAMETERS = (
    Parameter("algorithm", "anytime", "For requests that name none", choices=ALGORITHMS),
    Parameter(
        "time_limit",
        0.0,
        "Seconds, for requests that give none; 0 suits the problem's size",
        (0, 1e6),
    ),
    Parameter("seed", 1, "For requests that give none", (0, 2**63 - 1)),
    Parameter("threads", 0, "The most that a request may use; 0 is all cores", (0, 1024)),
    Parameter("path_step", 10.0, "Metres between the poses of a path, at most", (1e-3, 1e6)),
    Parameter("scenario_file", "", "A scenario to plan at start-up", read_only=True),
    Parameter("max_regions", 20_000, "A request with more is refused", (0, limits.MAX_REGIONS)),
    Parameter("max_vehicles", 200, "A request with more is refused", (1, limits.MAX_VEHICLES)),
    Parameter("max_time_limit", 3600.0, "Seconds; a request for more is refused", (1e-3, 1e6)),
    Parameter(
        "max_path_samples",
        20_000,
        "Poses in one plan; path_step is widened to fit",
        (10, 2_000_000),
    ),
    Parameter(
        "max_queued_requests", 64, "While this many wait, more are refused as BUSY", (0, 1000)
    ),
)

_REQUESTS = QoSProfile(depth=1000)  # the default of 10 would drop requests in a burst
_RESULT_LIFETIME = 60  # seconds for which an action's result can be fetched


@dataclass
class _Answer:
    code: int = Codes.SUCCESS
    text: str = ""
    plan: Any = field(default_factory=msg.Plan)

    def into(self, response: Any) -> Any:
        response.error_code, response.error_msg, response.plan = self.code, self.text, self.plan
        return response


class Planner:
    """Callbacks only queue a job and await it, so the executor stays free while one runs."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._parameters = Parameters(node, PARAMETERS)
        self._topics = PlanTopics(node)
        self._queue = JobQueue(node.executor.wake)
        self._goals: dict[bytes, Any] = {}
        for algorithm in ALGORITHMS:
            load_solver(algorithm)
        gc.freeze()  # or each full collection would walk all that was just imported
        if path := self._parameters["scenario_file"]:
            self._plan_file(Path(path).expanduser())
        group = ReentrantCallbackGroup()
        node.create_service(
            PlanTours, "plan_tours", self._serve, callback_group=group, qos_profile=_REQUESTS
        )
        self._action = ActionServer(
            node,
            OptimizeTours,
            "optimize_tours",
            self._optimize,
            cancel_callback=self._cancel,
            callback_group=group,
            goal_service_qos_profile=_REQUESTS,
            result_service_qos_profile=_REQUESTS,
            result_timeout=_RESULT_LIFETIME,
        )
        node.get_logger().info("ready")

    def stop(self) -> None:
        self._queue.close()
        self._action.destroy()

    def _plan_file(self, path: Path) -> None:
        notes: list[str] = []
        try:
            scenario = import_scenario(path, Overrides(), notes)
        except PlannerError as error:
            self._node.get_logger().error(printable(f"scenario_file: {error}"))
            return
        for note in notes:
            self._node.get_logger().warning(printable(note))
        # The message serves to check the limits. It cannot hold the keys of whole flights.
        self._submit(PlanTours.Request(scenario=scenario_to_message(scenario)), scenario=scenario)

    def _submit(
        self,
        request: Any,
        cancelled: Callable[[], bool] = lambda: False,
        on_progress: Callable[[Progress], None] | None = None,
        scenario: Scenario | None = None,
    ) -> Any:
        settings = self._parameters.snapshot()
        if len(self._queue) > settings["max_queued_requests"]:
            return None
        return self._queue.submit(
            lambda: self._answer(request, settings, cancelled, on_progress, scenario)
        )

    @staticmethod
    async def _wait(future: Any) -> _Answer:
        if future is None:
            return _Answer(Codes.BUSY, "max_queued_requests are already waiting; try again later")
        answer: _Answer = await future
        return answer

    async def _serve(self, request: Any, response: Any) -> Any:
        return (await self._wait(self._submit(request))).into(response)

    async def _optimize(self, goal: Any) -> Any:
        best = math.inf

        def send_feedback(progress: Progress) -> None:
            nonlocal best
            if progress.mission_time < best:
                best = progress.mission_time
                goal.publish_feedback(
                    OptimizeTours.Feedback(
                        longest_tour=progress.longest_tour,
                        mission_time=best,
                        lower_bound=progress.lower_bound,
                        planning_time=progress.elapsed,
                    )
                )

        key = bytes(goal.goal_id.uuid)
        self._goals[key] = self._submit(
            goal.request, lambda: bool(goal.is_cancel_requested), send_feedback
        )
        if goal.is_cancel_requested:
            self._cancel(goal)
        answer = await self._wait(self._goals[key])
        del self._goals[key]
        if goal.is_cancel_requested:
            goal.canceled()
        elif answer.code == Codes.SUCCESS:
            goal.succeed()
        else:
            goal.abort()
        return answer.into(OptimizeTours.Result())

    def _cancel(self, goal: Any) -> Any:
        self._queue.withdraw(
            self._goals.get(bytes(goal.goal_id.uuid)),
            _Answer(Codes.CANCELLED, "cancelled before its turn came"),
        )
        return CancelResponse.ACCEPT

    def _answer(
        self,
        request: Any,
        settings: dict[str, Any],
        cancelled: Callable[[], bool],
        on_progress: Callable[[Progress], None] | None,
        scenario: Scenario | None,
    ) -> _Answer:
        log = self._node.get_logger()
        deadline = time.monotonic() + settings["max_time_limit"]
        try:
            _check_limits(request, settings)
            defaults = {name: settings[name] or None for name in ("time_limit", "threads")}
            options = options_from_message(
                request.options, defaults | {name: settings[name] for name in ("algorithm", "seed")}
            )
            if options.threads and settings["threads"]:
                options = replace(options, threads=min(options.threads, settings["threads"]))
            plan = plan_with(
                scenario or scenario_from_message(request.scenario),
                options,
                lambda: self._queue.is_closed or cancelled() or time.monotonic() > deadline,
                on_progress,
            )
            if self._queue.is_closed:
                return _Answer(Codes.CANCELLED, "the node is shutting down")
            return _Answer(plan=self._publish(plan, settings))
        except Exception as error:
            code = next(
                (code for kind, code in ERROR_CODES.items() if isinstance(error, kind)), None
            )
            if code is not None:
                log.warning(printable(f"no plan: {error}"))
                return _Answer(code, str(error))
            log.error(traceback.format_exc())
            return _Answer(Codes.INTERNAL_ERROR, printable(f"internal error: {error!r}"))

    def _publish(self, plan: Plan, settings: dict[str, Any]) -> Any:
        # Each path has up to two poses more than its length needs.
        spare = max(settings["max_path_samples"] - 2 * len(plan.tours), 1)
        step = max(settings["path_step"], sum(tour.length for tour in plan.tours) / spare)
        if step > settings["path_step"]:
            note = f"Path poses are up to {step:.3g} m apart, to keep within max_path_samples."
            plan = replace(plan, warnings=(*plan.warnings, note))
        header = Header(
            stamp=self._node.get_clock().now().to_msg(), frame_id=plan.scenario.frame_id
        )
        message = plan_to_message(plan, header, step)
        self._topics.publish(message, plan_markers(plan, header), plan_to_json(plan))
        log = self._node.get_logger()
        log.info(
            f"planned {len(plan.scenario.regions)} regions in {plan.planning_time:.2f} s; "
            f"longest tour {plan.longest_tour:.1f} m"
        )
        for warning in plan.warnings:
            log.warning(warning)
        return message


def _check_limits(request: Any, settings: dict[str, Any]) -> None:
    scenario = request.scenario
    for name, value in (
        ("regions", len(scenario.regions)),
        ("vehicles", max(scenario.vehicle_count, len(scenario.vehicles))),
        ("time_limit", request.options.time_limit),
    ):
        if value > (limit := settings[f"max_{name}"]):
            raise LimitError(
                f"{name}: {value} is more than {limit}; raise the node's parameter max_{name}"
            )


def main(arguments: Sequence[str] | None = None) -> int:
    # The executor must get the interpreter promptly while a job builds large messages.
    sys.setswitchinterval(0.001)
    return run_node("kdtspn_planner", Planner, arguments)
