"""Ground tracks from the flat search, which sees the airfield as a start and a base in the air."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Base, is_stay, zone_limits
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft, Vehicle, tour_time
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.banked_holding import laps
from kdtspn_planner.planning.flight3d.corridor import Corridor, Ends, metres_from_ground
from kdtspn_planner.planning.flight3d.flight import Flight, first_altitude
from kdtspn_planner.planning.flight3d.queues import landing_queues, queues, take_off_slots
from kdtspn_planner.planning.flight3d.runways import Runway, Runways, moved
from kdtspn_planner.planning.request import Readiness, Request
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.conditions import Conditions, VehicleConditions
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult

_COARSE_STEPS = 4  # between the samples by which the search judges a leg
_TIME_PENALTY_RATE = 0.7  # the share of a surprise that is learnt at once
_TOUCH = 1e-4  # metres
# An aircraft is on the climb-out within these metres of its line, and this cosine of its heading.
_BESIDE, _ALIGNED = 15.0, 0.98


@dataclass(frozen=True)
class GroundTracks:
    """One ground track for each vehicle, with what the search made of them."""

    runways: Runways
    flights: list[Flight]
    routing: RoutingResult  # its durations are estimates for when the heights can be flown

    @property
    def is_blocked(self) -> bool:
        return any(self.routing.blocked.values())


@dataclass(frozen=True)
class Corrections:
    """What earlier searches turned out to cost beyond their estimates."""

    time_penalties: Sequence[float]  # seconds, for each region
    reserves: Sequence[float]  # seconds of each vehicle's range and time

    def learnt(self, tracks: GroundTracks, durations: Sequence[float]) -> "Corrections":
        """What a flight took beyond its estimate is laid on its regions, for the next search."""
        time_penalties = list(self.time_penalties)
        for flight, estimate, duration in zip(
            tracks.flights, tracks.routing.durations, durations, strict=True
        ):
            surprise = min(duration - estimate, flight.duration)
            for region in flight.route.regions:
                time_penalties[region] += _TIME_PENALTY_RATE * surprise / len(flight.route.regions)
        return replace(self, time_penalties=time_penalties)


def _straight_on(airspace: Airspace3D, aircraft: Aircraft, runway: Runway | None) -> float:
    """What is left of the climb-out, for an aircraft that starts on it."""
    start, field = aircraft.start, airspace.scenario.airfield
    if not (runway and field and start) or aircraft.start_altitude is None:
        return 0.0
    if aircraft.any_heading or aircraft.start_curvature:
        return 0.0
    origin = runway.touchdown
    away = complex(start.x - origin.x, start.y - origin.y) * cmath.exp(-1j * origin.heading)
    height = aircraft.start_altitude - float(airspace.scenario.ground_at(origin.x, origin.y))
    is_on_it = (
        -_BESIDE < away.real < field.climb_out
        and abs(away.imag) < _BESIDE
        and math.cos(start.heading - origin.heading) > _ALIGNED
        and height < _BESIDE + 2 * away.real * aircraft.climb_rate / aircraft.speed
    )
    rest = field.climb_out - away.real
    if is_on_it and airspace.plane.clears(start, [Segment(rest, 0.0)], airspace.scenario.clearance):
        return rest
    return 0.0


def _flat_vehicle(
    airspace: Airspace3D, aircraft: Aircraft, runway: Runway | None, reserve: float
) -> Vehicle:
    start, base, field = aircraft.start, aircraft.base, airspace.scenario.airfield
    if runway and field:
        gate = moved(runway.touchdown, -field.approach)
        base = Base(gate.x, gate.y, heading=gate.heading)
        start = moved(
            start or runway.touchdown,
            _straight_on(airspace, aircraft, runway) if start else field.climb_out,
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
        camera=aircraft.camera,
    )


def _terms(
    airspace: Airspace3D, aircraft: Aircraft, runway: Runway | None, reserve: float
) -> VehicleConditions:
    terms = VehicleConditions(
        aircraft, airspace.scenario.wind, tour_time(aircraft) - reserve, airspace.spare
    )
    if (altitude := first_altitude(airspace, aircraft)) is not None:
        terms = replace(
            terms, first=(altitude, altitude), start_ramp=metres_from_ground(airspace, aircraft)
        )
    if runway is None or (field := airspace.scenario.airfield) is None:
        return terms
    if aircraft.start is None:
        terms = replace(terms, first=runway.first, climb_out=field.climb_out)
    elif rest := _straight_on(airspace, aircraft, runway):
        track = Track(aircraft.start, [Segment(rest, 0.0)])
        reach = Corridor(airspace, aircraft, track, Ends(False, False), (), altitude).span_at(
            rest, True
        )
        terms = replace(terms, first=reach, straight_on=rest, start_ramp=terms.start_ramp + rest)
    terms = replace(terms, last=runway.last, approach=field.approach, airfield=field)
    pace = float(pace_of(aircraft.speed, airspace.scenario.wind).at(runway.touchdown.heading))
    lead = terms.fixed_length - field.approach
    if terms.straight_on and aircraft.start:
        lead *= float(pace_of(aircraft.speed, terms.wind).at(aircraft.start.heading)) / pace
    return replace(terms, fixed_seconds=terms.fixed_length * pace, lead_seconds=lead * pace)


def _when_ready(
    terms: Sequence[VehicleConditions], readiness: Readiness, slots: Mapping[int, float]
) -> list[VehicleConditions]:
    return [
        replace(
            one,
            not_before=max(slots.get(index, 0.0), readiness.not_before.get(index, 0.0)),
            follows=readiness.follows.get(index),
            turnaround=readiness.turnaround,
        )
        for index, one in enumerate(terms)
    ]


def _flight(
    airspace: Airspace3D, aircraft: Aircraft, runway: Runway | None, route: Route, lead_in: float
) -> Flight:
    """The route as a flight, with the airfield's straights put back."""
    if runway is None or (field := airspace.scenario.airfield) is None:
        return Flight(airspace, aircraft, route, lead_in)
    segments = [*route.segments, Segment(field.approach, 0.0)]
    if aircraft.start is not None:
        rest = _straight_on(airspace, aircraft, runway)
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
    return Flight(airspace, aircraft, route, lead_in, runway.glide_slope)


def routing_request(
    request: Request,
    airspace: Airspace3D,
    runways: Runways,
    corrections: Corrections,
    options: Options,
    good_enough: float,
) -> RoutingRequest:
    """The mission as a problem in the plane, for one choice of runways."""
    scenario = flat = request.scenario
    given = [
        (one, runways.used.get(i), corrections.reserves[i]) for i, one in enumerate(scenario.fleet)
    ]
    if scenario.airfield or any(corrections.reserves) or any(map(zone_limits, scenario.no_fly)):
        vehicles = [_flat_vehicle(airspace, *one) for one in given]
        flat = replace(airspace.flat, vehicles=vehicles, regions=scenario.regions)
    conditions, has_height_limits = None, airspace.has_features or scenario.airfield is not None
    has_height_limits |= scenario.has_heights
    is_timed = any(one.max_time < math.inf for one in scenario.fleet) or any(
        corrections.time_penalties
    )
    if (
        has_height_limits
        or is_timed
        or scenario.separation
        or scenario.has_roll_rates
        or request.windows
        or any(map(is_stay, scenario.regions))
        or (scenario.wind and scenario.wind.speed)
    ):
        able = {i: one for i, one in enumerate(scenario.fleet) if i not in runways.grounded}
        terms = [_terms(airspace, *one) for one in given]
        if request.windows:
            terms = _when_ready(terms, request.readiness, take_off_slots(airspace, able))
            waiting = landing_queues(airspace, able), math.inf
        else:
            waiting = queues(airspace, able, request.targets.centres)
        conditions = Conditions(
            terms,
            airspace.height_limits if has_height_limits else None,
            _COARSE_STEPS * airspace.step,
            *waiting,
            corrections.time_penalties,
        )
    return RoutingRequest(
        scenario=flat,
        targets=request.targets,
        bases=Shapes.of([one.base for one in flat.fleet]) if scenario.airfield else request.bases,
        plane=airspace.plane,
        options=options,
        start_from=request.start_from,
        allowed=request.allowed,
        grounded=runways.grounded,
        conditions=conditions,
        good_enough=good_enough,
        windows=request.windows,
    )


def ground_tracks(
    request: Request, airspace: Airspace3D, runways: Runways, found: RoutingResult
) -> GroundTracks:
    """The routes that were found for `routing_request`, as ground tracks from base to base."""
    flights = [
        _flight(airspace, one, runways.used.get(index), route, found.lead_ins.get(index, 0.0))
        for index, (one, route) in enumerate(
            zip(airspace.scenario.fleet, found.routes, strict=True)
        )
    ]
    blocked = dict(found.blocked)
    for index, flight in enumerate(flights if airspace.scenario.has_whole_flights else ()):
        route = flight.route
        if route.regions and not route.segments and not _launch(request, flights, index):
            blocked[index] = [[None, route.regions[0]]]
    return GroundTracks(runways, flights, replace(found, blocked=blocked))


def _launch(request: Request, flights: list[Flight], index: int) -> bool:
    """The flat search lets a parked aircraft visit what lies round it. Here something must fly."""
    parked = flights[index]
    airspace, route = parked.airspace, parked.route
    targets = request.targets[list(route.regions)]
    for other, flight in enumerate(() if request.windows else flights):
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
            circle: list[Segment] | None = [Segment(math.tau * rho, side / rho)]
            if parked.aircraft.banking:
                circle = laps(parked, start, side, 0.0)
            if circle and airspace.plane.clears(start, circle, airspace.scenario.clearance):
                flights[index] = parked.along(replace(route, start=start, segments=circle))
                return True
    return False
