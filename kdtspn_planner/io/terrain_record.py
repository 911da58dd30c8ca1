"""The terrain's cells inside a plan or scenario file, so that the file stands alone."""

import base64
import binascii
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from kdtspn_planner.geometry.track import Track
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.quantities import to_number, to_whole
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import MAX_TERRAIN_CELLS
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.terrain import POWERS, Terrain, cubic_terms

KEYS = ("rows", "columns", "elevations", "to_column", "to_row", "origin", "origin_elevation")

_KEPT_WHOLE = 500_000  # cells


@lru_cache(maxsize=1)  # each replan writes the same ground
def _packed(terrain: Terrain) -> str:
    return base64.b64encode(zlib.compress(terrain.elevations.astype("<f4").tobytes(), 3)).decode()


def terrain_to_dict(terrain: Terrain) -> dict[str, Any]:
    return {
        "rows": terrain.elevations.shape[0],
        "columns": terrain.elevations.shape[1],
        "to_column": terrain.to_cell[0].tolist(),
        "to_row": terrain.to_cell[1].tolist(),
        "origin": list(terrain.origin),
        "origin_elevation": terrain.origin_elevation,
        "elevations": _packed(terrain),
    }


def terrain_from_dict(mapping: object) -> Terrain:
    record = Fields(mapping, KEYS)
    rows, columns = (
        checks.whole(key, to_whole(key, record[key]), 2, MAX_TERRAIN_CELLS)
        for key in ("rows", "columns")
    )
    size = 4 * checks.whole("rows times columns", rows * columns, 4, MAX_TERRAIN_CELLS)
    try:
        packed = base64.b64decode(checks.instance("elevations", record["elevations"], str))
        data = zlib.decompressobj().decompress(packed, size + 1)
    except (binascii.Error, ValueError, zlib.error):
        data = b""
    if len(data) != size:
        raise InvalidInputError(f"elevations is damaged: it must hold {rows} by {columns} cells")
    elevations = np.frombuffer(data, "<f4").reshape(rows, columns)
    if (np.abs(elevations) > 1e5).any():
        raise InvalidInputError("elevations is damaged: it has ground over 100 km high")

    def numbers(key: str, count: int) -> list[float]:
        found = record.each(key, lambda value: to_number("the entry", value))
        if len(found) != count:
            raise InvalidInputError(f"{key} must be a list of {count} numbers")
        return [checks.number(key, value, -1e12, 1e12) for value in found]

    lat, lon = numbers("origin", 2)
    return Terrain(
        elevations=elevations,
        to_cell=np.array([numbers(key, len(POWERS)) for key in ("to_column", "to_row")]),
        origin=(lat, lon),
        origin_elevation=record.numbers("origin_elevation").get("origin_elevation"),
    )


def near_tours(
    terrain: Terrain, tours: Sequence[Tour], places: Sequence[Region], reach: float
) -> Terrain:
    """A large terrain with no heights farther than about `reach` from the tours and places."""
    if terrain.elevations.size <= _KEPT_WHOLE:
        return terrain
    side = int(reach / terrain.cell_size) + 4  # of a block, in cells
    rows, columns = terrain.elevations.shape
    is_kept = np.zeros((rows // side + 3, columns // side + 3), bool)  # with a border
    tracks = [Track.of(tour).sample(2 * terrain.cell_size) for tour in tours]
    for points in (*tracks, *(np.array([(one.x, one.y)]) for one in places)):
        column, row = (terrain.to_cell @ cubic_terms(points[:, 0], points[:, 1])) // side
        for down, across in np.ndindex(3, 3):
            is_kept[
                np.clip(row + down, 0, is_kept.shape[0] - 1).astype(int),
                np.clip(column + across, 0, is_kept.shape[1] - 1).astype(int),
            ] = True
    mask = is_kept[1:, 1:].repeat(side, axis=0).repeat(side, axis=1)[:rows, :columns]
    return replace(terrain, elevations=np.where(mask, terrain.elevations, np.float32("nan")))
