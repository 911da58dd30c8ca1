"""KML, as Google Earth writes it."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.maps.features import Edges, Feature, MapFile, Shape
from kdtspn_planner.io.quantities import to_number
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Point

_SHAPES = {"point": Shape.POINT, "linestring": Shape.LINE, "linearring": Shape.AREA}
_NOT_READ = {
    "groundoverlay": "an image",
    "photooverlay": "an image",
    "track": "a recorded track",
    "multitrack": "a recorded track",
    "model": "a 3D model",
}
NEVER_OPENED = "a link to another file, which is never opened"


def read_kml(root: Element, found: MapFile) -> list[tuple[str, str]]:
    """Returns the name and the address of each of its links."""
    found.edges, links, count = Edges.EITHER, [], 0
    for element, folders in _contents([root], ()):
        name = element.findtext("name", "").strip()
        if element.tag == "networklink":
            links.append((name or element.tag, element.findtext("*/href", "").strip()))
        elif element.tag == "placemark":
            count += 1
            feature = Feature(f"placemark {quoted(name) if name else count}", name, layers=folders)
            _read_placemark(element, feature, found)
        else:
            found.report.skip(name or element.tag, _NOT_READ[element.tag])
    return links


def _contents(
    parent: Element | list[Element], folders: tuple[str, ...]
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for element in parent:
        if element.tag in ("placemark", "networklink", *_NOT_READ):
            yield element, folders
        elif len(element):
            name = element.findtext("name", "").strip()
            yield from _contents(element, (*folders, name) if name else folders)


def _read_placemark(placemark: Element, feature: Feature, found: MapFile) -> None:
    data = {item.get("name", ""): item.findtext("value", "") for item in placemark.iter("data")}
    data |= {item.get("name", ""): item.text or "" for item in placemark.iter("simpledata")}
    if description := placemark.findtext("description"):
        data.setdefault("description", description)
    feature.properties = data
    _add_shapes(placemark, feature, found)
    if feature.parts or feature.fault:
        found.add(feature)
    else:
        found.report.skip(feature.label, "no point, line or polygon")


def _add_shapes(parent: Element, feature: Feature, found: MapFile) -> None:
    def rings(polygon: Element, side: str) -> list[Floats]:
        return [_coordinates(one, feature) for one in polygon.iterfind(f"{side}/linearring")]

    for element in parent:
        if element.tag == "multigeometry":
            _add_shapes(element, feature, found)
        elif element.tag == "polygon":
            outlines, holes = rings(element, "outerboundaryis"), rings(element, "innerboundaryis")
            for polygon in [[one, *holes] for one in outlines] or [holes]:
                feature.add(Shape.AREA, polygon)
        elif shape := _SHAPES.get(element.tag):
            points = _coordinates(element, feature)
            if shape is Shape.POINT and len(points) > 1:
                feature.fault = "a Point has several coordinates; write them as lon,lat"
            feature.add(shape, [points])
        elif element.tag in _NOT_READ:
            found.report.skip(feature.label, _NOT_READ[element.tag])


def _coordinates(element: Element, feature: Feature) -> Floats:
    text = " ".join(element.findtext("coordinates", "").split())
    if ", " in text or " ," in text:
        text = re.sub(" ?, ?", ",", text)
    entries = text.split()
    if (commas := {entry.count(",") for entry in entries}) in ({1}, {2}):
        try:
            values = np.array(text.replace(" ", ",").split(","), float)
            return values.reshape(-1, commas.pop() + 1)[:, :2]
        except ValueError:
            pass
    return feature.ring(entries, _point)


def _point(entry: str) -> Point:
    values = entry.split(",")
    if len(values) not in (2, 3):
        raise InvalidInputError(
            f"coordinates {quoted(entry)} must be lon,lat or lon,lat,alt, with decimal points"
        )
    return to_number("longitude", values[0]), to_number("latitude", values[1])
