"""A plan as a flat list of things to put on a map."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.io.maps.features import Kind, Shape
from kdtspn_planner.model.places import TIME_KEYS, Region, zone_limits
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.viz import colours

_CHORD_ERROR = 0.05  # metres
_LONGEST_CHORD = 1000.0  # a longer one would not be straight in latitude and longitude


@dataclass(frozen=True)
class MapItem:
    kind: Kind
    name: str
    shape: Shape
    points: Floats  # in local metres; an area's ring is closed and anticlockwise
    colour: colours.Colour
    altitude: float = 0.0
    properties: dict[str, float | str] = field(default_factory=dict)
    altitudes: Floats | None = None  # of each point of a whole flight, in place of `altitude`


def visits_by_region(plan: Plan) -> dict[str, dict[str, float | str]]:
    """The vehicle that visits each region first, and when; nothing for one that none visits."""
    visits = [
        (tour.departure + w.time, tour.vehicle, w) for tour in plan.tours for w in tour.waypoints
    ]
    found: dict[str, dict[str, float | str]] = {region.name: {} for region in plan.scenario.regions}
    for time, vehicle, waypoint in sorted(visits, key=lambda visit: -visit[0]):
        found |= {name: {"vehicle": vehicle, "time": time} for name in waypoint.regions}
    return found


def times_given(region: Region) -> dict[str, float | str]:
    return {key: value for key in TIME_KEYS if (value := getattr(region, key)) is not None}


def map_items(plan: Plan) -> Iterator[MapItem]:
    scenario = plan.scenario
    visits = visits_by_region(plan)
    for base in dict.fromkeys(aircraft.base for aircraft in scenario.fleet):
        yield _place(Kind.BASE, base, colours.INK, {})
    for region in scenario.regions:
        is_skipped = region.name in plan.skipped
        keys = {key: getattr(region, key) for key in ("swath", "priority") if getattr(region, key)}
        properties = (
            visits[region.name]
            | keys
            | times_given(region)
            | ({"skipped": "yes"} if is_skipped else {})
        )
        yield _place(
            Kind.REGION, region, colours.SKIPPED if is_skipped else colours.REGION, properties
        )
    for zone in scenario.no_fly:
        yield _place(Kind.NO_FLY, zone, colours.ZONE, dict(zone_limits(zone)))
    if scenario.geofence is not None:
        yield _place(Kind.GEOFENCE, scenario.geofence, colours.ZONE, {})
    for index, tour in enumerate(plan.tours):
        if tour.segments:
            yield _tour(tour, colours.tour_colour(index))


def _tour(tour: Tour, colour: colours.Colour) -> MapItem:
    flight = Trajectory(tour)
    along = np.union1d(flight.track.corners(_CHORD_ERROR), flight.profile[:, 0])
    along = shapely.get_coordinates(
        shapely.segmentize(shapely.linestrings(along, 0 * along), _LONGEST_CHORD)
    )[:, 0]
    points = flight.points_at(along)
    properties: dict[str, float | str] = {
        "vehicle": tour.vehicle,
        "length": tour.length,
        "duration": tour.duration,
        "altitude": tour.altitude,
    }
    item = MapItem(
        Kind.TOUR, tour.vehicle, Shape.LINE, points[:, :2], colour, tour.altitude, properties
    )
    if not tour.profile:
        return item
    return replace(
        item, properties=properties | {"departure": tour.departure}, altitudes=points[:, 2]
    )


def _place(
    kind: Kind, region: Region, colour: colours.Colour, properties: dict[str, float | str]
) -> MapItem:
    name = region.name or kind.value
    if region.line:
        return MapItem(kind, name, Shape.LINE, np.array(region.line), colour, 0, properties)
    if not region.polygon and not region.radius:
        return MapItem(
            kind, name, Shape.POINT, np.array([[region.x, region.y]]), colour, 0, properties
        )
    ring = outline_of(region)
    if not region.polygon:
        properties = properties | {"radius": region.radius}
        if kind is Kind.NO_FLY:  # drawn round the disk, so that the outline never understates it
            ring = (ring - [region.x, region.y]) / np.cos(np.pi / (len(ring) - 1)) + [
                region.x,
                region.y,
            ]
    return MapItem(
        kind,
        name,
        Shape.AREA,
        ring if shapely.LinearRing(ring).is_ccw else ring[::-1],
        colour,
        0,
        properties,
    )
