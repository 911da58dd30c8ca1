"""Meshes for the world, as the text of Wavefront OBJ files."""

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.sim.gazebo.ground import Ground

_TERRAIN_GRID = 96  # points each way
_UNDER_RUNWAY = 0.3  # metres


def obj_text(triangles: Floats) -> str:
    """From rows of three corners. Gazebo needs normals, for light and for collisions."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    corners, index = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    lines = ["o mesh"]
    lines += [f"v {x:.3f} {y:.3f} {z:.3f}" for x, y, z in corners.tolist()]
    lines += [f"vn {x:.3f} {y:.3f} {z:.3f}" for x, y, z in normals.tolist()]
    for face, (a, b, c) in enumerate((index.reshape(-1, 3) + 1).tolist(), 1):
        lines.append(f"f {a}//{face} {b}//{face} {c}//{face}")
    return "\n".join(lines) + "\n"


def _triangulated(grid: Floats) -> Floats:
    """Two triangles for each cell of a grid of points, less those with an unknown corner."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)
    return np.asarray(triangles[np.isfinite(triangles).all(axis=(1, 2))])


def terrain_triangles(ground: Ground, corners: Floats) -> Floats:
    """The terrain between two corners, cut down where it would stand above a runway."""
    x, y = np.meshgrid(*np.linspace(corners[0], corners[1], _TERRAIN_GRID).T)
    z, cell = ground.scenario.ground_at(x, y), np.hypot(x[0, 1] - x[0, 0], y[1, 0] - y[0, 0])
    for runway in ground.runways:
        z = np.where(runway.is_within(cell, x, y), np.minimum(z, runway.z - _UNDER_RUNWAY), z)
    return _triangulated(np.stack([x, y, z], axis=-1))


def ribbon_triangles(line: Floats, width: float) -> Floats:
    """A strip along rows of x, y and altitude, level across, which is seen from above and below."""
    ahead = np.gradient(line[:, :2], axis=0)
    ahead *= width / 2 / np.maximum(np.linalg.norm(ahead, axis=1, keepdims=True), 1e-9)
    left = np.column_stack([-ahead[:, 1], ahead[:, 0], np.zeros(len(line))])
    top = _triangulated(np.array([line - left, line + left]))
    return np.concatenate([top, top[:, ::-1]])
