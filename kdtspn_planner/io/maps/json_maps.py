"""Tells the kinds of JSON map apart."""

from typing import Any

from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.ed269 import is_ed269, read_ed269
from kdtspn_planner.io.maps.esri import is_esri, read_esri
from kdtspn_planner.io.maps.features import MapFile
from kdtspn_planner.io.maps.geojson import listed, read_geojson
from kdtspn_planner.io.maps.mission import read_qgc_plan
from kdtspn_planner.io.maps.properties import value_in
from kdtspn_planner.model.errors import InvalidInputError

_SAMPLE = 20  # features, which tell the format


def read_json_map(document: Any, found: MapFile) -> bool:
    """Reads a JSON map into `found`. Returns False if it is no map, and so may be a scenario."""
    if isinstance(document, list) and document and isinstance(document[0], dict):
        document = {"features": document}
    top = Fields(document)
    if "regions" in top.names or "tours" in top:
        return False
    if "filetype" in top:
        read_qgc_plan(top, found)
        return True
    _check_whole(top)
    features = listed("features", top.get("features") or top.get("uaszonelist", []))
    if is_ed269(document):
        read_ed269([document], found)
    elif any(map(is_ed269, features[:_SAMPLE])):
        read_ed269(features, found)
    elif "type" not in top and is_esri(top, features[0] if features else None):
        read_esri(top, found)
    elif top.text("type").lower() == "topology":
        raise InvalidInputError("is TopoJSON, which is not read; convert it to GeoJSON")
    elif "type" in top or features:
        read_geojson(top, found)
    else:
        return False
    return True


def _check_whole(top: Fields) -> None:
    """Map servers answer a page at a time, and a saved page looks like the whole."""
    extra = top.get("properties")
    is_cut = top.get("exceededtransferlimit") or (
        isinstance(extra, dict) and value_in(extra, "exceededtransferlimit")
    )
    matched, returned = top.get("numbermatched"), top.get("numberreturned")
    if is_cut is True or (type(matched) is type(returned) is int and returned < matched):
        raise InvalidInputError(
            "says that it holds only the first page of its features; fetch a smaller area"
        )
