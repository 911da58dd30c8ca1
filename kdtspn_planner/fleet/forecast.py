"""Where each aircraft will be when new orders begin."""

import math
from dataclasses import dataclass, replace

from kdtspn_planner.fleet.orders import Mode, Orders
from kdtspn_planner.fleet.state import FleetState, VehicleState
from kdtspn_planner.fleet.surveying import finished, straight_behind
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.flight.guidance import Guidance, Tuning, circle_radius
from kdtspn_planner.flight.joining import Fix, is_beside, locate, way_onto
from kdtspn_planner.flight.point_mass import PointMass
from kdtspn_planner.flight.state import Launch, clamp
from kdtspn_planner.flight.trial import planned_air
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import GRAVITY, Aircraft
from kdtspn_planner.model.wind import pace_of

# Within these an aircraft is taken to be on its path, which is where its guidance is taking it.
_ON_PATH = 5.0  # metres across
_ON_COURSE = 0.15  # radians
_ON_PROFILE = 4.0  # metres up
_ON_TIME = 0.6  # seconds
_LANDING_LATITUDE = 4.0  # times as much, on the final approach

_STEP, _MOST_STEPS = 0.1, 600  # of the simulation of an aircraft that is off its path
_JUST_DUE = 1.0  # seconds after its departure for which an aircraft may not have been seen to move
_SAFE_HEIGHT = 8.0  # below this, a take-off is not given new orders
_LONGEST_DELAY = 6.0  # seconds, for that


@dataclass(frozen=True)
class Outlook:
    aircraft: Aircraft  # with the limits that the mission began with
    pose: Pose | None = None  # None on the ground
    altitude: float = 0.0
    flown: float = 0.0
    airtime: float = 0.0
    rest: Duty | None = None  # what is left of its duty, if it is on it
    is_home: bool = False  # it has landed, or circles after its tour
    movements: tuple[float, ...] = ()  # seconds from then to its take-off and touchdown, if past
    regions_met: tuple[str, ...] = ()  # regions on its way until then
    progress: float = 0.0  # along its old tour
    straight: float = 0.0  # metres of level flight behind it, where a run-in may need them

    @property
    def range_left(self) -> float:
        """In metres, by the nearer of its two limits."""
        aircraft = self.aircraft
        by_time = (aircraft.max_time - self.airtime) * aircraft.speed
        return min(aircraft.max_length - self.flown, by_time)


@dataclass(frozen=True)
class Forecast:
    time: float  # on the clock of the old plan
    outlooks: dict[str, Outlook]  # of the aircraft whose state is known
    visited: frozenset[str]
    movements: tuple[tuple[str, float], ...]  # as `Orders` has them

    def as_state(self) -> FleetState:
        """At the start of the new orders."""
        vehicles = [
            VehicleState(
                name,
                one.pose,
                altitude=one.altitude,
                flown=one.flown,
                airtime=one.airtime,
                progress=0.0,
            )
            for name, one in self.outlooks.items()
        ]
        return FleetState(0.0, vehicles, self.visited)


def as_planned(orders: Orders) -> FleetState:
    """Before they have begun."""
    vehicles = [
        VehicleState(name, aircraft.start, flown=0.0, airtime=0.0, progress=0.0)
        for name, (aircraft, _) in orders.planned.items()
    ]
    return FleetState(0.0, vehicles)


def forecast(orders: Orders, state: FleetState, lead: float) -> Forecast:
    """`lead` seconds on; or a few more, if an aircraft is then just leaving the ground."""
    if unknown := [one.name for one in state.vehicles if one.name not in orders.aircraft]:
        raise InvalidInputError(f"the plan has no vehicle {some_names(unknown)}")
    duties = {one.name: orders.duty(one.name) for one in state.vehicles}
    for delay in range(int(_LONGEST_DELAY) + 1):
        result = advanced(orders, state, lead + delay, duties)
        if not any(_is_lifting_off(orders, one) for one in result.outlooks.values()):
            break
    return result


def _is_lifting_off(orders: Orders, one: Outlook) -> bool:
    scenario = orders.mission.scenario
    if scenario.airfield is None or one.pose is None or not 0 < one.airtime < _LONGEST_DELAY:
        return False
    height = one.altitude - float(scenario.ground_at(one.pose.x, one.pose.y))
    return one.aircraft.start is None and height < _SAFE_HEIGHT


def advanced(
    orders: Orders, state: FleetState, lead: float, duties: dict[str, Duty | None]
) -> Forecast:
    outlooks = {
        one.name: (_in_the_air if one.pose else _on_the_ground)(
            orders, one, duties[one.name], state.time, lead
        )
        for one in state.vehicles
    }
    then, field = state.time + lead, orders.mission.scenario.airfield
    movements = [(name, time - then) for name, time in orders.movements]
    movements += [(name, time) for name, one in outlooks.items() for time in one.movements]
    surveyed = finished(orders.plan, {name: one.progress for name, one in outlooks.items()})
    return Forecast(
        then,
        outlooks,
        frozenset(state.visited).union(surveyed, *(one.regions_met for one in outlooks.values())),
        tuple(one for one in dict.fromkeys(movements) if field and one[1] > -field.interval),
    )


def _on_the_ground(
    orders: Orders, state: VehicleState, duty: Duty | None, now: float, lead: float
) -> Outlook:
    aircraft, then = orders.aircraft[state.name], now + lead
    landed = duty.time_at(duty.length) if duty and duty.lands else math.inf
    if state.flown or (state.flown is None and landed <= now + _JUST_DUE):
        return Outlook(
            aircraft,
            flown=state.flown or (duty.length if duty else 0.0),
            airtime=state.airtime or 0.0,
            is_home=True,
            progress=_progress_on_landing(state, duty),
            movements=(min(landed, now) - then,) if landed < math.inf else (),
        )
    if duty is None or not orders.departs(state.name):
        return Outlook(aircraft)
    departure = duty.tour.departure
    if now - _JUST_DUE <= departure < then:
        return _along(orders, state, duty, (0.0, duty.distance_at(then)), then - departure, then)
    waiting = Duty(replace(duty.tour, departure=max(departure - then, 0.0)), duty.ending)
    return Outlook(aircraft, rest=waiting)


def _progress_on_landing(state: VehicleState, duty: Duty | None) -> float:
    """One that came down on the way says how far it got."""
    if state.progress is not None or duty is None:
        return state.progress or 0.0
    return duty.length if state.flown is None else state.flown


def _in_the_air(
    orders: Orders, state: VehicleState, duty: Duty | None, now: float, lead: float
) -> Outlook:
    aircraft, pose = orders.aircraft[state.name], state.pose
    assert pose is not None
    if duty is None:
        return _astray(orders, state, lead)
    expected = duty.distance_at(now) if state.progress is None else state.progress
    reach = math.inf if state.progress is None else aircraft.speed
    fix = locate(duty, pose, aircraft.rho, (expected - reach, expected + reach), expected)
    here, planned_altitude = fix.distance, duty.altitude_at(fix.distance)
    state = replace(
        state,
        altitude=planned_altitude if state.altitude is None else state.altitude,
        flown=here if state.flown is None else state.flown,
        airtime=max(now - duty.tour.departure, 0.0) if state.airtime is None else state.airtime,
    )
    is_final = duty.lands and duty.length - here < 2 * _approach(orders)
    latitude = _LANDING_LATITUDE if is_final else 1.0
    climb = abs((state.altitude or 0.0) - planned_altitude) if duty.whole.profile else 0.0
    if max(fix.offset / _ON_PATH, fix.swerve / _ON_COURSE, climb / _ON_PROFILE) > latitude:
        if lead and (then := _steered_back(orders, state, duty, fix, now, lead)):
            one = _in_the_air(orders, then, duty, now + lead, 0.0)
            return replace(one, regions_met=_regions_met(duty, here, then.progress or 0.0))
        return _astray(orders, state, lead)
    clock = duty.time_at(here)
    if duty.whole.profile and abs(clock - now) < _ON_TIME:
        clock = now
    ahead = duty.distance_at(clock + lead)
    return _along(orders, state, duty, (here, max(ahead, here)), lead, clock + lead)


def _steered_back(
    orders: Orders, state: VehicleState, duty: Duty, fix: Fix, now: float, lead: float
) -> VehicleState | None:
    """Where the follower's own guidance takes a simulated aircraft, if it has a way back."""
    aircraft, pose, scenario = orders.aircraft[state.name], state.pose, orders.plan.scenario
    assert pose is not None and state.altitude is not None
    if not is_beside(aircraft, fix) and state.progress is None:
        return None
    entry = way_onto(scenario, aircraft, duty, pose, fix, circle_radius(aircraft, Tuning()))
    if entry is None:
        return None
    guidance = Guidance(aircraft, duty, Tuning(), entry)
    bank = clamp(math.atan(aircraft.speed**2 * state.curvature / GRAVITY), 1.0)
    body = PointMass(Launch(pose, state.altitude, aircraft.speed, bank), planned_air(orders.plan))
    steps = min(math.ceil(lead / _STEP), _MOST_STEPS)
    for step in range(steps):
        body.advance(guidance.steer(body.state, now + lead * step / steps), lead / steps)
    there = body.state
    guidance.steer(there, now + lead)
    return VehicleState(
        state.name,
        Pose(there.x, there.y, there.course),
        altitude=there.z,
        flown=(state.flown or 0.0) + lead * there.ground_speed,
        airtime=(state.airtime or 0.0) + lead,
        progress=guidance.progress,
    )


def _regions_met(duty: Duty, first: float, last: float) -> tuple[str, ...]:
    visits = zip(duty.tour.waypoints, duty.flight.visit_distances().tolist(), strict=True)
    passed = (one for one, at in visits if first - 1 <= at < last and not one.length)
    return tuple(region for one in passed for region in one.regions)


def _approach(orders: Orders) -> float:
    field = orders.mission.scenario.airfield
    return field.approach if field else 0.0


def _along(
    orders: Orders,
    state: VehicleState,
    duty: Duty,
    span: tuple[float, float],
    seconds: float,
    clock: float,
) -> Outlook:
    """It flies this span of its duty in these seconds, and its schedule then reads `clock`."""
    (first, last), name = span, state.name
    has_landed = duty.lands and last >= duty.length - 1e-3
    is_past = last >= duty.home and orders.flies_a_tour(name) and orders.mode != Mode.HOLD
    straight = 0.0
    if "run_in" in orders.mission.scenario.pass_keys and name in orders.planned:
        straight = straight_behind(*orders.planned[name], last)
    movements = [duty.tour.departure - clock] * orders.departs(name)
    movements += [duty.time_at(duty.length) - clock] * has_landed
    return Outlook(
        orders.aircraft[name],
        None if has_landed else duty.pose_at(last),
        duty.altitude_at(last),
        (state.flown or 0.0) + last - first,
        (state.airtime or 0.0) + seconds,
        None if has_landed else duty.rest(last),
        has_landed or is_past or name in orders.at_home,
        tuple(movements),
        _regions_met(duty, first, last),
        last,
        straight,
    )


def _astray(orders: Orders, state: VehicleState, lead: float) -> Outlook:
    """It is taken to go on turning as it is."""
    aircraft, pose = orders.aircraft[state.name], state.pose
    assert pose is not None
    metres = lead / float(pace_of(aircraft.speed, orders.mission.scenario.wind).at(pose.heading))
    curvature = max(-1 / aircraft.rho, min(1 / aircraft.rho, state.curvature))
    return Outlook(
        aircraft,
        Track(pose, [Segment(metres, curvature)]).pose_at(metres),
        aircraft.altitude if state.altitude is None else state.altitude,
        (state.flown or 0.0) + metres,
        (state.airtime or 0.0) + lead,
        is_home=state.name in orders.at_home,
        progress=state.progress or 0.0,
    )
