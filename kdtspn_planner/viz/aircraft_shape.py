"""The outline of an aeroplane, as triangles for RViz and Gazebo.

Its span is 2 m. The axes are x forward, y left and z up, from the centre of gravity.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from kdtspn_planner.geometry.arrays import Floats

SPAN = 2.0

# Each part is a row of rectangular sections: their centres, and their half sizes.
_FUSELAGE = [
    ((0.56, 0, 0), (0, 0.025, 0.025)),
    ((0.30, 0, 0.01), (0, 0.075, 0.085)),
    ((-0.20, 0, 0.01), (0, 0.065, 0.075)),
    ((-0.95, 0, 0.02), (0, 0.015, 0.02)),
]
_WING = [
    ((-0.02, -1, 0.13), (0.09, 0, 0.006)),
    ((0, 0, 0.09), (0.15, 0, 0.016)),
    ((-0.02, 1, 0.13), (0.09, 0, 0.006)),
]
_TAILPLANE = [
    ((-0.90, -0.34, 0.03), (0.05, 0, 0.004)),
    ((-0.87, 0, 0.03), (0.08, 0, 0.008)),
    ((-0.90, 0.34, 0.03), (0.05, 0, 0.004)),
]
_FIN = [((-0.83, 0, 0.03), (0.12, 0.008, 0)), ((-0.90, 0, 0.36), (0.05, 0.004, 0))]
# The corners of a solid's 12 triangles. 0 to 3 go round one end, and 4 to 7 round the other.
_FACES = [(0, 1, 2), (0, 2, 3), (4, 5, 6), (4, 6, 7)] + [
    face
    for one, next_one in pairwise((0, 1, 2, 3, 0))
    for face in ((one, next_one, next_one + 4), (one, next_one + 4, one + 4))
]


def _section(centre: tuple[float, ...], half_size: tuple[float, ...]) -> Floats:
    first, second = np.diag(half_size)[np.flatnonzero(half_size)]
    corners = np.array([first + second, first - second, -first - second, second - first])
    return np.asarray(corners + centre)


@cache
def aircraft_triangles() -> Floats:
    """Rows of three corners, anticlockwise as seen from outside."""
    solids = []
    for part in (_FUSELAGE, _WING, _TAILPLANE, _FIN):
        for ends in pairwise(_section(*section) for section in part):
            corners = np.vstack(ends)
            triangles = corners[np.array(_FACES)]
            is_inward = np.linalg.det(triangles - corners.mean(axis=0)) < 0
            triangles[is_inward] = triangles[is_inward, ::-1]
            solids.append(triangles)
    return np.concatenate(solids)
