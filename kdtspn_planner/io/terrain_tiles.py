"""Opens elevation rasters, and reads each one's cells as metres."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_TERRAIN_TILES
from kdtspn_planner.model.places import Origin
from kdtspn_planner.requirements import optional

# GDAL has formats that follow links to other files and to servers. These two do not.
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}
FOOT = 0.3048
HEIGHT_UNITS = dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
HEIGHT_UNITS |= dict.fromkeys(("ft", "foot", "feet", "international foot"), FOOT)
HEIGHT_UNITS |= dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus"), 1200 / 3937)
SAY_UNIT = "say which with terrain: {file: ..., unit: ft} or unit: m, or with --terrain-unit"
_LAND = (-500.0, 9000.0)  # metres above sea level
_VOID_MARKS = (-9999, -32767, -32768, 32767, 65535)  # that files often use and do not declare


@contextmanager
def opened_rasters(path: Path) -> Iterator[list[Any]]:
    rasterio = optional("rasterio", "rasterio")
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
    # Before rasterio 1.4, the second is no kind of the first.
    unreadable = rasterio.errors.RasterioError, rasterio.errors.RasterioIOError
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        stack.enter_context(rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"))
        tiles = []
        for file in files:
            driver = _DRIVERS.get(file.suffix.lower(), "GTiff")
            try:
                tiles.append(stack.enter_context(rasterio.open(file.resolve(), driver=driver)))
            except unreadable:
                raise InvalidInputError(
                    f"{file.name} cannot be read as a GeoTIFF or as a whole .hgt tile with a name "
                    "like N44W072.hgt; unpack it if it is zipped, or convert it with gdal_translate"
                ) from None
        try:
            yield tiles
        except unreadable:
            raise InvalidInputError("is damaged or cut short; fetch it again") from None


def name_of(tile: Any) -> str:
    return Path(tile.name).name


class Tile:
    """One raster, and where points of the local plane fall among its cell centres."""

    def __init__(self, raster: Any, origin: Origin) -> None:
        import pyproj

        if not raster.crs or raster.transform.is_identity:
            raise InvalidInputError(
                f"{name_of(raster)} does not say where on Earth it is; export it again with its CRS"
            )
        if raster.count != 1 or raster.colorinterp[0].name == "palette":
            raise InvalidInputError(
                f"{name_of(raster)} is a picture, or has several bands; give one band of heights"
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
            return HEIGHT_UNITS[given]
        if stated in HEIGHT_UNITS:
            return HEIGHT_UNITS[stated]
        if upward := [axis for axis in axes if axis.direction == "up"]:
            return float(upward[0].unit_conversion_factor)
        if stated:
            raise InvalidInputError(
                f"{name_of(raster)} has heights in {quoted(stated)}, not metres or feet; {SAY_UNIT}"
            )
        if self.crs.is_projected and axes[0].unit_conversion_factor != 1:
            raise InvalidInputError(
                f"{name_of(raster)} has its map in {axes[0].unit_name}, and does not say "
                f"whether its heights are in feet or metres; {SAY_UNIT}"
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
                f"{name_of(raster)} has ground {np.nanmax(heights):.0f} m high, above any "
                f"mountain; if its heights are in feet, {SAY_UNIT}"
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
