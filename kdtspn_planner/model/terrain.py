"""The ground under a mission: the cells of an elevation raster, placed in the local plane."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_TERRAIN_CELLS

_Floats = NDArray[np.float64]

# The powers of x and of y in each term of a cubic.
POWERS = tuple((total - of_y, of_y) for total in range(4) for of_y in range(total + 1))


def cubic_terms(x: ArrayLike, y: ArrayLike) -> _Floats:
    """One row for each of `POWERS`."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    xx, xy, yy = x * x, x * y, y * y
    return np.array([np.ones_like(x), x, y, xx, xy, yy, xx * x, xx * y, x * yy, yy * y])


@dataclass(frozen=True, eq=False, kw_only=True)
class Terrain:
    """Elevations above sea level, bilinear between cell centres. `add_terrain` makes one.

    The cells are the file's own, never resampled. `to_cell` has the coefficients of two cubics in
    x and y, which give a point's column and row. NaN marks a cell with no height.
    """

    elevations: NDArray[np.float32] = field(repr=False)
    to_cell: _Floats = field(repr=False)
    origin: tuple[float, float]  # the latitude and longitude of (0, 0)
    origin_elevation: float | None  # None where the file has none
    file: str = ""  # that it came from, if that is still known
    unit: str = ""  # of the file's heights, if the user had to say it

    def __post_init__(self) -> None:
        if self.elevations.ndim != 2 or min(self.elevations.shape) < 2:
            raise InvalidInputError("the terrain needs at least 2 by 2 cells")
        if self.elevations.size > MAX_TERRAIN_CELLS:
            raise LimitError(f"the terrain has more than the limit of {MAX_TERRAIN_CELLS} cells")
        if self.to_cell.shape != (2, len(POWERS)) or not np.isfinite(self.to_cell).all():
            raise InvalidInputError(f"to_cell must be two lists of {len(POWERS)} numbers")
        if not np.linalg.det(self.to_cell[:, 1:3]):
            raise InvalidInputError("to_cell puts all the cells on one line")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Terrain)
            and (self.origin, self.origin_elevation) == (other.origin, other.origin_elevation)
            and np.array_equal(self.to_cell, other.to_cell)
            and np.array_equal(self.elevations, other.elevations, equal_nan=True)
        )

    def __hash__(self) -> int:
        return hash((self.origin, self.elevations.shape))

    @cached_property
    def cell_size(self) -> float:
        """The shorter side of a cell, in metres."""
        return float(1 / np.linalg.norm(self.to_cell[:, 1:3], 2))

    def _cell_at(self, x: ArrayLike, y: ArrayLike) -> tuple[_Floats, _Floats, NDArray[np.bool_]]:
        column, row = np.tensordot(self.to_cell, cubic_terms(x, y), 1)
        rows, columns = self.elevations.shape
        return column, row, (column >= 0) & (column <= columns - 1) & (row >= 0) & (row <= rows - 1)

    def covers(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point is among the cells, even if those have no height."""
        return np.asarray(self._cell_at(x, y)[2])

    def elevation_at(self, x: ArrayLike, y: ArrayLike) -> _Floats:
        """NaN where it is not known."""
        column, row, is_covered = self._cell_at(x, y)
        column, row, cells = column * is_covered, row * is_covered, self.elevations
        i = np.minimum(row.astype(np.intp), cells.shape[0] - 2)
        j = np.minimum(column.astype(np.intp), cells.shape[1] - 2)
        u, v = column - j, row - i
        near = (1 - u) * cells[i, j] + u * cells[i, j + 1]
        far = (1 - u) * cells[i + 1, j] + u * cells[i + 1, j + 1]
        return np.where(is_covered, (1 - v) * near + v * far, np.nan)
