import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from pymavlink import mavwp

from kdtspn_planner import Base, NoPlanError, Origin, Region, load_scenario, plan
from kdtspn_planner.export.autopilot import AUTOPILOTS
from kdtspn_planner.export.files import Settings, export
from kdtspn_planner.export.mission import build_mission
from kdtspn_planner.geometry.geodesy import LocalPlane
from support import CONFIG, gap, random_regions, random_scenario

MISSION = plan(load_scenario(CONFIG / "mission.yaml"), iterations=5000)
ORIGIN = MISSION.scenario.origin


def to_local(origin, lat, lon):
    return pyproj.Proj(proj="aeqd", lat_0=origin.lat, lon_0=origin.lon, ellps="WGS84")(lon, lat)


def documents(result):
    return [
        json.loads(text) for text in export(result, "qgc", Path("out"), Settings()).files.values()
    ]


def assert_px4_accepts(document, scenario, is_airborne):
    """The fixed-wing rules of PX4's FeasibilityChecker, with default parameters."""
    items = document["mission"]["items"]
    commands = [item["command"] for item in items]
    assert len(items) < 500
    assert commands == [22] * (not is_airborne) + [16] * commands.count(16) + [189, 31, 21]
    assert is_airborne or items[0]["params"][6] - 1 >= 10  # NAV_ACC_RAD
    places = [
        to_local(scenario.origin, *item["params"][4:6]) for item in items if item["frame"] == 3
    ]
    assert all(0.05 < math.dist(a, b) < 900 for a, b in pairwise(places))
    loiter, land = items[-2]["params"], items[-1]["params"]
    apart, radius = math.dist(*places[-2:]), abs(loiter[1])
    assert apart > radius
    assert 0 < (loiter[6] - land[6]) / math.sqrt(apart**2 - radius**2) <= math.tan(math.radians(5))
    for place in map(shapely.Point, places):
        assert all(gap(place, zone) > 0 for zone in scenario.no_fly)
        assert not scenario.geofence or shapely.Polygon(scenario.geofence.polygon).contains(place)


def test_the_plan_files_have_what_qgroundcontrol_requires_and_px4_accepts_them():
    for aircraft, document in zip(MISSION.scenario.fleet, documents(MISSION), strict=True):
        assert (document["fileType"], document["version"], document["groundStation"]) == (
            "Plan",
            1,
            "QGroundControl",
        )
        mission, fence = document["mission"], document["geoFence"]
        assert (mission["version"], mission["firmwareType"], mission["vehicleType"]) == (2, 12, 1)
        assert len(mission["plannedHomePosition"]) == 3
        for number, item in enumerate(mission["items"], 1):
            assert (item["type"], item["doJumpId"], item["autoContinue"]) == (
                "SimpleItem",
                number,
                True,
            )
            assert len(item["params"]) == 7 and None not in item["params"][4:]
        assert fence["version"] == document["rallyPoints"]["version"] == 2
        assert [part["inclusion"] for part in fence["circles"] + fence["polygons"]] == [
            False,
            False,
            False,
            True,
        ]
        assert to_local(ORIGIN, *fence["circles"][0]["circle"]["center"]) == pytest.approx(
            (900, 450)
        )
        assert_px4_accepts(document, MISSION.scenario, aircraft.start is not None)


def test_the_approach_is_on_the_runway_heading_and_clear():
    loiter, land = (item["params"] for item in documents(MISSION)[0]["mission"]["items"][-2:])
    x, y = to_local(ORIGIN, *loiter[4:6])
    assert to_local(ORIGIN, *land[4:6]) == pytest.approx((0, 0), abs=1e-3)
    assert x < -150 and y == pytest.approx(-loiter[1], abs=0.01)  # clockwise lies to the right
    pattern = shapely.union(
        shapely.Point(x, y).buffer(abs(loiter[1])), shapely.LineString([(x, 0), (0, 0)])
    )
    assert all(gap(pattern, zone) > 24.9 for zone in MISSION.scenario.no_fly)


def test_a_blocked_runway_approach_is_refused():
    scenario = random_scenario(
        0,
        4,
        1,
        base=Base(0, 0, heading=0),
        origin=ORIGIN,
        rho=50,
        no_fly=[Region(-150, 0, 30, "mast")],
    )
    with pytest.raises(NoPlanError, match=r"no room to land.*'mast'"):
        documents(plan(scenario, iterations=500))


@pytest.mark.parametrize("origin", [ORIGIN, Origin(78.2, 15.6), Origin(-16.8, 179.995)])
def test_pymavlink_reads_the_waypoints_back_to_within_5_cm(origin, tmp_path):
    result = plan(
        random_scenario(1, 12, 1, origin=origin, altitude=80, visit_margin=15), iterations=2000
    )
    ((path, text),) = export(result, "wpl", tmp_path / "a.waypoints", Settings()).files.items()
    path.write_text(text)
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    items = build_mission(result, 0, 80, AUTOPILOTS["ardupilot"], LocalPlane(origin)).items
    assert loader.count() == len(items) + 1
    for index in (0, -1):
        row = loader.wpoints[index]
        assert math.dist(to_local(origin, row.x, row.y), (750, 750)) < 0.05
    for row, item in zip(loader.wpoints[1:], items, strict=True):
        assert (row.command, row.z) == (item.command, item.altitude)
        assert (
            math.dist(to_local(origin, row.x, row.y), to_local(origin, item.lat, item.lon)) < 0.05
        )


def rounded_corners(points, turn_distance):
    """Another model of early turns: a parabola from that far before each corner to as far after."""
    track = [points[0]]
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        a, b = (
            corner + (end - corner) * min(0.5, turn_distance / math.dist(end, corner))
            for end in (before, after)
        )
        track += [
            (1 - t) ** 2 * a + 2 * t * (1 - t) * corner + t**2 * b for t in np.linspace(0, 1, 20)
        ]
    return shapely.LineString([*track, points[-1]])


@pytest.mark.parametrize("name", AUTOPILOTS)
def test_an_early_turning_track_meets_every_region_and_clears_every_zone(name):
    scenario = MISSION.scenario
    for index, tour in enumerate(MISSION.tours):
        mission = build_mission(MISSION, index, 100, AUTOPILOTS[name], LocalPlane(ORIGIN))
        assert not mission.warnings
        points = [
            to_local(ORIGIN, item.lat, item.lon) for item in mission.items[:-1] if item.frame == 3
        ]
        other = rounded_corners(
            np.array([(tour.start.x, tour.start.y), *points]), AUTOPILOTS[name].turn_distance
        )
        for line, slack in ((shapely.LineString(mission.track), 0), (other, 10)):
            assert all(
                gap(line, region) <= slack
                for region in scenario.regions
                if region.name in tour.regions
            )
            assert all(gap(line, zone) > 0 for zone in scenario.no_fly)
            assert shapely.Polygon(scenario.geofence.polygon).contains(line)


def test_a_20_km_tour_fits_the_store():
    regions = random_regions(np.random.default_rng(0), 120, 3200)
    result = plan(
        replace(random_scenario(0, vehicles=1, origin=ORIGIN), regions=regions), iterations=3000
    )
    assert result.longest_tour > 20_000
    assert_px4_accepts(documents(result)[0], result.scenario, is_airborne=False)


def test_a_miss_that_cannot_be_mended_is_reported_with_a_margin():
    regions = [Region(400 + 25 * i, 60 * (i % 2), 1) for i in range(8)]
    result = plan(
        replace(random_scenario(0, vehicles=1, origin=ORIGIN, rho=12), regions=regions),
        iterations=1000,
    )
    assert "visit_margin" in " ".join(export(result, "qgc", Path("out"), Settings()).warnings)
