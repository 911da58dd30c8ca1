"""The part of the map round a mission in which zones are kept."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import norm
from kdtspn_planner.geometry.shapes import Geometry, outline_of
from kdtspn_planner.model.scenario import Scenario

_LEAST_ROOM = 1000.0  # metres, beyond what turns and runways need
_TURNING_ROOM = 8  # times rho


@dataclass(frozen=True)
class Window:
    core: Geometry  # a rectangle round the regions, bases and starts
    margin: float
    rim: float  # a tour this near the edge may have been turned back by it

    @classmethod
    def least_for(cls, scenario: Scenario) -> "Window":
        places = [*scenario.regions, *{one.base for one in scenario.fleet}]
        centres = np.array([(one.x, one.y, one.radius) for one in places])
        points = [centres[:, :2] + centres[:, 2:] * (x, y) for x in (-1, 1) for y in (-1, 1)]
        points += [outline_of(one) for one in places if one.polygon or one.line]
        points += [np.array([[one.start.x, one.start.y]]) for one in scenario.fleet if one.start]
        hull = shapely.multipoints(np.vstack(points)).convex_hull.buffer(1, quad_segs=1)
        tilted = hull.minimum_rotated_rectangle
        core = tilted if tilted.area < hull.envelope.area / 2 else hull.envelope
        rho, field = max(one.rho for one in scenario.fleet), scenario.airfield
        runway = max(field.climb_out, field.approach) if field else 0.0
        rim = 2 * rho + scenario.clearance
        return cls(core, _LEAST_ROOM + _TURNING_ROOM * rho + runway + 2 * scenario.clearance, rim)

    @cached_property
    def area(self) -> Geometry:
        return self.core.buffer(self.margin, join_style="mitre")

    @cached_property
    def surround(self) -> Geometry:
        """A little more, for a zone just outside is still within the clearance of a tour inside."""
        surround = self.core.buffer(self.margin + self.rim, join_style="mitre")
        shapely.prepare(surround)
        return surround

    @property
    def reach(self) -> float:
        """Returns the metres from the origin to the window's farthest corner."""
        return float(norm(shapely.get_coordinates(self.surround)).max())

    @property
    def text(self) -> str:
        return f"{round(self.margin / 1000, 1):g} km"
