"""One aircraft on one ground track, before its height and departure are chosen."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.plan import ProfilePoint
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.vehicle import Aircraft, tour_time
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.corridor import GLIDE_SLOPE, Corridor, Ends
from kdtspn_planner.planning.route import HeldHeight, Route

# Of the spare height. With less than this a track is repaired, to have all of it.
ENOUGH_SPARE = 0.9
TIME_TOLERANCE = 0.01  # seconds by which a visit may be outside its window


def usual_height(airspace: Airspace3D, aircraft: Aircraft) -> float:
    """The height above the ground that an aircraft holds: its `altitude`, as nearly as the band
    allows.
    """
    lowest, highest = airspace.scenario.band
    return min(max(aircraft.altitude, lowest + airspace.spare), highest - airspace.spare)


def first_altitude(airspace: Airspace3D, aircraft: Aircraft) -> float | None:
    """The altitude at which an aircraft starts in the air: its own, or else its usual height.

    None on the ground.
    """
    if aircraft.start is None or aircraft.start_altitude is not None:
        return aircraft.start_altitude
    pose = np.array([[aircraft.start.x, aircraft.start.y, aircraft.start.heading]])
    limits = airspace.limits_at(pose, np.full(1, np.inf), np.zeros(1, bool))
    floor, ceiling, ground = limits[0, :3].tolist()
    # The limits are a little tighter while the track is being repaired.
    room = min(
        2 * airspace.spare if airspace.scenario.terrain else airspace.spare, (ceiling - floor) / 2
    )
    return float(min(max(ground + usual_height(airspace, aircraft), floor + room), ceiling - room))


@dataclass(frozen=True, eq=False)
class Flight:
    airspace: Airspace3D
    aircraft: Aircraft
    route: Route
    lead_in: float = 0.0  # metres at its start that may not change: see `free_part`
    glide_slope: float = GLIDE_SLOPE
    starts_at_any_height: bool = False

    @cached_property
    def track(self) -> Track:
        return Track(self.route.start, self.route.segments)

    @cached_property
    def timing(self) -> Timing:
        return Timing(self.track, self.aircraft.speed, self.airspace.scenario.wind)

    @property
    def duration(self) -> float:
        return self.timing.duration

    @property
    def has_heights(self) -> bool:
        """Whether it gets a profile, and does not just fly at its aircraft's altitude."""
        return bool(self.route.segments and self.airspace.scenario.has_whole_flights)

    @property
    def free_part(self) -> tuple[float, float]:
        """The distances between which the track may be changed."""
        field = self.airspace.scenario.airfield
        first = field.climb_out if field and self.aircraft.start is None else self.lead_in
        return first, max(self.track.length - (field.approach if field else 0), first)

    @cached_property
    def held(self) -> list[tuple[float, float]]:
        """The stretches within that which may not."""
        return self.route.held(self.airspace.scenario.regions)

    @cached_property
    def held_heights(self) -> list[HeldHeight]:
        scenario = self.airspace.scenario
        return self.route.held_heights(scenario.regions) if scenario.has_heights else []

    @cached_property
    def corridor(self) -> Corridor:
        airspace, aircraft = self.airspace, self.aircraft
        lands = airspace.scenario.airfield is not None
        ends = Ends(lands and aircraft.start is None, lands, self.glide_slope)
        first = (
            aircraft.start_altitude
            if self.starts_at_any_height
            else first_altitude(airspace, aircraft)
        )
        passes = [(at, at + length) for at, length, _ in self.route.visits if length]
        return Corridor(
            airspace,
            aircraft,
            self.track,
            ends,
            self.route.distances,
            first,
            passes,
            self.held_heights,
        )

    @cached_property
    def delays(self) -> Floats:
        """For each visit, the least and the most seconds by which it must be put off."""
        windows, regions = self.airspace.windows, list(self.route.regions)
        if windows is None or not regions:
            return np.tile([-np.inf, np.inf], (len(regions), 1))
        at, lengths, _ = np.array(self.route.visits).T
        begins, ends = self.timing.time_at([at, at + lengths])
        return np.asarray(np.c_[windows.opens[regions] - begins, windows.closes[regions] - ends])

    @cached_property
    def departures(self) -> tuple[float, float]:
        """The first and last departure that keep its windows; none does if the first is later."""
        first, last = self.delays[:, 0].max(initial=0), self.delays[:, 1].min(initial=np.inf)
        if self.aircraft.start is not None:
            return float(first > TIME_TOLERANCE), min(last + TIME_TOLERANCE, 0.0)
        rising = hover_times(self.airspace.scenario.airfield)[0]
        return max(float(first), rising), float(last + TIME_TOLERANCE)

    @property
    def keeps_windows(self) -> bool:
        return self.departures[0] <= self.departures[1]

    @property
    def seconds_in_hand(self) -> float:
        """About how many more seconds it could fly; negative beyond its range or time."""
        aircraft = self.aircraft
        by_range = (aircraft.max_length - self.track.length) * self.timing.pace.mean
        return min(by_range, tour_time(aircraft) - self.duration) + 1e-6

    def along(self, route: Route) -> "Flight":
        return replace(self, route=route)

    def finished(self, profile: Floats, departure: float) -> Route:
        points = tuple(ProfilePoint(*row) for row in profile.tolist())
        return replace(self.route, departure=departure, profile=points)
