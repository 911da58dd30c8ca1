"""Shapefiles and GeoPackages, through GDAL.

GDAL follows links and virtual paths. So it is given one driver, and a copy of the file under a
plain name in a folder that holds nothing else.
"""

import logging
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from kdtspn_planner.io.maps.features import Edges, Feature, MapFile
from kdtspn_planner.io.maps.geojson import add_geometry, describe
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.limits import MAX_ARCHIVE_MEMBERS
from kdtspn_planner.requirements import optional

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
SQLITE_MARK = b"SQLite format 3\0"
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def read_shapefile(shapes: bytes, parts: Mapping[str, bytes], found: MapFile) -> None:
    """Reads a shapefile into `found`; `parts` holds the `SHAPEFILE_PARTS` that lie beside it."""
    if len(shapes) < 100 or 2 * int.from_bytes(shapes[24:28], "big") > len(shapes):
        raise InvalidInputError("is a shapefile that is cut short; fetch it again")
    if ".dbf" not in parts:
        found.report.notes.append("it has no .dbf file beside it, so no names, sizes or heights")
    if ".prj" not in parts and found.hints.crs is None:
        found.report.notes.append("it has no .prj file beside it, so is taken to be on WGS 84")
    # The index is made again from the shapes, so that a stale one cannot hide any.
    copied = {".shp": shapes} | {key: parts[key] for key in (".dbf", ".cpg") if key in parts}
    with _copies(copied) as stem:
        encoding = None if ".cpg" in parts else found.hints.encoding
        _read_layer(stem.with_suffix(".shp"), "ESRI Shapefile", found, encoding=encoding)
    if ".dbf" in parts:
        rows, records = int.from_bytes(parts[".dbf"][4:8], "little"), _count_shapes(shapes)
        if rows != records:
            raise InvalidInputError(
                f"is damaged: it has {records} shapes, and its .dbf {rows} rows"
            )
    if ".prj" in parts:
        found.crs = parts[".prj"].decode("utf-8-sig", "replace").strip() or None


def _count_shapes(shapes: bytes) -> int:
    at, count = 100, 0
    while at + 8 <= min(len(shapes), 2 * int.from_bytes(shapes[24:28], "big")):
        at, count = at + 8 + 2 * int.from_bytes(shapes[at + 4 : at + 8], "big"), count + 1
    return count


def read_geopackage(data: bytes, journal: bytes, found: MapFile) -> Iterator[tuple[str, MapFile]]:
    """Yields each layer. `journal` is the -wal file, with the edits of a GIS that has it open."""
    with _copies({".gpkg": data} | ({".gpkg-wal": journal} if journal else {})) as stem:
        for name in _feature_tables(stem.with_suffix(".gpkg"), found):
            layer = found.new_layer()
            _read_layer(stem.with_suffix(".gpkg"), "GPKG", layer, layer=name)
            yield name, layer


@contextmanager
def _copies(files: Mapping[str, bytes]) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        for suffix, data in files.items():
            Path(folder, "map" + suffix).write_bytes(data)
        yield Path(folder, "map")


def _feature_tables(path: Path, found: MapFile) -> list[str]:
    """A view or a virtual table is a program, which may run for ever or open other files."""
    try:
        with closing(sqlite3.connect(path)) as database:
            schema = database.execute(
                "SELECT lower(name), type, rootpage FROM sqlite_master"
            ).fetchall()
            stored = {name for name, kind, page in schema if kind == "table" and page}
            if "gpkg_contents" not in stored:
                raise InvalidInputError("is an SQLite database but no GeoPackage; export it as one")
            contents = database.execute(
                "SELECT table_name, data_type FROM gpkg_contents"
            ).fetchall()
    except (sqlite3.Error, UnicodeError):
        raise InvalidInputError("is a damaged GeoPackage; fetch it again") from None
    if len(contents) > MAX_ARCHIVE_MEMBERS:
        raise LimitError(f"has more than the limit of {MAX_ARCHIVE_MEMBERS} layers")
    layers = [str(name) for name, kind in contents if kind == "features"]
    system = [
        name for name, kind, _ in schema if kind in ("table", "view") and str(name)[:5] == "gpkg_"
    ]
    for name in (*layers, *system):
        if name.lower() not in stored:
            raise InvalidInputError(
                f"its layer {quoted(name)} is a view or a link, which is never opened; export the "
                "layers to a new GeoPackage"
            )
    for name, kind in contents:
        if kind != "features":
            found.report.skip(str(name), "a layer with no shapes")
    return layers


class _Complaints(logging.Handler):
    """GDAL logs a record that it cannot read, and goes on."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def _read_layer(path: Path, driver: str, found: MapFile, **options: Any) -> None:
    fiona, complaints = optional("fiona", "fiona"), _Complaints()
    found.edges, found.takes_crs = Edges.GRATICULE, True
    logging.getLogger("fiona").addHandler(complaints)
    try:
        with (
            fiona.Env(SHAPE_RESTORE_SHX="YES", OGR_SQLITE_ALLOW_EXTERNAL_ACCESS="NO"),
            fiona.open(path, enabled_drivers=[driver], **options) as source,
        ):
            is_named = source.crs_wkt and "Undefined" not in source.crs_wkt[:30]
            found.crs, count = source.crs_wkt if is_named else None, 0
            for count, record in enumerate(source, 1):
                found.add(_feature(record, f"feature {count}"))
            if missing := len(source) - count:
                found.report.notes.append(f"{missing} of its records are marked as deleted")
    except InvalidInputError:
        raise
    except Exception as error:  # GDAL's errors come in many types
        complaints.messages.append(str(error))
    finally:
        logging.getLogger("fiona").removeHandler(complaints)
    if complaints.messages:
        cause = complaints.messages[0].replace(str(path.parent) + "/", "")[:200]
        raise InvalidInputError(f"is damaged ({cause}); fetch it again")


def _feature(record: Any, place: str) -> Feature:
    feature = Feature(place)
    with feature:
        describe(feature, dict(record.properties.items()))
    if record.geometry is not None:
        with feature:
            add_geometry(feature, _plain(record.geometry))
    return feature


def _plain(geometry: Any) -> dict[str, Any]:
    if geometry.type == "GeometryCollection":
        return {"type": geometry.type, "geometries": [*map(_plain, geometry.geometries)]}
    return {"type": geometry.type, "coordinates": geometry.coordinates}
