"""Format 2, from the flags and the files to the table, the pictures and the maps."""

import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from flight_judge import assert_flyable

from kdtspn_planner import (
    Airfield,
    InvalidInputError,
    Separation,
    load_plan,
    load_scenario,
    plan,
    save_plan,
    save_scenario,
    scenario_from_dict,
)
from support import CONFIG, FIXTURES, kdtspn

PLAN = FIXTURES / "plan_v2.json"
BARE = {"base": {"x": 0, "y": 0}, "vehicles": 2, "rho": 80, "regions": [{"x": 900, "y": 0}]}


def test_version_2_files_open_whole(tmp_path):
    scenario, old = load_scenario(FIXTURES / "scenario_v2.yaml"), load_plan(PLAN)
    assert replace(old.scenario, terrain=scenario.terrain) == scenario
    assert old.scenario.ground_at(900, 900) == pytest.approx(scenario.ground_at(900, 900))
    assert_flyable(replace(old, scenario=scenario))
    assert (scenario.wind.east, scenario.wind.north) == pytest.approx((5, 0))
    assert scenario.airfield == Airfield(climb_out=200, approach=450, interval=20)
    assert scenario.separation == Separation(horizontal=60, vertical=12, timing=4)
    assert [(a.max_time, a.climb_rate, a.sink_rate, a.start_altitude) for a in scenario.fleet] == [
        (500, 3.5, 2.5, None),
        (900, 3, 2.2, 60),
    ]
    assert scenario.band == (35, 130) and scenario.no_fly[0].ceiling == pytest.approx(76.2)
    assert not any("misstates" in warning for warning in old.warnings)
    assert old.mission_time == pytest.approx(json.loads(PLAN.read_text())["mission_time"], abs=1e-9)
    save_scenario(scenario, tmp_path / "again.yaml")
    assert load_scenario(tmp_path / "again.yaml") == scenario


def test_only_a_new_key_makes_a_file_format_2(tmp_path):
    for keys, version in (({}, 1), ({"altitude": 50}, 1), ({"sink_rate": 2}, 2), ({"wind": {}}, 2)):
        save_plan(plan(scenario_from_dict(BARE | keys), iterations=10), tmp_path / "plan.json")
        document = json.loads((tmp_path / "plan.json").read_text())
        assert document["format"] == version
        assert all(("profile" in tour) == (version == 2) for tour in document["tours"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"airfield": None}, "write airfield: {} for the defaults"),
        ({"separation": True}, "must be {} for the defaults"),
        ({"separation": {"horizontl": 9}}, "did you mean 'horizontal'"),
        ({"wind": {"speed": 5}}, "from_deg is missing"),
        ({"wind": {"east": 1, "speed": 5, "from_deg": 3}}, "not both"),
        ({"airfield": {}, "max_height": 20}, "below the default min_height of 30"),
        (
            {"no_fly": [{"x": 0, "y": 900, "radius": 9, "floor": 90, "ceiling": 80}]},
            "must be below",
        ),
        ({"no_fly": [{"x": 0, "y": 900, "radius": 9, "floor_amsl": 90}]}, "needs an origin"),
        ({"regions": [{"x": 0, "y": 900, "floor": 90}]}, "unknown key 'floor'"),
    ],
)
def test_a_wrong_key_is_named(keys, words):
    with pytest.raises(InvalidInputError, match=words):
        scenario_from_dict(BARE | keys)


def test_the_flags_give_every_key(tmp_path):
    (tmp_path / "targets.csv").write_text("name,lat,lon\nmast,46.607,8.41\nbarn,46.594,8.39\n")
    flags = (
        "targets.csv --base 46.6,8.4 --vehicles 2 --rho 90 --radius 50 --altitude 70 --wind 5@270 "
        "--airfield --separation 60,12,4 --max-time 900 --climb-rate 3 --sink-rate 2.2 "
        "--min-height 35 --max-height 130 --iterations 200 -o plan.json --plot plan.png"
    )
    done = kdtspn("plan", *flags.split(), "--terrain", FIXTURES / "terrain_v2.tif", cwd=tmp_path)
    assert "leaves (s)" in done.stdout and "Take off and land toward" in done.stdout
    made, known = load_plan(tmp_path / "plan.json").scenario, load_plan(PLAN).scenario
    for key in ("wind", "separation", "max_time", "climb_rate", "sink_rate", "band", "datum"):
        assert getattr(made, key) == getattr(known, key)
    assert made.airfield == Airfield() and (tmp_path / "plan.png").stat().st_size > 50_000
    refused = kdtspn("call", FIXTURES / "scenario_v2.yaml")
    assert refused.returncode == 2 and "no field for wind" in refused.stderr


def test_the_example_uses_every_key_and_flies(tmp_path):
    scenario = load_scenario(CONFIG / "whole_flight.yaml")
    assert len(set(scenario.flight_keys) - {"start_altitude"}) == 13
    result = plan(scenario, iterations=2000)
    assert_flyable(result)
    save_plan(result, tmp_path / "plan.json")
    done = kdtspn("fly", "plan.json", "--plot", "flown.png", cwd=tmp_path)
    assert done.returncode == 0 and "worst altitude" in done.stdout, done.stdout


def test_maps_hold_the_heights_and_the_clock(tmp_path):
    old = load_plan(PLAN)
    for kind in ("csv", "geojson", "kml"):
        kdtspn("export", PLAN, "--format", kind, "-o", tmp_path / f"plan.{kind}")
    tour, datum = old.tours[0], old.scenario.datum
    top = max(point.altitude for point in tour.profile)

    with (tmp_path / "plan.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if (row["kind"], row["vehicle"]) == ("tour", "one")
        ]
    times, altitudes, ground = np.array(
        [[r["time"], r["altitude"], r["ground"]] for r in rows], float
    ).T
    assert times[[0, -1]] == pytest.approx([tour.departure, tour.departure + tour.duration])
    assert (altitudes - ground)[[0, -1]] == pytest.approx(0, abs=0.01)

    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    named = {feature["properties"]["name"]: feature for feature in features}
    assert np.max(named["one"]["geometry"]["coordinates"], axis=0)[2] == pytest.approx(datum + top)
    assert named["high"]["properties"]["floor"] == 100

    line = ElementTree.parse(tmp_path / "plan.kml").find(".//{*}LineString")
    heights = [float(point.split(",")[2]) for point in line.findtext("{*}coordinates").split()]
    assert line.findtext("{*}altitudeMode") == "absolute"
    assert (heights[0], max(heights)) == pytest.approx((datum, datum + top), abs=0.02)


def test_flags_give_a_roll_rate_and_keep_a_rho_beside_it(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "base: {x: 0, y: 0}\nvehicles: 1\nrho: 60\naltitude: 60\nvisit_margin: 5\n"
        "regions: [{x: 300, y: 90, radius: 30}]\n"
    )
    limits = "--speed", "20", "--max-bank-deg", "40", "--bank-margin-deg", "10", "--wind", "7@270"
    more = "--max-roll-rate-deg", "30", "--iterations", "50", "-o", "p.json", "--plot", "p.svg"
    kdtspn("plan", "s.yaml", *limits, *more, cwd=tmp_path, code=0)
    document = json.loads((tmp_path / "p.json").read_text())
    assert (document["format"], document["tours"][0]["rho"]) == (3, 60)
    assert "bank to the left" in (tmp_path / "p.svg").read_text()
    assert " 29." in kdtspn("fly", "p.json", cwd=tmp_path, code=0).stdout  # its worst bank
