"""Finds the few features of a large file that may be near, before anything is built."""

import math
from itertools import groupby

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Bools, Floats, Ints, norm
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.io.georeferencing.areas import Projector
from kdtspn_planner.io.georeferencing.corner_lists import joined
from kdtspn_planner.io.georeferencing.kinds import is_bare_point
from kdtspn_planner.io.georeferencing.sizes import radius_of
from kdtspn_planner.io.georeferencing.swaps import check_swapped
from kdtspn_planner.io.georeferencing.window import Window
from kdtspn_planner.io.maps.features import Feature, Kind, MapFile, Shape
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import DISK_CORNERS

# How far a zone is taken to reach if its size or some of its corners could not be read.
FAULTY_REACH = 50_000.0
_EARTH = 6_400_000.0  # metres; no radius of curvature is greater
_BULGE = 1.5  # an edge along a parallel is farther from a corner than its ends are
_WIDE = 500_000.0  # metres across; such an outline could enclose anything


class ZoneFile:
    """A file of zones, indexed by a bounding circle for each, to find the near ones quickly."""

    def __init__(self, name: str, file: MapFile, plane: LocalPlane | None) -> None:
        self.name, self.file, self.plane = name, file, plane
        self._unheard = MapFile(file.hints)  # what is noted of far zones is of no interest
        self._own_radii: dict[int, float | None] = {}
        runs = groupby(file.features, lambda one: (self._may_be_corner(one), one.kind))
        file.features = [
            one
            for (are_corners, kind), run in runs
            for one in (
                joined(list(run), kind is Kind.GEOFENCE, file.report) if are_corners else run
            )
        ]
        self.fences = [one for one in file.features if one.kind is Kind.GEOFENCE]
        self.zones = [one for one in file.features if one.kind is Kind.NO_FLY]
        rings = [[ring for part in one.parts for ring in part.rings] for one in self.zones]
        counts = np.array([sum(map(len, one)) for one in rings], np.intp)
        self._points = np.concatenate([np.empty((0, 2)), *(ring for one in rings for ring in one)])
        self._owners = np.repeat(np.arange(len(counts)), counts)
        starts = np.cumsum(counts) - counts
        self._centres = Projector(plane).points(self._points[starts])
        self._places = shapely.points(self._centres)
        self._growths = np.array([self._growth(one) for one in self.zones])
        self._radii = self._spreads(starts) + self._growths if self.zones else np.empty(0)
        self._is_disk = counts == 1

    def _spreads(self, starts: Ints) -> Floats:
        """Returns an upper bound on the distance from each zone's first point to its others."""
        offsets = np.abs(self._points - self._points[starts][self._owners])
        spreads = np.maximum.reduceat(norm(offsets), starts)
        if self.plane is None:
            return np.asarray(spreads)
        spreads = _BULGE * np.radians(spreads) * _EARTH
        return np.where(spreads > _WIDE, math.inf, spreads)

    def _growth(self, feature: Feature) -> float:
        """Returns how many metres a feature reaches beyond its points."""
        growth = FAULTY_REACH if feature.fault else 0.0
        for part in feature.parts:
            if part.shape is not Shape.AREA:
                radius = part.radius or self._own_radius(feature, part.shape)
                growth = max(growth, radius or self.file.hints.radius or 0.0)
        return growth

    def _own_radius(self, feature: Feature, shape: Shape) -> float | None:
        if not is_bare_point(feature) or id(feature) not in self._own_radii:
            try:
                self._own_radii[id(feature)] = radius_of(feature, shape, self._unheard)
            except InvalidInputError:
                self._own_radii[id(feature)] = FAULTY_REACH
        return self._own_radii[id(feature)]

    def _may_be_corner(self, feature: Feature) -> bool:
        is_limit = feature.kind in (Kind.NO_FLY, Kind.GEOFENCE) and not feature.fault
        return is_limit and is_bare_point(feature) and not self._own_radius(feature, Shape.POINT)

    def check_place(self, window: Window) -> None:
        """Raises if the file has no zone in the mission's part of the world."""
        if self.plane is None or not self.zones:
            return
        distances = np.maximum(norm(self._centres) - self._radii, 0)
        is_elsewhere = distances.min() > MAX_RANGE
        reach = math.inf if is_elsewhere else window.reach
        check_swapped(self.plane, self.zones, distances, self.file, reach)
        if is_elsewhere and not self.fences and not self.file.hints.holds_targets:
            raise InvalidInputError(
                f"has no zone within {MAX_RANGE / 1000:.0f} km of the base; check it and --base"
            )

    def _may_be_near(self, window: Window) -> Bools:
        # The plane stretches lengths, by 1% at 1,500 km.
        return np.asarray(shapely.distance(self._places, window.surround) <= 1.02 * self._radii)

    def candidates(self, window: Window) -> list[Feature]:
        return [self.zones[index] for index in np.flatnonzero(self._may_be_near(window))]

    def corner_distances(self, window: Window) -> Floats:
        """Returns the distance from the mission of each corner that may be in the window."""
        is_near = self._may_be_near(window)[self._owners]
        points, firsts = np.unique(self._points[is_near], axis=0, return_index=True)
        owners = self._owners[is_near][firsts]
        distances = shapely.distance(
            shapely.points(Projector(self.plane).points(points)), window.core
        )
        weights = np.where(self._is_disk[owners], DISK_CORNERS, 1)
        return np.repeat(distances - self._growths[owners] * self._is_disk[owners], weights)
