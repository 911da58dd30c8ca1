"""The terrain as the kernel takes it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.terrain import POWERS, Terrain, cubic_terms

_Cells = NDArray[np.float32]

_FINEST_CELL = 4.0  # metres; finer cells are pooled, so that no mast fits between two samples
_MOST_CELLS_BESIDE = 4  # a wider clearance is built into the cells, and not sampled


def sampling_step(terrain: Terrain) -> float:
    return min(max(terrain.cell_size / 4, _FINEST_CELL), 12.0)


def _about(to_cell: Floats, origin: Floats) -> Floats:
    """The same cubics in x and y measured from this origin."""
    shifted = np.zeros_like(to_cell)
    for term, (m, n) in enumerate(POWERS):
        for part, (i, j) in enumerate(POWERS):
            if i <= m and j <= n:
                scale = math.comb(m, i) * math.comb(n, j)
                scale *= origin[0] ** (m - i) * origin[1] ** (n - j)
                shifted[:, part] += scale * to_cell[:, term]
    return shifted


def _spread(cells: _Cells, reach: int, combine: Callable[..., Any]) -> _Cells:
    """The greatest or least within so many cells each way; NaN wins."""
    for _ in range(2):
        spread = cells.copy()
        for shift in range(1, reach + 1):
            combine(spread[shift:], cells[:-shift], out=spread[shift:])
            combine(spread[:-shift], cells[shift:], out=spread[:-shift])
        cells = spread.T
    return np.ascontiguousarray(cells)


def _pooled(cells: _Cells, size: int, combine: np.ufunc) -> _Cells:
    for axis in (0, 1):
        cells = combine.reduceat(cells, np.arange(0, cells.shape[axis], size), axis)
    return _spread(cells, 1, combine)


def ground_beside(terrain: Terrain, datum: float, origin: Floats, reach: float) -> _kernel.Ground:
    """Bounds on the ground, for tracks that must clear what lies within `reach` of them."""
    to_cell, cell_size = _about(terrain.to_cell, origin), terrain.cell_size
    highest = lowest = cells = terrain.elevations - np.float32(datum)
    if (size := math.ceil(_FINEST_CELL / cell_size)) > 1:
        highest, lowest = _pooled(cells, size, np.maximum), _pooled(cells, size, np.minimum)
        to_cell[:, 0] -= (size - 1) / 2
        to_cell, cell_size = to_cell / size, cell_size * size
    if reach > _MOST_CELLS_BESIDE * cell_size:
        highest, reach = _spread(highest, math.ceil(reach / cell_size) + 1, np.maximum), 0.0
    return _kernel.Ground(
        highest, None if lowest is highest else lowest, to_cell.tolist(), cell_size, reach
    )


def ground_beneath(
    terrain: Terrain, datum: float, origin: Floats, places: Floats, reach: float
) -> _kernel.Ground:
    """The ground itself, within `reach` of the places."""
    cells = terrain.to_cell @ cubic_terms(places[:, 0], places[:, 1])
    room = 1.5 * reach / terrain.cell_size + 3
    left, top = np.maximum(cells.min(axis=1) - room, 0).astype(int)
    right, bottom = np.maximum(cells.max(axis=1) + room, 0).astype(int)
    to_cell = _about(terrain.to_cell, origin)
    to_cell[:, 0] -= left, top
    window = terrain.elevations[top:bottom, left:right] - np.float32(datum)
    return _kernel.Ground(window, None, to_cell.tolist(), terrain.cell_size, 0.0)
