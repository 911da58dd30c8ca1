"""Ground tracks from the flat search, which sees the airfield as a start and a base in the air."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from kdtspn_planner.algorithms.anytime.conditions import Conditions, Terms
from kdtspn_planner.algorithms.anytime.messages import RoutingRequest, RoutingResult
from kdtspn_planner.algorithms.request import Request
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.algorithms.whole.corridor import Corridor, Ends, metres_from_ground
from kdtspn_planner.algorithms.whole.flight import Flight, first_altitude
from kdtspn_planner.algorithms.whole.queues import queues
from kdtspn_planner.algorithms.whole.runways import Runway, Runways, moved
from kdtspn_planner.algorithms.whole.sky import Sky
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Base, zone_limits
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft, Vehicle
from kdtspn_planner.model.wind import pace_of

_COARSE_STEPS = 4  # between the samples by which the search judges a leg
_TOLL_RATE = 0.7  # the share of a surprise that is learnt at once
_TOUCH = 1e-4  # metres
# An aircraft is on the climb-out within these metres of its line, and this cosine of its heading.
_BESIDE, _ALIGNED = 15.0, 0.98


@dataclass(frozen=True)
class TrackDraft:
    """One ground track for each vehicle, with what the search made of them."""

    runways: Runways
    flights: list[Flight]
    routing: RoutingResult  # its durations are estimates for when the heights can be flown

    @property
    def is_blocked(self) -> bool:
        return any(self.routing.blocked.values())


@dataclass(frozen=True)
class Lessons:
    """What earlier drafts turned out to cost beyond their estimates."""

    tolls: Sequence[float]  # seconds, for each region
    reserves: Sequence[float]  # seconds of each vehicle's range and time

    def learnt(self, tracks: TrackDraft, durations: Sequence[float]) -> "Lessons":
        """What a flight took beyond its estimate is laid on its regions, for the next search."""
        tolls = list(self.tolls)
        for flight, estimate, duration in zip(
            tracks.flights, tracks.routing.durations, durations, strict=True
        ):
            surprise = min(duration - estimate, flight.duration)
            for region in flight.route.regions:
                tolls[region] += _TOLL_RATE * surprise / len(flight.route.regions)
        return replace(self, tolls=tolls)


def _straight_on(sky: Sky, aircraft: Aircraft, runway: Runway | None) -> float:
    """What is left of the climb-out, for an aircraft that starts on it."""
    start, field = aircraft.start, sky.scenario.airfield
    if not (runway and field and start) or aircraft.start_altitude is None or aircraft.any_heading:
        return 0.0
    origin = runway.touchdown
    away = complex(start.x - origin.x, start.y - origin.y) * cmath.exp(-1j * origin.heading)
    height = aircraft.start_altitude - float(sky.scenario.ground_at(origin.x, origin.y))
    is_on_it = (
        -_BESIDE < away.real < field.climb_out
        and abs(away.imag) < _BESIDE
        and math.cos(start.heading - origin.heading) > _ALIGNED
        and height < _BESIDE + 2 * away.real * aircraft.climb_rate / aircraft.speed
    )
    rest = field.climb_out - away.real
    if is_on_it and sky.plane.clears(start, [Segment(rest, 0.0)], sky.scenario.clearance):
        return rest
    return 0.0


def _flat_vehicle(sky: Sky, aircraft: Aircraft, runway: Runway | None, reserve: float) -> Vehicle:
    start, base, field = aircraft.start, aircraft.base, sky.scenario.airfield
    if runway and field:
        gate = moved(runway.touchdown, -field.approach)
        base = Base(gate.x, gate.y, heading=gate.heading)
        start = moved(
            start or runway.touchdown,
            _straight_on(sky, aircraft, runway) if start else field.climb_out,
        )
    range_left = max(aircraft.max_length - reserve * aircraft.speed, 1e-3)
    return Vehicle(
        aircraft.name,
        aircraft.rho,
        aircraft.speed,
        base,
        range_left if range_left < math.inf else None,
        start=start,
        any_heading=aircraft.any_heading,
        start_straight=aircraft.start_straight,
    )


def _terms(sky: Sky, aircraft: Aircraft, runway: Runway | None, reserve: float) -> Terms:
    terms = Terms(aircraft, sky.scenario.wind, aircraft.max_time - reserve, sky.spare)
    if (altitude := first_altitude(sky, aircraft)) is not None:
        terms = replace(
            terms, first=(altitude, altitude), start_ramp=metres_from_ground(sky, aircraft)
        )
    if runway is None or (field := sky.scenario.airfield) is None:
        return terms
    if aircraft.start is None:
        terms = replace(terms, first=runway.first, climb_out=field.climb_out)
    elif rest := _straight_on(sky, aircraft, runway):
        track = Track(aircraft.start, [Segment(rest, 0.0)])
        reach = Corridor(sky, aircraft, track, Ends(False, False), (), altitude).span_at(rest, True)
        terms = replace(terms, first=reach, straight_on=rest, start_ramp=terms.start_ramp + rest)
    terms = replace(terms, last=runway.last, approach=field.approach)
    pace = float(pace_of(aircraft.speed, sky.scenario.wind).at(runway.touchdown.heading))
    return replace(terms, fixed_seconds=terms.fixed_length * pace)


def _flight(
    sky: Sky, aircraft: Aircraft, runway: Runway | None, route: Route, lead_in: float
) -> Flight:
    """With the airfield's straights put back."""
    if runway is None or (field := sky.scenario.airfield) is None:
        return Flight(sky, aircraft, route, lead_in)
    segments = [*route.segments, Segment(field.approach, 0.0)]
    if aircraft.start is not None:
        rest = _straight_on(sky, aircraft, runway)
        if rest > 0:
            segments.insert(0, Segment(rest, 0.0))
        distances = [rest + distance for distance in route.distances]
        start = route.start if aircraft.any_heading else aircraft.start
        waiver = route.margin_waiver and rest + route.margin_waiver
        route = replace(
            route, start=start, segments=segments, distances=distances, margin_waiver=waiver
        )
        lead_in += rest
    elif route.regions:
        distances = [field.climb_out + distance for distance in route.distances]
        segments = [Segment(field.climb_out, 0.0), *segments]
        route = replace(
            route, start=runway.touchdown, segments=segments, distances=distances, margin_waiver=0.0
        )
    else:
        route = Route(runway.touchdown, [], [], [])
    return Flight(sky, aircraft, route, lead_in, runway.glide_slope)


def routing_request(
    request: Request,
    sky: Sky,
    runways: Runways,
    lessons: Lessons,
    options: Options,
    good_enough: float,
) -> RoutingRequest:
    """The mission as a problem in the plane, for one choice of runways."""
    scenario = flat = request.scenario
    given = [
        (one, runways.used.get(i), lessons.reserves[i]) for i, one in enumerate(scenario.fleet)
    ]
    if scenario.airfield or any(lessons.reserves) or any(map(zone_limits, scenario.no_fly)):
        vehicles = [_flat_vehicle(sky, *one) for one in given]
        flat = replace(sky.flat, vehicles=vehicles, regions=scenario.regions)
    conditions, has_relief = None, sky.has_features or scenario.airfield is not None
    is_timed = any(one.max_time < math.inf for one in scenario.fleet) or any(lessons.tolls)
    if has_relief or is_timed or scenario.separation or (scenario.wind and scenario.wind.speed):
        able = {i: one for i, one in enumerate(scenario.fleet) if i not in runways.grounded}
        conditions = Conditions(
            [_terms(sky, *one) for one in given],
            sky.relief if has_relief else None,
            _COARSE_STEPS * sky.step,
            *queues(sky, able, request.targets.centres),
            lessons.tolls,
        )
    return RoutingRequest(
        scenario=flat,
        targets=request.targets,
        bases=Shapes.of([one.base for one in flat.fleet]) if scenario.airfield else request.bases,
        plane=sky.plane,
        options=options,
        start_from=request.start_from,
        allowed=request.allowed,
        grounded=runways.grounded,
        conditions=conditions,
        good_enough=good_enough,
    )


def draft(request: Request, sky: Sky, runways: Runways, found: RoutingResult) -> TrackDraft:
    """The routes that were found for `routing_request`, as ground tracks from base to base."""
    flights = [
        _flight(sky, one, runways.used.get(index), route, found.lead_ins.get(index, 0.0))
        for index, (one, route) in enumerate(zip(sky.scenario.fleet, found.routes, strict=True))
    ]
    blocked = dict(found.blocked)
    for index, flight in enumerate(flights if sky.scenario.flight_keys else ()):
        route = flight.route
        if route.regions and not route.segments and not _launch(request, flights, index):
            blocked[index] = [[None, route.regions[0]]]
    return TrackDraft(runways, flights, replace(found, blocked=blocked))


def _launch(request: Request, flights: list[Flight], index: int) -> bool:
    """The flat search lets a parked aircraft visit what lies round it. Here something must fly."""
    parked = flights[index]
    sky, route = parked.sky, parked.route
    targets = request.targets[list(route.regions)]
    for other, flight in enumerate(flights):
        if flight.route.segments:
            end = flight.track.pose_at(math.inf)
            is_near = targets.distances_to(shapely.Point(end.x, end.y)).max() <= _TOUCH
            if is_near and all(
                request.allowed[i][other] for i in route.regions if i in request.allowed
            ):
                regions = [*flight.route.regions, *route.regions]
                distances = [*flight.route.distances, *[flight.track.length] * len(targets)]
                flights[other] = flight.along(
                    replace(flight.route, regions=regions, distances=distances)
                )
                flights[index] = parked.along(replace(route, regions=[], distances=[]))
                return True
    rho = parked.aircraft.rho
    is_fixed = parked.aircraft.start or parked.aircraft.base.heading is not None
    for turn in [0.0] if is_fixed else np.linspace(0, math.tau, 24, endpoint=False).tolist():
        start = replace(route.start, heading=route.start.heading + turn)
        for side in (1, -1):
            circle = [Segment(math.tau * rho, side / rho)]
            if sky.plane.clears(start, circle, sky.scenario.clearance):
                flights[index] = parked.along(replace(route, start=start, segments=circle))
                return True
    return False
