"""Where each aircraft will be when a new plan begins."""

import math
from dataclasses import dataclass, replace

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.fleet_state import FleetState, VehicleState
from kdtspn_planner.execution.follower.guidance import Guidance, Tuning, circle_radius
from kdtspn_planner.execution.follower.joining import Fix, is_beside, locate, way_onto
from kdtspn_planner.execution.follower.state import Launch, clamp, planned_air
from kdtspn_planner.execution.replanning.survey_progress import finished, straight_behind
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.sim.point_mass import PointMass

# Within these an aircraft is taken to be on its path, which is where its guidance is taking it.
_ON_PATH = 5.0  # metres across
_ON_COURSE = 0.15  # radians
_ON_PROFILE = 4.0  # metres up
_ON_TIME = 0.6  # seconds
_LANDING_LATITUDE = 4.0  # times as much, on the final approach

_STEP, _MOST_STEPS = 0.1, 600  # of the simulation of an aircraft that is off its path
_JUST_DUE = 1.0  # seconds after its departure for which an aircraft may not have been seen to move
_SAFE_HEIGHT = 8.0  # below this, a take-off is not given a new plan
_LONGEST_DELAY = 6.0  # seconds, for that


@dataclass(frozen=True)
class Prediction:
    aircraft: Aircraft  # with the limits that the mission began with
    pose: Pose | None = None  # None on the ground
    altitude: float = 0.0
    flown: float = 0.0
    airtime: float = 0.0
    rest: VehicleAssignment | None = None  # what is left of its assignment, if it is on it
    is_home: bool = False  # it has landed, or circles after its tour
    movements: tuple[float, ...] = ()  # seconds from then to its take-off and touchdown, if past
    regions_met: tuple[str, ...] = ()  # regions on its way until then
    progress: float = 0.0  # along its old tour
    straight: float = 0.0  # metres of level flight behind it, where a run-in may need them
    curvature: float = 0.0  # of its track, if it has a roll rate

    @property
    def range_left(self) -> float:
        """The metres that it can still fly, by the nearer of its two limits."""
        aircraft = self.aircraft
        by_time = (aircraft.max_time - self.airtime) * aircraft.speed
        return min(aircraft.max_length - self.flown, by_time)


@dataclass(frozen=True)
class Forecast:
    time: float  # on the clock of the old plan
    predictions: dict[str, Prediction]  # of the aircraft whose state is known
    visited: frozenset[str]
    movements: tuple[tuple[str, float], ...]  # as `ActivePlan` has them

    def as_state(self) -> FleetState:
        """The fleet's state at the start of the new plan."""
        vehicles = [
            VehicleState(
                name,
                one.pose,
                altitude=one.altitude,
                flown=one.flown,
                airtime=one.airtime,
                progress=0.0,
                curvature=one.curvature,
            )
            for name, one in self.predictions.items()
        ]
        return FleetState(0.0, vehicles, self.visited)


def as_planned(active: ActivePlan) -> FleetState:
    """The fleet's state before the plan has begun."""
    vehicles = [
        VehicleState(name, aircraft.start, flown=0.0, airtime=0.0, progress=0.0)
        for name, (aircraft, _) in active.planned.items()
    ]
    return FleetState(0.0, vehicles)


def forecast(active: ActivePlan, state: FleetState, lead: float) -> Forecast:
    """`lead` seconds on; or a few more, if an aircraft is then just leaving the ground."""
    if unknown := [one.name for one in state.vehicles if one.name not in active.aircraft]:
        raise InvalidInputError(f"the plan has no vehicle {some_names(unknown)}")
    assignments = {one.name: active.assignment(one.name) for one in state.vehicles}
    for delay in range(int(_LONGEST_DELAY) + 1):
        result = advanced(active, state, lead + delay, assignments)
        if not any(_is_lifting_off(active, one) for one in result.predictions.values()):
            break
    return result


def _is_lifting_off(active: ActivePlan, one: Prediction) -> bool:
    scenario = active.mission.scenario
    if scenario.airfield is None or one.pose is None or not 0 < one.airtime < _LONGEST_DELAY:
        return False
    height = one.altitude - float(scenario.ground_at(one.pose.x, one.pose.y))
    return one.aircraft.start is None and height < _SAFE_HEIGHT


def advanced(
    active: ActivePlan,
    state: FleetState,
    lead: float,
    assignments: dict[str, VehicleAssignment | None],
) -> Forecast:
    predictions = {
        one.name: (_in_the_air if one.pose else _on_the_ground)(
            active, one, assignments[one.name], state.time, lead
        )
        for one in state.vehicles
    }
    then, field = state.time + lead, active.mission.scenario.airfield
    movements = [(name, time - then) for name, time in active.movements]
    movements += [(name, time) for name, one in predictions.items() for time in one.movements]
    surveyed = finished(active.plan, {name: one.progress for name, one in predictions.items()})
    return Forecast(
        then,
        predictions,
        frozenset(state.visited).union(
            surveyed, *(one.regions_met for one in predictions.values())
        ),
        tuple(one for one in dict.fromkeys(movements) if field and one[1] > -field.interval),
    )


def _on_the_ground(
    active: ActivePlan,
    state: VehicleState,
    assignment: VehicleAssignment | None,
    now: float,
    lead: float,
) -> Prediction:
    aircraft, then = active.aircraft[state.name], now + lead
    landed = assignment.time_at(assignment.length) if assignment and assignment.lands else math.inf
    if state.flown or (state.flown is None and landed <= now + _JUST_DUE):
        return Prediction(
            aircraft,
            flown=state.flown or (assignment.length if assignment else 0.0),
            airtime=state.airtime or 0.0,
            is_home=True,
            progress=_progress_on_landing(state, assignment),
            movements=(min(landed, now) - then,) if landed < math.inf else (),
        )
    if assignment is None or not active.departs(state.name):
        return Prediction(aircraft)
    departure = assignment.tour.departure
    if now - _JUST_DUE <= departure < then:
        return _along(
            active, state, assignment, (0.0, assignment.distance_at(then)), then - departure, then
        )
    waiting = VehicleAssignment(
        replace(assignment.tour, departure=max(departure - then, 0.0)), assignment.ending
    )
    return Prediction(aircraft, rest=waiting)


def _progress_on_landing(state: VehicleState, assignment: VehicleAssignment | None) -> float:
    """The metres along its assignment at which an aircraft landed; perhaps short of the end."""
    if state.progress is not None or assignment is None:
        return state.progress or 0.0
    return assignment.length if state.flown is None else state.flown


def _in_the_air(
    active: ActivePlan,
    state: VehicleState,
    assignment: VehicleAssignment | None,
    now: float,
    lead: float,
) -> Prediction:
    aircraft, pose = active.aircraft[state.name], state.pose
    assert pose is not None
    if assignment is None:
        return _astray(active, state, lead)
    expected = assignment.distance_at(now) if state.progress is None else state.progress
    reach = math.inf if state.progress is None else aircraft.speed
    fix = locate(assignment, pose, aircraft.rho, (expected - reach, expected + reach), expected)
    here, planned_altitude = fix.distance, assignment.altitude_at(fix.distance)
    state = replace(
        state,
        altitude=planned_altitude if state.altitude is None else state.altitude,
        flown=here if state.flown is None else state.flown,
        airtime=max(now - assignment.tour.departure, 0.0)
        if state.airtime is None
        else state.airtime,
    )
    is_final = assignment.lands and assignment.length - here < 2 * _approach(active)
    latitude = _LANDING_LATITUDE if is_final else 1.0
    climb = abs((state.altitude or 0.0) - planned_altitude) if assignment.whole.profile else 0.0
    if max(fix.offset / _ON_PATH, fix.swerve / _ON_COURSE, climb / _ON_PROFILE) > latitude:
        if lead and (then := _steered_back(active, state, assignment, fix, now, lead)):
            one = _in_the_air(active, then, assignment, now + lead, 0.0)
            return replace(one, regions_met=_regions_met(assignment, here, then.progress or 0.0))
        return _astray(active, state, lead)
    clock = assignment.time_at(here)
    if assignment.whole.profile and abs(clock - now) < _ON_TIME:
        clock = now
    ahead = assignment.distance_at(clock + lead)
    return _along(active, state, assignment, (here, max(ahead, here)), lead, clock + lead)


def _steered_back(
    active: ActivePlan,
    state: VehicleState,
    assignment: VehicleAssignment,
    fix: Fix,
    now: float,
    lead: float,
) -> VehicleState | None:
    """Where the follower's own guidance takes a simulated aircraft, if it has a way back."""
    aircraft, pose, scenario = active.aircraft[state.name], state.pose, active.plan.scenario
    assert pose is not None and state.altitude is not None
    if not is_beside(aircraft, fix) and state.progress is None:
        return None
    entry = way_onto(scenario, aircraft, assignment, pose, fix, circle_radius(aircraft, Tuning()))
    if entry is None:
        return None
    guidance = Guidance(aircraft, assignment, Tuning(), entry)
    bank = clamp(math.atan(aircraft.speed**2 * state.curvature / GRAVITY), 1.0)
    body = PointMass(Launch(pose, state.altitude, aircraft.speed, bank), planned_air(active.plan))
    steps = min(math.ceil(lead / _STEP), _MOST_STEPS)
    for step in range(steps):
        body.advance(guidance.steer(body.state, now + lead * step / steps), lead / steps)
    there = body.state
    guidance.steer(there, now + lead)
    bend = (
        GRAVITY
        * math.tan(there.bank)
        * math.cos(there.course - there.heading)
        / there.ground_speed**2
    )
    return VehicleState(
        state.name,
        Pose(there.x, there.y, there.course),
        altitude=there.z,
        flown=(state.flown or 0.0) + lead * there.ground_speed,
        airtime=(state.airtime or 0.0) + lead,
        progress=guidance.progress,
        curvature=bend if aircraft.banking else 0.0,
    )


def _regions_met(assignment: VehicleAssignment, first: float, last: float) -> tuple[str, ...]:
    visits = zip(
        assignment.tour.waypoints, assignment.flight.visit_distances().tolist(), strict=True
    )
    passed = (one for one, at in visits if first - 1 <= at < last and not one.length)
    return tuple(region for one in passed for region in one.regions)


def _approach(active: ActivePlan) -> float:
    field = active.mission.scenario.airfield
    return field.approach if field else 0.0


def _along(
    active: ActivePlan,
    state: VehicleState,
    assignment: VehicleAssignment,
    span: tuple[float, float],
    seconds: float,
    clock: float,
) -> Prediction:
    """Predicts an aircraft that flies this span of its assignment in `seconds`, ending at `clock`
    on its schedule.
    """
    (first, last), name = span, state.name
    has_landed = assignment.lands and last >= assignment.length - 1e-3
    is_past = last >= assignment.home and active.flies_a_tour(name) and active.mode != Mode.HOLD
    straight = 0.0
    if any(one.run_in for one in active.mission.scenario.regions) and name in active.planned:
        straight = straight_behind(*active.planned[name], last)
    movements = [assignment.tour.departure - clock] * active.departs(name)
    if has_landed:
        movements.append(assignment.time_at(assignment.length) - clock)
    return Prediction(
        active.aircraft[name],
        None if has_landed else assignment.pose_at(last),
        assignment.altitude_at(last),
        (state.flown or 0.0) + last - first,
        (state.airtime or 0.0) + seconds,
        None if has_landed else assignment.rest(last),
        has_landed or is_past or name in active.at_home,
        tuple(movements),
        _regions_met(assignment, first, last),
        last,
        straight,
        0.0 if has_landed or straight else assignment.turning_at(active.aircraft[name], last),
    )


def _astray(active: ActivePlan, state: VehicleState, lead: float) -> Prediction:
    """Predicts an aircraft that is off its assignment, as if it went on turning as it is."""
    aircraft, pose = active.aircraft[state.name], state.pose
    assert pose is not None
    metres = lead / float(pace_of(aircraft.speed, active.mission.scenario.wind).at(pose.heading))
    banking = aircraft.banking
    curvature = clamp(
        state.curvature, banking.turns.most_curvature(pose.heading) if banking else 1 / aircraft.rho
    )
    return Prediction(
        aircraft,
        Track(pose, [Segment(metres, curvature)]).pose_at(metres),
        aircraft.altitude if state.altitude is None else state.altitude,
        (state.flown or 0.0) + metres,
        (state.airtime or 0.0) + lead,
        is_home=state.name in active.at_home,
        progress=state.progress or 0.0,
        curvature=curvature if banking else 0.0,
    )
