"""Flies a whole plan in closed loop, faster than real time, and judges the result."""

import math
from dataclasses import replace

import numpy as np

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.evaluation.judging import FlightReport, FlownTrack, judge
from kdtspn_planner.execution.follower.guidance import Guidance, Tuning, bank_limit, circle_radius
from kdtspn_planner.execution.follower.state import Air, planned_air
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft, turning_radius
from kdtspn_planner.sim.models import launch
from kdtspn_planner.verify.boundaries import Boundaries

_PERIOD = 1 / 30
_MOST_FLIGHT_HOURS = 48
# Guidance needs some bank in hand to correct errors in the middle of a turn.
_RHO_SPARE = 1.15


def fly(
    plan: Plan,
    model: str = "point-mass",
    air: Air | None = None,
    max_bank_deg: float | None = None,
) -> FlightReport:
    """Flies each tour in the model and judges the tracks.

    With no `air`, it is in the plan's own wind.
    """
    air = air or planned_air(plan)
    if sum(tour.duration for tour in plan.tours) > 3600 * _MOST_FLIGHT_HOURS:
        raise LimitError(f"the tours take more than the limit of {_MOST_FLIGHT_HOURS} flight hours")
    scenario, tuning = plan.scenario, Tuning(max_bank_deg=max_bank_deg)
    boundaries = Boundaries(scenario)
    pairs = list(zip(scenario.fleet, plan.tours, strict=True))
    lands = scenario.airfield is not None
    flights = [
        _fly_tour(
            aircraft, tour, boundaries, model, replace(air, seed=air.seed + index), tuning, lands
        )
        for index, (aircraft, tour) in enumerate(pairs)
    ]
    flying = [aircraft for aircraft, tour in pairs if tour.segments]
    causes = _too_tight(flying, math.hypot(*air.wind), tuning)
    is_in_another_wind = math.dist(air.wind, planned_air(plan).wind) > 1
    return judge(plan, flights, scenario.regions, causes, is_in_another_wind)


def _fly_tour(
    aircraft: Aircraft,
    tour: Tour,
    boundaries: Boundaries,
    model: str,
    air: Air,
    tuning: Tuning,
    lands: bool,
) -> FlownTrack:
    if not tour.segments:
        return FlownTrack.parked(tour)
    airframe = launch(model, tour, air)
    radius = circle_radius(aircraft, tuning)
    assignment = (
        VehicleAssignment(tour, None)
        if lands
        else VehicleAssignment.circling_its_end(tour, radius, boundaries)
    )
    guidance = Guidance(aircraft, assignment, tuning)
    rows = []
    slowest = max(tour.speed - math.hypot(*air.wind), tour.speed / 10)
    for step in range(math.ceil((3 * tour.length / slowest + 120) / _PERIOD)):
        state, clock = airframe.state, tour.departure + step * _PERIOD
        command = guidance.steer(state, clock)
        rows.append((state.x, state.y, state.z, clock, guidance.cross_track, guidance.distance))
        if guidance.is_home:
            break
        airframe.advance(command, _PERIOD)
    log = np.array(rows)
    errors = log[:, 2] - Trajectory(tour).altitude_at(log[:, 5])
    return FlownTrack(log[:, :4], log[:, 4], errors, log[-1, 3] if guidance.is_home else math.inf)


def _too_tight(fleet: list[Aircraft], wind_speed: float, tuning: Tuning) -> list[str]:
    advice: dict[str, list[str]] = {}
    for aircraft in fleet:
        bank = bank_limit(aircraft, tuning)
        tightest = turning_radius(aircraft.speed, bank, wind_speed)
        if aircraft.rho < tightest * (1 - 1e-9):
            wind = f" in a {wind_speed:.1f} m/s wind" if wind_speed else ""
            text = (
                f"rho {aircraft.rho:.4g} m is tighter than the {tightest:.0f} m that the "
                f"aircraft can turn at {aircraft.speed:g} m/s and {bank:g} degrees of bank{wind}. "
                f"Plan again with rho {math.ceil(_RHO_SPARE * tightest)} or more."
            )
            advice.setdefault(text, []).append(aircraft.name)
    return [f"{', '.join(names)}: {text}" for text, names in advice.items()]
