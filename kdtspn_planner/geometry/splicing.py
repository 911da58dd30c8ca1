"""Parts of tours, and tours joined end to end."""

from dataclasses import replace

from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import ProfilePoint, Tour, Waypoint

_HAIR = 1e-6  # metres


def part_of(flight: Trajectory, first: float, last: float) -> Tour:
    """Between two distances. It departs when the whole tour would get to the first."""
    tour, last = flight.tour, min(last, flight.track.length)
    began = float(flight.time_at(first))
    start, waypoints = flight.track.pose_at(first), []
    for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
        if at < first - _HAIR and at + waypoint.length > first + _HAIR:  # a pass that is begun
            length = at + waypoint.length - first
            waypoint = Waypoint(start.x, start.y, start.heading, waypoint.regions, 0, length=length)
            at = first
        if first - _HAIR <= at <= last + _HAIR:
            time, length = max(waypoint.time - began, 0.0), min(waypoint.length, max(last - at, 0))
            waypoints.append(replace(waypoint, time=time, length=length))
    segments = tuple(flight.track.segments_between(first, last))
    profile: tuple[ProfilePoint, ...] = ()
    if tour.profile and segments:
        inner = [
            one.distance for one in tour.profile if first + _HAIR < one.distance < last - _HAIR
        ]
        knots = [first, *inner, last]
        rows = zip(knots, flight.altitude_at(knots).tolist(), strict=True)
        profile = tuple(ProfilePoint(at - first, altitude) for at, altitude in rows)
    return replace(
        tour,
        start=start,
        segments=segments,
        waypoints=tuple(waypoints),
        profile=profile,
        departure=tour.departure + began,
        margin_waiver=max(tour.margin_waiver - first, 0.0),
    )


def joined(tour: Tour, ending: Tour) -> Tour:
    """The ending begins where the tour ends, and visits nothing. With no profile it is level."""
    if not tour.segments:
        return ending
    length, profile = tour.length, tour.profile
    if profile:
        more = ending.profile[1:] or (ProfilePoint(ending.length, profile[-1].altitude),)
        profile += tuple(ProfilePoint(length + one.distance, one.altitude) for one in more)
    return replace(tour, segments=tour.segments + ending.segments, profile=profile)
