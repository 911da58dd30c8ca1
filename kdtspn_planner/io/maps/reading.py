"""Reads a map file of any kind into longitude and latitude. The content decides the kind."""

import posixpath
import re
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

from kdtspn_planner.io.disk import check_size, decode, read_bytes
from kdtspn_planner.io.instances import instance_document
from kdtspn_planner.io.maps import archive as zips
from kdtspn_planner.io.maps import gis, unread
from kdtspn_planner.io.maps.archive import Archive
from kdtspn_planner.io.maps.features import MapFile
from kdtspn_planner.io.maps.fences import is_corner_list, read_corner_list
from kdtspn_planner.io.maps.gpx import read_gpx
from kdtspn_planner.io.maps.json_maps import read_json_map
from kdtspn_planner.io.maps.kml import NEVER_OPENED, read_kml
from kdtspn_planner.io.maps.mission import read_wpl
from kdtspn_planner.io.maps.openair import is_openair, read_openair
from kdtspn_planner.io.maps.projection import convert_to_degrees
from kdtspn_planner.io.maps.table import read_table
from kdtspn_planner.io.maps.workbook import read_workbook
from kdtspn_planner.io.parsers import parse_xml
from kdtspn_planner.io.scenario_file import parse_document
from kdtspn_planner.model.errors import InvalidInputError, LimitError, within
from kdtspn_planner.model.limits import MAX_ARCHIVE_MEMBERS

_SCENARIO_KEY = re.compile(r"^(?:regions|vehicles|base|rho) *:", re.MULTILINE | re.IGNORECASE)
_DOCUMENTS = (".yaml", ".yml", ".json", ".geojson", ".plan")
_MAP_MEMBERS = (".kml", ".kmz", ".shp", ".gpkg", ".geojson", ".gpx", ".openair", ".zip", ".xlsx")
# Beside a map, these are more often its notes or its metadata.
_DOUBTFUL_MEMBERS = (".json", ".csv", ".txt", ".plan", ".waypoints", ".fen", ".poly")

Beside = Callable[[str], bytes | None]  # the file of the same name with another ending


class NotAMapError(InvalidInputError):
    """The file is a scenario, a benchmark instance, or YAML or JSON of another kind."""

    document: Any = None


def _not_a_map(text: str, document: Any) -> NotAMapError:
    error = NotAMapError(text)
    error.document = document
    return error


def read_map(path: Path, found: MapFile) -> None:
    if path.is_dir():
        raise InvalidInputError("is a folder; give a file in it, or pack it as a zip archive")
    data = read_bytes(path, found.hints.most_bytes)

    def beside(suffix: str) -> bytes | None:
        wanted = (path.stem + suffix).lower()
        other = next((one for one in path.parent.iterdir() if one.name.lower() == wanted), None)
        content = None if other is None else read_bytes(other, found.hints.most_bytes)
        check_size(
            len(data) + len(content or b""), "with the files beside it, it", found.hints.most_bytes
        )
        return content

    links = _read(data, path.suffix.lower(), beside, found, None)
    for name, _ in links:
        found.report.skip(name, NEVER_OPENED)


def _read(
    data: bytes, suffix: str, beside: Beside, found: MapFile, outer: Archive | None
) -> list[tuple[str, str]]:
    """Returns the file's links, each with its name."""
    if data.startswith(zips.MARKS):
        _read_archive(Archive(data, found.hints.most_bytes, outer), found)
        return []
    if data.startswith(gis.SQLITE_MARK):
        _add_tables(gis.read_geopackage(data, beside(f"{suffix}-wal") or b"", found), found)
        return []
    unread.refuse_known_kinds(data, suffix)
    links = []
    if data.startswith(gis.SHAPEFILE_MARK):
        parts = {key: part for key in gis.SHAPEFILE_PARTS if (part := beside(key)) is not None}
        gis.read_shapefile(data, parts, found)
    else:
        links = _read_text(decode(data, found.report.notes, found.hints.encoding), suffix, found)
    convert_to_degrees(found)
    return links


def _read_text(text: str, suffix: str, found: MapFile) -> list[tuple[str, str]]:
    start = text[:100_000].lstrip()[:20].upper() or text.lstrip()[:20]
    if start.startswith("QGC WPL"):
        read_wpl(text, found)
    elif suffix in (".kml", ".kmz", ".gpx") or (start.startswith("<") and suffix != ".csv"):
        root = parse_xml(text, found.hints.most_nodes)
        if root.tag == "gpx":
            read_gpx(root, found)
        elif root.tag == "kml" or next(root.iter("placemark"), None) is not None:
            return read_kml(root, found)
        else:
            raise unread.unread_xml(root.tag)
    elif instance := instance_document(text, suffix, found.report.notes):
        raise _not_a_map("is a benchmark instance, and no map; give it by itself", instance)
    elif is_corner_list(text, suffix):
        read_corner_list(text, suffix, found)
    elif (
        suffix in _DOCUMENTS
        or re.match(r"\[?\s*\{", start)
        or _SCENARIO_KEY.search(text, 0, 200_000)
    ):
        document = parse_document(text, Path("map" + suffix), found.hints.most_nodes)
        if not read_json_map(document, found):
            raise _not_a_map(
                "is no map: it is neither GeoJSON, Esri JSON, ED-269, ED-318 nor a QGroundControl "
                "plan. A scenario's zones go under its no_fly key",
                document,
            )
    elif is_openair(text):
        read_openair(text, found)
    else:
        read_table(text, found)
    return []


def _add_layer(name: str, layer: MapFile, found: MapFile, is_alone: bool = False) -> None:
    for feature in layer.features:
        feature.layers = (name, *feature.layers)
        feature.place = feature.place if is_alone else f"{name}: {feature.place}"
    if found.features and layer.features and found.is_local != layer.is_local:
        raise InvalidInputError("has layers in metres from the base, and others in degrees")
    found.features += layer.features
    found.tables += layer.tables
    found.is_local |= layer.is_local
    found.has_tours |= layer.has_tours
    found.has_autopilot_fences |= layer.has_autopilot_fences
    found.camera = found.camera or layer.camera
    found.home_altitude = found.home_altitude or layer.home_altitude


def _add_tables(layers: Iterable[tuple[str, MapFile]], found: MapFile) -> None:
    for name, layer in layers:
        with within(f"layer {name!r}"):
            convert_to_degrees(layer)
        layer.tables = [name] if layer.features else []
        _add_layer(name, layer, found)


def _read_archive(archive: Archive, found: MapFile) -> None:
    if archive.outer and archive.outer.outer:
        raise LimitError("has archives nested more than the limit of 2 deep; unpack it first")
    if "xl/workbook.xml" in archive.names:
        _add_tables(read_workbook(archive, found), found)
        return
    names = {name.lower(): name for name in archive.names}
    maps = [name for name in archive.names if name.lower().endswith(_MAP_MEMBERS)]
    doubtful = [name for name in archive.names if name.lower().endswith(_DOUBTFUL_MEMBERS)]
    if not maps and not doubtful:
        raise unread.unread_archive(archive.names)
    if len(maps) + len(doubtful) > MAX_ARCHIVE_MEMBERS:
        raise LimitError(f"has more than the limit of {MAX_ARCHIVE_MEMBERS} maps in it")
    # A KMZ shows its main file and what that links to. Of zones, none is left unread.
    pages = sorted(
        (one for one in maps if one.lower().endswith(".kml")),
        key=lambda one: one.lower() != "doc.kml",
    )
    hidden = set(pages[1:] if found.hints.holds_targets else ())
    queue = [name for name in maps if name not in hidden] or doubtful
    for name in queue:
        for label, address in _read_member(archive, name, found, len(maps or doubtful) == 1):
            path = posixpath.join(posixpath.dirname(name), unquote(address).replace("\\", "/"))
            linked = names.get(posixpath.normpath(path).lower())
            if linked not in maps:
                found.report.skip(label, NEVER_OPENED)
            elif linked not in queue:
                queue.append(linked)
    for name in (*maps, *doubtful):
        if name not in queue:
            reason = (
                "not linked from the main KML"
                if name in hidden
                else "give it by itself if it is a map"
            )
            found.report.skip(name, reason)


def _read_member(
    archive: Archive, name: str, found: MapFile, is_alone: bool
) -> list[tuple[str, str]]:
    path, layer = PurePosixPath(name), found.new_layer()

    def beside(suffix: str) -> bytes | None:
        wanted = (name[: -len(path.suffix) or None] + suffix).lower()
        other = next((one for one in archive.names if one.lower() == wanted), None)
        return None if other is None else archive.read(other)

    data = archive.read(name)
    with within(name):
        links = _read(data, path.suffix.lower(), beside, layer, archive)
    if layer.features and not layer.tables and path.suffix.lower() != ".kml":
        layer.tables = [path.stem]
    _add_layer(path.stem, layer, found, is_alone)
    return links
