"""The follower node: orders and odometry in; velocity commands, visits and status out."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from kdtspn_planner import msg
from kdtspn_planner.fleet.crew import Crew, Settings
from kdtspn_planner.fleet.dispatcher import SILENCE
from kdtspn_planner.fleet.orders import Orders
from kdtspn_planner.fleet.records import report_to_text
from kdtspn_planner.fleet.recovery import Recovery
from kdtspn_planner.fleet.report import Report
from kdtspn_planner.flight.guidance import Tuning
from kdtspn_planner.flight.visits import POINT_TOLERANCE
from kdtspn_planner.ros.aircraft_markers import AircraftMarkers
from kdtspn_planner.ros.diagnostics import Finding, publish_diagnostics
from kdtspn_planner.ros.lean import header_of
from kdtspn_planner.ros.links import Link
from kdtspn_planner.ros.motion_messages import STAMPED_COMMANDS, state_from_odometry
from kdtspn_planner.ros.orders_feed import OrdersFeed
from kdtspn_planner.ros.running import (
    JOURNAL_PARAMETERS,
    LATCHED,
    REPORT_TOPIC,
    Parameter,
    Parameters,
    open_journal,
    quiet_publisher,
    run_node,
    steady_timer,
)
from kdtspn_planner.ros.status_messages import findings_of, status_message
from kdtspn_planner.style import printable

PARAMETERS = (
    Parameter(
        "lead_time", Tuning.lead_time, "Seconds that the aircraft takes to roll into a turn", (0, 5)
    ),
    Parameter(
        "frequency", Tuning.frequency, "Of the cross-track loop, in radians per second", (0.01, 5)
    ),
    Parameter("max_bank_deg", 0.0, "0 takes the scenario's, or else 35", (0, 89)),
    Parameter(
        "odometry_timeout",
        1.0,
        "Seconds without odometry until an aircraft is told to circle",
        (0.01, 60),
    ),
    Parameter(
        "point_tolerance",
        POINT_TOLERANCE,
        "Metres within which a point counts as visited",
        (0, 1e4),
    ),
    STAMPED_COMMANDS,
    *JOURNAL_PARAMETERS,
)

_VISITS = QoSProfile(depth=5000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_WATCH_PERIOD = 0.2
_REPORT_PERIOD = 0.1  # real seconds; longer where that would take over a fifth of the time
_FLUSH = 0.3  # real seconds for the last commands to arrive


class Follower:
    def __init__(self, node: Any) -> None:
        self._node, self._parameters = node, Parameters(node, PARAMETERS)
        self._settings = self._read_settings()
        self._crew = Crew(lambda: self._settings, self._warn)
        self._journal = open_journal(node, self._parameters)
        self._recovery = Recovery(
            self._crew, self._journal, bool(self._parameters["run_id"]), node.get_logger().info
        )
        self._links: dict[str, Link] = {}
        self._visits = quiet_publisher(node, msg.Visit, "visits", _VISITS)
        self._status = quiet_publisher(node, msg.FleetStatus, "status", LATCHED)
        self._reports = quiet_publisher(node, String, REPORT_TOPIC, LATCHED)
        self._markers = AircraftMarkers(node)
        self._report: Report | None = None
        self._next_report = 0.0
        self._settle()
        OrdersFeed(node, self._take_orders, self._refuse, self._recovery.is_news)
        node.create_timer(_WATCH_PERIOD, self._watch)
        steady_timer(node, _REPORT_PERIOD, self._tick)
        publish_diagnostics(node, self._findings)

    def stop(self) -> None:
        """Or the last commands would go on for ever."""
        commands, deadline = self._crew.last_commands(), time.monotonic() + _FLUSH
        for name, command in commands.items():
            self._links[name].command(command, self._now())
        self._publish_report()
        for name in commands:
            self._links[name].flush(max(deadline - time.monotonic(), 0.0))
        if commands:
            self._warn(f"stopping; {', '.join(commands)} told to circle, or to finish landing")

    def _read_settings(self) -> Settings:
        given = self._parameters
        tuning = Tuning(given["lead_time"], given["frequency"], given["max_bank_deg"] or None)
        return Settings(tuning, given["odometry_timeout"], given["point_tolerance"])

    def _warn(self, text: str) -> None:
        self._node.get_logger().warning(printable(text))

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _header(self) -> Any:
        return header_of(self._node.get_clock().now().nanoseconds, self._recovery.frame_id)

    def _take_orders(self, orders: Orders, report: Report | None) -> None:
        self._settings = self._read_settings()
        self._recovery.offer(orders, report, self._now())
        self._settle()

    def _refuse(self, orders_id: str, reason: str) -> None:
        self._crew.refuse(orders_id, reason)
        self._settle()

    def _take_odometry(self, name: str, message: Any) -> None:
        link, state, now = self._links.get(name), state_from_odometry(message), self._now()
        if link is None or state is None:
            return
        before, timeout = link.objection, self._settings.odometry_timeout
        seen_at = link.time_of(message.header, self._recovery.frame_id, now, timeout)
        if link.objection and not before:
            self._warn(link.objection)
        if seen_at is not None and self._recovery.admits(name, state, seen_at):
            if (command := self._crew.observe(name, state, seen_at)) is not None:
                link.command(command, seen_at)
            if (pilot := self._crew.pilots.get(name)) and pilot.guidance:
                link.refer(pilot.guidance, seen_at - (self._crew.began_at or 0.0))
        self._settle()

    def _settle(self) -> None:
        """Brings the topics, the journal and the world up to date with the crew."""
        crew, names, told = self._crew, self._recovery.vehicles, self._report
        if names != self._links.keys():
            for name in self._links.keys() - names:
                self._links.pop(name).close()
            is_stamped = self._parameters[STAMPED_COMMANDS.name]
            for name in names - self._links.keys():
                self._links[name] = Link(self._node, name, is_stamped, self._take_odometry)
        known = (told.orders_id, told.refused_id, told.began_at) if told else None
        if crew.orders and (
            crew.arrivals or known != (crew.orders.id, crew.refused_id, crew.began_at)
        ):
            self._publish_report()  # first, so that no visit is told twice
        while crew.arrivals:
            vehicle, region = crew.arrivals.pop(0)
            kind = msg.Visit.KIND_HOME if region is None else msg.Visit.KIND_REGION
            visit = msg.Visit(
                header=self._header(), kind=kind, vehicle=vehicle, region=region or ""
            )
            self._visits.publish(visit)

    def _watch(self) -> None:
        for name, command in self._crew.watch(self._now()).items():
            self._links[name].command(command, self._now())
        self._settle()
        if self._crew.orders is not None:
            self._markers.draw(self._crew.orders, self._crew.pilots.values(), self._header())

    def _tick(self) -> None:
        self._settings = self._read_settings()
        self._recovery.tick(self._now())
        self._settle()
        if (started := time.monotonic()) >= self._next_report:
            self._publish_report()
            self._next_report = started + min(5 * (time.monotonic() - started), SILENCE / 2)

    def _publish_report(self) -> None:
        if (report := self._crew.report(self._now())) is None:
            return
        vehicles = [
            replace(one, problem=link.objection)
            if (link := self._links.get(one.state.name)) and link.objection
            else one
            for one in report.vehicles
        ]
        self._report = report = replace(report, vehicles=tuple(vehicles))
        text = report_to_text(report)
        self._recovery.save(report, text)
        self._reports.publish(String(data=text))
        self._status.publish(status_message(report, self._header()))

    def _findings(self) -> Iterator[Finding]:
        return findings_of(self._report, self._journal.problem)


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node("kdtspn_follower", Follower, arguments)
