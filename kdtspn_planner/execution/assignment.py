"""All that one aircraft is to fly: a tour, and then either a landing or a circle for ever."""

import math
from dataclasses import replace

from kdtspn_planner.execution.follower.course import circle
from kdtspn_planner.geometry.splicing import joined, part_of
from kdtspn_planner.geometry.steering import smooth_curvature
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.boundaries import Boundaries


def ends_in_a_lap(tour: Tour) -> bool:
    last = tour.segments[-1]
    return math.isclose(abs(last.length * last.curvature), math.tau)


class VehicleAssignment:
    """Distances run on past its length, round the last lap."""

    def __init__(self, tour: Tour, ending: Tour | None, has_room: bool = True) -> None:
        """The ending's last segment is a level lap. With no ending, the tour ends on the ground."""
        self.tour, self.ending, self.has_room = tour, ending, has_room
        self.whole = joined(tour, ending) if ending else tour
        self.flight = Trajectory(self.whole)
        self.home = tour.length
        self.length = self.flight.track.length
        self.lap = ending.segments[-1].length if ending else 0.0

    @classmethod
    def apart_from_plan(cls, tour: Tour) -> "VehicleAssignment":
        """The assignment of an aircraft outside the plan, which either lands or only circles."""
        if ends_in_a_lap(tour):
            return cls(replace(tour, segments=(), profile=(), waypoints=()), tour)
        return cls(tour, None)

    @classmethod
    def circling_its_end(
        cls, tour: Tour, radius: float, boundaries: Boundaries
    ) -> "VehicleAssignment":
        end = Track.of(tour).pose_at(math.inf)
        way = circle(end, radius, boundaries)
        ending = replace(tour, start=end, segments=tuple(way.segments), waypoints=(), profile=())
        return cls(tour, ending, way.is_clear)

    @property
    def lands(self) -> bool:
        return self.ending is None

    @property
    def settles_at(self) -> float:
        """The distance in metres after which it has landed or only circles, so that its timing no
        longer matters.
        """
        return self.length - self.lap

    def wrapped(self, distance: float) -> float:
        if not self.lap or distance < self.length:
            return min(distance, self.length)
        return self.settles_at + (distance - self.settles_at) % self.lap

    def pose_at(self, distance: float) -> Pose:
        return self.flight.track.pose_at(self.wrapped(distance))

    def turning_at(self, aircraft: Aircraft, distance: float) -> float:
        """The curvature with which a path from here must begin: 0 if any will do."""
        if aircraft.banking is None:
            return 0.0
        return float(smooth_curvature(aircraft, self.flight.track, self.wrapped(distance)))

    def altitude_at(self, distance: float) -> float:
        return float(self.flight.altitude_at(distance))

    def time_at(self, distance: float) -> float:
        """The seconds on the plan's clock at which it is due at this distance."""
        within = self.wrapped(distance)
        laps = round((distance - within) / self.lap) if self.lap else 0
        return self.whole.departure + float(self.flight.time_at(within)) + laps * self._lap_time()

    def distance_at(self, clock: float) -> float:
        seconds, laps = max(clock - self.whole.departure, 0.0), 0
        if self.lap and seconds > self.flight.duration:
            laps = math.ceil((seconds - self.flight.duration) / self._lap_time())
        along = float(self.flight.distance_at([seconds - laps * self._lap_time()])[0])
        return min(along, self.length) + laps * self.lap

    def _lap_time(self) -> float:
        return self.lap * self.flight.pace.mean

    def rest(self, distance: float, departure: float = 0.0) -> "VehicleAssignment":
        """What is left of the assignment from this distance on."""
        distance = self.wrapped(distance)
        # By the track's own sum, so that rounding leaves no sliver of the ending in the tour.
        home = min(self.home, float(self.flight.track.distances[len(self.tour.segments)]))
        tour = replace(part_of(self.flight, distance, max(home, distance)), departure=departure)
        if self.ending is None or tour.segments:
            return VehicleAssignment(tour, self.ending, self.has_room)
        ending = replace(part_of(self.flight, distance, self.length), departure=departure)
        if distance > self.settles_at:
            profile = ending.profile and (
                ending.profile[0],
                replace(ending.profile[0], distance=self.lap),
            )
            ending = replace(ending, segments=self.whole.segments[-1:], profile=profile)
        return VehicleAssignment(
            replace(tour, waypoints=()), replace(ending, waypoints=()), self.has_room
        )
