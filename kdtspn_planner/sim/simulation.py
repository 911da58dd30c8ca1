"""Flies a whole plan in closed loop, faster than real time, and judges the result."""

import itertools
import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.evaluation.judging import FlightReport, FlownTrack, judge
from kdtspn_planner.execution.follower.guidance import Guidance, Tuning, bank_limit, circle_radius
from kdtspn_planner.execution.follower.state import Air, Command, State, planned_air
from kdtspn_planner.geometry.steering import banks_along
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.vehicle import Aircraft, turning_radius
from kdtspn_planner.model.wind import Wind
from kdtspn_planner.sim.gazebo.world import MOST_AIRCRAFT
from kdtspn_planner.sim.models import SimulatedFleet, open_fleet
from kdtspn_planner.verify.boundaries import Boundaries

_PERIOD = 1 / 30
_MOST_FLIGHT_HOURS = 48
# Guidance needs some bank in hand to correct errors in the middle of a turn.
_RHO_SPARE = 1.15
_BANK_NOTICED = 0.1  # degrees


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
    guided = {
        tour.vehicle: _GuidedFlight(aircraft, tour, boundaries, tuning, lands, air)
        for aircraft, tour in pairs
        if tour.segments
    }
    seeds = {tour.vehicle: air.seed + index for index, tour in enumerate(plan.tours)}
    names = list(guided)
    for first in range(0, len(names), MOST_AIRCRAFT):
        with closing(open_fleet(model, _PERIOD)) as fleet:
            fleet.load(plan, air)
            batch = {name: guided[name] for name in names[first : first + MOST_AIRCRAFT]}
            for name, one in batch.items():
                fleet.place(one.tour, replace(air, seed=seeds[name]))
            _fly_together(fleet, batch)
    flights = [
        _with_hovers(plan, aircraft, guided[tour.vehicle].flown())
        if tour.segments
        else FlownTrack.parked(tour)
        for aircraft, tour in pairs
    ]
    flying = [(aircraft, tour) for aircraft, tour in pairs if tour.segments]
    causes = _too_tight(flying, air, tuning)
    is_in_another_wind = math.dist(air.wind, planned_air(plan).wind) > 1
    return judge(plan, flights, scenario.regions, causes, is_in_another_wind)


class _GuidedFlight:
    """Steers one aircraft along its tour from its departure on, and logs its track."""

    def __init__(
        self,
        aircraft: Aircraft,
        tour: Tour,
        boundaries: Boundaries,
        tuning: Tuning,
        lands: bool,
        air: Air,
    ) -> None:
        radius = circle_radius(aircraft, tuning)
        assignment = (
            VehicleAssignment(tour, None)
            if lands
            else VehicleAssignment.circling_its_end(tour, radius, boundaries)
        )
        self.tour, self._guidance = tour, Guidance(aircraft, assignment, tuning)
        slowest = max(tour.speed - math.hypot(*air.wind), tour.speed / 10)
        self._most_steps = math.ceil((3 * tour.length / slowest + 120) / _PERIOD)
        self._rows: list[tuple[float, ...]] = []
        self._lands, self._is_home, self._worst_bank = lands, False, 0.0

    def is_over(self, step: int, is_rolling: bool) -> bool:
        """Whether it is home, and at rest if it lands; or has been given up."""
        return step >= self._most_steps or (self._is_home and not (self._lands and is_rolling))

    def steer(self, state: State, step: int) -> Command:
        guidance, clock = self._guidance, self.tour.departure + step * _PERIOD
        command = guidance.steer(state, clock)
        if not self._is_home:
            row = state.x, state.y, state.z, clock, guidance.cross_track, guidance.distance
            self._rows.append(row)
            self._worst_bank = max(self._worst_bank, abs(math.degrees(state.bank)))
            self._is_home = guidance.is_home
        return command

    def flown(self) -> FlownTrack:
        log = np.array(self._rows)
        errors = log[:, 2] - Trajectory(self.tour).altitude_at(log[:, 5])
        home = log[-1, 3] if self._is_home else math.inf
        return FlownTrack(log[:, :4], log[:, 4], errors, home, self._worst_bank)


def _with_hovers(plan: Plan, aircraft: Aircraft, flown: FlownTrack) -> FlownTrack:
    """No model here can hover, so a vertical take-off and landing are taken to go as planned."""
    field = plan.scenario.airfield
    if field is None or field.vertical is None or flown.time_home == math.inf:
        return flown
    up, down = hover_times(field)
    before = [] if aircraft.start else [flown.track[0] - (0, 0, field.vertical, up)]
    track = np.vstack([*before, flown.track, flown.track[-1] + (0, 0, -field.vertical, down)])
    across, off = (
        np.pad(one, (len(before), 1)) for one in (flown.cross_track, flown.altitude_error)
    )
    return FlownTrack(track, across, off, flown.time_home + down, flown.worst_bank)


def _fly_together(fleet: SimulatedFleet, flights: dict[str, _GuidedFlight]) -> None:
    """All leave at once, each on a clock of its own, since they cannot touch each other."""
    for step in itertools.count():
        commands = {name: one.steer(fleet.state(name), step) for name, one in flights.items()}
        for name in commands:
            if flights[name].is_over(step + 1, fleet.is_rolling(name)):
                fleet.hold(name)
                del flights[name]
        if not flights:
            return
        fleet.advance({name: commands[name] for name in flights})


def _too_tight(flying: list[tuple[Aircraft, Tour]], air: Air, tuning: Tuning) -> list[str]:
    advice: dict[str, list[str]] = {}
    wind_speed = math.hypot(*air.wind)
    for aircraft, tour in flying:
        bank = bank_limit(aircraft, tuning)
        if aircraft.banking:
            track = Track.of(tour)
            banks = banks_along(aircraft, Wind(*air.wind), track, track.distances)
            needed = math.degrees(np.abs(banks).max())
            if needed > bank + _BANK_NOTICED:
                text = (
                    f"its turns need {needed:.0f} degrees of bank in this wind, and it may use "
                    f"{bank:g}. Plan again in this wind, or with a larger bank_margin_deg."
                )
                advice.setdefault(text, []).append(aircraft.name)
            continue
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
