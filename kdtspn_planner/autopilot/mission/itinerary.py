"""All that one mission is to fly: a line of close samples, and how it begins and ends."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import shapely

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.geometry.arrays import Floats, Ints, norm
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.geometry.way_home import WayHome, way_home
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.photography import photo_spacing
from kdtspn_planner.model.places import Region, is_pass
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.procedures import Airfield
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

LONGEST_LEG = 900.0  # metres; PX4 before 1.15 refuses more

_STEP = 0.2  # seconds between samples
_SHORTEST_STEP = 2.0  # metres
_LONGEST_FLIGHT = 1000 * LONGEST_LEG
_ONTO_THE_CIRCLE = 0.25  # laps that are flown by waypoints

Spacings = Mapping[str, float]  # metres between photos, for each region that gets any
_NO_PHOTOS: Spacings = {}


def photo_spacings(
    scenario: Scenario, aircraft: Aircraft, trigger_distance: float | None = None
) -> Spacings:
    """A `trigger_distance` applies to every pass, in place of its own."""
    found = {
        one.name: (is_pass(one) and trigger_distance) or photo_spacing(one, aircraft.camera)
        for one in scenario.regions
    }
    return {name: spacing for name, spacing in found.items() if spacing}


def _spacings(assignment: VehicleAssignment, along: Floats, photos: Spacings) -> Floats:
    """Each pass reaches to the samples beyond its ends, so a place gets a photo too."""
    spacings, stops = np.full(len(along), np.inf), assignment.flight.visit_distances().tolist()
    for waypoint, at in zip(assignment.whole.waypoints, stops, strict=True):
        wanted = [photos[name] for name in waypoint.regions if name in photos]
        if wanted and at <= along[-1] and at + waypoint.length >= along[0]:
            first, last = np.searchsorted(along, (at, at + waypoint.length)).tolist()
            part = slice(max(first - 1, 0), last + 1)
            spacings[part] = np.minimum(spacings[part], min(wanted))
    return np.where(np.isinf(spacings), 0.0, spacings)


@dataclass(frozen=True)
class Line:
    points: Floats
    headings: Floats  # not wrapped
    altitudes: Floats
    speeds: Floats  # over the ground
    spacings: Floats  # metres between photos; 0 where the camera is off

    @classmethod
    def of(
        cls, assignment: VehicleAssignment, first: float, last: float, photos: Spacings = _NO_PHOTOS
    ) -> "Line":
        if last - first > _LONGEST_FLIGHT:
            raise LimitError(
                f"{assignment.tour.vehicle} flies {(last - first) / 1000:.0f} km, which is "
                "more than "
                "an autopilot stores; plan with more vehicles or fewer regions"
            )
        count = math.ceil((last - first) / max(_STEP * assignment.tour.speed, _SHORTEST_STEP))
        along = np.linspace(first, last, max(count, 1) + 1)
        poses = assignment.flight.track.poses_at(
            [assignment.wrapped(one) for one in along.tolist()]
        )
        headings = np.unwrap(poses[:, 2])
        speeds = 1 / assignment.flight.pace.at(headings)
        spacings = _spacings(assignment, along, photos)
        return cls(poses[:, :2], headings, assignment.flight.altitude_at(along), speeds, spacings)

    @classmethod
    def chained(cls, lines: Sequence["Line"]) -> "Line":
        """Joins lines, each of which begins about where the one before it ends."""
        points, headings, *rest = (
            np.concatenate(
                [getattr(one, field.name)[:-1] for one in lines[:-1]]
                + [getattr(lines[-1], field.name)]
            )
            for field in fields(cls)
        )
        return cls(points, np.unwrap(headings), *rest)

    def taken(self, samples: Ints) -> "Line":
        """With only these samples. Those left out must be whole laps."""
        points, headings, *rest = (getattr(self, field.name)[samples] for field in fields(self))
        return Line(points, np.unwrap(headings), *rest)

    @cached_property
    def along(self) -> Floats:
        return np.asarray(np.r_[0.0, np.maximum(norm(np.diff(self.points, axis=0)), 1e-6).cumsum()])

    @cached_property
    def times(self) -> Floats:
        return np.asarray(np.r_[0.0, (np.diff(self.along) / self.speeds[1:]).cumsum()])

    @cached_property
    def outline(self) -> Geometry:
        return shapely.LineString(self.points).simplify(0.01)

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def index_at(self, distance: float) -> int:
        return int(np.abs(self.along - distance).argmin())


@dataclass(frozen=True)
class Circle:
    x: float
    y: float
    radius: float
    is_clockwise: bool

    @classmethod
    def ending(cls, assignment: VehicleAssignment) -> "Circle":
        pose, radius = (
            assignment.pose_at(assignment.settles_at),
            1 / assignment.whole.segments[-1].curvature,
        )
        x, y = pose.x - radius * math.sin(pose.heading), pose.y + radius * math.cos(pose.heading)
        return cls(x, y, abs(radius), radius < 0)


def last_line(assignment: VehicleAssignment, first: float, photos: Spacings) -> Line:
    """The line from `first` metres to touchdown, or until it is well onto its circle."""
    if assignment.lands:
        return Line.of(assignment, min(first, assignment.length - 1), assignment.length, photos)
    return Line.of(
        assignment,
        first,
        max(first, assignment.settles_at) + _ONTO_THE_CIRCLE * assignment.lap,
        photos,
    )


@dataclass(frozen=True, kw_only=True)
class Itinerary:
    """`scenario` has an airfield and an origin."""

    scenario: Scenario
    aircraft: Aircraft
    line: Line
    takes_off: bool
    circle: Circle | None = None  # else it lands
    home_altitude: float  # of the ground that it takes off from, or lands on
    regions: Sequence[Region]
    others: Sequence[VehicleAssignment]  # of the rest of the fleet
    # Not in a mission that may be changed in flight: ArduPlane would keep the old counts of jumps.
    may_jump: bool = False
    way_home: WayHome | None = None

    @classmethod
    def of(cls, plan: Plan, index: int, trigger_distance: float | None = None) -> "Itinerary":
        scenario, tour = plan.scenario, plan.tours[index]
        field = scenario.airfield or Airfield()
        names, aircraft = set(tour.regions), scenario.fleet[index]
        return cls(
            scenario=scenario,
            aircraft=aircraft,
            line=last_line(
                VehicleAssignment(tour, None),
                0.0,
                photo_spacings(scenario, aircraft, trigger_distance),
            ),
            takes_off=aircraft.start is None,
            home_altitude=tour.profile[-1].altitude - (field.vertical or 0.0),
            regions=[region for region in scenario.regions if region.name in names],
            others=[
                VehicleAssignment(one, None)
                for one in plan.tours
                if one is not tour and one.segments
            ],
            may_jump=True,
            way_home=way_home(scenario, tour),
        )

    @property
    def is_vertical(self) -> bool:
        return bool(self.scenario.airfield and self.scenario.airfield.vertical)

    @cached_property
    def ground_track(self) -> Geometry:
        if (circle := self.circle) is None:
            return self.line.outline
        lap = shapely.Point(circle.x, circle.y).buffer(circle.radius, quad_segs=32).exterior
        return shapely.MultiLineString([self.line.outline.coords, lap.coords])
