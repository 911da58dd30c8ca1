"""Between latitude and longitude and the local plane.

The plane is the azimuthal equidistant projection about the origin on WGS 84. Distances and bearings
from the origin are exact, at the poles and across the 180th meridian too.
"""

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.model.checks import place
from kdtspn_planner.model.places import Origin

# At this distance from the origin the plane stretches lengths by 0.4%.
MAX_RANGE = 1_000_000.0


class LocalPlane:
    def __init__(self, origin: Origin) -> None:
        import pyproj  # slow to load, and most scenarios do without it

        self.origin = origin
        self._ellipsoid = pyproj.Geod(ellps="WGS84")

    def to_local(self, lat_lon: ArrayLike) -> Floats:
        """Rows of latitude and longitude in degrees, to rows of x and y."""
        lat, lon = np.asarray(lat_lon, float).reshape(-1, 2).T.tolist()
        azimuth, _, distance = self._ellipsoid.inv(*self._origins(len(lat)), lon, lat)
        angle = np.radians(azimuth)
        return np.asarray(np.c_[np.sin(angle), np.cos(angle)] * np.array(distance)[:, None] + 0.0)

    def to_lat_lon(self, points: ArrayLike) -> Floats:
        x, y = np.asarray(points, float).reshape(-1, 2).T
        azimuth, distance = np.degrees(np.arctan2(x, y)).tolist(), np.hypot(x, y).tolist()
        lon, lat, _ = self._ellipsoid.fwd(*self._origins(len(x)), azimuth, distance)
        return np.asarray(np.c_[lat, lon])

    def along_geodesics(self, lon_lat: Floats, steps: Ints) -> Floats:
        """A line with each of its edges cut into so many steps, along the shortest way."""
        ends = (*lon_lat[:-1].T.tolist(), *lon_lat[1:].T.tolist())
        azimuths, _, lengths = np.array(self._ellipsoid.inv(*ends))
        edges = np.repeat(np.arange(len(steps)), steps)
        shares = (np.arange(len(edges)) - (np.cumsum(steps) - steps)[edges]) / steps[edges]
        columns = (*lon_lat[edges].T, azimuths[edges], lengths[edges] * shares)
        lon, lat, _ = self._ellipsoid.fwd(*(column.tolist() for column in columns))
        return np.vstack([np.c_[lon, lat], lon_lat[-1:]])

    def _origins(self, count: int) -> tuple[list[float], list[float]]:
        return [self.origin.lon] * count, [self.origin.lat] * count


def place_text(origin: Origin | None, x: float, y: float) -> str:
    """A point as people look it up: in latitude and longitude, or with no origin in metres."""
    if origin is None:
        return place(x, y)
    lat, lon = LocalPlane(origin).to_lat_lon([x, y])[0]
    return f"({lat:.6f}, {lon:.6f})"
