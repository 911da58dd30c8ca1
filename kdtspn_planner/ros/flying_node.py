"""What the nodes that fly the fleet share: plans in, the journal, and visits and status out."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from kdtspn_planner import msg
from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.evaluation.visits import POINT_TOLERANCE
from kdtspn_planner.execution.executive.dispatcher import SILENCE
from kdtspn_planner.execution.follower.fleet_follower import FleetFollower, FollowerSettings
from kdtspn_planner.execution.follower.recovery import Recovery
from kdtspn_planner.execution.margins import margin_warnings
from kdtspn_planner.execution.records import report_to_text
from kdtspn_planner.execution.report import Report
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.aircraft_markers import AircraftMarkers
from kdtspn_planner.ros.diagnostics import Finding, publish_diagnostics
from kdtspn_planner.ros.frames import AircraftFrames
from kdtspn_planner.ros.lean import header_of
from kdtspn_planner.ros.plan_feed import PlanFeed
from kdtspn_planner.ros.running import (
    LATCHED,
    REPORT_TOPIC,
    Parameter,
    Parameters,
    open_journal,
    quiet_publisher,
    steady_timer,
)
from kdtspn_planner.ros.status_messages import findings_of, status_message

SHARED_PARAMETERS = (
    Parameter(
        "point_tolerance",
        POINT_TOLERANCE,
        "Metres within which a point counts as visited",
        (0, 1e4),
    ),
    Parameter("publish_tf", True, "Whether to publish each aircraft's frame", read_only=True),
)

_VISITS = QoSProfile(depth=5000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
WATCH_PERIOD = 0.2  # seconds between checks for silence
_FRAME_PERIOD = 0.04  # real seconds
_REPORT_PERIOD = 0.1  # real seconds; longer where that would take over a fifth of the time


class FlyingNode(ABC):
    def __init__(self, node: Any, parameters: Parameters) -> None:
        """A subclass is ready for calls of its methods before it calls this."""
        self._node, self._parameters = node, parameters
        self._settings = self._read_settings()
        self._fleet = FleetFollower(lambda: self._settings, self._warn, self._launch_blocker)
        self._journal = open_journal(node, parameters)
        self._recovery = Recovery(
            self._fleet, self._journal, bool(parameters["run_id"]), node.get_logger().info
        )
        self._visits = quiet_publisher(node, msg.Visit, "visits", _VISITS)
        self._status = quiet_publisher(node, msg.FleetStatus, "status", LATCHED)
        self._reports = quiet_publisher(node, String, REPORT_TOPIC, LATCHED)
        self._markers = AircraftMarkers(node, parameters["publish_tf"])
        self._report: Report | None = None
        self._next_report = 0.0
        self._settle()
        PlanFeed(node, self._take_plan, self._refuse, self._recovery.is_news)
        node.create_timer(WATCH_PERIOD, self._watch)
        steady_timer(node, _REPORT_PERIOD, self._tick)
        publish_diagnostics(node, self._findings)
        if parameters["publish_tf"]:
            self._frames = AircraftFrames(node)
            steady_timer(node, _FRAME_PERIOD, self._publish_frames)

    @abstractmethod
    def _read_settings(self) -> FollowerSettings: ...

    @abstractmethod
    def _attend(self) -> None:
        """Brings the links to the vehicles up to date with the follower."""

    @abstractmethod
    def _watch_silence(self) -> None: ...

    @abstractmethod
    def _link_problem(self, name: str) -> str: ...

    def _link_refusal(self, name: str) -> str:
        """Why a vehicle does not fly the plan that the follower has taken up."""
        return ""

    def _launch_blocker(self, name: str) -> str:
        return ""

    def _notice(self) -> tuple[float, float]:
        return 0.0, 0.0

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(printable(text))

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _header(self) -> Any:
        return header_of(self._node.get_clock().now().nanoseconds, self._recovery.frame_id)

    def _take_plan(self, active: ActivePlan, report: Report | None) -> None:
        self._settings = self._read_settings()
        self._recovery.offer(active, report, self._now())
        self._settle()
        for warning in margin_warnings(active.plan) if active.number == 1 else ():
            self._warn(warning)

    def _refuse(self, active_id: str, reason: str) -> None:
        self._fleet.refuse(active_id, reason)
        self._settle()

    def _settle(self) -> None:
        """Brings the topics, the journal and the world up to date with the follower."""
        self._attend()
        fleet, told = self._fleet, self._report
        known = (told.active_id, told.refused_id, told.began_at) if told else None
        if fleet.active and (
            fleet.arrivals or known != (fleet.active.id, fleet.refused_id, fleet.began_at)
        ):
            self._publish_report()  # first, so that no visit is told twice
        while fleet.arrivals:
            vehicle, region = fleet.arrivals.pop(0)
            kind = msg.Visit.KIND_HOME if region is None else msg.Visit.KIND_REGION
            visit = msg.Visit(
                header=self._header(), kind=kind, vehicle=vehicle, region=region or ""
            )
            self._visits.publish(visit)

    def _watch(self) -> None:
        self._watch_silence()
        self._settle()
        if self._fleet.active is not None:
            self._markers.draw(self._fleet.active, self._fleet.followers.values(), self._header())

    def _publish_frames(self) -> None:
        self._frames.publish(self._fleet.followers.values(), self._recovery.frame_id)

    def _tick(self) -> None:
        self._settings = self._read_settings()
        self._recovery.tick(self._now())
        self._settle()
        if (started := time.monotonic()) >= self._next_report:
            self._publish_report()
            self._next_report = started + min(5 * (time.monotonic() - started), SILENCE / 2)

    def _publish_report(self) -> None:
        if (report := self._fleet.report(self._now())) is None:
            if self._fleet.refusal:
                status = msg.FleetStatus(header=self._header(), refusal=self._fleet.refusal)
                self._status.publish(status)
            return
        vehicles = [
            replace(one, problem="; ".join(dict.fromkeys(filter(None, (problem, one.problem)))))
            if (problem := self._link_problem(one.state.name))
            else one
            for one in report.vehicles
        ]
        refusal = report.refusal or "; ".join(
            filter(None, map(self._link_refusal, self._fleet.followers))
        )
        self._report = report = replace(
            report, vehicles=tuple(vehicles), refusal=refusal, notice=self._notice()
        )
        text = report_to_text(report)
        self._recovery.save(report, text)
        self._reports.publish(String(data=text))
        self._status.publish(status_message(report, self._header()))

    def _findings(self) -> Iterator[Finding]:
        return findings_of(self._report, self._journal.problem)
