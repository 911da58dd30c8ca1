"""Esri JSON, as the query of an ArcGIS feature service returns it."""

from collections.abc import Iterator

import shapely

from kdtspn_planner.geometry.arrays import Floats, cross
from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.features import Edges, Feature, MapFile, Shape
from kdtspn_planner.io.maps.geojson import describe, listed, positions
from kdtspn_planner.io.quantities import to_whole
from kdtspn_planner.model.errors import InvalidInputError


def is_esri(document: Fields, first_feature: object) -> bool:
    has_attributes = isinstance(first_feature, dict) and "attributes" in Fields(first_feature)
    return "geometrytype" in document or "spatialreference" in document or has_attributes


def read_esri(document: Fields, found: MapFile) -> None:
    found.edges, found.takes_crs = Edges.GRATICULE, True
    if "transform" in document:
        raise InvalidInputError("has its coordinates quantized for drawing; query it without that")
    systems = {document.one("spatialreference", _crs)}
    for index, entry in enumerate(listed("features", document["features"])):
        feature = Feature(f"features[{index}]")
        with feature:
            fields = Fields(entry)
            with feature:
                describe(feature, fields.get("attributes", {}))
            if geometry := fields.one("geometry", Fields):
                systems.add(geometry.one("spatialreference", _crs))
                _add_geometry(feature, geometry)
        found.add(feature)
    if len(declared := systems - {None}) > 1:
        raise InvalidInputError("its features are in different coordinate systems; use one")
    found.crs = next(iter(declared), None)


def _crs(mapping: object) -> str:
    reference = Fields(mapping)
    if (code := reference.get("latestwkid") or reference.get("wkid")) is None:
        return str(reference.get("wkt", "unknown"))
    code = to_whole("wkid", code)
    return f"{'EPSG' if code < 32768 else 'ESRI'}:{code}"


def _add_geometry(feature: Feature, geometry: Fields) -> None:
    def rings(key: str) -> list[Floats]:
        return [positions(feature, ring) for ring in listed(key, geometry.get(key, []))]

    for key in {"curverings", "curvepaths"} & set(geometry.names):
        for ring in listed(key, geometry[key]):
            corners = [one for one in listed(key, ring) if isinstance(one, list)]
            feature.add(Shape.LINE, [positions(feature, corners)])
        raise InvalidInputError("has true curves; query it with returnTrueCurves=false")
    points = list(listed("points", geometry.get("points", [])))
    if "x" in geometry:
        points.append([geometry["x"], geometry["y"]])
    for point in points:
        feature.add(Shape.POINT, [positions(feature, [point])])
    for path in rings("paths"):
        feature.add(Shape.LINE, [path])
    for polygon in _polygons(rings("rings")):
        feature.add(Shape.AREA, polygon)
    if "xmin" in geometry:
        box = shapely.box(*map(geometry.number, ("xmin", "ymin", "xmax", "ymax")))
        feature.add(Shape.AREA, [shapely.get_coordinates(box)])


def _polygons(rings: list[Floats]) -> Iterator[list[Floats]]:
    """Outlines run clockwise. A ring that does not is a hole, but only if an outline holds it."""
    is_plain = len(rings) < 2 or any(len(one) < 4 or not abs(one).max() < 1e9 for one in rings)
    if is_plain:
        yield from ([ring] for ring in rings)
        return
    areas = [float(cross(ring[:-1] - ring[0], ring[1:] - ring[0]).sum()) for ring in rings]
    polygons = {index: [ring] for index, ring in enumerate(rings)}
    shapes = shapely.make_valid([shapely.Polygon(ring) for ring in rings])
    tree = shapely.STRtree(shapes)
    for index in (index for index, area in enumerate(areas) if area > 0):
        holders = [one for one in tree.query(shapes[index], "covered_by") if areas[one] < 0]
        if holders:
            polygons[max(holders, key=areas.__getitem__)] += polygons.pop(index)
    yield from polygons.values()
