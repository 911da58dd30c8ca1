"""A node's health, once a second on /diagnostics."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.running import quiet_publisher, steady_timer

_PERIOD = 1.0


@dataclass(frozen=True)
class Finding:
    part: str
    summary: str  # for when all is well
    values: Mapping[str, object] = field(default_factory=dict)
    warning: str = ""
    error: str = ""


def publish_diagnostics(node: Any, findings: Callable[[], Iterable[Finding]]) -> None:
    publisher = quiet_publisher(node, DiagnosticArray, "/diagnostics", 10)
    name = node.get_fully_qualified_name().lstrip("/")

    def status(one: Finding) -> Any:
        level = DiagnosticStatus.WARN if one.warning else DiagnosticStatus.OK
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if one.error else level,
            name=f"{name}: {one.part}",
            message=printable(one.error or one.warning or one.summary),
            hardware_id=one.part,
            values=[KeyValue(key=key, value=str(value)) for key, value in one.values.items()],
        )

    def publish() -> None:
        message = DiagnosticArray(status=[status(one) for one in findings()])
        message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message)

    steady_timer(node, _PERIOD, publish)
