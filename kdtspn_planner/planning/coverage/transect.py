"""A path that is fixed to the ground, and where the airspace lets one lie."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, direction
from kdtspn_planner.geometry.free_space import FreeSpace
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.routing.plane import KernelPlane

CHORD_ERROR = 1e-3  # metres
SHORTEST = 0.01  # metres

_RETREAT = 0.08  # in rho: the step by which a lane's end backs away from a wall
_LAG_SHARE = 0.6


@dataclass(frozen=True)
class Transect:
    """See `Task` in src/routing/tasks/task.hpp."""

    start: Pose
    segments: Sequence[Segment]
    is_one_way: bool = False
    slack: float = 0.0
    # Of one that is taken from an earlier plan: who flew it, and how far along that tour.
    vehicle: str = ""
    distance: float = 0.0

    @classmethod
    def lane(cls, heading: float, across: float, first: float, last: float) -> "Transect":
        """The three distances are in a frame that is turned to the heading."""
        start = complex(first, across) * cmath.exp(1j * heading)
        return cls(
            Pose(start.real, start.imag, heading), (Segment(max(last - first, SHORTEST), 0.0),)
        )

    @property
    def length(self) -> float:
        return math.fsum(segment.length for segment in self.segments)

    def outline(self) -> Floats:
        if len(self.segments) > 1 or self.segments[0].curvature:
            return Track(self.start, self.segments).outline(CHORD_ERROR)
        start = self.start
        return np.asarray((start.x, start.y) + np.outer([0, self.length], direction(start.heading)))


class SurveyAirspace:
    """The zones that cannot be passed under or over, and the fence."""

    def __init__(self, walls: Scenario, plane: KernelPlane, bounds: Floats) -> None:
        self._walls, self._bounds, self.plane = walls, bounds, plane
        self.is_open = not walls.no_fly and walls.geofence is None
        self.kernel = plane.airspace(walls.clearance)

    @cached_property
    def airspace(self) -> FreeSpace:
        return FreeSpace(self._walls, self._bounds)

    @cached_property
    def _free(self) -> Geometry:
        """`FreeSpace` errs toward the free side, by a share of each round edge's radius."""
        radius = max((zone.radius for zone in self._walls.no_fly), default=0.0)
        error = 0.01 + 1e-4 * (radius + self._walls.clearance)
        return self.airspace.free.buffer(-error, join_style="mitre")

    def clears(self, start: Pose, segments: Sequence[Segment]) -> bool:
        return self.plane.clears(start, segments, self._walls.clearance)

    def _can_turn_away(self, x: float, y: float, heading: float, run: float, rho: float) -> bool:
        """Whether an aircraft can turn clear after flying straight on for `run` metres.

        The point is in the kernel's plane.
        """
        ways = [[(4 * rho, 0.0)]]
        ways += [[(math.tau * rho, side / rho)] for side in (1, -1)]
        ways += [[(math.pi * rho, side / rho), (2 * rho, 0.0)] for side in (1, -1)]
        ways += [[(math.pi * rho / 2, side / rho), (3 * rho, 0.0)] for side in (1, -1)]
        return any(self.kernel.clears((x, y, heading), [(run, 0.0), *way]) for way in ways)

    def flyable_parts(self, lane: Transect, run_in: float, aircraft: Aircraft) -> list[Transect]:
        """The parts of a straight lane that are clear, and can be turned into and out of."""
        if self.is_open:
            return [lane]
        # A turn that rolls in is like one that begins about half way through the roll.
        rho, lag = (
            aircraft.rho,
            aircraft.banking.turns.lag * _LAG_SHARE if aircraft.banking else 0.0,
        )
        start, length, spans = lane.start, lane.length, [(0.0, lane.length)]
        origin, ahead = np.array([start.x, start.y]), direction(start.heading)
        if not self.clears(start, lane.segments):
            parts = shapely.get_parts(shapely.LineString(lane.outline()) & self._free)
            along = [(shapely.get_coordinates(one) - origin) @ ahead for one in parts if one.length]
            spans = [(float(one.min()), min(float(one.max()), length)) for one in along]
        (x, y), (east, north) = self.plane.pose(start)[:2], ahead.tolist()

        def is_good_end(at: float, turn: float, run: float) -> bool:
            return self._can_turn_away(
                x + at * east, y + at * north, start.heading + turn, run + lag, rho
            )

        found = []
        for first, last in spans:
            while first < last and not is_good_end(first, math.pi, run_in):
                first += _RETREAT * rho
            while first < last and not is_good_end(last, 0.0, run_in * (not lane.is_one_way)):
                last -= _RETREAT * rho
            if last - first >= SHORTEST / 2:
                pose = Pose(start.x + first * east, start.y + first * north, start.heading)
                found.append(replace(lane, start=pose, segments=(Segment(last - first, 0.0),)))
        return found
