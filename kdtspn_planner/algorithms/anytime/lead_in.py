"""The first metres of a tour that starts in the air, perhaps with its margins used up.

`clearance` and `visit_margin` exist to be used up so. A lead-in is fixed before the search, which
begins where it ends. It never enters a zone or misses a region, and the plan warns of it.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import shapely

from kdtspn_planner.algorithms.anytime.plane import KernelPlane
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import GIVES_UP_MARGIN, LEAD_IN_TURN, Segment
from kdtspn_planner.model.vehicle import Aircraft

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


def ways_out(context: SolverContext, plane: KernelPlane, clearance: float) -> dict[int, LeadIn]:
    """For each vehicle that starts within the clearance, or cannot help entering it."""
    scenario, found = context.scenario, {}
    is_airborne = any(aircraft.start for aircraft in scenario.fleet)
    if not (is_airborne and clearance and (scenario.no_fly or scenario.geofence)):
        return {}
    wanted, bare = plane.airspace(clearance), plane.airspace(0)
    for index, aircraft in enumerate(scenario.fleet):
        if aircraft.start is None or aircraft.any_heading:
            continue
        start = plane.pose(aircraft.start)
        rows = wanted.way_out(bare, start, aircraft.rho, _longest(aircraft), False)
        if rows:
            found[index] = LeadIn(aircraft.start, [Segment(*row) for row in rows])
        elif bare.allows(start[:2]) and not wanted.allows(start[:2]):
            raise PlanNotFoundError(
                f"none found, though a plan may exist: {aircraft.name} starts within the clearance "
                f"of {clearance:g} m, and found no way out with rho {aircraft.rho:g} m "
                "that is short and stays clear of the no-fly zones and the geofence"
            )
    return found


def way_from_dead_end(plane: KernelPlane, aircraft: Aircraft, clearance: float) -> LeadIn | None:
    """To where it can circle, for a vehicle that can turn now but is shut in farther on."""
    if aircraft.start is None or aircraft.any_heading:
        return None
    rows = plane.airspace(clearance).way_out(
        plane.airspace(0), plane.pose(aircraft.start), aircraft.rho, _longest(aircraft), True
    )
    return LeadIn(aircraft.start, [Segment(*row) for row in rows]) if rows else None


def needy_part(
    context: SolverContext, plane: KernelPlane, aircraft: Aircraft, route: Route
) -> LeadIn | None:
    """A route as far as it is short of margin, or None if that is too far for a lead-in."""
    track, wanted = Track(route.start, route.segments), plane.airspace(context.scenario.clearance)
    longest = min(_longest(aircraft), track.length)
    gaps = _gaps(context, track, dict(zip(route.regions, route.distances, strict=True)))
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


def _gaps(context: SolverContext, track: Track, visits: dict[int, float]) -> list[float]:
    """How far each visit is short of the margin."""
    points = shapely.points(track.poses_at(list(visits.values()))[:, :2])
    gaps = context.targets[list(visits)].distances_to(points)
    return list(np.where(gaps > _TOUCH, gaps, 0).tolist())


def lead_in_warning(
    context: SolverContext, plane: KernelPlane, aircraft: Aircraft, lead_in: LeadIn
) -> str | None:
    scenario, given_up = context.scenario, []
    if not plane.clears(lead_in.start, lead_in.segments, scenario.clearance):
        given_up.append(
            f"is within the clearance of {scenario.clearance:g} m, but stays out of the no-fly "
            "zones and inside the geofence"
        )
    gaps = _gaps(context, Track(lead_in.start, lead_in.segments), lead_in.visits)
    if short := [
        scenario.regions[r].name for r, gap in zip(lead_in.visits, gaps, strict=True) if gap
    ]:
        given_up.append(
            f"enters {some_names(short)} up to {max(gaps):.1f} m short of the visit_margin, "
            "which it would take a detour to win back"
        )
    if not given_up:
        return None
    what = "; and it ".join(given_up)
    return f"{aircraft.name} {GIVES_UP_MARGIN} in its first {lead_in.length:.0f} m: it {what}."


def _longest(aircraft: Aircraft) -> float:
    return 0.999 * LEAD_IN_TURN * aircraft.rho
