"""Warns of a plan that leaves no room for tracking error, before it is flown."""

import math

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.contacts import planned_contacts
from kdtspn_planner.geometry.shapes import Shapes, legs_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.limits import MIN_RHO
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.plan import Plan, served_regions

TRACKING_ERROR = 2.0  # metres: the follower's worst in still air, rounded up
_ADVISED = 10  # metres, which also does in wind
_TIME_ERROR = 1.0  # seconds
_ADVISED_TIME = 3  # seconds, for the follower
_CHORD_ERROR = 0.1  # metres

CORNERS = "With rho 0 the tours have corners, which no aircraft can fly. Plan with a real rho."


def has_corners(plan: Plan) -> bool:
    flights = zip(plan.scenario.fleet, plan.tours, strict=True)
    return any(aircraft.rho <= MIN_RHO and tour.segments for aircraft, tour in flights)


def margin_warnings(plan: Plan) -> list[str]:
    """Warnings on times with nothing to spare, on regions that the plan only grazes, and on zones
    or a fence that it all but touches.

    A point is left out: a flight counts as visiting it within a tolerance.
    """
    if has_corners(plan):
        return [CORNERS]
    return [*_on_times(plan), *_on_places(plan)]


def _on_times(plan: Plan) -> list[str]:
    tight = [
        one.region.name
        for one in planned_contacts(plan)
        if not plan.scenario.time_margin
        and (
            one.region.dwell
            or one.slack < _TIME_ERROR
            or one.begins < (one.region.earliest or -math.inf) + _TIME_ERROR
        )
    ]
    if not tight:
        return []
    return [
        f"{len(tight)} of the windows and stays have no time to spare, {some_names(tight)}, so an "
        f"aircraft may well miss those. Plan with a time_margin of {_ADVISED_TIME} or more."
    ]


def _on_places(plan: Plan) -> list[str]:
    scenario, warnings = plan.scenario, []
    zones = [zone for zone in scenario.no_fly if not zone_limits(zone)]
    lacks_clearance = scenario.clearance < TRACKING_ERROR and (zones or scenario.geofence)
    areas = [
        one
        for one in served_regions(plan)
        if (one.radius or one.polygon) and not (one.swath or one.orbit)
    ]
    if scenario.visit_margin >= TRACKING_ERROR:
        areas = []
    if not (areas or lacks_clearance) or not any(tour.segments for tour in plan.tours):
        return []
    tracks = [Track.of(tour).outline(_CHORD_ERROR) for tour in plan.tours if tour.segments]
    legs = shapely.STRtree(legs_of(tracks))

    def gaps_to(shapes: Shapes) -> Floats:
        gaps = legs.query_nearest(shapes.cores, return_distance=True, all_matches=False)[1]
        return np.asarray(gaps - shapes.radii)

    gaps = gaps_to(Shapes.of(areas, TRACKING_ERROR)) if areas else np.empty(0)
    if grazed := [areas[index].name for index in np.flatnonzero(gaps > _CHORD_ERROR)]:
        warnings.append(
            f"The tours only graze {len(grazed)} of the regions, {some_names(grazed)}, so an "
            f"aircraft may well miss those. Plan with a visit_margin of {_ADVISED} or more."
        )
    if lacks_clearance:
        least = float(gaps_to(Shapes.of(zones)).min()) if zones else math.inf
        if scenario.geofence is not None:
            fence = shapely.LinearRing(scenario.geofence.polygon)
            least = min(least, float(shapely.distance(fence, legs.geometries).min()))
        if least < TRACKING_ERROR:
            warnings.append(
                f"A tour passes {max(least, 0):.1f} m from a no-fly zone or the geofence, so an "
                f"aircraft may well cross it. Plan with a clearance of {_ADVISED} or more."
            )
    return warnings
