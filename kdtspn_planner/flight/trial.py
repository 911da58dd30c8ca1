"""Flies a whole plan in closed loop, faster than real time, and judges the result."""

import math
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.flight.guidance import Guidance, Tuning, bank_limit
from kdtspn_planner.flight.intrusions import intrusions
from kdtspn_planner.flight.models import launch
from kdtspn_planner.flight.state import Wind
from kdtspn_planner.flight.visits import missed_regions
from kdtspn_planner.geometry.arrays import Floats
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
    track: Floats  # rows of x, y and z
    cross_track: Floats
    time_home: float  # infinite if it never got there


@dataclass(frozen=True)
class Trial:
    flights: list[Flight]
    missed: dict[str, float]  # by how many metres
    breaches: list[str]
    advice: list[str]


def fly(
    plan: Plan,
    model: str = "point-mass",
    wind: Wind = (0.0, 0.0),
    max_bank_deg: float | None = None,
) -> Trial:
    if sum(tour.duration for tour in plan.tours) > 3600 * _MOST_FLIGHT_HOURS:
        raise LimitError(f"the tours take more than the limit of {_MOST_FLIGHT_HOURS} flight hours")
    scenario, tuning = plan.scenario, Tuning(max_bank_deg=max_bank_deg)
    boundaries = Boundaries(scenario)
    pairs = list(zip(scenario.fleet, plan.tours, strict=True))
    flights = [
        _fly_tour(aircraft, tour, boundaries, model, wind, tuning) for aircraft, tour in pairs
    ]
    missed = missed_regions(scenario.regions, [flight.track for flight in flights])
    breaches = [
        f"{tour.vehicle} breaches {name} by {depth:.1f} m"
        for tour, flight in zip(plan.tours, flights, strict=True)
        for name, depth in intrusions(scenario, flight.track[:, :2])
    ]

    advice = _too_tight(
        [aircraft for aircraft, tour in pairs if tour.segments], math.hypot(*wind), tuning
    )
    if not advice:
        error = math.ceil(1.2 * max(np.abs(flight.cross_track).max() for flight in flights) + 0.5)
        if missed:
            advice.append(_margin_advice(plan, missed, error))
        if breaches:
            advice.append(
                f"Plan again with clearance {max(error, scenario.clearance + 1):g} or more."
            )
    return Trial(flights, missed, breaches, advice)


def _fly_tour(
    aircraft: Aircraft, tour: Tour, boundaries: Boundaries, model: str, wind: Wind, tuning: Tuning
) -> Flight:
    if not tour.segments:
        return Flight(np.array([[tour.start.x, tour.start.y, tour.altitude]]), np.zeros(1), 0.0)
    airframe = launch(model, tour, wind)
    guidance = Guidance(aircraft, tour, boundaries, airframe.state, tuning)
    rows = []
    slowest = max(tour.speed - math.hypot(*wind), tour.speed / 10)
    for _ in range(math.ceil((3 * tour.length / slowest + 120) / _PERIOD)):
        state = airframe.state
        command = guidance.steer(state)
        rows.append((state.x, state.y, state.z, guidance.cross_track))
        if guidance.is_home:
            break
        airframe.advance(command, _PERIOD)
    log = np.array(rows)
    return Flight(log[:, :3], log[:, 3], (len(log) - 1) * _PERIOD if guidance.is_home else math.inf)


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
