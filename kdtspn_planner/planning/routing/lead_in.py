"""The first metres of a tour that starts in the air, perhaps with its margins used up.

`clearance` and `visit_margin` exist to be used up so. A lead-in is fixed before the search, which
begins where it ends. It never enters a zone or misses a region, and the plan warns of it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import shapely

from kdtspn_planner.geometry.steering import steering_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import LEAD_IN_TURN, Segment
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult

T = TypeVar("T")

_SAMPLES = 100  # along a route, to find where it has left the clearance
_TOUCH = 1e-4  # metres


@dataclass(frozen=True)
class LeadIn:
    start: Pose
    segments: list[Segment]
    visits: dict[int, float] = field(default_factory=dict)  # region, and the distance to it

    @property
    def length(self) -> float:
        return math.fsum(segment.length for segment in self.segments)

    @property
    def end(self) -> Pose:
        return Track(self.start, self.segments).pose_at(self.length)


def start_with_ways_out(
    request: RoutingRequest,
    start: Callable[[dict[int, LeadIn]], T],
    outcome: Callable[[T], RoutingResult | None],
) -> T:
    """Calls `start` with the lead-ins that the aircraft in the air need.

    One whose first leg is then blocked heads into a dead end, and is given a lead-in to where it
    can circle. `outcome` may give None for a solution that is feasible.
    """
    clearance, usual = request.scenario.clearance, ways_out(request, request.scenario.clearance)
    flying = [
        i
        for i, one in enumerate(request.scenario.fleet)
        if one.start and not is_climbing_out(request, i)
    ]

    def shut_in(solution: T) -> set[int]:
        found = outcome(solution) if flying and clearance else None
        blocked = found.blocked if found else {}
        return {i for i in flying if any(leg[0] is None for leg in blocked.get(i, ()))}

    first = start(usual)
    longer = {i: way for i in shut_in(first) if (way := _way_out(request, i, clearance, True))}
    while longer:
        second = start(usual | longer)
        if not (useless := shut_in(second) & longer.keys()):
            return second
        longer = {index: way for index, way in longer.items() if index not in useless}
    return first


def is_climbing_out(request: RoutingRequest, vehicle: int) -> bool:
    """Whether its start is only the end of a climb-out, so that it is not really in the air."""
    return bool(request.conditions and request.conditions.terms[vehicle].climb_out is not None)


def _way_out(
    request: RoutingRequest, vehicle: int, clearance: float, to_circle: bool
) -> LeadIn | None:
    aircraft, plane = request.scenario.fleet[vehicle], request.plane
    if aircraft.start is None or aircraft.any_heading:
        return None
    rows = plane.airspace(clearance).way_out(
        plane.airspace(0),
        plane.pose(aircraft.start),
        request.aircraft(vehicle).start_curvature,
        steering_of(request.aircraft(vehicle), is_fine=True),
        aircraft.rho,
        _longest(aircraft),
        to_circle,
    )
    return LeadIn(aircraft.start, [Segment(*row) for row in rows]) if rows else None


def ways_out(request: RoutingRequest, clearance: float) -> dict[int, LeadIn]:
    """The lead-in of each vehicle that starts within the clearance, or cannot help entering it."""
    scenario, plane, found = request.scenario, request.plane, {}
    is_airborne = any(aircraft.start for aircraft in scenario.fleet)
    if not (is_airborne and clearance and (scenario.no_fly or scenario.geofence)):
        return {}
    wanted, bare = plane.airspace(clearance), plane.airspace(0)
    for index, aircraft in enumerate(scenario.fleet):
        if aircraft.start is None or aircraft.any_heading:
            continue
        start = plane.pose(aircraft.start)
        if way := _way_out(request, index, clearance, False):
            found[index] = way
        elif bare.allows(start[:2]) and not wanted.allows(start[:2]):
            raise PlanNotFoundError(
                f"none found, though a plan may exist: {aircraft.name} starts within the clearance "
                f"of {clearance:g} m, and found no way out with rho {aircraft.rho:g} m "
                "that is short and stays clear of the no-fly zones and the geofence"
            )
    return found


def needy_part(request: RoutingRequest, aircraft: Aircraft, route: Route) -> LeadIn | None:
    """A route as far as it is short of margin, or None if that is too far for a lead-in."""
    plane = request.plane
    track, wanted = Track(route.start, route.segments), plane.airspace(request.scenario.clearance)
    longest = min(_longest(aircraft), track.length)
    gaps = _gaps(request, track, dict(zip(route.regions, route.distances, strict=True)))
    along = np.linspace(0, longest, _SAMPLES)
    is_allowed = [wanted.allows(point) for point in plane.points(track.poses_at(along)[:, :2])]
    in_band = np.flatnonzero(np.logical_not(is_allowed))
    if not is_allowed[-1]:
        return None
    length = max(
        along[in_band[-1] + 1] if len(in_band) else 0.0,
        max(
            (at for at, gap in zip(route.distances, gaps, strict=True) if gap and at <= longest),
            default=0.0,
        ),
    )
    return LeadIn(
        route.start,
        track.segments_between(0, length),
        {
            region: at
            for region, at in zip(route.regions, route.distances, strict=True)
            if at <= length
        },
    )


def _gaps(request: RoutingRequest, track: Track, visits: dict[int, float]) -> list[float]:
    """How far each visit is short of the margin."""
    points = shapely.points(track.poses_at(list(visits.values()))[:, :2])
    gaps = request.targets[list(visits)].distances_to(points)
    return list(np.where(gaps > _TOUCH, gaps, 0).tolist())


def gives_up_margin(request: RoutingRequest, lead_in: LeadIn) -> bool:
    """Whether it is within the clearance anywhere, or short of the `visit_margin` in a region."""
    if not lead_in.segments:
        return False
    gaps = _gaps(request, Track(lead_in.start, lead_in.segments), lead_in.visits)
    clearance = request.scenario.clearance
    return any(gaps) or not request.plane.clears(lead_in.start, lead_in.segments, clearance)


def _longest(aircraft: Aircraft) -> float:
    return 0.999 * LEAD_IN_TURN * aircraft.rho
