"""Ground tracks from the flat search, which sees the airfield as a start and a base in the air."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from kdtspn_planner.algorithms.anytime.conditions import Conditions, Terms
from kdtspn_planner.algorithms.anytime.driver import search
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.jobs import driver as jobs
from kdtspn_planner.algorithms.jobs.workload import Workload
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.algorithms.whole.corridor import Corridor, Ends, metres_from_ground
from kdtspn_planner.algorithms.whole.flight import Flight, first_altitude
from kdtspn_planner.algorithms.whole.queues import queues
from kdtspn_planner.algorithms.whole.runways import Runway, Runways, moved
from kdtspn_planner.algorithms.whole.sky import Sky
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Base, Pose
from kdtspn_planner.model.plan import Plan, Segment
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
    estimates: list[float]  # of each one's duration once its heights can be flown
    cost: float
    blocked: dict[int, list[list[int | None]]]  # legs with no way past the walls
    warnings: list[str]
    notes: list[str]
    skipped: dict[int, str]  # regions, and why

    @property
    def is_blocked(self) -> bool:
        return any(self.blocked.values())


@dataclass
class Lessons:
    """What earlier drafts turned out to cost beyond their estimates."""

    tolls: list[float]  # seconds, for each region
    reserves: list[float]  # seconds of each vehicle's range and time

    def learn(self, tracks: TrackDraft, durations: Sequence[float]) -> None:
        """What a flight took beyond its estimate is laid on its regions, for the next search."""
        for flight, estimate, duration in zip(
            tracks.flights, tracks.estimates, durations, strict=True
        ):
            surprise = min(duration - estimate, flight.duration)
            for region in flight.route.regions:
                self.tolls[region] += _TOLL_RATE * surprise / len(flight.route.regions)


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
        segments = [*[Segment(rest, 0.0)] * (rest > 0), *segments]
        distances = [rest + distance for distance in route.distances]
        start = route.start if aircraft.any_heading else aircraft.start
        route = replace(route, start=start, segments=segments, distances=distances)
        lead_in += rest
    elif route.regions:
        distances = [field.climb_out + distance for distance in route.distances]
        segments = [Segment(field.climb_out, 0.0), *segments]
        route = replace(route, start=runway.touchdown, segments=segments, distances=distances)
    else:
        route = Route(runway.touchdown, [], [], [])
    return Flight(sky, aircraft, route, lead_in, runway.glide_slope)


def _groups(context: SolverContext, runways: Runways) -> list[tuple[list[int], list[int]]]:
    """The vehicles and the regions of each search."""
    fleet = context.scenario.fleet
    if context.shares is None or context.scenario.pass_keys:
        members = [index for index in range(len(fleet)) if index not in runways.grounded]
        return [(members, list(range(len(context.targets))))]
    for index, reason in runways.grounded.items():
        if context.shares[index]:
            raise PlanNotFoundError(f"{fleet[index].name} cannot use its base: {reason}")
    shares = enumerate(context.shares)
    return [([index], list(share)) for index, share in shares if share or fleet[index].start]


def draft(
    context: SolverContext,
    sky: Sky,
    runways: Runways,
    options: Options,
    lessons: Lessons,
    workload: Workload | None,
) -> TrackDraft:
    """There is a workload if there are passes or priorities."""
    fleet = context.scenario.fleet
    flights = [Flight(sky, one, _parked(one)) for one in fleet]
    estimates, cost, blocked = [0.0] * len(fleet), 0.0, {}
    warnings = [
        f"{fleet[index].name} stays on the ground, since {reason}."
        for index, reason in runways.grounded.items()
    ]
    notes, skipped = [], {}
    for members, regions in _groups(context, runways):
        given = [(fleet[i], runways.used.get(i), lessons.reserves[i]) for i in members]
        conditions = Conditions(
            sky.plane,
            [_terms(sky, *one) for one in given],
            sky.relief if sky.has_features or sky.scenario.airfield else None,
            _COARSE_STEPS * sky.step,
            *queues(sky, [fleet[i] for i in members], context.targets.centres[regions]),
            [lessons.tolls[region] for region in regions],
        )
        vehicles = [_flat_vehicle(sky, *one) for one in given]
        own = [sky.flat.regions[region] for region in regions]
        flat = context.part(replace(sky.flat, vehicles=vehicles, regions=own), options)
        if workload is not None:
            result = jobs.search(flat, workload, conditions)
            found, skipped, flat.warnings = result.outcome, result.skipped, result.warnings
        else:
            if context.shares is not None:
                flat.start_from = _only(context.start_from, members[0])
            found = search(flat, conditions)
        for number, index in enumerate(members):
            route, lead_in = found.routes[number], found.lead_ins.get(number, 0.0)
            route = replace(route, regions=[regions[one] for one in route.regions])
            flights[index] = _flight(sky, fleet[index], runways.used.get(index), route, lead_in)
            estimates[index] = found.durations[number]
        for number, legs in found.blocked.items():
            blocked[members[number]] = [
                [None if one is None else regions[one] for one in leg] for leg in legs
            ]
        cost += found.cost
        warnings += flat.warnings
        notes += flat.notes
    for index, flight in enumerate(flights):
        if (
            flight.route.regions
            and not flight.route.segments
            and not _launch(context, flights, index)
        ):
            blocked[index] = [[None, flight.route.regions[0]]]
    return TrackDraft(runways, flights, estimates, cost, blocked, warnings, notes, skipped)


def _only(earlier: Plan | None, index: int) -> Plan | None:
    return earlier and replace(earlier, tours=earlier.tours[index : index + 1])


def _parked(aircraft: Aircraft) -> Route:
    return Route(Pose(aircraft.base.x, aircraft.base.y, aircraft.base.heading or 0.0), [], [], [])


def _launch(context: SolverContext, flights: list[Flight], index: int) -> bool:
    """The flat search lets a parked aircraft visit what lies round it. Here something must fly."""
    parked = flights[index]
    sky, route = parked.sky, parked.route
    targets = context.targets[list(route.regions)]
    for other, flight in enumerate(flights):
        if flight.route.segments:
            end = flight.track.pose_at(math.inf)
            is_near = targets.distances_to(shapely.Point(end.x, end.y)).max() <= _TOUCH
            if is_near and "vehicles" not in context.scenario.pass_keys:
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
