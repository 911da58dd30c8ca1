"""GeoJSON (RFC 7946), with the older `crs` member, and the circles and layers of ED-318."""

import re
from typing import Any

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.features import Edges, Feature, MapFile, Properties, Shape
from kdtspn_planner.io.maps.properties import name_in, value_in
from kdtspn_planner.io.quantities import to_metres, to_number
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Point

_SHAPES = {
    "point": Shape.POINT,
    "circle": Shape.POINT,
    "linestring": Shape.LINE,
    "polygon": Shape.AREA,
}
_RESTRICTIONS = re.compile(
    "PROHIBITED|REQ_AUTHORI[SZ]ATION|CONDITIONAL|USPACE|NO_RESTRICTION", re.IGNORECASE
)


def read_geojson(document: Fields, found: MapFile) -> None:
    found.edges = Edges.GRATICULE
    found.crs = document.one("crs", _crs)
    if document.text("type").strip().lower() != "featurecollection" and "features" not in document:
        read_feature(document, "the feature", found)
    for index, feature in enumerate(listed("features", document.get("features", []))):
        read_feature(feature, f"features[{index}]", found)


def _crs(mapping: object) -> str | None:
    name = Fields(Fields(mapping).get("properties", {})).text("name")
    if "CRS84" in name.upper():
        return None
    # Only a number is passed on, so that the file cannot name anything to open.
    code = re.search(r"EPSG\b.*?(\d{4,6})$", name, re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else "unknown"


def read_feature(entry: object, place: str, found: MapFile) -> None:
    feature = Feature(place)
    with feature:
        fields = entry if isinstance(entry, Fields) else Fields(entry)
        is_feature = fields.text("type").strip().lower() in ("feature", "")
        with feature:
            describe(feature, fields.get("properties") or {})
            feature.name = feature.name or fields.text("id")
        if geometry := fields.get("geometry") if is_feature else fields:
            add_geometry(feature, geometry)
        if "radius" in fields and is_feature:
            feature.properties = {"radius": fields["radius"], **feature.properties}
    found.add(feature)


def describe(feature: Feature, properties: object) -> None:
    """The kind of restriction of ED-269 and ED-318 serves as a layer."""
    if not isinstance(properties, dict):
        raise InvalidInputError(f"expected keys and values, not {checks.quoted(properties)}")
    feature.properties = properties
    restriction = value_in(properties, "restriction") or value_in(properties, "type")
    if isinstance(restriction, str) and _RESTRICTIONS.fullmatch(restriction):
        feature.layers = (restriction.upper(),)
    feature.name = name_in(properties)


def add_geometry(feature: Feature, mapping: object, heights: Properties | None = None) -> None:
    geometry = mapping if isinstance(mapping, Fields) else Fields(mapping)
    kind = geometry.text("type").strip().lower()
    if isinstance(layer := geometry.get("layer"), dict):
        heights = {"uom": "m"} | {key.lower(): one for key, one in layer.items() if one is not None}
    if kind == "geometrycollection":
        for part in listed("geometries", geometry.get("geometries", [])):
            with feature:
                add_geometry(feature, part, heights)
        return
    shape = _SHAPES.get(kind.removeprefix("multi"))
    if shape is None:
        raise InvalidInputError(
            f"type {checks.quoted(geometry.text('type'))} is not part of GeoJSON"
        )
    coordinates, radius = geometry["coordinates"], None
    if "extent" in geometry or "radius" in geometry:
        with feature:
            radius = _radius(geometry.one("extent", Fields) or geometry)
    for part in listed("coordinates", coordinates) if kind.startswith("multi") else [coordinates]:
        line = [part] if part and shape is Shape.POINT else part
        rings = part if shape is Shape.AREA else [line]
        points = [positions(feature, ring) for ring in listed("coordinates", rings)]
        feature.add(shape, points, radius, heights)


def _radius(circle: Fields) -> float:
    unit = next((circle.text(key) for key in ("uom", "unit", "units") if key in circle), "")
    return checks.positive("radius", to_metres("radius", circle["radius"], unit.lower()))


def listed(field: str, values: object) -> list[Any] | tuple[Any, ...]:
    if not isinstance(values, (list, tuple)):
        raise InvalidInputError(f"{field} must be a list, not {checks.quoted(values)}")
    return values


def positions(feature: Feature, values: object) -> Floats:
    try:
        rows = np.array(values)
        if rows.ndim == 2 and rows.dtype.kind in "fi" and 2 <= rows.shape[1] <= 4:
            return rows[:, :2].astype(float, copy=False)
    except ValueError:
        pass
    return feature.ring(listed("coordinates", values), _position)


def _position(value: object) -> Point:
    if not isinstance(value, list | tuple) or not 2 <= len(value) <= 4:
        raise InvalidInputError(f"a position must be [lon, lat], not {checks.quoted(value)}")
    return to_number("longitude", value[0]), to_number("latitude", value[1])
