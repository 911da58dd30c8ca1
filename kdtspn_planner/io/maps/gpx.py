"""GPX: waypoints and route points are places; a recorded track is a line."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from kdtspn_planner.io.fields import Fields
from kdtspn_planner.io.maps.features import Feature, MapFile, Shape
from kdtspn_planner.io.quantities import to_degrees
from kdtspn_planner.model.places import Point


def read_gpx(root: Element, found: MapFile) -> None:
    """A route in a file of zones is the outline of one."""
    has_places = found.hints.holds_targets
    seen = set()
    for tag in ("wpt", "rtept") if has_places else ("wpt",):
        for index, element in enumerate(root.iter(tag)):
            feature = _feature(element, f"{tag} {index + 1}", Shape.POINT, [element])
            key = feature.name, tuple(part.rings[0].tobytes() for part in feature.parts)
            # A route usually repeats the file's waypoints.
            if has_places and key in seen and not feature.fault:
                found.report.skip(feature.label, "a repeat of an earlier point")
            else:
                seen.add(key)
                found.add(feature)
    for line, tag in [("trk", "trkpt")] + ([("rte", "rtept")] if not has_places else []):
        for index, element in enumerate(root.iter(line)):
            found.add(_feature(element, f"{line} {index + 1}", Shape.LINE, element.iter(tag)))


def _feature(element: Element, place: str, shape: Shape, points: Iterable[Element]) -> Feature:
    """Garmin keeps the radius of an alarm among the extensions, as Proximity."""
    texts = [*element, *element.iterfind("extensions//*")]
    properties = {one.tag: one.text.strip() for one in texts if one.text and one.text.strip()}
    feature = Feature(place, element.findtext("name", "").strip(), properties=properties)
    feature.add(shape, [feature.ring(points, _point)])
    return feature


def _point(element: Element) -> Point:
    point = Fields(element.attrib)
    return to_degrees("lon", point["lon"], "EW"), to_degrees("lat", point["lat"], "NS")
