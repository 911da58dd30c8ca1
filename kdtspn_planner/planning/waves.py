"""Sorties as one large fleet, and that fleet's plan as a plan for each wave."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.coverage import seen_from, unseen
from kdtspn_planner.geometry.outlines import lines_of, polygons_of
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.geometry.trajectory import Trajectory, pass_outlines
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Plan, Tour, served_regions
from kdtspn_planner.model.scenario import Scenario, vehicles_given, with_vehicles
from kdtspn_planner.model.vehicle import Vehicle, on_the_ground
from kdtspn_planner.planning.assemble import assemble
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.queues import movement_gap
from kdtspn_planner.planning.request import OtherTraffic, Readiness, Request
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.interface import RoutingResult
from kdtspn_planner.planning.windows import windows_of

_CHORD_ERROR = 1e-3  # metres
_SEAM = 8e-3  # metres
_SLIVER = 1e-4  # metres, or square metres

# By a tour's vehicle and the time of a waypoint: the parts of a survey that its pass serves.
_Parts = dict[tuple[str, float], list[Region]]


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


def readiness_of(scenario: Scenario, waves: int) -> Readiness:
    """For `as_one_fleet`. Windows put all the waves on one clock, so each follows the one before.

    Its aircraft ignore each other, so time is left for them to take their turns at the base.
    """
    if windows_of(scenario) is None:
        return Readiness()
    count, gap = len(scenario.fleet), movement_gap(Airspace3D(scenario))
    first = {index: gap * index for index, one in enumerate(scenario.fleet) if not one.start}
    return Readiness(first, {i: i - count for i in range(count, count * waves)}, gap * count)


def after(earlier: Sequence[Plan]) -> tuple[Readiness, OtherTraffic]:
    """What the waves so far ask of the next one, when they are on one clock."""
    ready: dict[int, float] = {}
    flights, movements = [], []
    for plan in earlier:
        for index, (one, tour) in enumerate(zip(plan.scenario.fleet, plan.tours, strict=True)):
            if tour.segments:
                ready[index], base = tour.departure + tour.duration, (one.base.x, one.base.y)
                flights.append((tour, 0.0))
                movements += [
                    (base, ready[index]),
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
    parts: _Parts = defaultdict(list)
    for region in (one for one in served_regions(joint) if one.swath):
        if sum(any(region.name in tour.regions for tour in tours) for tours in waves) > 1:
            _cut(region, joint.tours, parts)
    options = Options(seed=joint.seed)
    return [_wave(scenario, wave, tours, parts, options) for wave, tours in enumerate(waves)]


def _cut(region: Region, tours: Sequence[Tour], parts: _Parts) -> None:
    """Cuts a survey into ordinary ones, about one for each pass, and adds them to `parts`."""
    passes: list[tuple[tuple[str, float], Floats]] = [
        ((tour.vehicle, waypoint.time), points)
        for tour in tours
        for waypoint, points in pass_outlines(tour, _CHORD_ERROR)
        if region.name in waypoint.regions
    ]
    left, whole, count = unseen(region), replace(region, covered=(), allow_gaps=False), 0
    for is_mopping_up in (False, True) if region.line else (False,):
        for key, points in passes:
            seen = left & seen_from(region, [points], _SEAM if region.line else 0.0)
            for shape in _shapes(region, seen)[: None if is_mopping_up else 1]:
                count += 1
                name = f"{region.name[:900]} #{count}"
                if region.line:
                    left -= shape.buffer(_SLIVER, cap_style="flat")
                    parts[key].append(replace(whole, name=name, line=list(shape.coords)))
                else:
                    parts[key].append(
                        replace(whole, name=name, polygon=anticlockwise_corners(shape))
                    )


def _shapes(region: Region, seen: Geometry) -> list[Geometry]:
    """The largest first. A lane sees all that lies between the bits of a polygon in its strip."""
    if region.polygon:
        hull = shapely.MultiPolygon(polygons_of(seen)).convex_hull
        return [hull] if hull.area > _SLIVER else []
    return sorted(
        (one for one in lines_of(seen) if one.length > _SLIVER), key=lambda one: -one.length
    )


def _wave(
    scenario: Scenario, wave: int, tours: Sequence[Tour], parts: _Parts, options: Options
) -> Plan:
    given = {region.name: region for region in scenario.regions}
    was_cut = {part.name.rpartition(" #")[0] for some in parts.values() for part in some}
    regions: dict[str, Region] = {}
    numbers: dict[str, int] = {}
    routes = []
    for tour in tours:
        visits = []
        for one, at in zip(
            tour.waypoints, Trajectory(tour).visit_distances().tolist(), strict=True
        ):
            whole = [given[name] for name in one.regions if name[:900] not in was_cut]
            own = parts.get((tour.vehicle, one.time), []) if one.length else []
            for region in (*whole, *own):
                vehicles = given[region.name if region in whole else one.regions[0]].vehicles
                regions[region.name] = replace(region, priority=None, vehicles=vehicles)
                visits.append((numbers.setdefault(region.name, len(numbers)), at, one.length))
        distances, lengths = [at for _, at, _ in visits], [length for _, _, length in visits]
        served = [number for number, _, _ in visits]
        routes.append(
            Route(
                tour.start,
                tour.segments,
                served,
                distances,
                tour.departure,
                tour.profile,
                lengths,
                tour.margin_waiver,
            )
        )
    alone = _never_waiting(scenario, vehicles_of(scenario, wave), list(regions.values()))
    return assemble(Request(alone, options), RoutingResult(routes))
