"""The active plans that the planner sends, for the nodes that fly them.

A plan on `tours` or `mission` is flown too, unless it is only a copy of the active plan.
"""

import hashlib
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from kdtspn_planner import msg
from kdtspn_planner.execution.active_plan import ActivePlan, plan_id_of
from kdtspn_planner.execution.records import active_plan_from_text, active_plan_header
from kdtspn_planner.execution.replanning.holding import with_endings
from kdtspn_planner.execution.report import Report
from kdtspn_planner.io.plan_file import plan_from_json, plan_to_json
from kdtspn_planner.model.errors import PlannerError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.ros.plan_messages import ONLY_A_SUMMARY, plan_from_message
from kdtspn_planner.ros.running import ACTIVE_PLAN_TOPIC, LATCHED, quiet_subscription, steady_timer
from kdtspn_planner.ros.wire import stamp_in
from kdtspn_planner.verify import review

# Real seconds that a bare plan waits for its orders: with no planner in sight, and with one.
_SHORT_WAIT, _LONG_WAIT = 0.15, 2.0
_REMEMBERED = 64


@dataclass(frozen=True)
class _Bare:
    key: int | str  # its stamp or its plan id
    id: str
    read: Callable[[], Plan | None]
    came_at: float


class PlanFeed:
    def __init__(
        self,
        node: Any,
        take: Callable[[ActivePlan, Report | None], None],
        refuse: Callable[[str, str], None],
        is_wanted: Callable[[str], bool] = lambda _: True,
    ) -> None:
        """Each is verified first. The last two are given the active plan's id."""
        self._node, self._take, self._refuse, self._is_wanted = node, take, refuse, is_wanted
        self._expected: deque[int | str] = deque(maxlen=_REMEMBERED)
        self._bare: dict[type, _Bare] = {}
        quiet_subscription(node, String, ACTIVE_PLAN_TOPIC, self._on_active_plan, LATCHED)
        # To decode every pose of a large plan would hold up the commands.
        node.create_subscription(msg.Plan, "tours", self._on_tours, LATCHED, raw=True)
        node.create_subscription(String, "mission", self._on_mission, LATCHED)
        steady_timer(node, _SHORT_WAIT / 2, self._take_bare_plans)

    def _on_active_plan(self, message: Any) -> None:
        active_id = ""
        try:
            header = active_plan_header(message.data)
            active_id, shown = header.id, [one.key for one in self._bare.values()]
            self._expected += [key for key in (header.stamp, header.plan_id) if key not in shown]
            self._bare.clear()
            if self._is_wanted(active_id):
                self._take(*active_plan_from_text(message.data))
        except PlannerError as error:
            self._refuse(active_id, str(error))

    def _on_tours(self, data: bytes) -> None:
        def read() -> Plan | None:
            message = deserialize_message(data, msg.Plan)
            return (
                None
                if ONLY_A_SUMMARY in message.warnings
                else review(plan_from_message(message)).plan
            )

        self._hold(stamp_in(data), hashlib.sha256(data).hexdigest()[:12], read)

    def _on_mission(self, message: Any) -> None:
        plan_id = plan_id_of(message.data)
        self._hold(plan_id, plan_id, lambda: plan_from_json(message.data))

    def _hold(self, key: int | str, active_id: str, read: Callable[[], Plan | None]) -> None:
        if key in self._expected:
            self._expected.remove(key)
        else:
            self._bare[type(key)] = _Bare(key, active_id, read, time.monotonic())

    def _take_bare_plans(self) -> None:
        if not self._bare:
            return
        wait = _LONG_WAIT if self._node.count_publishers(ACTIVE_PLAN_TOPIC) else _SHORT_WAIT
        if time.monotonic() - min(one.came_at for one in self._bare.values()) < wait:
            return
        # The plan file comes first. If it is on both topics, that one says more.
        waiting = sorted(self._bare.values(), key=lambda one: isinstance(one.key, int))
        self._bare = {}
        for one in waiting:
            try:
                if not self._is_wanted(one.id):
                    return
                if (plan := one.read()) is not None:
                    active = replace(
                        ActivePlan.first(plan), id=one.id, plan_text=plan_to_json(plan)
                    )
                    self._take(with_endings(active), None)
                    return
            except PlannerError as error:
                self._refuse(one.id, str(error))
