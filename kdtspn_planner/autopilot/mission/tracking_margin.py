"""How far an aircraft may be from each sample of its line before something goes wrong."""

from functools import cached_property

import numpy as np
import shapely

from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.execution.evaluation.visits import flyable_shapes
from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.coverage import ground_of
from kdtspn_planner.geometry.shapes import Shapes, legs_of, outline_of
from kdtspn_planner.model.places import Region, as_disk, is_stay, zone_limits
from kdtspn_planner.model.scenario import zone_altitudes

_AROUND_A_VISIT = 1.5  # seconds


class TrackingMargin:
    def __init__(self, itinerary: Itinerary) -> None:
        self._itinerary, self._line = itinerary, itinerary.line
        self._points = shapely.points(self._line.points)

    @cached_property
    def from_walls(self) -> Floats:
        """Metres from each sample to the fence, or to a zone at its own height."""
        scenario, room = self._itinerary.scenario, np.full(len(self._points), np.inf)
        if scenario.geofence is not None:
            room = self._distances([outline_of(scenario.geofence)])
        for zone in scenario.no_fly:
            shape = Shapes.of([zone])
            gaps = shapely.distance(shape.cores[0], self._points) - shape.radii[0]
            room = np.minimum(room, np.where(self._is_level_with(zone), gaps, np.inf))
        return np.asarray(np.maximum(room, 0))

    def _is_level_with(self, zone: Region) -> Floats | bool:
        if not zone_limits(zone):
            return True
        scenario, altitudes = self._itinerary.scenario, self._line.altitudes
        floor, ceiling = zone_altitudes(scenario, zone, scenario.ground_at(*self._line.points.T))
        return np.asarray((floor < altitudes) & (altitudes < ceiling))

    @cached_property
    def from_danger(self) -> Floats:
        """`from_walls`, limited also by ground that was not checked and by the other aircraft's
        tracks.
        """
        scenario, room = self._itinerary.scenario, self.from_walls
        if scenario.terrain is not None:
            room = np.minimum(room, scenario.clearance)
        if scenario.separation is not None and self._itinerary.others:
            tracks = [one.flight.track.outline(1.0) for one in self._itinerary.others]
            spare = self._distances(tracks) - scenario.separation.horizontal
            room = np.minimum(room, np.maximum(spare / 2, 0))
        return room

    @cached_property
    def visits(self) -> dict[str, tuple[int, float]]:
        """For each region, the sample that is deepest in it, and how deep."""
        regions, found = (
            [one for one in self._itinerary.regions if not (one.swath or one.orbit)],
            {},
        )
        shapes = flyable_shapes(regions)
        for region, core, radius in zip(regions, shapes.cores, shapes.radii, strict=True):
            depths = radius - norm(self._line.points - (region.x, region.y))
            if region.polygon:
                size = norm(np.array(region.polygon) - (region.x, region.y)).max()
                near = np.flatnonzero(depths >= min(-size, depths.max()))
                sides = np.where(shapely.contains(core, self._points[near]), 1, -1)
                depths = np.full(len(depths), -np.inf)
                depths[near] = sides * shapely.distance(core.exterior, self._points[near])
            found[region.name] = int(depths.argmax()), max(float(depths.max()), 0.0)
        return found

    @cached_property
    def in_regions(self) -> Floats:
        times, room = self._line.times, np.full(len(self._points), np.inf)
        for index, depth in self.visits.values():
            near = np.abs(times - times[index]) < _AROUND_A_VISIT
            room[near] = np.minimum(room[near], depth)
        for survey in (one for one in self._itinerary.regions if one.swath):
            room[shapely.dwithin(ground_of(survey), self._points, survey.swath)] = 0
        for stay in (one for one in self._itinerary.regions if is_stay(one)):
            disk = Shapes.of([as_disk(stay)])
            room[disk.distances_to(self._points) <= self._itinerary.scenario.visit_margin] = 0
        return room

    def _distances(self, lines: list[Floats]) -> Floats:
        tree = shapely.STRtree(legs_of(lines))
        return np.asarray(
            tree.query_nearest(self._points, return_distance=True, all_matches=False)[1]
        )
