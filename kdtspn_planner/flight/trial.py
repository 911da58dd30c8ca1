"""Flies a whole plan in closed loop, faster than real time, and judges the result."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.flight.guidance import Guidance, Tuning, bank_limit, circle_radius
from kdtspn_planner.flight.intrusions import (
    band_breaches,
    heights,
    intrusions,
    runs,
    separation_breaches,
)
from kdtspn_planner.flight.models import launch
from kdtspn_planner.flight.state import Air
from kdtspn_planner.flight.visits import VISIT_TOLERANCE, missed_regions
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft, turning_radius
from kdtspn_planner.verify.boundaries import Boundaries

_PERIOD = 1 / 30
_MOST_FLIGHT_HOURS = 48
# Guidance needs some bank in hand to correct errors in the middle of a turn.
_RHO_SPARE = 1.15


@dataclass(frozen=True)
class Flight:
    track: Floats  # rows of x, y, altitude and time
    cross_track: Floats
    altitude_error: Floats
    time_home: float  # on the mission's clock; infinite if it never got there


@dataclass(frozen=True)
class Trial:
    flights: list[Flight]
    missed: dict[str, float]  # by how many metres
    breaches: list[str]
    advice: list[str]


def planned_air(plan: Plan) -> Air:
    wind = plan.scenario.wind
    return Air((wind.east, wind.north)) if wind else Air()


def fly(
    plan: Plan,
    model: str = "point-mass",
    air: Air | None = None,
    max_bank_deg: float | None = None,
) -> Trial:
    """With no `air`, it is in the wind that the plan was made for."""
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
    tracks = counting = [flight.track for flight in flights]
    flying = [
        (one, track) for one, track in zip(scenario.fleet, tracks, strict=True) if len(track) > 1
    ]
    in_height = []
    if scenario.flight_keys:
        lowest = scenario.band[0] - VISIT_TOLERANCE
        counting = [run for _, one in flying for run in runs(one, heights(scenario, one) >= lowest)]
        in_height = [
            f"{one.name} {breach}"
            for one, track in flying
            for breach in band_breaches(scenario, one, track)
        ]
        in_height += separation_breaches(scenario, tracks)
    missed = missed_regions(scenario.regions, counting)
    breaches = [
        f"{aircraft.name} breaches {name} by {depth:.1f} m"
        for aircraft, track in flying
        for name, depth in intrusions(scenario, track)
    ]

    advice = _too_tight([aircraft for aircraft, _ in flying], math.hypot(*air.wind), tuning)
    if in_height:
        advice.append(_height_advice(plan, flights, air))
    if not advice:
        error = math.ceil(1.2 * max(np.abs(flight.cross_track).max() for flight in flights) + 0.5)
        if missed:
            advice.append(_margin_advice(plan, missed, error))
        if breaches:
            advice.append(
                f"Plan again with clearance {max(error, scenario.clearance + 1):g} or more."
            )
    return Trial(flights, missed, breaches + in_height, advice)


def _fly_tour(
    aircraft: Aircraft,
    tour: Tour,
    boundaries: Boundaries,
    model: str,
    air: Air,
    tuning: Tuning,
    lands: bool,
) -> Flight:
    if not tour.segments:
        parked = np.array([[tour.start.x, tour.start.y, tour.altitude, 0.0]])
        return Flight(parked, np.zeros(1), np.zeros(1), 0.0)
    airframe = launch(model, tour, air)
    radius = circle_radius(aircraft, tuning)
    duty = Duty(tour, None) if lands else Duty.circling_its_end(tour, radius, boundaries)
    guidance = Guidance(aircraft, duty, tuning)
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
    return Flight(log[:, :4], log[:, 4], errors, log[-1, 3] if guidance.is_home else math.inf)


def _height_advice(plan: Plan, flights: list[Flight], air: Air) -> str:
    if math.dist(air.wind, planned_air(plan).wind) > 1:
        return "The plan was made for another wind. Plan again with this one."
    error = max(np.abs(flight.altitude_error).max() for flight in flights)
    return (
        f"Altitudes were up to {error:.1f} m off the plan. Plan again with that much more room in "
        "the band and the separation, or with a lower climb_rate and sink_rate."
    )


def _too_tight(fleet: list[Aircraft], wind_speed: float, tuning: Tuning) -> list[str]:
    advice: dict[str, list[str]] = {}
    for aircraft in fleet:
        bank = bank_limit(aircraft, tuning)
        tightest = turning_radius(aircraft.speed, bank, wind_speed)
        if aircraft.rho < tightest * (1 - 1e-9):
            wind = f" in a {wind_speed:.1f} m/s wind" if wind_speed else ""
            text = (
                f"rho {aircraft.rho:.4g} m is tighter than the {tightest:.0f} m that "
                "the aircraft can "
                f"turn at {aircraft.speed:g} m/s and {bank:g} degrees of bank{wind}. "
                f"Plan again with rho {math.ceil(_RHO_SPARE * tightest)} or more."
            )
            advice.setdefault(text, []).append(aircraft.name)
    return [f"{', '.join(names)}: {text}" for text, names in advice.items()]


def _margin_advice(plan: Plan, missed: dict[str, float], error: float) -> str:
    scenario = plan.scenario
    margin = max(error, scenario.visit_margin + math.ceil(max(missed.values())))
    advice = f"Plan again with visit_margin {margin:g} or more."
    if any(r.name in missed and not r.polygon and r.radius < margin for r in scenario.regions):
        advice += " Some missed regions are smaller than that: enlarge them, or raise rho."
    return advice
