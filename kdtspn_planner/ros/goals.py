"""A planning service, and the action that does the same with feedback and cancel."""

import math
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile

from kdtspn_planner.model.plan import Progress
from kdtspn_planner.ros.answers import Answer, Codes, awaited
from kdtspn_planner.ros.work_queue import WorkQueue

# It queues a request, with a test for its cancelling and a taker of its progress.
Submit = Callable[[Any, Callable[[], bool], Callable[[Progress], None] | None], Any]

_REQUESTS = QoSProfile(depth=1000)  # the default of 10 would drop requests in a burst
_RESULT_LIFETIME = 60  # seconds for which an action's result can be fetched


def serve(node: Any, kind: Any, name: str, submit: Callable[[Any], Any]) -> None:
    """The callback only queues the work and awaits it, so the executor stays free meanwhile."""

    async def answer(request: Any, response: Any) -> Any:
        return (await awaited(submit(request))).into(response)

    group = ReentrantCallbackGroup()
    node.create_service(kind, name, answer, callback_group=group, qos_profile=_REQUESTS)


class Goals:
    def __init__(self, node: Any, kind: Any, name: str, queue: WorkQueue, submit: Submit) -> None:
        self._kind, self._queue, self._submit = kind, queue, submit
        self._futures: dict[bytes, Any] = {}
        self.server = ActionServer(
            node,
            kind,
            name,
            self._pursue,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
            goal_service_qos_profile=_REQUESTS,
            result_service_qos_profile=_REQUESTS,
            result_timeout=_RESULT_LIFETIME,
        )

    async def _pursue(self, goal: Any) -> Any:
        best = math.inf

        def send_feedback(progress: Progress) -> None:
            nonlocal best
            if progress.mission_time < best:
                best = progress.mission_time
                goal.publish_feedback(
                    self._kind.Feedback(
                        longest_tour=progress.longest_tour,
                        mission_time=best,
                        lower_bound=progress.lower_bound,
                        planning_time=progress.elapsed,
                    )
                )

        key = bytes(goal.goal_id.uuid)
        self._futures[key] = self._submit(
            goal.request, lambda: bool(goal.is_cancel_requested), send_feedback
        )
        if goal.is_cancel_requested:
            self._cancel(goal)
        answer = await awaited(self._futures[key])
        del self._futures[key]
        if goal.is_cancel_requested:
            goal.canceled()
        elif answer.code == Codes.SUCCESS:
            goal.succeed()
        else:
            goal.abort()
        return answer.into(self._kind.Result())

    def _cancel(self, goal: Any) -> Any:
        self._queue.withdraw(
            self._futures.get(bytes(goal.goal_id.uuid)),
            Answer(Codes.CANCELLED, "cancelled before its turn came"),
        )
        return CancelResponse.ACCEPT
