"""Plans and errors, to and from their messages."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PoseStamped, Quaternion
from geometry_msgs.msg import Pose as PoseMessage
from nav_msgs.msg import Path

from kdtspn_planner import msg
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model import errors
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Approach, Plan, Segment, Tour, Waypoint
from kdtspn_planner.ros.scenario_messages import (
    ALGORITHM_CODES,
    ALGORITHM_NAMES,
    scenario_from_message,
    scenario_to_message,
)
from kdtspn_planner.srv import PlanTours

Codes = PlanTours.Response

# The released message has no fields for whole flights. A `tours` message with this is not flown.
ONLY_A_SUMMARY = (
    "These are whole flights, with departure times and height profiles that this message has no "
    "fields for. Fly them from the topic mission, or from the poses of each path."
)

# The more special first.
ERROR_CODES: dict[type[errors.PlannerError], int] = {
    errors.UnsupportedError: Codes.UNSUPPORTED,
    errors.LimitError: Codes.LIMIT_EXCEEDED,
    errors.InvalidInputError: Codes.INVALID_INPUT,
    errors.InfeasibleError: Codes.INFEASIBLE,
    errors.PlanNotFoundError: Codes.PLAN_NOT_FOUND,
}


def pose_message(x: float, y: float, z: float, heading: float, bank: float = 0.0) -> Any:
    """A left bank is a negative roll about the nose."""
    cos, sin = math.cos(heading / 2), math.sin(heading / 2)
    level, tilt = math.cos(bank / 2), 0.0 - math.sin(bank / 2)
    orientation = Quaternion(x=cos * tilt, y=sin * tilt, z=sin * level, w=cos * level)
    return PoseMessage(position=Point(x=x, y=y, z=z), orientation=orientation)


def _path(tour: Tour, header: Any, step: float) -> Any:
    """In a whole flight each pose has its own time, counted from the plan's stamp."""
    if not tour.segments:
        return Path(header=header)
    flight, poses = Trajectory(tour), []
    along = flight.track.steps(step)
    times = tour.departure + flight.time_at(along)
    samples = np.c_[flight.track.poses_at(along), flight.altitude_at(along), times]
    epoch = header.stamp.sec * 10**9 + header.stamp.nanosec
    for x, y, heading, altitude, time in samples.tolist():
        # A message builds its own parts even when given them, so filling those in is far quicker.
        stamped = PoseStamped() if tour.profile else PoseStamped(header=header)
        if tour.profile:
            stamp, stamped.header.frame_id = stamped.header.stamp, header.frame_id
            stamp.sec, stamp.nanosec = divmod(epoch + round(time * 1e9), 10**9)
        position, orientation = stamped.pose.position, stamped.pose.orientation
        position.x, position.y, position.z = x, y, altitude
        orientation.z, orientation.w = math.sin(heading / 2), math.cos(heading / 2)
        poses.append(stamped)
    return Path(header=header, poses=poses)


def plan_to_message(plan: Plan, header: Any, step: float) -> Any:
    tours = [
        msg.Tour(
            vehicle=tour.vehicle,
            length=tour.length,
            duration=tour.duration,
            rho=aircraft.rho,
            speed=tour.speed,
            altitude=tour.altitude,
            start=msg.PlanarPose(**asdict(tour.start)),
            segments=[msg.Segment(length=s.length, curvature=s.curvature) for s in tour.segments],
            path=_path(tour, header, step),
            waypoints=[
                msg.Waypoint(x=w.x, y=w.y, heading=w.heading, regions=w.regions, time=w.time)
                for w in tour.waypoints
            ],
        )
        for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True)
    ]
    return msg.Plan(
        header=header,
        tours=tours,
        longest_tour=plan.longest_tour,
        mission_time=plan.mission_time,
        lower_bound=plan.lower_bound,
        algorithm=ALGORITHM_CODES[plan.algorithm],
        seed=plan.seed,
        planning_time=plan.planning_time,
        closest_approach=[msg.Approach(**asdict(plan.closest_approach))]
        if plan.closest_approach
        else [],
        warnings=[*plan.warnings, *[ONLY_A_SUMMARY] * bool(plan.scenario.flight_keys)],
        notes=plan.notes,
        scenario=scenario_to_message(plan.scenario),
    )


def plan_from_message(message: Any) -> Plan:
    tours = (
        Tour(
            vehicle=tour.vehicle,
            start=Pose(tour.start.x, tour.start.y, tour.start.heading),
            segments=tuple(Segment(s.length, s.curvature) for s in tour.segments),
            waypoints=tuple(
                Waypoint(w.x, w.y, w.heading, tuple(w.regions), w.time) for w in tour.waypoints
            ),
            speed=tour.speed,
            altitude=tour.altitude,
        )
        for tour in message.tours
    )
    approaches = (
        Approach((a.vehicles[0], a.vehicles[1]), a.distance, a.time)
        for a in message.closest_approach
    )
    return Plan(
        scenario=scenario_from_message(message.scenario),
        tours=tuple(tours),
        algorithm=ALGORITHM_NAMES.get(message.algorithm, "unknown"),
        seed=message.seed,
        planning_time=message.planning_time,
        lower_bound=message.lower_bound,
        closest_approach=next(approaches, None),
        warnings=tuple(message.warnings),
        notes=tuple(message.notes),
    )
