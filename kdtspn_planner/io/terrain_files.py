"""Reads the window of an elevation raster, or of a folder of tiles, that a mission needs."""

import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.terrain_tiles import (
    FOOT,
    HEIGHT_UNITS,
    SAY_UNIT,
    Tile,
    name_of,
    opened_rasters,
)
from kdtspn_planner.io.terrain_voids import without_filled_voids
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.limits import MAX_TERRAIN_CELLS
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.scenario import Scenario, datum_disagreement
from kdtspn_planner.model.terrain import POWERS, Terrain, cubic_terms

_ROOM = 2500.0  # metres round the mission, for ways round hills, where the limit on cells allows
_FIT_TOLERANCE = 0.2  # metres by which the cubics may misplace a cell


def add_terrain(scenario: Scenario, path: str | PathLike[str], unit: str = "") -> Scenario:
    """The scenario over the ground of a GeoTIFF or .hgt file, or of a folder of such tiles.

    Only the part round its regions, bases and starts is read, so add the terrain last. `unit`,
    "m" or "ft", is that of the heights, for a file that does not say.
    """
    with within(f"terrain {path}"):
        if scenario.origin is None:
            raise InvalidInputError("needs an origin, or a base given in lat and lon")
        if unit and unit.lower() not in HEIGHT_UNITS:
            raise InvalidInputError(f"unit must be m or ft, not {quoted(unit)}")
        with opened_rasters(Path(path)) as tiles:
            terrain = _read(_Mosaic(tiles, scenario.origin, unit.lower()), scenario, bool(unit))
        source = str(Path(path).resolve())
        result = replace(scenario, terrain=replace(terrain, file=source, unit=unit))
        # Any other difference may be meant, as the datum of the altitudes; the plan warns of it.
        if terrain.origin_elevation == 0 and (fault := datum_disagreement(result)):
            raise InvalidInputError(f"{fault}. A file that is 0 there may have no heights in it")
        return result


class _Mosaic:
    """Tiles that lie on one grid."""

    def __init__(self, rasters: list[Any], origin: Origin, unit: str) -> None:
        self._tiles = [Tile(raster, origin) for raster in rasters]
        self._origin = origin
        self._unit = unit

    def cell_count(self, box: Floats) -> float:
        return max((np.ptp(cells, axis=1).prod() for _, cells in self._met(box)), default=0)

    def _met(self, box: Floats) -> list[tuple[Tile, Floats]]:
        placed = ((tile, tile.cells_of(_lattice(box))) for tile in self._tiles)
        return [(tile, cells) for tile, cells in placed if tile.meets(cells)]

    def window(self, box: Floats) -> Terrain | None:
        """The cells under a box of the local plane; None if no tile meets it."""
        if not (met := self._met(box)):
            return None
        first, cells = met[0]
        shifts = [self._shift(first, cells, *other) for other in met]
        sizes = [np.array([tile.raster.width, tile.raster.height]) for tile, _ in met]
        low = np.maximum(np.floor(cells.min(axis=1)) - 1, np.min(shifts, axis=0)).astype(int)
        high = np.minimum(np.ceil(cells.max(axis=1)) + 2, np.max(np.add(shifts, sizes), axis=0))
        high = np.maximum(high.astype(int), low + 2)
        elevations = np.full((high - low)[::-1], np.nan, np.float32)
        for (tile, _), shift, size in zip(met, shifts, sizes, strict=True):
            (left, top), (right, bottom) = np.maximum(low, shift), np.minimum(high, shift + size)
            if left < right and top < bottom:
                part = elevations[top - low[1] : bottom - low[1], left - low[0] : right - low[0]]
                rows = slice(top - shift[1], bottom - shift[1])
                columns = slice(left - shift[0], right - shift[0])
                np.fmax(part, tile.heights(rows, columns, self._unit), out=part)
        return Terrain(
            elevations=elevations,
            to_cell=_fit(box, cells - low[:, None]),
            origin=(self._origin.lat, self._origin.lon),
            origin_elevation=None,
        )

    @staticmethod
    def _shift(first: Tile, cells: Floats, other: Tile, its_cells: Floats) -> NDArray[np.intp]:
        """Returns the offset, in cells, of the other tile from the first tile."""
        shift = np.round((cells - its_cells).mean(axis=1))
        if np.abs(cells - its_cells - shift[:, None]).max() > 0.01:
            raise InvalidInputError(
                f"the tiles {name_of(first.raster)} and {name_of(other.raster)} both cover the "
                "mission, but their cells are not on one grid; keep one set, or merge them with "
                "gdalwarp"
            )
        return np.asarray(shift, np.intp)


def _lattice(box: Floats) -> Floats:
    return np.stack(np.meshgrid(*np.linspace(box[0], box[1], 7).T), axis=-1).reshape(-1, 2)


def _fit(box: Floats, cells: Floats) -> Floats:
    """The cubics that give the cells of the box's lattice."""
    points, scale = _lattice(box), max(np.abs(box).max(), 1.0)
    terms = cubic_terms(*(points / scale).T).T
    scaled = np.linalg.lstsq(terms, cells.T, rcond=None)[0].T
    cubics = scaled / scale ** np.sum(POWERS, axis=1)
    error = np.abs(scaled @ terms.T - cells).max() / np.linalg.norm(cubics[:, 1:3], 2)
    if error > _FIT_TOLERANCE:
        raise LimitError(
            "the mission is too wide, or too near a pole, for this raster's grid; reproject it to "
            "UTM or a polar projection, or split the mission"
        )
    return np.asarray(cubics)


def _read(mosaic: _Mosaic, scenario: Scenario, is_unit_given: bool) -> Terrain:
    places = [
        *scenario.regions,
        *scenario.rally_points,
        *(aircraft.base for aircraft in scenario.fleet),
    ]
    points = [(one.x, one.y) for one in places]
    points += [point for one in places if one.swath for point in one.polygon or one.line]
    points += [(one.start.x, one.start.y) for one in scenario.fleet if one.start]
    extent = np.array([np.min(points, axis=0), np.max(points, axis=0)])
    field = scenario.airfield
    least = 4 * max(one.rho for one in scenario.fleet) + scenario.clearance
    least += max(field.climb_out, field.approach) if field else 0
    for room in (least + _ROOM, least + _ROOM / 4, least):
        box = extent + np.array([[-room], [room]])
        if (count := mosaic.cell_count(box)) < 0.98 * MAX_TERRAIN_CELLS:
            break
    else:
        raise LimitError(
            f"the mission covers {count:.0f} cells, and the limit is {MAX_TERRAIN_CELLS}; make "
            f"them {math.ceil(math.sqrt(count / MAX_TERRAIN_CELLS) + 0.1)} times as wide with "
            "gdalwarp -r max"
        )
    terrain = mosaic.window(box)
    if terrain is None:
        raise InvalidInputError("does not cover the mission; check the origin, or give other tiles")
    at_origin = mosaic.window(np.array([[-10.0, -10.0], [10.0, 10.0]]))
    elevation = float(at_origin.elevation_at(0, 0)) if at_origin else math.nan
    stated = scenario.origin.alt if scenario.origin else 0
    if not is_unit_given and stated > 20 and abs(elevation * FOOT - stated) < 0.15 * stated:
        raise InvalidInputError(
            f"has the ground at the origin at {elevation:.0f} m, and the origin's alt is "
            f"{stated:g} m, so its heights seem to be in feet; {SAY_UNIT}"
        )
    terrain = replace(terrain, elevations=without_filled_voids(terrain.elevations))
    if terrain.covers(0, 0) and np.isnan(terrain.elevation_at(0, 0)):
        elevation = math.nan
    return replace(terrain, origin_elevation=None if math.isnan(elevation) else elevation)
