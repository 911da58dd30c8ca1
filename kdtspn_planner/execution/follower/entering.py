"""Puts an aircraft onto its assignment, at take-off or after flying unseen; or circles it."""

from collections.abc import Iterable

from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.guidance import Tuning, circle_radius
from kdtspn_planner.execution.follower.joining import Entry, is_beside, locate, way_onto
from kdtspn_planner.execution.follower.state import State
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.execution.loiter import LoiterPlanner
from kdtspn_planner.execution.plan_acceptance import (
    entry_for,
    first_fix,
    is_exacting,
    time_latitude,
)
from kdtspn_planner.model.errors import RefusedError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.procedures import Airfield, hover_times
from kdtspn_planner.model.text import compass

_OFF_THE_GROUND = 5.0  # metres
_MOST_STRAY = 10.0  # metres, beyond which its separation is in doubt
_FASTEST = 1.5  # over the ground, as a share of its airspeed


def _pose(state: State) -> Pose:
    return Pose(state.x, state.y, state.course)


def is_seen_to_fly(active: ActivePlan, follower: VehicleFollower) -> bool:
    state, scenario = follower.state, active.plan.scenario
    if state is None or state.ground_speed < follower.aircraft.speed / 2:
        return False
    height = state.z - scenario.ground_at(state.x, state.y)
    return scenario.airfield is None or not height < _OFF_THE_GROUND


def hovering_field(active: ActivePlan, tuning: Tuning) -> Airfield | None:
    """The airfield, if the aircraft rise from it to their tours and come down to it after them."""
    field = active.plan.scenario.airfield
    return field if field and field.vertical and tuning.can_hover else None


def launch_entry(active: ActivePlan, follower: VehicleFollower, tuning: Tuning) -> Entry:
    """How an aircraft at rest joins its assignment.

    Raises `RefusedError` if it is not at the start.
    """
    state, assignment, aircraft, scenario = (
        follower.state,
        follower.assignment,
        follower.aircraft,
        active.plan.scenario,
    )
    assert state is not None and assignment is not None
    pose = _pose(state)
    fix = first_fix(aircraft, assignment, pose, None)
    entry = way_onto(scenario, aircraft, assignment, pose, fix, circle_radius(aircraft, tuning))
    field = hovering_field(active, tuning)
    below = (field and field.vertical) or 0.0
    is_level = abs(state.z + below - assignment.altitude_at(fix.distance)) < 2 * _OFF_THE_GROUND
    is_at_start = entry and not entry.segments and is_level and fix.distance < aircraft.speed
    if entry is None or (is_exacting(scenario) and not is_at_start):
        start = assignment.whole.start
        raise RefusedError(
            f"{follower.name} is not sent off: it must be at ({round(start.x)}, {round(start.y)}, "
            f"{round(assignment.altitude_at(0) - below)}) toward {compass(start.heading)}, and is "
            f"at ({round(pose.x)}, {round(pose.y)}, {round(state.z)}) toward "
            f"{compass(pose.heading)}"
        )
    return entry


def launch(active: ActivePlan, follower: VehicleFollower, clock: float, tuning: Tuning) -> None:
    if follower.assignment is None or follower.needs_plan:
        return
    due = follower.assignment.whole.departure - hover_times(hovering_field(active, tuning))[0]
    if clock < due:
        return
    try:
        entry = launch_entry(active, follower, tuning)
    except RefusedError as error:
        follower.problem = str(error)
        return
    if clock - due > time_latitude(active.plan.scenario):
        follower.problem = f"{follower.name} has missed its departure"
        follower.request_plan()
    else:
        follower.problem = ""
        follower.enter(entry, tuning)


def rejoin(
    active: ActivePlan, follower: VehicleFollower, clock: float, unseen: float, tuning: Tuning
) -> bool:
    """Puts an aircraft back on its assignment after `unseen` seconds.

    Returns whether there was a checked way.
    """
    state, assignment, aircraft, scenario = (
        follower.state,
        follower.assignment,
        follower.aircraft,
        active.plan.scenario,
    )
    assert state is not None
    if follower.progress is None or assignment is None:
        known = clock if active.begins_at is not None or scenario.has_whole_flights else None
        try:
            entry = entry_for(active, None, follower.vehicle_state(), assignment, known, tuning)
        except RefusedError as error:
            follower.problem = str(error)
            follower.request_plan()
            return False
        if entry is not None:
            follower.enter(entry, tuning)
        return entry is not None

    pose, reach = _pose(state), unseen * aircraft.speed
    span = follower.progress, follower.progress + _FASTEST * reach + aircraft.speed
    fix = locate(assignment, pose, aircraft.rho, span, follower.progress + reach)
    height = state.z - scenario.ground_at(state.x, state.y)
    if scenario.airfield is not None and height < scenario.band[0] - _OFF_THE_GROUND:
        # Near the ground there is no room for anything but the tour.
        is_down = (
            assignment.lands and fix.distance > assignment.length - 1 and height < _OFF_THE_GROUND
        )
        if is_down or is_beside(aircraft, fix):
            follower.enter(Entry(assignment.length if is_down else fix.distance), tuning)
            return True
    entry = way_onto(scenario, aircraft, assignment, pose, fix, circle_radius(aircraft, tuning))
    if entry is not None:
        follower.enter(entry, tuning)
    late = (
        abs(clock - assignment.time_at(fix.distance))
        if fix.distance < assignment.settles_at
        else 0.0
    )
    is_doubtful = late > time_latitude(scenario) or (
        is_exacting(scenario) and fix.stray(aircraft.rho) > _MOST_STRAY
    )
    if entry is None or entry.segments or is_doubtful:
        follower.problem = (
            f"{follower.name} has strayed {fix.offset:.0f} m while it was not followed"
        )
        if not follower.is_home:
            follower.request_plan()
    return entry is not None


def circle(
    active: ActivePlan,
    follower: VehicleFollower,
    old: VehicleAssignment | None,
    others: Iterable[VehicleAssignment],
    clock: float,
    tuning: Tuning,
) -> None:
    """Diverts an aircraft to a circle: at the first place on `old` that has room, or else from
    where it is.
    """
    state, aircraft, loiter = (
        follower.state,
        follower.aircraft,
        LoiterPlanner(active.plan.scenario, tuning),
    )
    assert state is not None
    others, assignment, altitude = list(others), old, state.z
    if old is not None and not old.whole.profile:
        altitude = old.whole.altitude
    if (
        old is not None
        and old.tour.segments
        and (found := loiter.loiter_entry(aircraft, old, others))
    ):
        assignment = VehicleAssignment.apart_from_plan(found.tour)
    for traffic in (others, []):
        if assignment is None and (
            way := loiter.circle(aircraft, _pose(state), altitude, clock, traffic)
        ):
            assignment = VehicleAssignment.apart_from_plan(way)
    if assignment is None:
        here = Tour(follower.name, _pose(state), (), (), aircraft.speed, altitude, departure=clock)
        assignment = VehicleAssignment.circling_its_end(
            here, circle_radius(aircraft, tuning), loiter.boundaries
        )
        follower.problem = f"{follower.name} has no room to circle; take over"
    follower.divert(assignment, tuning)
