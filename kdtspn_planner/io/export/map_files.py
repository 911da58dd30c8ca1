"""Tours and regions as GeoJSON, KML and CSV."""

import json
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely
from shapely.affinity import translate

from kdtspn_planner.geometry.coverage import ground_of
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.io.csv_rows import csv_text, inert
from kdtspn_planner.io.export.map_items import MapItem, map_items, times_given, visits_by_region
from kdtspn_planner.io.maps.features import Kind, Shape
from kdtspn_planner.model.places import TIME_KEYS
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable

_CSV_STEP = 10.0  # metres between the rows of a tour
_CSV_MOST_ROWS = 100_000  # of one tour
_CSV_COLUMNS = (
    "kind",
    "name",
    "vehicle",
    "time",
    "x",
    "y",
    "altitude",
    "heading",
    "radius",
    "lat",
    "lon",
    "outline",
)


def _hex(colour: tuple[float, ...]) -> str:
    return "".join(f"{round(255 * part):02x}" for part in colour)


def to_geojson(plan: Plan, plane: LocalPlane) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {
                "kind": item.kind.value,
                "name": item.name,
                "stroke": f"#{_hex(item.colour)}",
            }
            | item.properties,
            "geometry": shapely.geometry.mapping(
                _lon_lat_geometry(item, plane, plan.scenario.datum)
            ),
        }
        for item in map_items(plan)
    ]
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )


def _lon_lat_geometry(item: MapItem, plane: LocalPlane, datum: float) -> Geometry:
    """Cut at the 180th meridian, as RFC 7946 asks. A whole flight has heights above sea level."""
    points = plane.to_lat_lon(item.points)[:, ::-1]
    if item.shape is Shape.POINT:
        return shapely.Point(points[0])
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    if item.altitudes is not None:
        points = np.column_stack([points, datum + item.altitudes])
    is_line = item.shape is Shape.LINE
    whole = shapely.LineString(points) if is_line else shapely.Polygon(points)
    if np.abs(points[:, 0]).max() <= 180:
        return whole
    parts = [
        translate(part, -shift)
        for shift in (-360, 0, 360)
        for part in shapely.get_parts(_clipped(whole, shift - 180, shift + 180))
        if not part.is_empty
    ]
    return (
        shapely.MultiLineString(parts)
        if is_line
        else shapely.MultiPolygon([shapely.geometry.polygon.orient(part) for part in parts])
    )


def _clipped(whole: Geometry, west: float, east: float) -> Geometry:
    if whole.has_z:  # which the quicker way would lose
        return shapely.line_merge(whole.intersection(shapely.box(west, -90, east, 90)), True)
    return shapely.clip_by_rect(whole, west, -90, east, 90)


def to_kml(plan: Plan, plane: LocalPlane) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    folders: dict[Kind, Element] = {}
    for item in map_items(plan):
        if item.kind not in folders:
            folders[item.kind] = SubElement(document, "Folder")
            SubElement(folders[item.kind], "name").text = item.kind.value
        _add_placemark(folders[item.kind], item, plane, plan.scenario)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _add_placemark(folder: Element, item: MapItem, plane: LocalPlane, scenario: Scenario) -> None:
    placemark = SubElement(folder, "Placemark")
    SubElement(placemark, "name").text = printable(item.name)
    look = SubElement(placemark, "Style")
    line = SubElement(look, "LineStyle")
    SubElement(line, "color").text = "ff" + _hex(item.colour[::-1])
    SubElement(line, "width").text = "3" if item.kind is Kind.TOUR else "1"
    SubElement(SubElement(look, "PolyStyle"), "color").text = (
        "00" if item.kind is Kind.GEOFENCE else "40"
    ) + _hex(item.colour[::-1])
    data = SubElement(placemark, "ExtendedData")
    for key, value in ({"kind": item.kind.value} | item.properties).items():
        SubElement(SubElement(data, "Data", name=key), "value").text = str(value)
    if item.shape is Shape.AREA:
        geometry = SubElement(
            SubElement(SubElement(placemark, "Polygon"), "outerBoundaryIs"), "LinearRing"
        )
    else:
        geometry = SubElement(placemark, "Point" if item.shape is Shape.POINT else "LineString")
    altitudes, mode = np.full(len(item.points), item.altitude), "relativeToGround"
    if item.altitudes is not None:
        altitudes = item.altitudes.round(2)
        if scenario.terrain is not None:
            altitudes, mode = (item.altitudes + scenario.datum).round(2), "absolute"
    if altitudes.any():
        SubElement(geometry, "altitudeMode").text = mode
    SubElement(geometry, "coordinates").text = " ".join(
        f"{lon:.9f},{lat:.9f},{altitude:g}"
        for (lat, lon), altitude in zip(
            plane.to_lat_lon(item.points).tolist(), altitudes, strict=True
        )
    )


def to_csv(plan: Plan, plane: LocalPlane | None) -> str:
    """A row for each region, then for each sample of each tour."""
    visits = visits_by_region(plan)
    rows: list[dict[str, Any]] = []
    for region in plan.scenario.regions:
        row = {"kind": Kind.REGION.value, "name": inert(region.name), "x": region.x, "y": region.y}
        has_outline = region.polygon or region.line
        size = {"outline": ground_of(region).wkt} if has_outline else {"radius": region.radius}
        rows.append(row | visits[region.name] | size | times_given(region))
    for tour in (tour for tour in plan.tours if tour.segments):
        flight = Trajectory(tour)
        along = flight.track.steps(max(_CSV_STEP, tour.length / _CSV_MOST_ROWS))
        times = tour.departure + flight.time_at(along)
        samples = np.c_[times, flight.track.poses_at(along), flight.altitude_at(along)]
        for time, x, y, heading, altitude in samples.tolist():
            rows.append(
                {
                    "kind": Kind.TOUR.value,
                    "vehicle": tour.vehicle,
                    "time": time,
                    "x": x,
                    "y": y,
                    "altitude": altitude,
                    "heading": heading,
                }
            )
    columns = list(_CSV_COLUMNS)
    if plan.scenario.has_whole_flights:
        columns.append("ground")
        ground = plan.scenario.ground_at([row["x"] for row in rows], [row["y"] for row in rows])
        for row, altitude in zip(rows, ground.tolist(), strict=True):
            row["ground"] = altitude if np.isfinite(altitude) else ""
    if plan.scenario.has_times:
        columns += TIME_KEYS
    if plane is not None:
        for row, (lat, lon) in zip(
            rows, plane.to_lat_lon([(row["x"], row["y"]) for row in rows]).tolist(), strict=True
        ):
            row |= {"lat": lat, "lon": lon}
    return csv_text(columns, rows)
