"""Whether the aircraft in the air can take up a new plan. The planner and the follower both ask."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.fleet_state import VehicleState
from kdtspn_planner.execution.follower.guidance import Tuning, circle_radius
from kdtspn_planner.execution.follower.joining import Entry, Fix, is_beside, locate, way_onto
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import RefusedError
from kdtspn_planner.model.places import Pose, zone_limits
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

_LATEST_PLAN = 15.0  # seconds of flight that may have passed since a plan's start pose
_ON_THE_GROUND = 1.0  # metres
_MOST_JUMP = 10.0  # metres between an aircraft and its profile
_LEAST_LATITUDE = 1.5  # seconds from its schedule


@dataclass(frozen=True)
class Acceptance:
    clock: float | None  # seconds into the plan; None if nothing fixes that yet
    entries: dict[str, Entry]


def is_exacting(scenario: Scenario) -> bool:
    """Whether a tour is safe only at its own height and time."""
    rules = scenario.separation, scenario.terrain, scenario.airfield
    return any(rule is not None for rule in rules) or any(map(zone_limits, scenario.no_fly))


def time_latitude(scenario: Scenario) -> float:
    """The seconds by which each aircraft may be off its schedule."""
    if scenario.separation is None and scenario.airfield is None:
        return math.inf
    return max(scenario.separation.timing / 2 if scenario.separation else 0.0, _LEAST_LATITUDE)


def accept_plan(
    active: ActivePlan,
    before: ActivePlan | None,
    states: Iterable[VehicleState],
    clock: float | None,
    tuning: Tuning,
) -> Acceptance:
    """Raises `RefusedError`. `clock` is None for a plan that begins when it is taken up."""
    flying = [one for one in states if one.pose is not None]
    if flying and before is not None:
        _check_frame(before.plan.scenario, active.plan.scenario)
    assignments = {one.name: active.assignment(one.name, tuning) for one in flying}
    if clock is None and active.plan.scenario.has_whole_flights:
        clocks = [
            assignment.time_at(
                first_fix(active.aircraft[one.name], assignment, one.pose, None).distance
            )
            for one in flying
            if one.pose and (assignment := assignments[one.name]) and not active.departs(one.name)
        ]
        clock = (min(clocks) + max(clocks)) / 2 if clocks else None
    entries = {}
    for one in flying:
        try:
            if entry := entry_for(active, before, one, assignments[one.name], clock, tuning):
                entries[one.name] = entry
        except RefusedError:
            if one.name not in active.mission.lost:
                raise
    return Acceptance(clock, entries)


def _check_frame(old: Scenario, new: Scenario) -> None:
    if old.frame_id.lstrip("/") != new.frame_id.lstrip("/"):
        raise RefusedError(
            f"aircraft are in the air in the frame {quoted(old.frame_id)}, and the plan is in "
            f"{quoted(new.frame_id)}"
        )
    if old.origin and new.origin:
        moved = math.hypot(old.origin.lat - new.origin.lat, old.origin.lon - new.origin.lon)
        if moved > 1e-6 or abs(old.datum - new.datum) > _ON_THE_GROUND:
            raise RefusedError("aircraft are in the air, and the plan has another origin")


def first_fix(
    aircraft: Aircraft, assignment: VehicleAssignment, pose: Pose, clock: float | None
) -> Fix:
    """Where a pose is on a new assignment: near where the clock says, or with no clock on the first
    part of the tour.
    """
    if clock is None:
        expected, span = 0.0, (0.0, min(_LATEST_PLAN * aircraft.speed, assignment.home / 2))
    else:
        expected = assignment.distance_at(clock)
        doubt = 3 * aircraft.speed + 0.1 * expected * (not assignment.whole.profile)
        span = expected - doubt, expected + doubt
    fix = locate(assignment, pose, aircraft.rho, span, expected)
    if clock is None and not is_beside(aircraft, fix):
        return locate(assignment, pose, aircraft.rho, (0.0, 0.0), 0.0)
    return fix


def entry_for(
    active: ActivePlan,
    before: ActivePlan | None,
    state: VehicleState,
    assignment: VehicleAssignment | None,
    clock: float | None,
    tuning: Tuning,
) -> Entry | None:
    """How an aircraft in the air joins its assignment; None if it has none.

    Raises `RefusedError`.
    """
    name, pose, altitude, scenario = state.name, state.pose, state.altitude, active.plan.scenario
    assert pose is not None and altitude is not None
    tour = (
        assignment.whole
        if assignment
        else active.planned[name][1]
        if name in active.planned
        else None
    )
    if (
        tour is not None
        and (assignment or not scenario.has_whole_flights)
        and not (assignment and assignment.lands)
    ):
        _check_height(before or active, tour, state)
    if assignment is None:
        return None
    aircraft, is_strict = active.aircraft[name], is_exacting(scenario)
    has_left = (
        clock is not None and clock >= assignment.tour.departure and active.begins_at is not None
    )
    if active.departs(name) and not has_left and (scenario.airfield or assignment.tour.departure):
        raise RefusedError(
            f"{name} is in the air, and the plan has it on the ground; give it a start, or "
            "call replan"
        )
    fix = first_fix(aircraft, assignment, pose, clock)
    entry = way_onto(scenario, aircraft, assignment, pose, fix, circle_radius(aircraft, tuning))
    where = f"{name} is {fix.offset:.0f} m and {math.degrees(fix.swerve):.0f} degrees from its tour"
    mend = "plan from its pose, or call replan"
    if entry is None:
        raise RefusedError(f"{where}, with no clear way to join it; {mend}")
    if entry.segments and is_strict:
        raise RefusedError(f"{where}, and the way there is not checked in height and time; {mend}")
    if is_strict and abs(jump := altitude - assignment.altitude_at(fix.distance)) > _MOST_JUMP:
        side = "above" if jump > 0 else "below"
        raise RefusedError(f"{name} is {abs(jump):.0f} m {side} its tour; {mend}")
    late = clock - assignment.time_at(fix.distance) if clock is not None else 0.0
    if abs(late) > time_latitude(scenario) and fix.distance < assignment.settles_at:
        raise RefusedError(f"{name} is {abs(late):.1f} s off the plan's schedule; {mend}")
    if entry.segments and active.flies_a_tour(name):
        excess = (
            entry.length + assignment.home - entry.distance - active.planned[name][0].max_length
        )
        if excess > 0:
            raise RefusedError(
                f"{where}; to join it takes {excess:.0f} m more than its range; {mend}"
            )
    return entry


def _check_height(known: ActivePlan, tour: Tour, state: VehicleState) -> None:
    """An aircraft that flies at altitude 0 already, as in a simulation, may go on doing so."""
    assert state.pose is not None and state.altitude is not None
    scenario, flight = known.plan.scenario, Trajectory(tour)
    points = flight.points_at(np.linspace(0, tour.length, 200))
    heights = points[:, 2] - np.nan_to_num(scenario.ground_at(*points[:, :2].T), nan=-np.inf)
    height = state.altitude - np.nan_to_num(scenario.ground_at(state.pose.x, state.pose.y))
    if heights.min() < _ON_THE_GROUND < height - heights.min() - _ON_THE_GROUND:
        raise RefusedError(
            f"{state.name} is in the air at {state.altitude:.0f} m, and the plan would fly it into "
            f"the ground, at {points[heights.argmin(), 2]:.0f} m; give it an altitude"
        )
