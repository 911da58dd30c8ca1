"""The part of the plane that a scenario's zones and fence leave free."""

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Geometry, Shapes
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.scenario import Scenario


class FreeSpace:
    """Round edges are drawn just inside the forbidden area, so what is forbidden here truly is."""

    def __init__(self, scenario: Scenario, bounds: Floats) -> None:
        """`bounds` are points that the free space must surround when there is no fence."""
        self._scenario = scenario
        self.zones = Shapes.of(scenario.no_fly).inscribed(scenario.clearance, quarter_segments=64)
        forbidden = shapely.union_all(self.zones)
        if scenario.geofence is not None:
            fence = shapely.Polygon(scenario.geofence.polygon)
            self._inside_fence = fence.buffer(-scenario.clearance, quad_segs=64)
        else:
            extent = shapely.GeometryCollection([shapely.multipoints(bounds), forbidden]).envelope
            self._inside_fence = extent.buffer(extent.length + 1, join_style="mitre")
        self.free = self._inside_fence.difference(forbidden)
        self.boundary = self.free.boundary
        shapely.prepare(self.free)

    def blame(self, shape: Geometry) -> str:
        """Say what forbids a shape that has no free part."""
        margin = self._scenario.clearance
        near = f", or within the clearance of {margin:g} m" if margin else ""
        if not self._inside_fence.intersects(shape):
            return f"outside the geofence{near}"
        covering = np.flatnonzero(shapely.covers(self.zones, shape))[:1]
        culprits = (
            covering if len(covering) else np.flatnonzero(shapely.intersects(self.zones, shape))
        )
        names = " and ".join(quoted(self._scenario.no_fly[index].name) for index in culprits[:4])
        fence = (
            "" if len(covering) or self._inside_fence.covers(shape) else " or outside the geofence"
        )
        return f"inside no-fly zone {names}{fence}{near}"

    def first_in_way(self, line: Geometry) -> str:
        """Name the zone or fence that a line meets first, or else comes nearest to."""
        scenario = self._scenario
        names = [f"no-fly zone {quoted(zone.name)}" for zone in scenario.no_fly]
        areas = list(self.zones)
        if scenario.geofence is not None:
            names.append("the geofence")
            areas.append(line.buffer(line.length).difference(self._inside_fence))
        start = shapely.Point(line.coords[0])
        to_crossing = np.nan_to_num(shapely.distance(shapely.intersection(areas, line), start))
        return names[int(np.lexsort((to_crossing, shapely.distance(areas, line)))[0])]

    def roomiest_point(self, shape: Geometry, space: Geometry) -> tuple[float, float] | None:
        """A point of the shape within `space`, far from the boundary; None if there is none."""
        part = shape.intersection(space)
        if part.is_empty:
            return None
        inside = shapely.get_coordinates(part.representative_point())
        corners = shapely.get_coordinates(part)
        candidates = np.vstack([inside, corners[:: len(corners) // 24 + 1] * 0.9 + inside * 0.1])
        points = shapely.points(candidates)
        room = np.where(
            shapely.intersects(part, points), shapely.distance(self.boundary, points), -1
        )
        x, y = candidates[room.argmax()].tolist()
        return x, y
