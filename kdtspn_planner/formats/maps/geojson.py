"""GeoJSON (RFC 7946), and the older `crs` member that QGIS still writes."""

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.maps.features import Feature, MapFile, Shape, kind_named, radius_in
from kdtspn_planner.formats.values import to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, within
from kdtspn_planner.model.limits import MAX_NODES
from kdtspn_planner.model.places import Point

T = TypeVar("T")


def read_geojson(document: Fields, found: MapFile) -> None:
    found.edges_follow_graticule = True
    found.crs = document.one("crs", _crs)
    if document.text("type").lower() != "featurecollection":
        _read_feature(document, "the feature", found)
    for index, feature in enumerate(document.each("features", Fields)):
        _read_feature(feature, f"features[{index}]", found)


def _crs(mapping: object) -> str | None:
    name = Fields(Fields(mapping).get("properties", {})).text("name")
    if "CRS84" in name.upper():
        return None
    # Only a number is passed on, so that the file cannot name anything to open.
    code = re.search(r"EPSG\b.*?(\d{4,6})$", name, re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else "unknown"


def _read_feature(feature: Fields, place: str, found: MapFile) -> None:
    with within(place):
        properties = Fields(feature.get("properties") or {})
        name = next(
            (properties.text(key) for key in ("name", "title", "label", "id") if key in properties),
            feature.text("id"),
        )
        radius, kind = radius_in(properties), kind_named(properties.get("kind"))
        geometry = (
            feature.one("geometry", Fields)
            if feature.text("type").lower() == "feature"
            else feature
        )
        shapes = list(_shapes(geometry)) if geometry is not None else []
    for shape, rings in shapes or [(Shape.POINT, [])]:
        found.add(
            Feature(name.strip(), shape, rings[0] if rings else [], rings[1:], radius, kind, place)
        )


def _shapes(geometry: Fields) -> Iterator[tuple[Shape, list[list[Point]]]]:
    kind = geometry.text("type").lower()
    if kind == "geometrycollection":
        for part in geometry.each("geometries", Fields):
            yield from _shapes(part)
        return
    if kind.removeprefix("multi") not in ("point", "linestring", "polygon"):
        raise InvalidInputError(
            f"type {checks.quoted(geometry.text('type'))} is not part of GeoJSON"
        )
    coordinates = geometry["coordinates"]
    for part in (
        _each(coordinates, lambda part: part) if kind.startswith("multi") else [coordinates]
    ):
        match kind.removeprefix("multi"):
            case "point":
                yield Shape.POINT, [[_position(part)] if part else []]
            case "linestring":
                yield Shape.LINE, [_each(part, _position)]
            case "polygon":
                yield Shape.AREA, _each(part, lambda ring: _each(ring, _position))


def _each(values: object, read: Callable[[Any], T]) -> list[T]:
    return [read(value) for value in checks.items("coordinates", values, object, MAX_NODES)]


def _position(value: object) -> Point:
    if not isinstance(value, list) or not 2 <= len(value) <= 4:
        raise InvalidInputError(f"a position must be [lon, lat], not {checks.quoted(value)}")
    return to_number("longitude", value[0]), to_number("latitude", value[1])
