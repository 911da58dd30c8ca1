"""The result of planning."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.model.wind import Wind, pace_of

LEAD_IN_TURN = math.tau  # in rho: the longest `margin_waiver`
# The message Plan, and the files of release 1.1, have no field for a waiver: only a warning that
# begins with the vehicle's name and these words. So the words cannot change.
GIVES_UP_MARGIN = "gives up margin"


def waived_length(aircraft: Aircraft, tour: "Tour") -> float:
    """The metres at the start of a tour in which its margins need not be kept."""
    return min(tour.margin_waiver, LEAD_IN_TURN * aircraft.rho) if aircraft.start else 0.0


def stated_bound(scenario: Scenario, seconds: float) -> float:
    """A bound on the mission time, in the unit of a plan's `lower_bound`."""
    return seconds * (bound_speed(scenario) or 1)


def bound_speed(scenario: Scenario) -> float | None:
    """The speed that turns a plan's `lower_bound` into seconds; None if it is in seconds."""
    speeds = {aircraft.speed for aircraft in scenario.fleet}
    return speeds.pop() if len(speeds) == 1 and not scenario.has_whole_flights else None


@dataclass(frozen=True, slots=True)
class Segment:
    """A line or an arc. Positive curvature turns left."""

    length: float
    curvature: float


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A pose on a tour that is inside these regions, `time` seconds after its departure.

    With a `length`, it begins a pass: that many metres of the tour serve a survey, or are a stay.
    """

    x: float
    y: float
    heading: float
    regions: tuple[str, ...]
    time: float
    _: KW_ONLY
    length: float = 0.0


@dataclass(frozen=True, slots=True)
class ProfilePoint:
    """`distance` metres along a tour, it is at `altitude` above the origin."""

    distance: float
    altitude: float


@dataclass(frozen=True)
class Tour:
    """One vehicle's flight. The segments define the path; the waypoints only describe it.

    `speed` is the airspeed. A whole flight sets out `departure` seconds into the mission, and its
    altitude is linear between the points of its `profile`. With none it flies at `altitude`.
    One that starts in the air may be short of `clearance` and `visit_margin` for its first
    `margin_waiver` metres.
    """

    vehicle: str
    start: Pose
    segments: tuple[Segment, ...]
    waypoints: tuple[Waypoint, ...]
    speed: float
    altitude: float
    _: KW_ONLY
    departure: float = 0.0
    profile: tuple[ProfilePoint, ...] = ()
    wind: Wind | None = None
    margin_waiver: float = 0.0

    @property
    def length(self) -> float:
        return math.fsum(segment.length for segment in self.segments)

    @property
    def duration(self) -> float:
        return self._duration

    @cached_property
    def _duration(self) -> float:
        if not (self.wind and self.wind.speed and self.segments):
            return self.length / self.speed
        lengths, curvatures = np.array([(one.length, one.curvature) for one in self.segments]).T
        courses = self.start.heading + np.r_[0, np.cumsum(lengths * curvatures)[:-1]]
        return float(pace_of(self.speed, self.wind).seconds(courses, lengths, curvatures).sum())

    @property
    def regions(self) -> tuple[str, ...]:
        """The names of its regions, in the order of their first visits."""
        return tuple(dict.fromkeys(name for one in self.waypoints for name in one.regions))


@dataclass(frozen=True)
class Approach:
    """Two vehicles are `distance` metres apart, in three dimensions, at `time`."""

    vehicles: tuple[str, str]
    distance: float
    time: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`lower_bound` bounds `longest_tour` when all speeds are equal, else `mission_time`.

    For whole flights it always bounds `mission_time`, the latest return. `skipped` names the
    regions with a priority that are left out, and `skip_reasons` says why, in the same order.

    A replan begins `start_time` seconds into its mission. Its own times, and the windows of its
    scenario, count from then.
    """

    scenario: Scenario
    tours: tuple[Tour, ...]
    algorithm: str
    seed: int
    planning_time: float
    lower_bound: float
    closest_approach: Approach | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    skip_reasons: tuple[str, ...] = ()
    start_time: float = 0.0

    def __post_init__(self) -> None:
        """Gives the longest waiver to a tour that has only the warning of one."""
        warned = {text.partition(f" {GIVES_UP_MARGIN} ")[0] for text in self.warnings}
        rho = {one.name: one.rho for one in self.scenario.fleet if one.start and one.name in warned}
        if rho:
            tours = (
                replace(one, margin_waiver=one.margin_waiver or LEAD_IN_TURN * rho[one.vehicle])
                if one.vehicle in rho
                else one
                for one in self.tours
            )
            object.__setattr__(self, "tours", tuple(tours))

    @property
    def longest_tour(self) -> float:
        return max(tour.length for tour in self.tours)

    @property
    def mission_time(self) -> float:
        return max(flight_times(self.scenario, tour)[1] for tour in self.tours)


def flight_times(scenario: Scenario, tour: Tour) -> tuple[float, float]:
    """The seconds on the mission's clock at which it leaves and is home, with any hovering."""
    up, down = hover_times(scenario.airfield if tour.segments else None)
    return max(tour.departure - up, 0.0), tour.departure + tour.duration + down


def served_regions(plan: Plan) -> list[Region]:
    skipped = set(plan.skipped)
    return [region for region in plan.scenario.regions if region.name not in skipped]


def skipped_by_reason(plan: Plan) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, reason in zip(plan.skipped, plan.skip_reasons, strict=True):
        found.setdefault(reason, []).append(name)
    return found


def with_start_headings(scenario: Scenario, tours: Sequence[Tour]) -> Scenario:
    """A plan's scenario has the headings that were chosen, so that every start is a true pose."""
    if isinstance(scenario.vehicles, int) or not any(one.any_heading for one in scenario.fleet):
        return scenario
    vehicles = list(scenario.vehicles)
    for index, (one, tour) in enumerate(zip(vehicles, tours, strict=False)):
        if one.start and one.any_heading:
            vehicles[index] = replace(one, start=replace(one.start, heading=tour.start.heading))
    return replace(scenario, vehicles=vehicles)


@dataclass(frozen=True)
class Progress:
    """The best plan so far; both its figures are infinite until there is one."""

    elapsed: float
    fraction: float  # of the budget, from 0 to 1
    longest_tour: float
    mission_time: float
    lower_bound: float
