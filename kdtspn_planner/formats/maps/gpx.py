"""GPX: waypoints and route points are places; a recorded track is a line."""

from xml.etree.ElementTree import Element

from kdtspn_planner.formats.fields import Fields
from kdtspn_planner.formats.maps.features import Feature, MapFile, Shape
from kdtspn_planner.formats.values import to_degrees
from kdtspn_planner.model.errors import within
from kdtspn_planner.model.places import Point


def read_gpx(root: Element, found: MapFile, routes_are_lines: bool) -> None:
    """A route in a file of zones is the outline of one."""
    seen = set()
    for tag in ("wpt",) if routes_are_lines else ("wpt", "rtept"):
        for index, element in enumerate(root.iter(tag)):
            name, place = element.findtext("name", "").strip(), f"{tag} {index + 1}"
            point = _point(element, place)
            if (name, point) not in seen:  # a route usually repeats the file's waypoints
                seen.add((name, point))
                found.add(Feature(name, Shape.POINT, [point], place=place))
    for line, tag in [("trk", "trkpt")] + [("rte", "rtept")] * routes_are_lines:
        for index, element in enumerate(root.iter(line)):
            place = f"{line} {index + 1}"
            points = [_point(point, place) for point in element.iter(tag)]
            found.add(
                Feature(element.findtext("name", "").strip(), Shape.LINE, points, place=place)
            )


def _point(element: Element, place: str) -> Point:
    with within(place):
        point = Fields(element.attrib)
        return to_degrees("lon", point["lon"], "EW"), to_degrees("lat", point["lat"], "NS")
