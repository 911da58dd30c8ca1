"""Latitude and longitude for any point of the map, in a form that the page's script can use."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.model.places import Origin

_DEGREE = 7  # within a millimetre, out to MAX_RANGE
_SAMPLES = 16  # along each side


def lat_lon_fit(origin: Origin, centre: Floats) -> dict[str, Any]:
    """Polynomials in x and y for the three parts of the ellipsoid's normal, round `centre`.

    The normal is smooth at the poles and the 180th meridian, where the angles are not. `terms` has
    a row for each power of x and then of y, both in units of `reach`.
    """
    side = np.cos(np.linspace(0, np.pi, _SAMPLES))
    u, v = (one.ravel() for one in np.meshgrid(side, side))
    lat, lon = np.radians(LocalPlane(origin).to_lat_lon(centre + MAX_RANGE * np.c_[u, v])).T
    normals = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    terms = np.linalg.lstsq(polyvander2d(u, v, [_DEGREE] * 2), normals, rcond=None)[0]
    return {"reach": MAX_RANGE, "terms": np.round(terms, 13).reshape(_DEGREE + 1, -1, 3).tolist()}
