"""Surveys, lines and wings-level passes, against sampled ground and tours known from geometry."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pass_judge import assert_served, straights, unseen

from benchmarks import hills, survey_fields
from kdtspn_planner import (
    InfeasibleError,
    InvalidInputError,
    LimitError,
    Pose,
    Region,
    UnsupportedError,
    Vehicle,
    VerificationError,
    Wind,
    plan,
    scenario_from_dict,
    verify_plan,
)
from kdtspn_planner.io.plan_file import plan_from_json, plan_to_json
from support import box, lone

FIELD = replace(box(400, -400, 1500, 400, "field"), swath=50)


def quickly(scenario, iterations=2000):
    return plan(scenario, iterations=iterations, threads=1)


@pytest.mark.parametrize("seed", range(16))
def test_mixed_missions_are_served(seed):
    document = survey_fields.mixed(seed, vehicles=1 + seed % 3)
    if seed % 2:
        document["vehicles"] = [{"start": {"x": 90, "y": 40}}, {"rho": 70, "speed": 25}]
    if seed % 4 < 2:
        document |= {"no_fly": [{"x": 180, "y": -200, "radius": 100}], "visit_margin": 5}
    result = quickly(scenario_from_dict(document), 800)
    assert_served(result)
    assert plan_from_json(plan_to_json(result)) == result


@pytest.mark.parametrize("seed", range(3))
def test_passes_stay_as_they_are_over_hills_in_wind_and_apart(seed, tmp_path):
    terrain = str(hills.write_terrain(tmp_path / "t.tif", hills.rolling(seed, 0.17), 3500))
    document = hills.mission(seed, 0, 3, 0, terrain=terrain, wind={"east": 4, "north": 3})
    document["regions"] = survey_fields.mixed(seed + 40)["regions"]
    assert_served(quickly(scenario_from_dict(document), 1500))


def test_lanes_a_turn_apart_give_a_stadium():
    """Two lanes of 1,000 m, 2 rho apart, and a base where the turn between them begins."""
    strip = replace(box(0, -100, 1000, 300), swath=200)
    assert quickly(lone(strip)).longest_tour == pytest.approx(2000 + math.tau * 100, abs=0.5)


def test_narrow_lanes_are_flown_in_an_order_that_needs_no_loops():
    tour = quickly(lone(replace(FIELD, swath=40)), 20_000).tours[0]
    turning = tour.length - sum(one.length for one in tour.waypoints) - 2 * 400
    # Between neighbours, a turn takes 6.9 rho; and none can take less than pi.
    assert len(tour.waypoints) == 20 and turning / 19 < 390


def test_each_arm_of_an_l_is_flown_along_it():
    corners = [(300, 0), (2000, 0), (2000, 300), (600, 300), (600, 1700), (300, 1700)]
    result = quickly(lone(Region(polygon=corners, swath=50)), 6000)
    assert {round(math.cos(one.heading) ** 2, 3) for one in result.tours[0].waypoints} == {0, 1}


@pytest.mark.parametrize("wind", [Wind(12, 0), Wind(0, 12)])
def test_the_lanes_of_a_square_run_across_the_wind(wind):
    """Out and back, a metre takes V / (V^2 - W^2) along the wind, and less across it."""
    square = replace(box(-600, -600, 600, 600), swath=100)
    tour = quickly(lone(square, wind=wind, altitude=50), 6000).tours[0]
    along = [
        wind.east * math.cos(w.heading) + wind.north * math.sin(w.heading) for w in tour.waypoints
    ]
    assert np.abs(along).max() < 1e-6


def test_one_long_line_is_shared_evenly():
    turns = np.linspace(0, 6.2, 200)
    ring = np.c_[np.cos(turns), np.sin(turns)] * (1500 + 150 * np.sin(9 * turns))[:, None]
    result = quickly(lone(Region(line=ring.tolist(), swath=40), vehicles=4), 10_000)
    assert_served(result)
    lengths = [tour.length for tour in result.tours]
    assert min(lengths) > 0.95 * max(lengths)
    assert max(lengths) < 1.15 * (3000 + shapely.LineString(ring).length / 4)


def test_a_long_lane_is_split_to_balance_the_fleet():
    lane = replace(box(-3000, 200, 3000, 230), swath=40)
    # Each flies a stadium over one half.
    assert quickly(lone(lane, vehicles=2), 4000).longest_tour < 6000 + math.tau * 100 + 20


def test_a_small_zone_in_a_field_leaves_no_gap():
    masts = [Region(900, 50, 15), Region(1200, -170, 20), Region(610, 210, 5)]
    assert_served(quickly(lone(FIELD, no_fly=masts)))


def test_a_large_zone_in_a_field_is_refused_or_left_out_and_told():
    scenario = lone(FIELD, no_fly=[Region(900, 50, 150, "farm")], clearance=10)
    with pytest.raises(InfeasibleError, match=r"'field' has \d+ square .*'farm'.*allow_gaps"):
        quickly(scenario)
    result = quickly(replace(scenario, regions=[replace(FIELD, allow_gaps=True)]))
    left = unseen(FIELD, result.tours)
    assert len(left) and np.abs(left - (900 + 50j)).max() < 160
    assert "are not covered" in result.warnings[0]


def test_a_heading_makes_every_lane_one_way():
    result = quickly(lone(replace(FIELD, swath=100, heading=2.0, run_in=60)))
    assert_served(result)
    assert all(one.heading == pytest.approx(2.0) for one in result.tours[0].waypoints)


def test_a_start_with_no_heading_flies_straight_home():
    vehicle = Vehicle(start=Pose(300, 400, 0), any_heading=True)
    result = quickly(lone(Region(150, 200, priority=1), vehicles=[vehicle]))
    assert result.longest_tour == pytest.approx(500, abs=1e-3)
    assert result.scenario.fleet[0].start == result.tours[0].start


def test_the_same_seed_gives_the_same_plan_on_any_number_of_threads():
    scenario = scenario_from_dict(
        survey_fields.mixed(3) | {"no_fly": [{"x": 200, "y": 0, "radius": 90}]}
    )
    assert plan(scenario, iterations=3000, threads=2).tours == quickly(scenario, 3000).tours


def test_an_earlier_survey_is_not_made_worse():
    scenario = lone(FIELD, Region(-500, 300, 20, run_in=80), vehicles=2)
    first = quickly(scenario, 8000)
    again = plan(scenario, iterations=1, start_from=first)
    assert again.longest_tour <= first.longest_tour + 1e-6


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"swath": 49.9}, "square metres uncovered"),
        ({"run_in": 5.0}, "square metres uncovered"),
        ({"heading": 0.0}, "square metres uncovered"),
        ({"vehicles": ["uav1"]}, "square metres uncovered"),
    ],
)
def test_the_verifier_finds_ground_that_is_not_seen(change, words):
    result = quickly(lone(FIELD, vehicles=2))
    stricter = replace(result.scenario, regions=[replace(FIELD, **change)])
    with pytest.raises(VerificationError, match=words):
        verify_plan(replace(result, scenario=stricter))


def test_the_verifier_holds_a_place_to_its_run_in_heading_and_vehicle():
    place = Region(700, 300, 10, "mast", run_in=80, heading=1.0, vehicles=["uav2"])
    result = quickly(lone(place, vehicles=2))
    assert straights(result.tours[1], 80, 1.0) and not result.tours[0].segments
    for change in ({"run_in": 2000}, {"heading": 1.001}, {"vehicles": ["uav1"]}):
        stricter = replace(result.scenario, regions=[replace(place, **change)])
        with pytest.raises(VerificationError, match="does not pass 'mast'"):
            verify_plan(replace(result, scenario=stricter))
    with pytest.raises(VerificationError, match="skips 'mast', which is no region with a priority"):
        verify_plan(replace(result, skipped=("mast",), skip_reasons=("",)))


def test_the_verifier_finds_a_line_that_is_left():
    line = Region(name="pipe", line=[(300, 0), (900, 0), (1300, 300)], swath=30)
    result = quickly(lone(line))
    longer = replace(line, line=[*line.line, (1300, 900)])
    with pytest.raises(VerificationError, match=r"'pipe' has [\d.]+ m uncovered"):
        verify_plan(replace(result, scenario=replace(result.scenario, regions=[longer])))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"x": 1, "y": 2, "swath": 9}, "swath needs either a polygon or a line"),
        ({"line": [[0, 0], [9, 9]]}, "line needs a swath"),
        ({"line": [[0, 0], [0, 0]], "swath": 9}, "at least 2 different points"),
        ({"line": [[0, 0], [9, 9]], "x": 1, "swath": 9}, "not two of them"),
        ({"x": 1, "y": 2, "priority": 0}, "priority must be greater than 0"),
        ({"x": 1, "y": 2, "run_in": -1}, "run_in must be at least 0"),
        ({"x": 1, "y": 2, "vehicles": ["nobody"]}, "no vehicle 'nobody'; there are 'uav1'"),
        ({"x": 1, "y": 2, "vehicles": []}, "vehicles is empty"),
        ({"polygon": [[0, 0], [90, 0], [20, 20], [0, 90]]}, "concave.*or a swath"),
        ({"polygon": [[0, 0], [90, 0], [0, 90]], "swath": 9, "allow_gaps": 2}, "true or false"),
    ],
)
def test_bad_keys_are_named(keys, words):
    with pytest.raises(InvalidInputError, match=words):
        scenario_from_dict({"base": {"x": 0, "y": 0}, "vehicles": 1, "rho": 9, "regions": [keys]})


def test_too_many_lanes_are_refused_before_any_is_laid():
    with pytest.raises(LimitError, match=r"need 40000 lanes.*limit is 20000.*'big'"):
        lone(replace(box(0, 0, 9000, 4000, "big"), swath=0.1))


def test_the_papers_algorithms_refuse_passes():
    with pytest.raises(UnsupportedError, match="swath"):
        plan(lone(FIELD), algorithm=1)
