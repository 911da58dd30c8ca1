"""Mission files, read by other programs and measured with pyproj and shapely."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from pymavlink import mavwp

from benchmarks import hills
from kdtspn_planner import (
    Airfield,
    Base,
    InvalidInputError,
    LimitError,
    NoPlanError,
    Origin,
    Region,
    Vehicle,
    Wind,
    load_plan,
    load_scenario,
    plan,
    sample_tour,
    scenario_from_dict,
    verify_plan,
)
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.io.export.exporter import ExportSettings, export
from support import CONFIG, FIXTURES, box, gap, lone, random_regions, random_scenario, to_local

MISSION = plan(load_scenario(CONFIG / "mission.yaml"), iterations=5000)
ORIGIN = MISSION.scenario.origin
WAYPOINT, LAND, TAKEOFF, JUMP, SPEED, LAND_START = 16, 21, 22, 177, 178, 189


def exported(result, **settings):
    made = export(result, "qgc", Path("out"), ExportSettings(**settings))
    return made, [json.loads(text) for text in made.files.values()]


def places(document, origin=ORIGIN):
    """Rows of x, y and height."""
    items = [item["params"] for item in document["mission"]["items"] if item["frame"] == 3]
    return np.array([(*to_local(origin, *one[4:6]), one[6]) for one in items])


def whole(*regions, **fields):
    usual = {"origin": ORIGIN, "altitude": 80, "airfield": Airfield(), "visit_margin": 15}
    return plan(lone(*regions, **usual | fields), iterations=1000)


def assert_px4_accepts(document, scenario, is_airborne=False):
    """The fixed-wing rules of PX4's FeasibilityChecker, with default parameters."""
    commands = [item["command"] for item in document["mission"]["items"]]
    assert len(commands) <= 500 and commands.count(LAND_START) == 1
    assert (commands[0] == TAKEOFF) != is_airborne and commands[-2:] == [WAYPOINT, LAND]
    rows = places(document, scenario.origin)
    assert all(0.05 < math.dist(a[:2], b[:2]) < 900 for a, b in pairwise(rows))
    assert 0 < rows[-2, 2] / math.dist(*rows[-2:, :2]) <= math.tan(math.radians(5))
    for place in shapely.points(rows[:, :2]):
        assert all(gap(place, zone) > 0 for zone in scenario.no_fly)
        assert not scenario.geofence or shapely.Polygon(scenario.geofence.polygon).contains(place)


def test_the_plan_files_have_what_qgroundcontrol_requires_and_px4_accepts_them():
    for aircraft, document in zip(MISSION.scenario.fleet, exported(MISSION)[1], strict=True):
        header = document["fileType"], document["version"], document["groundStation"]
        assert header == ("Plan", 1, "QGroundControl")
        mission, fence = document["mission"], document["geoFence"]
        assert (mission["version"], mission["firmwareType"], mission["vehicleType"]) == (2, 12, 1)
        assert len(mission["plannedHomePosition"]) == 3
        for number, item in enumerate(mission["items"], 1):
            assert (item["type"], item["doJumpId"]) == ("SimpleItem", number)
            assert len(item["params"]) == 7 and None not in item["params"][4:]
        assert fence["version"] == document["rallyPoints"]["version"] == 2
        inclusions = [part["inclusion"] for part in fence["circles"] + fence["polygons"]]
        assert inclusions == [False, False, False, True]
        centre = to_local(ORIGIN, *fence["circles"][0]["circle"]["center"])
        assert centre == pytest.approx((900, 450))
        assert_px4_accepts(document, MISSION.scenario, aircraft.start is not None)


@pytest.mark.parametrize("name", ["px4", "ardupilot"])
def test_mavsdk_reads_the_mission_and_the_fence_back(name, new_peer):
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw

    document = exported(MISSION, autopilot=name)[1][0]
    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection(new_peer(name).address.replace(":", "://", 1))
        reader = MissionRaw(sdk.first_autopilot(30))
        found = reader.import_qgroundcontrol_mission_from_string(json.dumps(document))
    items = found.mission_items[name == "ardupilot" :]  # it adds the home
    assert [one.command for one in items] == [i["command"] for i in document["mission"]["items"]]
    read = [(*to_local(ORIGIN, one.x / 1e7, one.y / 1e7), one.z) for one in items if one.x]
    assert read == pytest.approx(places(document), abs=0.02)
    assert sorted(one.command for one in found.geofence_items) == [5001] * 8 + [5002] * 10 + [5004]


@pytest.mark.parametrize("origin", [ORIGIN, Origin(78.2, 15.6), Origin(-16.8, 179.995)])
def test_pymavlink_reads_the_waypoints_back(origin, tmp_path):
    result = whole(Region(900, 300, 40), Region(200, 800, 40), origin=origin)
    ((path, text),) = export(
        result, "wpl", tmp_path / "a.waypoints", ExportSettings()
    ).files.items()
    path.write_text(text)
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    rows = [(*to_local(origin, row.x, row.y), row.z) for row in loader.wpoints if row.x]
    document = exported(result, autopilot="ardupilot")[1][0]
    assert rows[1:] == pytest.approx(places(document, origin), abs=0.01)
    assert math.hypot(*rows[0][:2]) < 0.02 and math.hypot(*rows[-1][:2]) < 0.02
    assert LAND_START not in [row.command for row in loader.wpoints]  # ArduPlane would not arm


@pytest.mark.parametrize("name", ["px4", "ardupilot"])
def test_a_mission_follows_the_track_and_the_profile_over_hills(name, tmp_path):
    document = {
        "vehicles": 1,
        "rho": 120,
        "altitude": 70,
        "airfield": {},
        "base": {"x": 0, "y": 0},
        "wind": {"east": 4, "north": 3},
        "regions": [{"x": x, "y": y, "radius": 50} for x, y in ((900, 200), (-300, 1100))],
    }
    terrain = str(hills.write_terrain(tmp_path / "t.tif", hills.rolling(3, 0.08), 3500))
    document |= {"terrain": terrain, "origin": hills.ORIGIN}
    result = plan(scenario_from_dict(document), iterations=1000)
    rows = places(exported(result, autopilot=name)[1][0], result.scenario.origin)
    flight = Trajectory(result.tours[0])
    path = flight.points_at(flight.track.steps(1.0)) - (0, 0, flight.profile[0, 1])
    legs = np.concatenate([np.linspace(a, b, 10) for a, b in pairwise(rows)])
    assert np.linalg.norm(legs[:, None] - path, axis=2).min(axis=1).max() < 15
    assert shapely.LineString(path[:, :2]).distance(shapely.Point(rows[0, :2])) < 0.1
    assert 10 <= rows[0, 2] < 20 and rows[-1, 2] == 0


@pytest.mark.parametrize(("elevation", "density"), [(0, 1.2133), (1400, 1.0581), (2900, 0.9091)])
def test_the_airspeed_is_the_equivalent_one(elevation, density):
    """The densities are the standard atmosphere's, 100 m higher."""
    result = whole(Region(1500, 0, 50), origin=Origin(47, 8, elevation), altitude=100)
    items = exported(result)[1][0]["mission"]["items"]
    speeds = [item["params"][1] for item in items if item["command"] == SPEED]
    assert speeds == pytest.approx([20 * math.sqrt(density / 1.225)], rel=0.005)


def test_a_plan_with_no_airfield_is_completed_and_each_vehicle_keeps_its_regions():
    made, _ = exported(MISSION)
    verify_plan(made.flown)
    assert made.flown.scenario.airfield
    for old, new in zip(MISSION.tours, made.flown.tours, strict=True):
        assert set(old.regions) == set(new.regions)
        assert f"{new.vehicle} {new.length - old.length:+.0f} m" in made.notes[0]
        assert (new.length > 3600 and new.vehicle == "scout") == any(
            f"{new.vehicle} flies" in text and "max_length" in text for text in made.warnings
        )
    assert exported(MISSION)[0].files == made.files


def test_a_completion_that_breaks_the_range_or_brings_aircraft_together_warns():
    fleet = [Vehicle(base=Base(0, 0, heading=0)), Vehicle(base=Base(480, 0, heading=math.pi))]
    scenario = lone(Region(-200, 500, 40), Region(700, 500, 40), vehicles=fleet, altitude=60)
    flat = plan(replace(scenario, origin=ORIGIN, max_length=1700), iterations=1000)
    warnings = " ".join(exported(flat)[0].warnings)
    assert "breaks its range" in warnings and "uav1 and uav2 lose their separation" in warnings


def test_the_released_flags_still_move_a_released_plan():
    old = load_plan(FIXTURES / "plan_v1.json")
    there = Origin(-33.9, 151.2)
    made, documents = exported(
        old, origin=there, altitude=140, autopilot="ardupilot", turn_distance=45
    )
    assert min(places(one, there)[:, 2].max() for one in documents) <= 140.01
    assert min(tour.altitude for tour in made.flown.tours) == 140
    items = documents[0]["mission"]["items"]
    assert {item["params"][1] for item in items if item["command"] == WAYPOINT} == {45}
    with pytest.raises(InvalidInputError, match="--altitude"):
        exported(made.flown, origin=there, altitude=90)


def test_a_blocked_approach_is_refused():
    mast = Region(-150, 0, 30, "mast")
    scenario = random_scenario(0, 4, 1, base=Base(0, 0, heading=0), rho=50, no_fly=[mast])
    with pytest.raises(NoPlanError, match=r"take-off and a landing.*approach.*'mast'"):
        exported(plan(scenario, iterations=500), origin=ORIGIN)


def test_the_operator_is_told_when_and_which_way_to_launch():
    result = whole(Region(2000, 900, 50), Region(-2000, 900, 50), vehicles=2, wind=Wind(0, -6))
    notes = " ".join(exported(result, autopilot="ardupilot")[0].notes)
    for tour in result.tours:
        bearing = round(90 - math.degrees(tour.start.heading)) % 360
        assert f"{tour.vehicle}: launch at {tour.departure:.0f} s" in notes
        assert f"toward {bearing:03d} degrees" in notes
    assert "NAVL1_PERIOD 15" in notes and "AIRSPEED_MAX 20 or more" in notes


def test_margins_below_the_tracking_error_are_named_and_the_advice_is_enough():
    regions, zones = [Region(1200, 0, 60), Region(1200, 900, 60)], [box(500, -200, 700, 700)]
    warnings = " ".join(exported(whole(*regions, no_fly=zones, visit_margin=0))[0].warnings)
    margins = {
        key: int(warnings.split(f"{key} ")[1].split()[0]) for key in ("visit_margin", "clearance")
    }
    assert exported(whole(*regions, no_fly=zones, **margins))[0].warnings == []


def test_a_long_tour_is_thinned_but_not_beside_zones():
    regions = [
        replace(one, radius=60) for one in random_regions(np.random.default_rng(0), 150, 6000)
    ]
    zones = [Region(1500 * i + 700, 1500 * j + 700, 50) for i in range(3) for j in range(3)]
    result = whole(*regions, no_fly=zones, clearance=12, visit_margin=30)
    made, (document,) = exported(result)
    assert result.longest_tour > 45_000 and "thinned" in " ".join(made.notes)
    assert_px4_accepts(document, result.scenario)
    legs = shapely.LineString(places(document)[:, :2])
    assert all(gap(legs, region) <= 0 for region in regions)
    assert all(gap(legs, zone) > 5 for zone in zones)
    assert (
        shapely.distance(legs, shapely.points(sample_tour(result.tours[0], 20)[9:, :2])).max() < 20
    )


def test_a_tour_that_cannot_fit_is_refused():
    with pytest.raises(LimitError, match="PX4 has room for"):
        exported(whole(Region(250_000, 0, 500)))


@pytest.mark.parametrize("rate", [1.6, 2.5])
def test_px4_is_never_asked_for_a_height_that_would_make_it_circle(rate):
    """Flown on PX4: over 1.6 m/s it trails by 10 m, and it overshoots its take-off by 10 to 18."""
    result = whole(Region(2500, 500, 50), climb_rate=rate, sink_rate=rate, wind=Wind(-7, 0))
    made, (document,) = exported(result)
    rows, flight = places(document), Trajectory(result.tours[0])
    flown = np.r_[np.hypot(*rows[0, :2]), np.hypot(*np.diff(rows[:, :2], axis=0).T)].cumsum()
    rates = np.diff(rows[1:-1, 2]) / np.diff(flight.time_at(flown[1:-1]))
    assert np.abs(rates).max() < 1.7 and rows[1, 2] >= rows[0, 2] + 8.9
    assert ("off its profile" in " ".join(made.notes)) == (rate > 1.6)
    assert "LNDFW_AIRSPD_MAX 9 or more" in " ".join(made.notes)


def unrolled(document):
    """The document with each jump replaced by the items that an autopilot flies for it."""
    items, flown = document["mission"]["items"], []
    for index, item in enumerate(items):
        if item["command"] == JUMP:
            target, repeats = item["params"][:2]
            first = [one["doJumpId"] for one in items].index(target)
            flown += items[first:index] * repeats
        else:
            flown.append(item)
    return {"mission": {"items": flown}}


@pytest.mark.parametrize("name", ["px4", "ardupilot"])
@pytest.mark.parametrize("wind", [None, Wind(-5, 2)])
def test_long_stays_repeat_one_lap_as_often_as_the_plan_does(name, wind):
    stays = [Region(1200, 300, orbit=130, dwell=3600), Region(300, 1500, 200, dwell=500)]
    result = whole(*stays, wind=wind, time_margin=100)
    made, (document,) = exported(result, autopilot=name)
    commands = [item["command"] for item in document["mission"]["items"]]
    assert commands.count(JUMP) == 2 and len(commands) < 250 and not made.warnings
    legs = np.diff(places(unrolled(document))[:, :2] @ [1, 1j])
    planned = sum(one.length * one.curvature for one in result.tours[0].segments)
    assert np.angle(legs[1:] / legs[:-1]).sum() == pytest.approx(planned, abs=0.1)
    assert np.abs(np.angle(legs[1:] / legs[:-1])).max() < 1  # a leg back would turn by pi


def test_a_mission_with_times_and_no_margin_is_told_the_margin_that_it_needs():
    regions = [Region(1500, 0, 60, "gate", latest=200), Region(0, 900, 150, "well", dwell=20)]
    (warning,) = exported(whole(*regions))[0].warnings
    assert "could miss" in warning and "'gate'" in warning
    needed = float(warning.split("time_margin ")[1].split()[0])
    assert not exported(whole(*regions, time_margin=needed + 1))[0].warnings
