"""Cameras, item limits, vertical flights and rally points in missions, as their files have them."""

import json
from dataclasses import replace

import numpy as np
import pyproj
import pytest

from benchmarks.survey_days import CAMERA
from kdtspn_planner import (
    Airfield,
    Base,
    InfeasibleError,
    Origin,
    Region,
    load_plan,
    plan,
    save_plan,
    save_scenario,
)
from kdtspn_planner.autopilot.mission.firmware import FIRMWARES
from support import box, kdtspn, lone, to_local

ORIGIN = Origin(47.39, 8.54, 488)
FIELD = replace(box(700, -150, 1200, 150, "field"), gsd=2.5, side_overlap=50, front_overlap=75)
DAY = lone(
    FIELD,
    base=Base(heading=0),
    origin=ORIGIN,
    camera=CAMERA,
    airfield=Airfield(vertical=40),
    rally_points=[Region(600, 500, name="meadow")],
    radio_range=1800,
    clearance=30,
    climb_rate=1.6,
    sink_rate=1.6,
)
TRIGGER, VTOL_TAKEOFF, VTOL_LAND, RALLY_POINT = 206, 84, 85, 5100
STANDARD_VTOL = 22


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("day")
    save_plan(plan(DAY, iterations=1000), path / "plan.json")
    return path


def exported(folder, name, firmware, *more):
    arguments = "--format", "qgc", "--autopilot", firmware, "-o", "out.plan", *more
    said = kdtspn("export", name, *arguments, cwd=folder, code=0).stdout
    return json.loads((folder / "out.plan").read_text()), said


@pytest.mark.parametrize("firmware", ["px4", "ardupilot"])
def test_an_export_has_the_photos_the_hovers_the_rally_point_and_the_range(folder, firmware):
    document, said = exported(folder, "plan.json", firmware)
    first, *items, last = document["mission"]["items"]
    assert (first["command"], first["params"][6]) == (VTOL_TAKEOFF, 40)
    assert (last["command"], last["params"][4:]) == (VTOL_LAND, [ORIGIN.lat, ORIGIN.lon, 0])
    spacings = [one["params"][0] for one in items if one["command"] == TRIGGER]
    assert spacings == pytest.approx([25, 0] * 4)
    ((lat, lon, height),) = document["rallyPoints"]["points"]
    assert to_local(ORIGIN, lat, lon) == pytest.approx((600, 500), abs=0.05)
    assert height == (0 if firmware == "px4" else 103)  # PX4 adds its return altitude
    (circle,) = document["geoFence"]["circles"]
    # The autopilot measures on a sphere, so its circle is an ellipse, which must hold the plan.
    sphere = pyproj.Geod(a=FIRMWARES[firmware].earth_radius, f=0)
    lat, lon = (np.full(72, one) for one in circle["circle"]["center"])
    edge = sphere.fwd(lon, lat, np.arange(0, 360, 5), np.full(72, circle["circle"]["radius"]))
    reach = pyproj.Geod(ellps="WGS84").inv(lon, lat, *edge[:2])[2]
    assert circle["inclusion"] and 1800 <= reach.min() <= reach.max() <= 1.004 * 1800
    assert not document["geoFence"]["polygons"]
    assert ("TRIG_MODE" if firmware == "px4" else "CAM1_TYPE") in said


def test_a_region_beyond_the_radio_range_is_named():
    with pytest.raises(InfeasibleError, match="field"):
        plan(replace(DAY, radio_range=1000), iterations=10)


def test_only_a_vtol_is_sent_a_vertical_mission_and_it_gets_the_rally_point(folder, new_peer):
    def upload(peer, code):
        done = kdtspn(
            "upload", "plan.json", f"--connect=uav1={peer.address}", cwd=folder, code=code
        )
        return done.stdout + done.stderr

    plane, vtol = new_peer("px4"), new_peer("px4", kind=STANDARD_VTOL, parameters={"TRIG_MODE": 0})
    assert "it is no VTOL" in upload(plane, 1) and not plane.state["mission"]
    assert "its TRIG_MODE is 0" in upload(vtol, 0)
    assert [row[1] for row in vtol.state["rally"]] == [RALLY_POINT]
    assert sum(row[1] == TRIGGER for row in vtol.state["mission"]) == 8


def test_too_many_items_are_foretold_and_sorties_then_fit(tmp_path):
    field = replace(FIELD, polygon=box(700, -500, 1200, 500).polygon, lane_direction_deg=90)
    save_scenario(replace(DAY, regions=[field]), tmp_path / "day.yaml")
    arguments = "plan", "day.yaml", "--iterations", 3000, "--max-items", 60, "-o", "day.json"
    assert "--sorties --max-items 60" in kdtspn(*arguments, cwd=tmp_path, code=0).stderr
    kdtspn(*arguments, "--sorties", cwd=tmp_path, code=0)
    waves = sorted(tmp_path.glob("day_*.json"))
    for wave in waves:
        document, _ = exported(tmp_path, wave.name, "px4", "--max-items", 60)
        assert len(document["mission"]["items"]) <= 60
    lanes = [one.length for wave in waves for one in load_plan(wave).tours[0].waypoints]
    assert len(waves) > 1 and np.sum(lanes) == pytest.approx(14 * 500, abs=1)
