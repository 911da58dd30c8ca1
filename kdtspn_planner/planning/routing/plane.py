"""Places and zones as the kernel takes them: in a plane shifted to keep the numbers small."""

from collections.abc import Sequence

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Geometry, Shapes, anticlockwise_corners
from kdtspn_planner.model.places import Point, Pose, Region
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.scenario import Scenario

Place = tuple[list[Point], float, Point]


class KernelPlane:
    def __init__(self, scenario: Scenario, origin: Floats) -> None:
        self.origin = origin
        self._outlines = [self.outline(zone, 0.0) for zone in scenario.no_fly]
        if scenario.geofence is not None:
            self._outlines.append(
                (self.corners(shapely.Polygon(scenario.geofence.polygon))[::-1], 0.0)
            )
        self._airspaces: dict[float, _kernel.Airspace] = {}

    def points(self, points: Floats | list[Point]) -> list[Point]:
        return [(x, y) for x, y in (np.reshape(points, (-1, 2)) - self.origin).tolist()]

    def corners(self, polygon: Geometry) -> list[Point]:
        return self.points(anticlockwise_corners(polygon))

    def pose(self, pose: Pose) -> tuple[float, float, float]:
        return *self.points([(pose.x, pose.y)])[0], pose.heading

    def scenario_pose(self, x: float, y: float, heading: float) -> Pose:
        return Pose(x + self.origin[0], y + self.origin[1], heading)

    def places(self, shapes: Shapes, free_points: Floats) -> list[Place]:
        points = [[centre] for centre in self.points(shapes.centres)]
        for index in np.flatnonzero(shapes.is_polygon):
            points[index] = self.corners(shapes.cores[index].convex_hull)
        return list(zip(points, shapes.radii.tolist(), self.points(free_points), strict=True))

    def outline(self, zone: Region, clearance: float) -> tuple[list[Point], float]:
        if zone.polygon:
            return self.corners(shapely.Polygon(zone.polygon)), clearance
        return self.points([(zone.x, zone.y)]), zone.radius + clearance

    def outlines(self, clearance: float) -> list[tuple[list[Point], float]]:
        return [(corners, radius + clearance) for corners, radius in self._outlines]

    def airspace(self, clearance: float) -> _kernel.Airspace:
        if clearance not in self._airspaces:
            self._airspaces[clearance] = _kernel.Airspace(self.outlines(clearance))
        return self._airspaces[clearance]

    def clears(self, start: Pose, segments: Sequence[Segment], clearance: float) -> bool:
        rows = [(segment.length, segment.curvature) for segment in segments]
        return self.airspace(clearance).clears(self.pose(start), rows)
