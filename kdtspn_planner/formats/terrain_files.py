"""Reads the window of an elevation raster, or of a folder of tiles, that a mission needs."""

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.limits import MAX_TERRAIN_CELLS, MAX_TERRAIN_TILES
from kdtspn_planner.model.places import Origin
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.terrain import POWERS, Terrain, cubic_terms

# GDAL has formats that follow links to other files and to servers. These two do not.
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}

_FOOT = 0.3048
_UNITS = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
_UNITS |= dict.fromkeys(("ft", "foot", "feet", "international foot"), _FOOT)
_UNITS |= dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus"), 1200 / 3937)
_SAY_UNIT = "say which with terrain: {file: ..., unit: ft} or unit: m, or with --terrain-unit"

_LAND = (-500.0, 9000.0)  # metres above sea level
_VOID_MARKS = (-9999, -32767, -32768, 32767, 65535)  # that files often use and do not declare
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
        if unit and unit.lower() not in _UNITS:
            raise InvalidInputError(f"unit must be m or ft, not {quoted(unit)}")
        with _opened(Path(path)) as tiles:
            terrain = _read(_Mosaic(tiles, scenario.origin, unit.lower()), scenario, bool(unit))
        source = str(Path(path).resolve())
        return replace(scenario, terrain=replace(terrain, file=source, unit=unit))


@contextmanager
def _opened(path: Path) -> Iterator[list[Any]]:
    try:
        import rasterio
    except ImportError:
        raise InvalidInputError("needs the rasterio package: pip install rasterio") from None
    try:
        files = [path]
        if path.is_dir():
            files = sorted(
                one
                for one in path.iterdir()
                if one.suffix.lower() in _DRIVERS and not one.name.startswith(".")
            )
        elif not path.is_file():
            raise InvalidInputError("there is no such file or folder")
    except OSError as error:
        raise InvalidInputError(f"cannot be read: {error.strerror}") from None
    if not files:
        raise InvalidInputError("the folder has no .tif or .hgt file; unpack any that are zipped")
    if len(files) > MAX_TERRAIN_TILES:
        raise LimitError(f"the folder has more than the limit of {MAX_TERRAIN_TILES} tiles")
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        stack.enter_context(rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"))
        tiles = []
        for file in files:
            driver = _DRIVERS.get(file.suffix.lower(), "GTiff")
            try:
                tiles.append(stack.enter_context(rasterio.open(file.resolve(), driver=driver)))
            except rasterio.errors.RasterioError:
                raise InvalidInputError(
                    f"{file.name} cannot be read as a GeoTIFF or as a whole .hgt tile with a name "
                    "like N44W072.hgt; unpack it if it is zipped, or convert it with gdal_translate"
                ) from None
        try:
            yield tiles
        except rasterio.errors.RasterioError:
            raise InvalidInputError("is damaged or cut short; fetch it again") from None


def _name(tile: Any) -> str:
    return Path(tile.name).name


class _Tile:
    """One raster, and where points of the local plane fall among its cell centres."""

    def __init__(self, raster: Any, origin: Origin) -> None:
        import pyproj

        if not raster.crs or raster.transform.is_identity:
            raise InvalidInputError(
                f"{_name(raster)} does not say where on Earth it is; export it again with its CRS"
            )
        if raster.count != 1 or raster.colorinterp[0].name == "palette":
            raise InvalidInputError(
                f"{_name(raster)} is a picture, or has several bands; give one band of heights"
            )
        self.raster, self._plane = raster, LocalPlane(origin)
        self.crs = pyproj.CRS.from_wkt(raster.crs.to_wkt())

    def cells_of(self, points: Floats) -> Floats:
        """A row of columns and a row of rows."""
        lat, lon = self._plane.to_lat_lon(points).T
        x, y = _projection(self.crs)(lon, lat)
        if self.crs.is_geographic:  # so that nothing jumps at the 180th meridian
            middle = (self.raster.bounds.left + self.raster.bounds.right) / 2
            x = np.unwrap(x, period=360)
            x += 360 * np.round((middle - x[0]) / 360)
        inverse = np.reshape(tuple(~self.raster.transform), (3, 3))[:2]
        with np.errstate(invalid="ignore"):
            return np.asarray(inverse @ np.array([x, y, np.ones_like(x)]) - 0.5)

    def meets(self, cells: Floats) -> bool:
        size = (self.raster.width, self.raster.height)
        return bool(
            np.isfinite(cells).all()
            and (cells.max(axis=1) > -1).all()
            and (cells.min(axis=1) < size).all()
        )

    def metres_per_unit(self, given: str) -> float:
        raster, axes = self.raster, self.crs.axis_info
        stated = (raster.units[0] or "").lower().replace("_", " ").strip()
        if given:
            return _UNITS[given]
        if stated in _UNITS:
            return _UNITS[stated]
        if upward := [axis for axis in axes if axis.direction == "up"]:
            return float(upward[0].unit_conversion_factor)
        if stated:
            raise InvalidInputError(
                f"{_name(raster)} has heights in {quoted(stated)}, not metres or feet; {_SAY_UNIT}"
            )
        if self.crs.is_projected and axes[0].unit_conversion_factor != 1:
            raise InvalidInputError(
                f"{_name(raster)} has its map in {axes[0].unit_name}, and does not say whether its "
                f"heights are in feet or metres; {_SAY_UNIT}"
            )
        return 1.0

    def heights(self, rows: slice, columns: slice, unit: str) -> NDArray[np.float32]:
        raster = self.raster
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        cells = raster.read(1, window=window, masked=True, out_dtype="float64")
        heights = cells.filled(np.nan)
        heights[np.isin(heights, _VOID_MARKS) | ~(np.abs(heights) < 1e30)] = np.nan
        heights = (heights * raster.scales[0] + raster.offsets[0]) * self.metres_per_unit(unit)
        if (heights > _LAND[1]).any():
            raise InvalidInputError(
                f"{_name(raster)} has ground {np.nanmax(heights):.0f} m high, above any mountain; "
                f"if its heights are in feet, {_SAY_UNIT}"
            )
        heights[heights < _LAND[0]] = np.nan
        return np.asarray(heights, np.float32)


def _projection(crs: Any) -> Any:
    import pyproj

    if crs.to_epsg(100) == 4326:
        return lambda lon, lat: (lon.copy(), lat)
    try:
        return pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InvalidInputError(
            f"its CRS, {quoted(crs.name)}, is not tied to latitude and longitude"
        ) from None


class _Mosaic:
    """Tiles that lie on one grid."""

    def __init__(self, rasters: list[Any], origin: Origin, unit: str) -> None:
        self._tiles = [_Tile(raster, origin) for raster in rasters]
        self._origin = origin
        self._unit = unit

    def cell_count(self, box: Floats) -> float:
        return max((np.ptp(cells, axis=1).prod() for _, cells in self._met(box)), default=0)

    def _met(self, box: Floats) -> list[tuple[_Tile, Floats]]:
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
    def _shift(first: _Tile, cells: Floats, other: _Tile, its_cells: Floats) -> NDArray[np.intp]:
        """Where the other tile's first cell is among those of the first tile."""
        shift = np.round((cells - its_cells).mean(axis=1))
        if np.abs(cells - its_cells - shift[:, None]).max() > 0.01:
            raise InvalidInputError(
                f"the tiles {_name(first.raster)} and {_name(other.raster)} both cover the "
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
    places = [*scenario.regions, *(aircraft.base for aircraft in scenario.fleet)]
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
    if not is_unit_given and stated > 20 and abs(elevation * _FOOT - stated) < 0.15 * stated:
        raise InvalidInputError(
            f"has the ground at the origin at {elevation:.0f} m, and the origin's alt is "
            f"{stated:g} m, so its heights seem to be in feet; {_SAY_UNIT}"
        )
    return replace(terrain, origin_elevation=None if math.isnan(elevation) else elevation)
