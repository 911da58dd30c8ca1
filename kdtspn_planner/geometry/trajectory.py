"""Where a tour is, how high, and when."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.plan import Segment, Tour, Waypoint
from kdtspn_planner.model.wind import Wind, pace_of

_TIME_TOLERANCE = 1e-9  # seconds
_MOST_NEWTON_STEPS = 60

_SHORTEST_PASS = 1e-3  # metres


class Timing:
    """Between metres along a track and seconds from its start, at a steady airspeed."""

    def __init__(self, track: Track, airspeed: float, wind: Wind | None) -> None:
        self.track = track
        self.pace = pace_of(airspeed, wind)
        self._times = track.distances / airspeed  # at the start of each segment, and at the end
        if self.pace.wind_speed:
            seconds = self.pace.seconds(track.headings[:-1], track.lengths, track.curvatures)
            self._times = np.r_[0.0, seconds.cumsum()]
        self.duration = float(self._times[-1])

    def time_at(self, distances: ArrayLike) -> Floats:
        along, track = np.asarray(distances, float), self.track
        if not self.pace.wind_speed:
            return np.asarray(along / self.pace.airspeed)
        index = track.segment_at(along)
        return self._times[index] + self.pace.seconds(
            track.headings[index], along - track.distances[index], track.curvatures[index]
        )

    def seconds_for(self, distance: float, segments: Sequence[Segment]) -> float:
        """How long other segments take, if they leave the track so many metres along."""
        other = Track(self.track.pose_at(distance), segments)
        return float(self.pace.seconds(other.headings[:-1], other.lengths, other.curvatures).sum())

    def distance_at(self, times: ArrayLike) -> Floats:
        wanted, pace = np.asarray(times, float), self.pace
        if not pace.wind_speed:
            return np.asarray(wanted * pace.airspeed)
        wanted = np.clip(wanted, 0, self.duration)
        along = np.interp(wanted, self._times, self.track.distances)
        low, high = np.zeros_like(along), np.full_like(along, self.track.length)
        for _ in range(_MOST_NEWTON_STEPS):  # with bisection where a step would overshoot
            late = self.time_at(along) - wanted
            if np.abs(late).max(initial=0) < _TIME_TOLERANCE:
                break
            low, high = np.where(late < 0, along, low), np.where(late > 0, along, high)
            along = along - late / pace.at(self.track.poses_at(along)[..., 2])
            along = np.where((along < low) | (along > high), (low + high) / 2, along)
        return np.asarray(along)


class Trajectory(Timing):
    """Times count from the tour's departure, as its waypoints' do."""

    def __init__(self, tour: Tour) -> None:
        super().__init__(Track.of(tour), tour.speed, tour.wind)
        self.tour = tour
        rows = [(point.distance, point.altitude) for point in tour.profile]
        self.profile: Floats = np.array(rows or [(0.0, tour.altitude)], float)

    def altitude_at(self, distances: ArrayLike) -> Floats:
        along = np.asarray(distances, float)
        return np.asarray(np.interp(along, self.profile[:, 0], self.profile[:, 1]))

    def points_at(self, distances: ArrayLike) -> Floats:
        """Rows of x, y and altitude."""
        return np.column_stack([self.track.poses_at(distances)[:, :2], self.altitude_at(distances)])

    def visit_distances(self) -> Floats:
        """The metres along the tour to each waypoint."""
        return self.distance_at([waypoint.time for waypoint in self.tour.waypoints])

    def outline(self, tolerance: float) -> Floats:
        """Rows of x, y and altitude, of a polyline that stays within `tolerance` of the flight."""
        return self.points_at(np.union1d(self.track.corners(tolerance), self.profile[:, 0]))


def pass_outlines(
    tour: Tour, tolerance: float, until: float = np.inf
) -> list[tuple[Waypoint, Floats]]:
    """Each pass as a polyline, as far as it has been flown after `until` metres."""
    if not any(waypoint.length for waypoint in tour.waypoints):
        return []
    flight, found = Trajectory(tour), []
    corners = flight.track.corners(tolerance)
    for waypoint, first in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
        if (last := min(first + waypoint.length, until)) > first + _SHORTEST_PASS:
            inner = corners[(corners > first + _SHORTEST_PASS) & (corners < last - _SHORTEST_PASS)]
            found.append((waypoint, flight.track.poses_at(np.r_[first, inner, last])[:, :2]))
    return found
