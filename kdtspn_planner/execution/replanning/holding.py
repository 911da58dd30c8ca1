"""Plans to circle: now, for a hold, or after a tour that does not land."""

import math
import time
from dataclasses import replace

from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.fleet_state import FleetState
from kdtspn_planner.execution.loiter import LoiterEntry, LoiterPlanner, as_flying
from kdtspn_planner.execution.mission import Mission
from kdtspn_planner.execution.replanning.forecast import Prediction, forecast
from kdtspn_planner.execution.replanning.plan_revision import (
    Revision,
    as_flown,
    idle_plan,
    listed,
    plan_of,
    revision_of,
)
from kdtspn_planner.model.errors import PlanNotFoundError, VerificationError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import with_vehicles
from kdtspn_planner.verify.tours import first_fault

_ENDING_ORDERS = 4
_LEAST_LAPS = 2.0  # of range that a hold needs: onto the circle, and round to where it can leave


def hold(before: ActivePlan, mission: Mission, state: FleetState, lead: float) -> Revision:
    """A revision in which each aircraft in the air flies on to the first place with room for a
    circle.

    One that finds none, or has not the range, finishes its tour. Those on the ground stay there.
    """
    started, ahead = time.perf_counter(), forecast(before, state, lead)
    mission = as_flown(mission, before, ahead)
    loiter, airborne = (
        LoiterPlanner(mission.scenario),
        {n: o for n, o in ahead.predictions.items() if o.pose},
    )
    assignments = {name: one.rest for name, one in airborne.items() if one.rest}
    tours: dict[str, Tour] = {}
    for name, one in airborne.items():
        if one.rest is None and (way := circle_for(loiter, one, assignments)):
            assignments[name], tours[name] = VehicleAssignment.apart_from_plan(way), way
        elif one.rest is None and name not in mission.lost:
            raise PlanNotFoundError(f"{name} has no room to circle; call replan or return_home")
    # A circle must at first avoid the whole of the others' tours. Once those are cut short, an
    # earlier one may be free.
    loiter_entries: dict[str, LoiterEntry] = {}
    short = [name for name, one in airborne.items() if _is_short(mission, one, len(airborne))]
    for name in 2 * [name for name, one in airborne.items() if one.rest and name not in short]:
        one, others = (
            airborne[name],
            [assignment for other, assignment in assignments.items() if other != name],
        )
        assert one.rest is not None
        most = (
            loiter_entries[name].before.length
            if name in loiter_entries
            else _last_loiter_entry(mission, one.rest)
        )
        if found := loiter.loiter_entry(one.aircraft, one.rest, others, most):
            loiter_entries[name], assignments[name], tours[name] = (
                found,
                found.assignment,
                found.tour,
            )

    tours = {
        name: tour
        for name, tour in tours.items()
        if name not in mission.lost
        and not first_fault(
            loiter.scenario, loiter.boundaries, as_flying(airborne[name].aircraft, tour), tour
        )
    }
    plan = _plan(mission, loiter, tours, before.plan)
    beside = {name: assignment for name, assignment in assignments.items() if name not in tours}
    finishing = [
        name
        for name, assignment in beside.items()
        if assignment.tour.segments and name not in loiter_entries
    ]
    notes = tuple(
        f"{name} has no {'range' if name in short else 'room'} to circle before its tour ends."
        for name in finishing
    )
    plan = replace(plan, notes=notes, planning_time=time.perf_counter() - started)
    revision = revision_of(before, mission, ahead, plan, Mode.HOLD, beside)
    laps = {
        name: VehicleAssignment.apart_from_plan(tour).rest(tour.length + 1e-9)
        for name, tour in tours.items()
    }
    extras = {
        **revision.active.extras,
        **{name: assignment.whole for name, assignment in laps.items()},
    }
    return replace(revision, active=replace(revision.active, extras=extras))


def _is_short(mission: Mission, one: Prediction, airborne: int) -> bool:
    """Whether it could not circle and still get home, the last to land."""
    aircraft, field, rest = one.aircraft, mission.scenario.airfield, one.rest
    if rest is None or not rest.home or one.pose is None or aircraft.name in mission.lost:
        return False
    lap = math.tau * aircraft.rho
    direct = math.hypot(one.pose.x - aircraft.base.x, one.pose.y - aircraft.base.y) + lap
    direct += field.approach if field else 0.0
    waiting = field.interval * (airborne - 1) * aircraft.speed if field else 0.0
    return one.range_left < min(rest.home, direct) + waiting + _LEAST_LAPS * lap


def circle_for(
    loiter: LoiterPlanner, one: Prediction, assignments: dict[str, VehicleAssignment]
) -> Tour | None:
    """A way onto a circle from where the aircraft is, or None."""
    assert one.pose is not None
    others = [assignment for name, assignment in assignments.items() if name != one.aircraft.name]
    altitude = one.altitude if loiter.scenario.has_whole_flights else one.aircraft.altitude
    return loiter.circle(one.aircraft, one.pose, altitude, 0.0, others, one.curvature)


def _last_loiter_entry(mission: Mission, rest: VehicleAssignment) -> float:
    field = mission.scenario.airfield
    return rest.home - (field.approach if field and rest.lands else 0.0)


def _plan(mission: Mission, loiter: LoiterPlanner, tours: dict[str, Tour], like: Plan) -> Plan:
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
                start_curvature=one.start_curvature,
                max_length=None,
                max_time=None,
            )
        )
    scenario = with_vehicles(loiter.scenario, vehicles)
    try:
        return plan_of(scenario, tours.values(), like, ())
    except VerificationError as error:
        # The circles are clear, so the fault is on the old tours, which would be flown anyway.
        warning = f"The aircraft are off their schedule, so on the way to the circles {error}."
        return plan_of(replace(scenario, separation=None), tours.values(), like, [warning])


def with_endings(active: ActivePlan) -> ActivePlan:
    """The plan with a circle after each whole flight that does not land, checked in height and
    time.
    """
    scenario = active.plan.scenario
    if not scenario.has_whole_flights or scenario.airfield is not None or active.mode == Mode.HOLD:
        return active
    loiter = LoiterPlanner(scenario)
    flying = {
        name: VehicleAssignment(tour, None)
        for name, (_, tour) in active.planned.items()
        if tour.segments
    }
    order, best = sorted(flying, key=lambda name: flying[name].time_at(flying[name].home)), None
    for _ in range(_ENDING_ORDERS):
        found = _endings(active, loiter, {name: flying[name] for name in order})
        best = found if best is None or len(found) > len(best) else best
        if len(found) == len(order):
            break
        order.sort(key=lambda name: name in found)  # those that found no room choose first
    warnings = [
        f"{name} has no room to circle after its tour; take over before then."
        for name in flying
        if name not in (best or {})
    ]
    extras = {**active.extras, **(best or {})}
    return replace(active, extras=extras, warnings=(*active.warnings, *warnings))


def _endings(
    active: ActivePlan, loiter: LoiterPlanner, flying: dict[str, VehicleAssignment]
) -> dict[str, Tour]:
    assignments = {
        name: VehicleAssignment.apart_from_plan(extra) for name, extra in active.extras.items()
    } | flying
    found = {}
    for name, assignment in flying.items():
        end = (
            assignment.pose_at(assignment.home),
            assignment.altitude_at(assignment.home),
            assignment.time_at(assignment.home),
        )
        others = [one for other, one in assignments.items() if other != name]
        if way := loiter.circle(active.aircraft[name], *end, others):
            found[name], assignments[name] = way, VehicleAssignment(assignment.tour, way)
    return found
