"""The altitude and the time at which a tour should be at each distance along it."""

import numpy as np

from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import Tour

_TIME_TOLERANCE = 0.5  # metres between the arcs and the chords along which time is linear


class Schedule:
    """Asked for one distance at a time. Before the start and after the end it is level."""

    def __init__(self, tour: Tour) -> None:
        flight = Trajectory(tour)
        self._knots, self._altitudes = flight.profile.T.copy()
        self._corners = flight.track.corners(_TIME_TOLERANCE)
        self._times = tour.departure + flight.time_at(self._corners)
        self._speed = tour.speed

    def altitude(self, distance: float) -> float:
        return float(np.interp(distance, self._knots, self._altitudes))

    def gradient(self, first: float, last: float) -> float:
        """The mean between two distances, or as near as the tour goes."""
        last = min(last, max(self._knots[-1], first + 1e-3))
        return (self.altitude(last) - self.altitude(first)) / (last - first)

    def time(self, distance: float) -> float:
        """The seconds on the mission's clock at which it is due at this distance."""
        return (
            float(np.interp(distance, self._corners, self._times)) + min(distance, 0) / self._speed
        )
