"""The terrain, and the zones that have a floor or a ceiling, as RViz markers."""

import numpy as np
import shapely
from visualization_msgs.msg import Marker

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import zone_altitudes
from kdtspn_planner.ros.canvas import Canvas, point_messages
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import extent

_GRID = 32  # lines each way
_MOST_FILLED = 50  # zones; more are only outlined
_HEADROOM = 100.0  # metres above the highest flight, at which a zone is cut off


def _pairs(lines: Floats) -> Floats:
    """The two ends of each step along rows of points, less those of unknown height."""
    steps = np.stack([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 2, 3)
    return np.asarray(steps[np.isfinite(steps).all(axis=(1, 2))].reshape(-1, 3))


def draw_terrain(canvas: Canvas, plan: Plan) -> None:
    """A net, so that it hides nothing."""
    if plan.scenario.terrain is None:
        return
    low, high = extent(plan) + 20 * canvas.unit * np.array([[-1], [1]])
    x, y = np.meshgrid(*np.linspace(low, high, _GRID).T)
    net = np.stack([x, y, plan.scenario.ground_at(x, y)], axis=-1)
    steps = np.vstack([_pairs(net), _pairs(net.swapaxes(0, 1))])
    canvas.line("terrain", steps, 0.0, colours.GROUND, 0.25, Marker.LINE_LIST)


def draw_layers(canvas: Canvas, plan: Plan) -> None:
    """Draws each zone that has a floor or a ceiling, as its sides between the two."""
    scenario = plan.scenario
    zones = [zone for zone in scenario.no_fly if zone_limits(zone)]
    top = max((point.altitude for tour in plan.tours for point in tour.profile), default=0)
    edges, sides = [np.empty((0, 3))], [np.empty((0, 3))]
    for zone in zones:
        ring = outline_of(zone, 32)
        if scenario.terrain is not None and len(zones) <= _MOST_FILLED:
            line = shapely.LineString(ring)
            ring = shapely.get_coordinates(shapely.segmentize(line, line.length / 60))
        ground = np.nan_to_num(scenario.ground_at(*ring.T))
        floor, ceiling = zone_altitudes(scenario, zone, ground)
        floor = np.maximum(floor, ground)
        ceiling = np.maximum(np.minimum(ceiling, np.maximum(top, floor) + _HEADROOM), floor)
        lower, upper = np.c_[ring, floor], np.c_[ring, ceiling]
        edges.append(_pairs(np.array([lower, upper])))
        corners = [lower[:-1], lower[1:], upper[1:], lower[:-1], upper[1:], upper[:-1]]
        sides.append(np.stack(corners, axis=1).reshape(-1, 3))
    canvas.line("zones", np.vstack(edges), 0.0, colours.ZONE, 0.4, Marker.LINE_LIST)
    if 0 < len(zones) <= _MOST_FILLED:
        points = point_messages(np.vstack(sides), 0.0)
        canvas.add("zones", Marker.TRIANGLE_LIST, colours.ZONE, (1, 1, 1), 0.25, points=points)
