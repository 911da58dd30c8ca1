"""Sorties as one large fleet, and that fleet's plan as a plan for each wave."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Plan, Tour, flight_times
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.scenario import Scenario, vehicles_given, with_vehicles
from kdtspn_planner.model.vehicle import Vehicle, on_the_ground
from kdtspn_planner.planning.assemble import assemble
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.queues import movement_gap
from kdtspn_planner.planning.request import OtherTraffic, Readiness, Request
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.interface import RoutingResult
from kdtspn_planner.planning.windows import windows_of


def vehicles_of(scenario: Scenario, wave: int) -> list[Vehicle]:
    """The vehicles of a wave, each with its name and altitude.

    After the first wave, all leave from their bases.
    """
    vehicles = vehicles_given(scenario)
    if wave:
        vehicles = [on_the_ground(one) for one in vehicles]
    return [
        replace(one, name=aircraft.name, altitude=aircraft.altitude)
        for one, aircraft in zip(vehicles, scenario.fleet, strict=True)
    ]


def _never_waiting(scenario: Scenario, vehicles: list[Vehicle], regions: list[Region]) -> Scenario:
    """A scenario in which these aircraft fly as if each were alone. Whole flights stay whole."""
    return with_vehicles(
        scenario,
        vehicles,
        regions=regions,
        airfield=scenario.airfield and replace(scenario.airfield, interval=0),
        separation=None,
        min_height=scenario.band[0] if scenario.has_whole_flights else None,
    )


def without_limits(scenario: Scenario) -> Scenario:
    """With no `max_length` or `max_time`. Whole flights stay whole."""
    return replace(
        scenario,
        vehicles=[replace(one, max_length=None, max_time=None) for one in vehicles_given(scenario)],
        max_length=None,
        max_time=None,
        min_height=scenario.band[0] if scenario.has_whole_flights else None,
    )


def as_one_fleet(scenario: Scenario, waves: int) -> Scenario:
    """The scenario with a copy of every vehicle for each wave."""
    fleet = [one for wave in range(waves) for one in vehicles_of(scenario, wave)]
    copies = defaultdict(list)
    for number, one in enumerate(fleet):
        copies[one.name].append(f"sortie{number + 1}")
    regions = [
        replace(one, vehicles=[copy for name in one.vehicles for copy in copies[name]])
        if one.vehicles
        else one
        for one in scenario.regions
    ]
    named = [replace(one, name=f"sortie{number + 1}") for number, one in enumerate(fleet)]
    return _never_waiting(scenario, named, regions)


def readiness_of(scenario: Scenario, waves: int, turnaround: float) -> Readiness:
    """For `as_one_fleet`. Windows put all the waves on one clock, so each follows the one before.

    Its aircraft ignore each other, so time is left for them to take their turns at the base.
    """
    if windows_of(scenario) is None:
        return Readiness()
    count, gap = len(scenario.fleet), movement_gap(Airspace3D(scenario))
    first = {index: gap * index for index, one in enumerate(scenario.fleet) if not one.start}
    between = gap * count + turnaround + sum(hover_times(scenario.airfield))
    return Readiness(first, {i: i - count for i in range(count, count * waves)}, between)


def after(earlier: Sequence[Plan], turnaround: float) -> tuple[Readiness, OtherTraffic]:
    """What the waves so far ask of the next one, when they are on one clock."""
    ready: dict[int, float] = {}
    flights, movements = [], []
    for plan in earlier:
        for index, (one, tour) in enumerate(zip(plan.scenario.fleet, plan.tours, strict=True)):
            if tour.segments:
                home, base = tour.departure + tour.duration, (one.base.x, one.base.y)
                ready[index] = home + turnaround + sum(hover_times(plan.scenario.airfield))
                flights.append((tour, 0.0))
                movements += [
                    (base, home),
                    *([] if one.start else [(base, tour.departure)]),
                ]
    return Readiness(ready), OtherTraffic(flights, movements)


def in_waves(scenario: Scenario, joint: Plan) -> list[Plan]:
    """A plan for each wave, in which the aircraft ignore each other.

    Each vehicle flies its most valuable tour first, unless windows have fixed the order.
    """
    count, worth = len(scenario.fleet), {one.name: one.priority or 0.0 for one in scenario.regions}
    has_windows = windows_of(scenario) is not None
    airborne = {one.name for one in joint.scenario.fleet if one.start}

    def urgency(tour: Tour) -> tuple[bool, float, float]:
        if has_windows:
            return tour.vehicle in airborne, bool(tour.segments), -tour.departure
        return tour.vehicle in airborne, math.fsum(worth[one] for one in tour.regions), tour.length

    flights = [
        sorted(joint.tours[index::count], key=urgency, reverse=True) for index in range(count)
    ]
    waves = [tours for tours in zip(*flights, strict=True) if any(t.waypoints for t in tours)]
    first = tuple(tours[0] for tours in flights)
    waves = waves if waves and waves[0] == first else [first, *waves]
    options = Options(seed=joint.seed)
    return [_wave(scenario, wave, tours, options) for wave, tours in enumerate(waves)]


def alone(scenario: Scenario, wave: int, regions: list[Region]) -> Scenario:
    """The scenario of one wave, in which the aircraft ignore each other."""
    return _never_waiting(scenario, vehicles_of(scenario, wave), regions)


def _wave(scenario: Scenario, wave: int, tours: Sequence[Tour], options: Options) -> Plan:
    given = {region.name: region for region in scenario.regions}
    names = dict.fromkeys(name for tour in tours for name in tour.regions)
    numbers, routes = {name: number for number, name in enumerate(names)}, []
    for tour in tours:
        stops = zip(tour.waypoints, Trajectory(tour).visit_distances().tolist(), strict=True)
        visits = [(numbers[name], at, one.length) for one, at in stops for name in one.regions]
        served, distances, lengths = zip(*visits, strict=True) if visits else ((), (), ())
        times = tour.departure, tour.profile
        routes.append(
            Route(tour.start, tour.segments, served, distances, *times, lengths, tour.margin_waiver)
        )
    regions = [replace(given[name], priority=None) for name in names]
    return assemble(Request(alone(scenario, wave, regions), options), RoutingResult(routes))


def one_after_another(plans: Sequence[Plan], turnaround: float) -> list[Plan]:
    """With each `start_time`: when the wave before is down, and every aircraft is ready in time."""
    found, ready, clear = list[Plan](), dict[str, float](), 0.0
    for plan in plans:
        times = {
            one.vehicle: flight_times(plan.scenario, one) for one in plan.tours if one.segments
        }
        start = max(
            [clear, *(ready.get(name, 0.0) - leaves for name, (leaves, _) in times.items())]
        )
        ready |= {name: start + home + turnaround for name, (_, home) in times.items()}
        clear = start + plan.mission_time + movement_gap(Airspace3D(plan.scenario))
        found.append(replace(plan, start_time=start))
    return found
