"""How far a flown track goes into the zones, or out of the fence."""

import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.scenario import Scenario


def intrusions(scenario: Scenario, points: Floats) -> list[tuple[str, float]]:
    """For each zone or fence that a flown polyline breaches: its name, and how deep.

    The clearance is not counted: it is there to be used up by tracking error.
    """
    if not scenario.no_fly and scenario.geofence is None:
        return []
    line = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
    found = []
    zones = Shapes.of(scenario.no_fly).inscribed()
    parts = [
        (f"no-fly zone {quoted(zone.name)}", area, shapely.intersection)
        for zone, area in zip(scenario.no_fly, zones, strict=True)
    ]
    if scenario.geofence is not None:
        parts.append(
            ("the geofence", shapely.Polygon(scenario.geofence.polygon), shapely.difference)
        )
    for name, area, wrong_part in parts:
        if (wrong := wrong_part(line, area)).length > 0:
            samples = shapely.get_coordinates(
                shapely.segmentize(wrong, max(wrong.length / 2000, 0.25))
            )
            depths = shapely.distance(shapely.points(samples), area.boundary)
            found.append((name, float(depths.max())))
    return found
