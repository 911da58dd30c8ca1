"""KML and KMZ, as Google Earth writes them."""

import io
import re
import zipfile
import zlib
from xml.etree.ElementTree import Element

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.files import check_size
from kdtspn_planner.formats.maps.features import Feature, MapFile, Shape, kind_named, radius_in
from kdtspn_planner.formats.values import to_number
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.places import Point

_NOT_READ = {
    "networklink": "a link to another file, which is never opened",
    "groundoverlay": "an image",
    "photooverlay": "an image",
}


def unpack_kmz(data: bytes, found: MapFile) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".kml") and "__MACOSX" not in member.filename
            ]
            if not members:
                raise InvalidInputError(
                    "is a zip archive with no KML in it; a spreadsheet must be saved as CSV"
                )
            main = min(members, key=lambda member: member.filename.lower() != "doc.kml")
            for member in members:
                if member is not main:
                    found.skip(member.filename, "not the archive's main KML")
            check_size(main.file_size, "its unpacked KML")
            # Only these two are unpacked in bounded steps, whatever size the archive claims.
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InvalidInputError("is not packed as a KMZ is; unpack it and give the KML")
            with archive.open(main) as file:
                return file.read(main.file_size + 1)
    except InvalidInputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
    ):
        raise InvalidInputError("is a damaged or encrypted KMZ; save it again, or as KML") from None


def read_kml(root: Element, found: MapFile) -> None:
    for tag, reason in _NOT_READ.items():
        for element in root.iter(tag):
            found.skip(element.findtext("name", tag).strip(), reason)
    for index, placemark in enumerate(root.iter("placemark")):
        name = placemark.findtext("name", "").strip()
        place = f"placemark {quoted(name) if name else index + 1}"
        with within(place):
            data = {
                item.get("name", ""): item.findtext("value", "") for item in placemark.iter("data")
            }
            data |= {item.get("name", ""): item.text or "" for item in placemark.iter("simpledata")}
            properties = Fields(data)
            radius, kind = radius_in(properties), kind_named(properties.get("kind"))
            shapes = _shapes(placemark)
        for shape, points, holes in shapes:
            found.add(Feature(name, shape, points, holes, radius, kind, place))
        if not shapes:
            found.skip(name or place, "no point, line or polygon")


def _shapes(parent: Element) -> list[tuple[Shape, list[Point], list[list[Point]]]]:
    shapes = []
    for element in parent:
        if element.tag == "multigeometry":
            shapes += _shapes(element)
        elif element.tag == "polygon":
            outer = [_coordinates(ring) for ring in element.iterfind("outerboundaryis/linearring")]
            holes = [_coordinates(ring) for ring in element.iterfind("innerboundaryis/linearring")]
            shapes += [(Shape.AREA, ring, holes) for ring in outer]
        elif shape := {
            "point": Shape.POINT,
            "linestring": Shape.LINE,
            "linearring": Shape.AREA,
        }.get(element.tag):
            points = _coordinates(element)
            if shape is Shape.POINT and len(points) > 1:
                raise InvalidInputError("a Point has several coordinates; write them as lon,lat")
            shapes.append((shape, points, []))
    return shapes


def _coordinates(element: Element) -> list[Point]:
    points = []
    for entry in re.sub(
        " ?, ?", ",", " ".join(element.findtext("coordinates", "").split())
    ).split():
        values = entry.split(",")
        if len(values) not in (2, 3):
            raise InvalidInputError(
                f"coordinates {quoted(entry)} must be lon,lat or lon,lat,alt, with decimal points"
            )
        points.append((to_number("longitude", values[0]), to_number("latitude", values[1])))
    return points
