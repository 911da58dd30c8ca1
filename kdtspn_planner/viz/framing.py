"""Where a plan lies, for those that draw it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Base, Point, Region
from kdtspn_planner.model.plan import Plan, served_regions
from kdtspn_planner.model.scenario import Scenario

_NEAR = 0.8  # from the middle of what is flown, in widths of that


def _corners(scenario: Scenario, regions: Sequence[Region]) -> list[Floats]:
    """Arrays of points that between them bound these regions, the bases and the rally points."""
    bases = {aircraft.base for aircraft in scenario.fleet}
    places = [*regions, *bases, *scenario.rally_points]
    centres = np.array([(place.x, place.y) for place in places])
    radii = np.array([[max(place.radius, place.orbit or 0.0)] for place in places])
    outlines = [outline_of(place) for place in places if place.polygon or place.line]
    return [centres - radii, centres + radii, *outlines]


def extent(plan: Plan) -> Floats:
    """The lower left and upper right corners of the tours, regions and bases.

    A skipped region is left out if it is far from the rest, which it would make too small to read.
    """
    tracks = map(Track.of, plan.tours)
    samples = [track.sample(max(track.length / 200, 1e-3))[:, :2] for track in tracks]
    points = np.vstack(_corners(plan.scenario, served_regions(plan)) + samples)
    middle, size = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    is_idle = not any(tour.segments for tour in plan.tours)
    near = [
        one
        for one in (plan.scenario.regions if plan.skipped else ())
        if is_idle or np.abs((one.x, one.y) - middle).max() <= _NEAR * size
    ]
    points = np.vstack([points, *_corners(plan.scenario, near)])
    return np.array([points.min(axis=0), points.max(axis=0)])


def scenario_extent(scenario: Scenario) -> Floats:
    """The same before there is a plan, with room for the turns and for an airfield's legs."""
    points, room = (
        np.vstack(_corners(scenario, scenario.regions)),
        max(one.rho for one in scenario.fleet),
    )
    starts = [(one.start.x, one.start.y) for one in scenario.fleet if one.start]
    points = np.vstack([points, *starts])
    if field := scenario.airfield:
        bases, leg = np.array([(one.base.x, one.base.y) for one in scenario.fleet]), field.approach
        points = np.vstack([points, bases - leg, bases + leg])
    return np.array([points.min(axis=0) - 1.5 * room, points.max(axis=0) + 1.5 * room])


def field_size(plan: Plan) -> float:
    return max(float(np.ptp(extent(plan), axis=0).max()), plan.scenario.fleet[0].rho)


def view_of(plan: Plan, flown: Sequence[Floats] = ()) -> Floats:
    """The corners of a map that also shows these tracks, and the fence unless it is far larger."""
    size, corners = field_size(plan), np.vstack([extent(plan), *(one[:, :2] for one in flown)])
    if (fence := plan.scenario.geofence) and np.ptp(outline_of(fence), axis=0).max() < 2 * size:
        corners = np.vstack([corners, outline_of(fence)])
    low, high = corners.min(axis=0) - 0.05 * size, corners.max(axis=0) + 0.05 * size
    padding = np.maximum(0.4 * size - (high - low), 0) / 2
    return np.array([low - padding, high + padding])


def bases_as_used(plan: Plan) -> list[Base]:
    """Returns each distinct base; an airfield has the heading that the planner chose."""
    bases = {aircraft.base: aircraft.base for aircraft in plan.scenario.fleet}
    for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True):
        if plan.scenario.airfield and tour.segments and bases[aircraft.base].heading is None:
            heading = Track.of(tour).pose_at(tour.length).heading
            bases[aircraft.base] = replace(aircraft.base, heading=heading)
    return list(bases.values())


def label_point(place: Region) -> Point:
    """A point in it; the centre of a concave one may be outside."""
    if not place.polygon:
        return place.x, place.y
    x, y = shapely.Polygon(place.polygon).representative_point().coords[0]
    return x, y
