"""A point that the airspace allows in each target and base, or the proof that there is none."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.free_space import FreeSpace
from kdtspn_planner.geometry.shapes import Geometry, Shapes
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InfeasibleError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.planning.feasibility import impossible, reason_of
from kdtspn_planner.planning.routing.interface import RoutingRequest

# Disks are drawn this much too large where that is needed for a proof to hold.
_CIRCUMSCRIBED = 1 / np.cos(np.pi / 128)


@dataclass(frozen=True)
class FreePoints:
    in_targets: Floats
    in_bases: Floats
    grounded: dict[int, str] = field(default_factory=dict)  # vehicles, and why
    # Regions that may be left out, and must be.
    barred: dict[int, str] = field(default_factory=dict)


def find_free_points(request: RoutingRequest, later_starts: Mapping[int, Pose]) -> FreePoints:
    """`later_starts` replace those of the vehicles that must first leave the clearance."""
    scenario = request.scenario
    if scenario.no_fly or scenario.geofence:
        found = _among_zones(request, later_starts)
    else:
        found = FreePoints(request.targets.centres, _parked_where_regions_overlap(request))
    grounded, barred = {**found.grounded, **request.grounded}, dict(found.barred)
    for index, row in request.allowed.items() if grounded else ():
        able = [vehicle for vehicle, is_allowed in enumerate(row) if is_allowed]
        if all(vehicle in grounded for vehicle in able):
            region, name = scenario.regions[index], scenario.fleet[able[0]].name
            barred[index] = "none of its vehicles can fly"
            if not region.priority:
                raise impossible(
                    f"for region {quoted(region.name)}, {barred[index]}: {name} cannot use its "
                    f"base, since {grounded[able[0]]}"
                )
    return replace(found, grounded=grounded, barred=barred)


def _among_zones(request: RoutingRequest, later_starts: Mapping[int, Pose]) -> FreePoints:
    scenario = request.scenario
    starts = {i: one.start for i, one in enumerate(scenario.fleet) if one.start} | dict(
        later_starts
    )
    places = [np.array([one.x, one.y]) for one in starts.values()]
    airspace = FreeSpace(
        scenario, np.vstack([request.targets.centres, request.bases.centres, *places])
    )
    parts = shapely.get_parts(airspace.free)

    reachable = np.zeros(len(parts), dtype=bool)
    homes, grounded = request.bases.centres.copy(), {}
    for index, aircraft in enumerate(scenario.fleet):
        name, base = f"the base of {aircraft.name}", request.bases[index : index + 1]
        own = shapely.intersects(parts, _circumscribed(base))
        if index in request.grounded:
            continue
        if index in starts:
            start = shapely.Point(starts[index].x, starts[index].y)
            own = shapely.intersects(parts, start)
            if not own.any():
                raise impossible(f"{aircraft.name} starts {airspace.blame(start)}")
        elif not own.any():
            grounded[index] = airspace.blame(_circumscribed(base))
            continue
        homes[index] = _free_point(
            airspace, name, base, shapely.multipolygons(parts[own]), "its start"
        )
        reachable |= own
    if len(grounded) + len(request.grounded) == len(scenario.fleet):
        first = min(grounded)
        raise impossible(f"the base of {scenario.fleet[first].name} lies {grounded[first]}")

    space = shapely.MultiPolygon(list(parts[reachable]))
    shapely.prepare(space)
    free_points = request.targets.centres.copy()
    is_clear = shapely.contains_xy(space, *free_points.T) & (
        request.targets.distances_to(airspace.boundary) > 0
    )
    barred = {}
    for index in np.flatnonzero(~is_clear).tolist():
        if (region := scenario.regions[index]).swath:
            continue
        name = "it" if region.priority else f"region {quoted(region.name)}"
        if scenario.visit_margin:
            name += f", less the visit_margin of {scenario.visit_margin:g} m,"
        try:
            free_points[index] = _free_point(
                airspace, name, request.targets[index : index + 1], space, "every base"
            )
        except InfeasibleError as error:
            if not region.priority:
                raise
            barred[index] = reason_of(error)
    reasons = {index: f"its base lies {where}" for index, where in grounded.items()}
    return FreePoints(free_points, homes, reasons, barred)


def _parked_where_regions_overlap(request: RoutingRequest) -> Floats:
    """When every region shares a point with a wide base, nobody need fly."""
    homes = request.bases.centres
    if request.bases[:1].gaps_to(request.targets).any():
        return homes
    common = shapely.intersection_all(
        [*request.bases[:1].inscribed(), *request.targets.inscribed()]
    )
    return homes if common.is_empty else np.vstack([common.centroid.coords[0], homes[1:]])


def _circumscribed(shape: Shapes) -> Geometry:
    return shape.inscribed(grow=shape.radii[0] * (_CIRCUMSCRIBED - 1))[0]


def _free_point(
    airspace: FreeSpace, name: str, shape: Shapes, space: Geometry, source: str
) -> Floats:
    outer = _circumscribed(shape)
    if not airspace.free.intersects(outer):
        raise impossible(f"{name} lies {airspace.blame(outer)}")
    if not space.intersects(outer):
        raise impossible(f"{name} is cut off from {source} by the no-fly zones or the geofence")
    point = airspace.roomiest_point(shape.inscribed()[0], space)
    return shape.centres[0] if point is None else np.array(point)
