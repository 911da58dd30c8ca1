import json
import os
from dataclasses import replace

import pytest
from bank_judge import assert_banked
from flight_judge import assert_flyable
from height_judge import assert_at_height
from pass_judge import assert_served
from time_judge import assert_on_time

from kdtspn_planner import (
    InvalidInputError,
    load_plan,
    load_scenario,
    plan,
    save_plan,
    save_scenario,
)
from support import FIXTURES, assert_valid

HEAD = "base: {x: 0, y: 0}\nvehicles: 1\nrho: 50\n"


def load(tmp_path, text):
    (tmp_path / "s.yaml").write_text(text)
    return load_scenario(tmp_path / "s.yaml")


def test_version_1_files_open_whole():
    scenario = load_scenario(FIXTURES / "scenario_v1.yaml")
    old = load_plan(FIXTURES / "plan_v1.json")
    assert_valid(old)
    assert old.scenario.fleet == scenario.fleet
    assert [
        (one.name, one.rho, one.speed, one.altitude, one.max_length) for one in scenario.fleet
    ] == [
        ("one", 80, 20, 100, 9000),
        ("two", 60, 16, 0, 7000),
    ]
    assert [region.name for region in old.scenario.regions] == ["mast", "r2", "field"]
    assert scenario.regions[1].y == pytest.approx(1000.6, abs=0.1)
    assert old.longest_tour == json.loads((FIXTURES / "plan_v1.json").read_text())["longest_tour"]


def test_version_2_files_with_passes_open_whole():
    scenario = load_scenario(FIXTURES / "scenario_v2_passes.yaml")
    old = load_plan(FIXTURES / "plan_v2_passes.json")
    field, pipe, mast, far = scenario.regions
    assert old.scenario.regions == scenario.regions
    assert (field.swath, field.run_in, field.allow_gaps) == (80, 30, True)
    assert field.covered == (((400, -60), (1000, -60)),)
    assert (len(pipe.line), pipe.priority, mast.heading, mast.vehicles) == (3, 5, 1, ("two",))
    assert [(one.start_straight, one.any_heading) for one in scenario.vehicles] == [
        (40, False),
        (0, True),
    ]
    assert old.skipped == (far.name,) and "range" in old.skip_reasons[0]
    assert not any("misstates" in warning for warning in old.warnings)
    assert_served(replace(old, scenario=replace(old.scenario, regions=[pipe, mast, far])))


def test_version_3_files_with_times_open_whole(tmp_path):
    scenario = load_scenario(FIXTURES / "scenario_v3_times.yaml")
    old = load_plan(FIXTURES / "plan_v3_times.json")
    assert old.scenario == scenario and scenario.time_margin == 3 and not old.warnings
    assert [(one.earliest, one.latest, one.dwell, one.orbit) for one in scenario.regions] == [
        (50, 90, None, None),
        (None, None, 20, None),
        (150, None, None, 100),
    ]
    assert_on_time(old)
    save_scenario(scenario, tmp_path / "s.json")
    assert load_scenario(tmp_path / "s.json") == scenario
    assert json.loads((tmp_path / "s.json").read_text())["format"] == 3


def test_version_3_files_with_cameras_open_whole(tmp_path):
    scenario = load_scenario(FIXTURES / "scenario_v3_surveys.yaml")
    old = load_plan(FIXTURES / "plan_v3_surveys.json")
    assert old.scenario == scenario and not old.warnings
    assert [(one.name, round(one.height), one.lane_direction_deg) for one in scenario.regions] == [
        ("rye", 102, 90),
        ("ditch", 70, None),
        ("mast", 110, None),
        ("rye (cross)", 102, 0),
    ]
    assert [one.camera.portrait for one in scenario.fleet] == [False, True]
    assert (scenario.airfield.vertical, scenario.airfield.hover_sink_rate) == (40, 1.5)
    assert scenario.radio_range == 2500 and scenario.rally_points[0].height == 90
    assert_at_height(old)
    save_scenario(scenario, tmp_path / "s.json")
    assert load_scenario(tmp_path / "s.json") == scenario
    assert json.loads((tmp_path / "s.json").read_text())["format"] == 3


def test_version_3_files_open_whole(tmp_path):
    scenario = load_scenario(FIXTURES / "scenario_v3.yaml")
    old = load_plan(FIXTURES / "plan_v3.json")
    assert old.scenario == scenario and scenario.bank_margin_deg == 10
    assert [(one.max_roll_rate_deg, one.start_curvature) for one in scenario.fleet] == [
        (60, 0.002),
        (None, 0),
    ]
    assert_banked(old)
    assert_flyable(old)
    save_scenario(scenario, tmp_path / "s.json")
    assert load_scenario(tmp_path / "s.json") == scenario
    assert json.loads((tmp_path / "s.json").read_text())["format"] == 3


@pytest.mark.parametrize("line", ["max_roll_rate_deg:", "vehicles: [{max_roll_rate_deg: }]"])
def test_a_blank_roll_rate_is_not_taken_for_none(tmp_path, line):
    head = HEAD.replace("vehicles: 1\n", "" if "vehicles" in line else "vehicles: 1\n")
    with pytest.raises(InvalidInputError, match="max_roll_rate_deg has no value"):
        load(tmp_path, f"{head}regions: []\n{line}\n")


def test_plans_and_scenarios_come_back_exactly(tmp_path):
    scenario = load_scenario(FIXTURES / "scenario_v1.yaml")
    result = plan(scenario, iterations=300, seed=2**64 - 1)
    save_plan(result, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == result
    for name in ("s.yaml", "s.json"):
        save_scenario(scenario, tmp_path / name)
        assert load_scenario(tmp_path / name) == scenario


def test_a_plan_edited_into_an_invalid_one_is_refused(tmp_path):
    document = json.loads((FIXTURES / "plan_v1.json").read_text())
    document["tours"][0]["segments"][0]["length"] += 1
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InvalidInputError, match="not valid"):
        load_plan(tmp_path / "plan.json")


def test_yaml_scalars_mean_what_their_field_needs(tmp_path):
    names = ["no", "007", "1e3", "12:30", "null", "2024-01-01", "on"]
    text = "".join(f'  - {{Name: {name}, x: 1e3, Y: "010", radius: 1_000}}\n' for name in names)
    scenario = load(tmp_path, HEAD + "regions:\n" + text)
    assert [region.name for region in scenario.regions] == names
    assert {(region.x, region.y, region.radius) for region in scenario.regions} == {
        (1000, 10, 1000)
    }
    save_scenario(scenario, tmp_path / "again.yaml")
    assert load_scenario(tmp_path / "again.yaml") == scenario


def test_anchors_and_merges_work(tmp_path):
    scenario = load(
        tmp_path, HEAD + "regions:\n  - &a {x: 1, y: 2, radius: 9}\n  - {<<: *a, x: 5}\n"
    )
    assert [(region.x, region.radius) for region in scenario.regions] == [(1, 9), (5, 9)]


def test_the_origin_defaults_to_the_base(tmp_path):
    scenario = load(
        tmp_path, "base: {lat: 47, lon: 8}\nvehicles: 1\nrho: 5\nregions: [{lat: 47.01, lon: 8}]"
    )
    assert (scenario.origin.lat, scenario.base.x, scenario.base.y) == (47, 0, 0)
    assert scenario.regions[0].y == pytest.approx(1111.71, abs=0.01)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("regions: []\nrho: 60", "line 5: the key 'rho' appears twice"),
        ("regions: []\nRHO: 60", "'rho' appears twice"),
        ("regions: [{x: 14,5, y: 2}]", "write decimals with a point"),
        ("regions:\n\t- {x: 1, y: 2}", "line 5.*not tabs"),
        ("regions: []\n---\nrho: 5", "several YAML documents"),
        ("", "regions is missing"),
    ],
)
def test_mistakes_name_the_file_and_the_place(tmp_path, text, words):
    with pytest.raises(InvalidInputError, match=f"s.yaml: .*{words}"):
        load(tmp_path, HEAD + text)


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InvalidInputError, match="No space left"):
        save_plan(load_plan(FIXTURES / "plan_v1.json"), tmp_path / "plan.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]
