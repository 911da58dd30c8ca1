"""Where on its assignment an aircraft is, and a checked way onto it."""

import math
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.course import ways_between
from kdtspn_planner.geometry.arrays import norm, wrap_signed
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Pose, Region, zone_limits
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.scenario import Scenario, zone_altitudes
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.boundaries import Boundaries

_MOST_SAMPLES = 5000
_DOUBT = 0.02  # metres of misfit, for each metre from where it is expected
_LEAST_STRAY = 2.0  # metres, which is no more than the usual error of tracking
_SETTLING = 3.0  # in rho: how far feedback takes to end an error
_GOALS = (0.0, 1.0, 2.0, 3.0)  # in rho, ahead of the nearest place
_HEIGHT_SPARE = 5.0


@dataclass(frozen=True)
class Fix:
    distance: float  # along the assignment
    offset: float
    swerve: float  # radians

    def stray(self, rho: float) -> float:
        """The farthest that it gets from the path on its way back."""
        return self.offset + 2 * rho * (1 - math.cos(min(self.swerve, math.pi / 2)))


@dataclass(frozen=True)
class Entry:
    """Joins an assignment at `distance` metres, after any segments from `start`."""

    distance: float = 0.0
    start: Pose | None = None
    segments: tuple[Segment, ...] = ()

    @property
    def length(self) -> float:
        return math.fsum(segment.length for segment in self.segments)


def locate(
    assignment: VehicleAssignment,
    pose: Pose,
    rho: float,
    span: tuple[float, float],
    expected: float,
) -> Fix:
    """The place on the assignment that best fits the pose, among the distances in `span`."""
    first, last = (
        max(min(end, math.inf if assignment.lap else assignment.length), 0.0) for end in span
    )
    last = min(last, max(first, assignment.settles_at) + assignment.lap)
    step = max(rho / 20, (last - first) / _MOST_SAMPLES)
    for _ in range(3):
        along = np.linspace(first, last, math.ceil((last - first) / step) + 1)
        within = along
        if assignment.lap:
            within = np.minimum(
                along, assignment.settles_at + (along - assignment.settles_at) % assignment.lap
            )
        poses = assignment.flight.track.poses_at(within)
        offsets = norm(poses[:, :2] - (pose.x, pose.y))
        swerves = np.abs(wrap_signed(poses[:, 2] - pose.heading))
        is_coarse = last - first > 25 * step  # only then may it confuse one pass with another
        best = (offsets + is_coarse * (rho * swerves / 2 + _DOUBT * abs(along - expected))).argmin()
        reach = 10 * step if is_coarse else step
        first = max(along[best] - reach, first)
        last = min(along[best] + reach, last)
        step = reach / 10
    return Fix(float(along[best]), float(offsets[best]), float(swerves[best]))


def way_onto(
    scenario: Scenario,
    aircraft: Aircraft,
    assignment: VehicleAssignment,
    pose: Pose,
    fix: Fix,
    radius: float,
) -> Entry | None:
    """A checked way onto the assignment, or None: by feedback alone where the error is small, else
    by a Dubins path.
    """
    rho, here = aircraft.rho, assignment.wrapped(fix.distance)
    stray, is_near = fix.stray(rho), is_beside(aircraft, fix)
    if is_near and stray <= max(scenario.clearance / 2, _LEAST_STRAY):
        return Entry(fix.distance)
    altitude = assignment.altitude_at(here)
    zones = _zones_at(scenario, pose, altitude)
    ahead = assignment.flight.track.segments_between(here, here + _SETTLING * rho)
    if is_near and Boundaries(scenario, stray, zones).clear(assignment.pose_at(here), ahead):
        return Entry(fix.distance)

    visits = assignment.flight.visit_distances()
    latest = visits[visits >= here].min(initial=math.inf if assignment.lap else assignment.length)
    goals = {assignment.wrapped(min(here + share * rho, latest)) for share in _GOALS}
    entries = [
        Entry(goal, pose, tuple(way))
        for goal in sorted(goals)
        for way in ways_between(pose, assignment.pose_at(goal), radius)
    ]
    entries.sort(key=lambda entry: entry.length - entry.distance)
    for clearance in dict.fromkeys((scenario.clearance, min(scenario.clearance, _LEAST_STRAY))):
        boundaries = Boundaries(scenario, clearance, zones)
        for entry in entries:
            if boundaries.clear(pose, entry.segments) and _is_high_enough(
                scenario, assignment, entry
            ):
                return entry
    return None


def is_beside(aircraft: Aircraft, fix: Fix) -> bool:
    return fix.offset < 0.5 * aircraft.rho + aircraft.speed and math.cos(fix.swerve) > 0.5


def _zones_at(scenario: Scenario, pose: Pose, altitude: float) -> list[Region]:
    """The zones, less those that this pose is well below or above."""
    ground = np.nan_to_num(scenario.ground_at(pose.x, pose.y))

    def applies(zone: Region) -> bool:
        floor, ceiling = zone_altitudes(scenario, zone, ground)
        return bool(floor - _HEIGHT_SPARE < altitude < ceiling + _HEIGHT_SPARE)

    return [zone for zone in scenario.no_fly if not zone_limits(zone) or applies(zone)]


def _is_high_enough(scenario: Scenario, assignment: VehicleAssignment, entry: Entry) -> bool:
    """A way in is level, at the altitude of its goal."""
    if not scenario.has_whole_flights or entry.start is None:
        return True
    points = Track(entry.start, entry.segments).sample(10.0)
    heights = assignment.altitude_at(entry.distance) - scenario.ground_at(
        points[:, 0], points[:, 1]
    )
    return bool((heights >= scenario.band[0] - _HEIGHT_SPARE).all())
