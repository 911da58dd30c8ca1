"""A fence may forbid more than its scenario, but never less; and it must let the tour through."""

import json
import math
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

from kdtspn_planner import Airfield, Origin, Region, Zone, plan, sample_tour
from kdtspn_planner.io.export.exporter import ExportSettings, export
from support import box, lone

ORIGIN = Origin(61.5, 179.99, 200)
PLANE = pyproj.Proj(proj="aeqd", lat_0=ORIGIN.lat, lon_0=ORIGIN.lon, ellps="WGS84")
SPHERES = {"px4": 6_371_000, "ardupilot": 6_378_100}
TARGETS = [Region(1500, 200, 50), Region(1100, 1300, 50), Region(-600, 1100, 50)]


def star(random, x, y, size, corners):
    angles = np.linspace(0, math.tau, corners, endpoint=False)
    radii = size * (1 + 0.15 * np.sin(5 * angles) + random.uniform(-0.03, 0.03, corners))
    return Region(polygon=np.c_[x + radii * np.cos(angles), y + radii * np.sin(angles)].tolist())


def scattered(random, count, side):
    places = random.uniform(-side, side, (4 * count, 2))
    taken = shapely.union_all([shapely.Point(one.x, one.y) for one in TARGETS]).buffer(200)
    taken |= shapely.Point(0, 0).buffer(650)
    return places[~shapely.contains_xy(taken, *places.T)][:count].tolist()


LAYOUTS = {
    "a ragged border": lambda r: {"geofence": star(r, 400, 500, 2200, 700)},
    "a ragged zone in the way": lambda r: {"no_fly": [star(r, 700, 750, 380, 400)]},
    "many circles": lambda r: {"no_fly": [Region(*at, 45) for at in scattered(r, 200, 3000)]},
    "many polygons": lambda r: {"no_fly": [star(r, *at, 60, 9) for at in scattered(r, 70, 2500)]},
    "an airport": lambda r: {"no_fly": [Region(6500, 4900, 6480)]},
    "a long wall": lambda r: {"no_fly": [box(-20_000, 1400, 20_000, 1500)]},
}


def is_forbidden(fence, name, points):
    """As autopilots judge it: polygons in latitude and longitude, and circles on a sphere."""
    lon, lat = PLANE(*points.T, inverse=True)
    forbidden = np.zeros(len(points), bool)
    for part in fence["polygons"]:
        polygon = shapely.Polygon([(a, b % 360) for a, b in part["polygon"]])
        assert polygon.is_valid
        forbidden |= shapely.contains_xy(polygon, lat, lon % 360) != part["inclusion"]
    sphere = pyproj.Geod(a=SPHERES[name], b=SPHERES[name])
    for circle in (part["circle"] for part in fence["circles"]):
        centre = np.tile(circle["center"][::-1], (len(points), 1)).T
        forbidden |= sphere.inv(*centre, lon, lat)[2] < circle["radius"]
    return forbidden


def planned(**fields):
    scenario = lone(*TARGETS, origin=ORIGIN, altitude=80, airfield=Airfield(), **fields)
    return plan(scenario, iterations=500)


def fence_of(result, name):
    made = export(result, "qgc", Path("a.plan"), ExportSettings(autopilot=name))
    return json.loads(made.files[Path("a.plan")]), " ".join(made.warnings)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_fence_fits_forbids_no_less_and_keeps_the_tour_inside(layout):
    result = planned(clearance=20, visit_margin=10, **LAYOUTS[layout](np.random.default_rng(1)))
    scenario, path = result.scenario, shapely.LineString(sample_tour(result.tours[0], 5)[:, :2])
    areas = [
        shapely.Polygon(zone.polygon or shapely.Point(zone.x, zone.y).buffer(zone.radius, 64))
        for zone in scenario.no_fly
    ]
    edges = [area.buffer(-0.6) for area in areas]
    if scenario.geofence:
        edges.append(shapely.Polygon(scenario.geofence.polygon).buffer(0.6))
    wrong = shapely.get_coordinates(shapely.segmentize(edges, 10))
    beside = shapely.get_coordinates(shapely.segmentize(path.buffer(3.5), 5))
    for name in SPHERES:
        document, warnings = fence_of(result, name)
        fence = document["geoFence"]
        circles, polygons = len(fence["circles"]), [len(p["polygon"]) for p in fence["polygons"]]
        if name == "px4":
            assert circles + sum(polygons) <= 64
        else:  # AC_PolyFence_loader's bytes
            assert 5 + 13 * circles + 2 * len(polygons) + 8 * sum(polygons) <= 672
        assert "fence" not in warnings
        assert ("180th" in warnings) <= (name == "px4")
        assert is_forbidden(fence, name, wrong).all()
        assert not is_forbidden(fence, name, beside).any()


def test_no_waypoint_is_outside_the_fence_even_with_no_clearance():
    zones = [Region(700, 700, 500), box(1200, 600, 2500, 700)]
    document, warnings = fence_of(planned(no_fly=zones), "px4")
    items = [item["params"] for item in document["mission"]["items"] if item["frame"] == 3]
    points = np.array([PLANE(one[5], one[4]) for one in items])
    assert not is_forbidden(document["geoFence"], "px4", points).any()
    assert "plan again with clearance" in warnings


def test_a_zone_that_is_passed_under_is_left_out_and_named():
    zones = [Zone(1100, 1300, 300, "airway", floor=200), Zone(-900, -900, 100, floor=200)]
    document, warnings = fence_of(planned(no_fly=zones, clearance=20), "px4")
    assert len(document["geoFence"]["circles"]) == 1 and "'airway'" in warnings
