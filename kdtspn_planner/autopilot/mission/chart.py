"""The plane in which an autopilot judges its fence: linear in latitude and longitude."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.geometry.shapes import Geometry

_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69438e-3  # of WGS 84
_MOST_BOW = 0.5  # metres between an edge that is straight here and one that is in the plan


class Chart:
    """A plane that is linear in latitude and longitude, in metres at the origin."""

    def __init__(self, plane: LocalPlane) -> None:
        self._plane, origin = plane, plane.origin
        self._origin = np.array([origin.lat, origin.lon])
        latitude = math.radians(origin.lat)
        flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        across = _AXIS / math.sqrt(flattening)
        self.radii = across * (1 - _ECCENTRICITY_SQUARED) / flattening, across  # of curvature
        self._scales = np.radians(self.radii) * (1, max(math.cos(latitude), 1e-6))
        self._longest_edge = math.sqrt(8 * _MOST_BOW * _AXIS / max(abs(math.tan(latitude)), 1e-3))

    def from_plan(self, points: ArrayLike) -> Floats:
        degrees = (self._plane.to_lat_lon(points) - self._origin + 180) % 360 - 180
        return np.asarray((degrees * self._scales)[:, ::-1])

    def shape(self, in_plan: Geometry) -> Geometry:
        return shapely.transform(shapely.segmentize(in_plan, self._longest_edge), self.from_plan)

    def to_lat_lon(self, points: ArrayLike) -> Floats:
        degrees = np.asarray(points, float).reshape(-1, 2)[:, ::-1] / self._scales + self._origin
        return np.asarray((degrees + 180) % 360 - 180)
