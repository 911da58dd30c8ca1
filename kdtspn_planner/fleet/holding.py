"""Orders to circle: now, for a hold, or after a tour that does not land."""

import math
import time
from dataclasses import replace

from kdtspn_planner.fleet.circles import Room, Turnoff, as_flying
from kdtspn_planner.fleet.drafting import Draft, as_flown, drafted, idle_plan, listed, plan_of
from kdtspn_planner.fleet.forecast import Outlook, forecast
from kdtspn_planner.fleet.mission import Mission
from kdtspn_planner.fleet.orders import Mode, Orders
from kdtspn_planner.fleet.state import FleetState
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.model.errors import PlanNotFoundError, VerificationError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.verify.tours import first_fault

_ENDING_ORDERS = 4
_LEAST_LAPS = 2.0  # of range that a hold needs: onto the circle, and round to where it can leave


def hold(before: Orders, mission: Mission, state: FleetState, lead: float) -> Draft:
    """Each aircraft in the air flies on to the first place with room for a circle.

    One that finds none, or has not the range, finishes its tour. Those on the ground stay there.
    """
    started, ahead = time.perf_counter(), forecast(before, state, lead)
    mission = as_flown(mission, before, ahead)
    room, airborne = Room(mission.scenario), {n: o for n, o in ahead.outlooks.items() if o.pose}
    duties = {name: one.rest for name, one in airborne.items() if one.rest}
    tours: dict[str, Tour] = {}
    for name, one in airborne.items():
        if one.rest is None and (way := circle_for(room, one, duties)):
            duties[name], tours[name] = Duty.apart_from_plan(way), way
        elif one.rest is None and name not in mission.lost:
            raise PlanNotFoundError(f"{name} has no room to circle; call replan or return_home")
    # A circle must at first avoid the whole of the others' tours. Once those are cut short, an
    # earlier one may be free.
    turnoffs: dict[str, Turnoff] = {}
    short = [name for name, one in airborne.items() if _is_short(mission, one, len(airborne))]
    for name in 2 * [name for name, one in airborne.items() if one.rest and name not in short]:
        one, others = airborne[name], [duty for other, duty in duties.items() if other != name]
        assert one.rest is not None
        most = (
            turnoffs[name].before.length if name in turnoffs else _last_turnoff(mission, one.rest)
        )
        if found := room.turnoff(one.aircraft, one.rest, others, most):
            turnoffs[name], duties[name], tours[name] = found, found.duty, found.tour

    tours = {
        name: tour
        for name, tour in tours.items()
        if name not in mission.lost
        and not first_fault(
            room.scenario, room.boundaries, as_flying(airborne[name].aircraft, tour), tour
        )
    }
    plan = _plan(mission, room, tours, before.plan)
    beside = {name: duty for name, duty in duties.items() if name not in tours}
    finishing = [
        name for name, duty in beside.items() if duty.tour.segments and name not in turnoffs
    ]
    notes = tuple(
        f"{name} has no {'range' if name in short else 'room'} to circle before its tour ends."
        for name in finishing
    )
    plan = replace(plan, notes=notes, planning_time=time.perf_counter() - started)
    draft = drafted(before, mission, ahead, plan, Mode.HOLD, beside)
    laps = {
        name: Duty.apart_from_plan(tour).rest(tour.length + 1e-9) for name, tour in tours.items()
    }
    extras = {**draft.orders.extras, **{name: duty.whole for name, duty in laps.items()}}
    return replace(draft, orders=replace(draft.orders, extras=extras))


def _is_short(mission: Mission, one: Outlook, airborne: int) -> bool:
    """Whether it could not circle and still get home, the last to land."""
    aircraft, field, rest = one.aircraft, mission.scenario.airfield, one.rest
    if rest is None or not rest.home or one.pose is None or aircraft.name in mission.lost:
        return False
    lap = math.tau * aircraft.rho
    direct = math.hypot(one.pose.x - aircraft.base.x, one.pose.y - aircraft.base.y) + lap
    direct += field.approach if field else 0.0
    waiting = field.interval * (airborne - 1) * aircraft.speed if field else 0.0
    return one.range_left < min(rest.home, direct) + waiting + _LEAST_LAPS * lap


def circle_for(room: Room, one: Outlook, duties: dict[str, Duty]) -> Tour | None:
    """From where it is."""
    assert one.pose is not None
    others = [duty for name, duty in duties.items() if name != one.aircraft.name]
    altitude = one.altitude if room.scenario.flight_keys else one.aircraft.altitude
    return room.circle(one.aircraft, one.pose, altitude, 0.0, others)


def _last_turnoff(mission: Mission, rest: Duty) -> float:
    field = mission.scenario.airfield
    return rest.home - (field.approach if field and rest.lands else 0.0)


def _plan(mission: Mission, room: Room, tours: dict[str, Tour], like: Plan) -> Plan:
    if not tours:
        return idle_plan(mission, like)
    given, fleet = listed(mission.scenario), {one.name: one for one in mission.scenario.fleet}
    vehicles = []
    for name, tour in tours.items():
        one = as_flying(fleet[name], tour)
        vehicles.append(
            replace(
                given[name],
                base=one.base,
                start=one.start,
                start_altitude=one.start_altitude,
                max_length=None,
                max_time=None,
            )
        )
    scenario = replace(room.scenario, vehicles=vehicles)
    try:
        return plan_of(scenario, tours.values(), like, ())
    except VerificationError as error:
        # The circles are clear, so the fault is on the old tours, which would be flown anyway.
        warning = f"The aircraft are off their schedule, so on the way to the circles {error}."
        return plan_of(replace(scenario, separation=None), tours.values(), like, [warning])


def with_endings(orders: Orders) -> Orders:
    """Whole flights that do not land get circles that are checked in height and time too."""
    scenario = orders.plan.scenario
    if not scenario.flight_keys or scenario.airfield is not None or orders.mode == Mode.HOLD:
        return orders
    room = Room(scenario)
    flying = {name: Duty(tour, None) for name, (_, tour) in orders.planned.items() if tour.segments}
    order, best = sorted(flying, key=lambda name: flying[name].time_at(flying[name].home)), None
    for _ in range(_ENDING_ORDERS):
        found = _endings(orders, room, {name: flying[name] for name in order})
        best = found if best is None or len(found) > len(best) else best
        if len(found) == len(order):
            break
        order.sort(key=lambda name: name in found)  # those that found no room choose first
    warnings = [
        f"{name} has no room to circle after its tour; take over before then."
        for name in flying
        if name not in (best or {})
    ]
    extras = {**orders.extras, **(best or {})}
    return replace(orders, extras=extras, warnings=(*orders.warnings, *warnings))


def _endings(orders: Orders, room: Room, flying: dict[str, Duty]) -> dict[str, Tour]:
    duties = {name: Duty.apart_from_plan(extra) for name, extra in orders.extras.items()} | flying
    found = {}
    for name, duty in flying.items():
        end = duty.pose_at(duty.home), duty.altitude_at(duty.home), duty.time_at(duty.home)
        others = [one for other, one in duties.items() if other != name]
        if way := room.circle(orders.aircraft[name], *end, others):
            found[name], duties[name] = way, Duty(duty.tour, way)
    return found
