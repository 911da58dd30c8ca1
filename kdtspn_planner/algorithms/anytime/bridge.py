"""To and from the kernel, which works in a plane shifted to keep its numbers small."""

import math
import os
from dataclasses import replace

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.feasibility import find_footholds
from kdtspn_planner.algorithms.task import Route, Task
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Geometry, Shapes, anticlockwise_corners
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, PlanNotFoundError
from kdtspn_planner.model.places import Point, Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft

_Place = tuple[list[Point], float, Point]


def instruction_set() -> str:
    """The fastest that the processor has, unless KDTSPN_SIMD names another."""
    supported = _kernel.instruction_sets()
    name = os.environ.get("KDTSPN_SIMD") or supported[0]
    if name not in supported:
        raise InvalidInputError(f"KDTSPN_SIMD must be one of {supported} here, not {quoted(name)}")
    return name


class Bridge:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._shift = task.bases.centres[0]
        footholds, homes = find_footholds(task)
        homes = self._park_where_regions_overlap(homes)
        fleet = []
        for one, base in zip(task.scenario.fleet, self._places(task.bases, homes), strict=True):
            start = None
            if one.start is not None:
                start = (*self._shifted([(one.start.x, one.start.y)])[0], one.start.heading)
            fleet.append((one.rho, one.speed, one.max_length, base, one.base.heading, start))
        regions = self._places(task.targets, footholds)
        self.problem = _kernel.Problem(regions, fleet, self._outlines(), instruction_set())

    def _shifted(self, points: Floats | list[Point]) -> list[Point]:
        return [(x, y) for x, y in (np.asarray(points) - self._shift).tolist()]

    def _corners(self, polygon: Geometry) -> list[Point]:
        return self._shifted(anticlockwise_corners(polygon))

    def _places(self, shapes: Shapes, footholds: Floats) -> list[_Place]:
        points = [[centre] for centre in self._shifted(shapes.centres)]
        for index in np.flatnonzero(shapes.is_polygon):
            points[index] = self._corners(shapes.cores[index].convex_hull)
        return list(zip(points, shapes.radii.tolist(), self._shifted(footholds), strict=True))

    def _outlines(self) -> list[tuple[list[Point], float]]:
        scenario = self._task.scenario
        outlines = [
            (
                self._corners(shapely.Polygon(zone.polygon))
                if zone.polygon
                else self._shifted([(zone.x, zone.y)]),
                zone.radius + scenario.clearance,
            )
            for zone in scenario.no_fly
        ]
        if scenario.geofence is not None:
            fence = self._corners(shapely.Polygon(scenario.geofence.polygon))
            outlines.append((fence[::-1], scenario.clearance))
        return outlines

    def _park_where_regions_overlap(self, homes: Floats) -> Floats:
        """When every region shares a point with a wide base, nobody need fly."""
        task = self._task
        if (
            task.scenario.no_fly
            or task.scenario.geofence
            or task.bases[:1].gaps_to(task.targets).any()
        ):
            return homes
        common = shapely.intersection_all([*task.bases[:1].inscribed(), *task.targets.inscribed()])
        if common.is_empty:
            return homes
        return np.vstack([common.centroid.coords[0], homes[1:]])

    def routes(self, search: _kernel.Search) -> list[Route]:
        """The best tours of a search. Raises `PlanNotFoundError` if they break a constraint."""
        if not search.is_feasible:
            raise PlanNotFoundError(
                f"none found in the time, though a plan may exist: {self._blame(search)}"
            )
        shift_x, shift_y = self._shift.tolist()
        return [
            Route(
                Pose(route.start[0] + shift_x, route.start[1] + shift_y, route.start[2]),
                [Segment(length, curvature) for length, curvature in route.segments],
                route.regions,
                route.distances,
            )
            for route in self._busy_first(search.best_routes())
        ]

    def _busy_first(self, routes: list[_kernel.Route]) -> list[_kernel.Route]:
        """Among aircraft that are alike, those that stay at home are the last."""
        alike: dict[Aircraft, list[int]] = {}
        for index, aircraft in enumerate(self._task.scenario.fleet):
            alike.setdefault(replace(aircraft, name="", altitude=0), []).append(index)
        sources: dict[int, int] = {}
        for group in alike.values():
            sources |= dict(
                zip(group, sorted(group, key=lambda i: not routes[i].segments), strict=True)
            )
        return [routes[sources[index]] for index in range(len(routes))]

    def _blame(self, search: _kernel.Search) -> str:
        scenario = self._task.scenario
        pairs = list(zip(scenario.fleet, search.best_routes(), strict=True))
        for aircraft, route in pairs:
            if route.blocked_legs:
                first, second = route.blocked_legs[0]
                blocked_ends = [end for leg in route.blocked_legs for end in leg]
                places = [
                    f"region {quoted(scenario.regions[end].name)}"
                    if end >= 0
                    else "its start or base"
                    for end in (first, second)
                ]
                where = f"from {places[0]} to {places[1]}"
                for end, place in zip((first, second), places, strict=True):
                    if blocked_ends.count(end) > 1:
                        where = f"to and from {place}"
                return (
                    f"{aircraft.name} found no way {where} past the no-fly zones and the geofence "
                    f"with rho {aircraft.rho:g} m; give it more room or more time"
                )
        overrun, aircraft, route = max(
            (
                (math.fsum(length for length, _ in route.segments) - one.max_length, one, route)
                for one, route in pairs
            ),
            key=lambda entry: entry[0],
        )
        names = ", ".join(quoted(scenario.regions[region].name) for region in route.regions[:4])
        more = " and more" if len(route.regions) > 4 else ""
        visiting = f", visiting {names}{more}" if names else ""
        return (
            f"in the best attempt {aircraft.name} exceeds its max_length of "
            f"{aircraft.max_length:g} m by {overrun:.1f} m{visiting}; "
            "add range, vehicles or time"
        )
