"""The follower node: the plan and odometry in; velocity commands and visits out."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from kdtspn_planner import msg, style
from kdtspn_planner.flight.guidance import Guidance, Tuning
from kdtspn_planner.flight.state import State
from kdtspn_planner.flight.visits import POINT_TOLERANCE, VISIT_TOLERANCE, VisitLog
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.ros.canvas import Canvas
from kdtspn_planner.ros.markers import line_unit
from kdtspn_planner.ros.motion_messages import state_from_odometry, twist_from_command
from kdtspn_planner.ros.plan_feed import follow_plans
from kdtspn_planner.ros.plan_messages import pose_message
from kdtspn_planner.ros.running import Parameter, Parameters, run_node
from kdtspn_planner.verify.boundaries import Boundaries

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
)

_ODOMETRY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # suits any publisher
_VISITS = QoSProfile(depth=5000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_WATCH_PERIOD = 0.2
_TRAIL_POINTS = 150


@dataclass
class _Member:
    aircraft: Aircraft
    commands: Any
    odometry: Any
    colour: style.Colour = style.INK
    tour: Tour | None = None  # None once a plan leaves it out
    guidance: Guidance | None = None
    needs_guidance: bool = True
    state: State | None = None
    heard_at: float = 0.0
    is_stale: bool = False
    is_home: bool = False
    trail: deque[tuple[float, float, float]] = field(
        default_factory=lambda: deque(maxlen=_TRAIL_POINTS)
    )

    @property
    def is_flying(self) -> bool:
        return self.guidance is not None or self.aircraft.start is not None


class Follower:
    def __init__(self, node: Any) -> None:
        self._node = node
        self._parameters = Parameters(node, PARAMETERS)
        self._members: dict[str, _Member] = {}
        self._visits = node.create_publisher(msg.Visit, "visits", _VISITS)
        self._markers = node.create_publisher(MarkerArray, "aircraft", 1)
        self._began_at: float | None = None
        follow_plans(node, self._take_plan)
        node.create_timer(_WATCH_PERIOD, self._watch)

    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _header(self) -> Any:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._frame_id)

    def _take_plan(self, plan: Plan) -> None:
        self._scenario, self._began_at = plan.scenario, None
        self._frame_id, self._unit = plan.scenario.frame_id, line_unit(plan)
        self._boundaries = Boundaries(plan.scenario)
        self._log = VisitLog(plan.scenario.regions, self._parameters["point_tolerance"])
        names = {tour.vehicle for tour in plan.tours}
        for name, member in list(self._members.items()):
            if member.guidance is not None and member.guidance.has_landed:
                member.guidance = None
            if name not in names and member.guidance is None:  # it is not flying
                self._node.destroy_subscription(member.odometry)
                self._node.destroy_publisher(self._members.pop(name).commands)
            elif name not in names and member.tour is not None:
                self._node.get_logger().warning(
                    f"{name} is not in the new plan, so it circles where it is"
                )
                member.tour, member.needs_guidance = None, True
        for index, (aircraft, tour) in enumerate(zip(plan.scenario.fleet, plan.tours, strict=True)):
            member = self._members.get(aircraft.name) or self._enrol(aircraft)
            member.aircraft, member.tour, member.colour = aircraft, tour, style.tour_colour(index)
            member.needs_guidance, member.is_home = True, False

    def _enrol(self, aircraft: Aircraft) -> _Member:
        name = aircraft.name
        self._members[name] = _Member(
            aircraft,
            self._node.create_publisher(Twist, f"{name}/cmd_vel", 10),
            self._node.create_subscription(
                Odometry,
                f"{name}/odometry",
                lambda message: self._take_odometry(name, message),
                _ODOMETRY,
            ),
            heard_at=self._now(),
        )
        return self._members[name]

    def _take_odometry(self, name: str, message: Any) -> None:
        member, state = self._members.get(name), state_from_odometry(message)
        if member is None or state is None:
            return
        # Nothing is known of the track across a gap, so no visit is claimed for it.
        before = state if member.is_stale or member.state is None else member.state
        member.state, member.heard_at = state, self._now()
        if member.is_stale:
            self._node.get_logger().info(f"{name} has odometry now")
            member.is_stale = False
        if (clock := self._clock()) is None or self._must_wait(member, clock):
            return
        if member.tour is not None and self._can_visit(member, state):
            for region in self._log.moved((before.x, before.y), (state.x, state.y)):
                self._visits.publish(msg.Visit(header=self._header(), vehicle=name, region=region))
        if member.needs_guidance:
            self._guide(member, state)
        if member.guidance is not None:
            member.commands.publish(twist_from_command(member.guidance.steer(state, clock)))
        if (
            member.tour is not None
            and not member.is_home
            and (member.guidance is None or member.guidance.is_home)
        ):
            member.is_home = True
            self._visits.publish(
                msg.Visit(header=self._header(), vehicle=name, kind=msg.Visit.KIND_HOME)
            )

    def _clock(self) -> float | None:
        """Seconds into the mission. Whole flights begin together, once all can, or if any is up."""
        if self._began_at is None and self._scenario.flight_keys:
            members = [one for one in self._members.values() if one.tour and one.tour.segments]
            if not any(one.is_flying for one in self._members.values()) and any(
                one.state is None or one.is_stale for one in members
            ):
                return None
        self._began_at = self._now() if self._began_at is None else self._began_at
        return self._now() - self._began_at

    @staticmethod
    def _must_wait(member: _Member, clock: float) -> bool:
        return not member.is_flying and member.tour is not None and clock < member.tour.departure

    def _can_visit(self, member: _Member, state: State) -> bool:
        scenario = self._scenario
        if not scenario.flight_keys:
            return True
        height = state.z - scenario.ground_at(state.x, state.y)
        return member.is_flying and bool(height >= scenario.band[0] - VISIT_TOLERANCE)

    def _guide(self, member: _Member, state: State) -> None:
        member.needs_guidance = False
        if not member.is_flying and not (member.tour and member.tour.segments):
            return  # an unused vehicle stays on the ground
        settings = self._parameters
        tuning = Tuning(
            settings["lead_time"], settings["frequency"], settings["max_bank_deg"] or None
        )
        aircraft, lands = member.aircraft, self._scenario.airfield is not None
        if self._scenario.flight_keys:  # with no profile to fly, it stays as high as it is
            aircraft = replace(aircraft, altitude=state.z)
        member.guidance = Guidance(aircraft, member.tour, self._boundaries, state, tuning, lands)
        for warning in member.guidance.warnings:
            self._node.get_logger().warning(f"{member.aircraft.name} {warning}")

    def _watch(self) -> None:
        timeout = self._parameters["odometry_timeout"]
        for name, member in self._members.items():
            if abs(self._now() - member.heard_at) <= timeout:
                continue
            if not member.is_stale:
                outcome = "it is told to circle" if member.guidance else "it is not yet flown"
                self._node.get_logger().warning(
                    f"{name} has sent no odometry for {timeout:g} s, so {outcome}"
                )
            member.is_stale = True
            if member.guidance is not None:
                member.commands.publish(twist_from_command(member.guidance.hold()))
        if self._members and self._markers.get_subscription_count():
            self._draw()

    def _draw(self) -> None:
        canvas = Canvas(self._header(), self._unit)
        for member in self._members.values():
            if (state := member.state) is None:
                continue
            member.trail.append((state.x, state.y, state.z))
            canvas.line("trails", np.array(member.trail), 0.0, member.colour, 2)
            pose = pose_message(state.x, state.y, state.z + self._unit, state.heading, state.bank)
            for size in ((14, 2.5, 2.5), (3.5, 18, 1)):  # fuselage and wing
                canvas.add(
                    "aircraft", Marker.CUBE, member.colour, self._unit * np.array(size), pose=pose
                )
        self._markers.publish(MarkerArray(markers=canvas.markers))


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node("kdtspn_follower", Follower, arguments)
