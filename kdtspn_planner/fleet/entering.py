"""Puts an aircraft onto its duty, at its take-off or after it has flown unseen; or circles it."""

from collections.abc import Iterable

from kdtspn_planner.fleet.circles import Room
from kdtspn_planner.fleet.objections import entry_for, first_fix, is_exacting, time_latitude
from kdtspn_planner.fleet.orders import Orders
from kdtspn_planner.fleet.pilot import Pilot
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.flight.guidance import Tuning, circle_radius
from kdtspn_planner.flight.joining import Entry, is_beside, locate, way_onto
from kdtspn_planner.flight.state import State
from kdtspn_planner.model.errors import RefusedError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Tour

_OFF_THE_GROUND = 5.0  # metres
_MOST_STRAY = 10.0  # metres, beyond which its separation is in doubt
_FASTEST = 1.5  # over the ground, as a share of its airspeed


def _pose(state: State) -> Pose:
    return Pose(state.x, state.y, state.course)


def is_seen_to_fly(orders: Orders, pilot: Pilot) -> bool:
    state, scenario = pilot.state, orders.plan.scenario
    if state is None or state.ground_speed < pilot.aircraft.speed / 2:
        return False
    height = state.z - scenario.ground_at(state.x, state.y)
    return scenario.airfield is None or not height < _OFF_THE_GROUND


def launch_entry(orders: Orders, pilot: Pilot, tuning: Tuning) -> Entry:
    """For one that is at rest. Raises `RefusedError`."""
    state, duty, aircraft, scenario = pilot.state, pilot.duty, pilot.aircraft, orders.plan.scenario
    assert state is not None and duty is not None
    pose = _pose(state)
    fix = first_fix(aircraft, duty, pose, None)
    entry = way_onto(scenario, aircraft, duty, pose, fix, circle_radius(aircraft, tuning))
    is_level = abs(state.z - duty.altitude_at(fix.distance)) < 2 * _OFF_THE_GROUND
    is_at_start = entry and not entry.segments and is_level and fix.distance < aircraft.speed
    if entry is None or (is_exacting(scenario) and not is_at_start):
        start = duty.whole.start
        raise RefusedError(
            f"{pilot.name} is not sent off: it must be at ({start.x:.0f}, {start.y:.0f}, "
            f"{duty.altitude_at(0):.0f}) on heading {start.heading:.2f}, and is at ({pose.x:.0f}, "
            f"{pose.y:.0f}, {state.z:.0f}) on {pose.heading:.2f}"
        )
    return entry


def launch(orders: Orders, pilot: Pilot, clock: float, tuning: Tuning) -> None:
    if pilot.duty is None or clock < pilot.duty.whole.departure or pilot.needs_plan:
        return
    try:
        entry = launch_entry(orders, pilot, tuning)
    except RefusedError as error:
        pilot.problem = str(error)
        return
    if clock - pilot.duty.whole.departure > time_latitude(orders.plan.scenario):
        pilot.problem = f"{pilot.name} has missed its departure"
        pilot.request_plan()
    else:
        pilot.problem = ""
        pilot.enter(entry, tuning)


def rejoin(orders: Orders, pilot: Pilot, clock: float, unseen: float, tuning: Tuning) -> bool:
    """After `unseen` seconds. Returns whether it has a checked way onto its duty."""
    state, duty, aircraft, scenario = pilot.state, pilot.duty, pilot.aircraft, orders.plan.scenario
    assert state is not None
    if pilot.progress is None or duty is None:
        known = clock if orders.begins_at is not None or scenario.flight_keys else None
        try:
            entry = entry_for(orders, None, pilot.vehicle_state(), duty, known, tuning)
        except RefusedError as error:
            pilot.problem = str(error)
            pilot.request_plan()
            return False
        if entry is not None:
            pilot.enter(entry, tuning)
        return entry is not None

    pose, reach = _pose(state), unseen * aircraft.speed
    span = pilot.progress, pilot.progress + _FASTEST * reach + aircraft.speed
    fix = locate(duty, pose, aircraft.rho, span, pilot.progress + reach)
    height = state.z - scenario.ground_at(state.x, state.y)
    if scenario.airfield is not None and height < scenario.band[0] - _OFF_THE_GROUND:
        # Near the ground there is no room for anything but the tour.
        is_down = duty.lands and fix.distance > duty.length - 1 and height < _OFF_THE_GROUND
        if is_down or is_beside(aircraft, fix):
            pilot.enter(Entry(duty.length if is_down else fix.distance), tuning)
            return True
    entry = way_onto(scenario, aircraft, duty, pose, fix, circle_radius(aircraft, tuning))
    if entry is not None:
        pilot.enter(entry, tuning)
    late = abs(clock - duty.time_at(fix.distance)) if fix.distance < duty.settles_at else 0.0
    is_doubtful = late > time_latitude(scenario) or (
        is_exacting(scenario) and fix.stray(aircraft.rho) > _MOST_STRAY
    )
    if entry is None or entry.segments or is_doubtful:
        pilot.problem = f"{pilot.name} has strayed {fix.offset:.0f} m while it was not followed"
        if not pilot.is_home:
            pilot.request_plan()
    return entry is not None


def circle(
    orders: Orders,
    pilot: Pilot,
    old: Duty | None,
    others: Iterable[Duty],
    clock: float,
    tuning: Tuning,
) -> None:
    """At the first place on `old` that has room, or else from where it is."""
    state, aircraft, room = pilot.state, pilot.aircraft, Room(orders.plan.scenario, tuning)
    assert state is not None
    others, duty, altitude = list(others), old, state.z
    if old is not None and not old.whole.profile:
        altitude = old.whole.altitude
    if old is not None and old.tour.segments and (found := room.turnoff(aircraft, old, others)):
        duty = Duty.apart_from_plan(found.tour)
    for traffic in (others, []):
        if duty is None and (way := room.circle(aircraft, _pose(state), altitude, clock, traffic)):
            duty = Duty.apart_from_plan(way)
    if duty is None:
        here = Tour(pilot.name, _pose(state), (), (), aircraft.speed, altitude, departure=clock)
        duty = Duty.circling_its_end(here, circle_radius(aircraft, tuning), room.boundaries)
        pilot.problem = f"{pilot.name} has no room to circle; take over"
    pilot.divert(duty, tuning)
