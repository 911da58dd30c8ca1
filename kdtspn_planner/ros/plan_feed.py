"""The plans that the planner publishes, for the nodes that fly them."""

from collections.abc import Callable
from typing import Any

from std_msgs.msg import String

from kdtspn_planner import msg
from kdtspn_planner.formats.plan_file import plan_from_json, states_whole_flights
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.ros.plan_messages import ONLY_A_SUMMARY, plan_from_message
from kdtspn_planner.ros.running import LATCHED
from kdtspn_planner.style import printable
from kdtspn_planner.verify import reviewed


def follow_plans(node: Any, take: Callable[[Plan], None]) -> None:
    """Each is checked first. It is on both topics, but only `mission` can hold a whole flight."""

    def offer(read: Callable[[], Plan | None]) -> None:
        try:
            if (plan := read()) is not None:
                take(plan)
        except PlannerError as error:
            text = f"keeping the last plan, since the new one is refused: {error}"
            node.get_logger().error(printable(text))

    def on_tours(message: Any) -> None:
        if ONLY_A_SUMMARY not in message.warnings:
            offer(lambda: reviewed(plan_from_message(message)))

    def on_mission(message: Any) -> None:
        offer(lambda: plan_from_json(message.data) if states_whole_flights(message.data) else None)

    node.create_subscription(msg.Plan, "tours", on_tours, LATCHED)
    node.create_subscription(String, "mission", on_mission, LATCHED)
