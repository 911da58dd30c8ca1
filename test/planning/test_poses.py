"""Plans from another solver's poses."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from kdtspn_planner import (
    Airfield,
    InvalidInputError,
    Pose,
    Region,
    Vehicle,
    VerificationError,
    Wind,
    load_plan,
    plan,
    plan_from_poses,
    save_scenario,
)
from support import assert_valid, kdtspn, lone, random_scenario

# A racetrack: two straights of 1,000 m, and two half circles.
TRACK = [(0, 0, 0), (1000, 0, 0), (1000, 200, math.pi)]
LENGTH = 2000 + 200 * math.pi
FIELD = lone(Region(1000, 0, 30, "end"), Region(500, 220, 30, "between"), visit_margin=5)


def test_the_poses_are_joined_and_regions_between_them_are_found():
    result = plan_from_poses(FIELD, [[Pose(*one) for one in TRACK]])
    assert result.longest_tour == pytest.approx(LENGTH) and result.algorithm == "poses"
    assert result.tours[0].regions == ("end", "between") and 0 < result.lower_bound < LENGTH
    assert_valid(result)
    assert plan_from_poses(FIELD, [np.array([*TRACK, TRACK[0]])]).tours == result.tours


@pytest.mark.parametrize("seed", range(4))
def test_algorithm_1s_poses_give_its_tours_and_a_search_from_them_no_worse(seed):
    scenario = random_scenario(seed, 15, 3, mixed=True)
    theirs = plan(scenario, algorithm=1)
    poses = [
        [tour.start, *((one.x, one.y, one.heading) for one in tour.waypoints)]
        for tour in theirs.tours
    ]
    ours = plan_from_poses(scenario, poses)
    assert [one.length for one in ours.tours] == pytest.approx([one.length for one in theirs.tours])
    assert plan(scenario, start_from=ours, iterations=1).longest_tour <= ours.longest_tour + 1e-6


def test_points_will_do_for_straight_legs_and_a_vehicle_may_stay_at_home():
    scenario = lone(Region(300, 0), Region(300, 400), rho=0, vehicles=2)
    result = plan_from_poses(scenario, [[], [(0, 0), (300, 0), (300, 400)]])
    assert [one.length for one in result.tours] == pytest.approx([0, 1200], abs=1e-4)


def test_wind_a_start_in_the_air_and_priorities_are_kept():
    regions = *FIELD.regions, Region(0, 900, 10, "aside", priority=1)
    flying = [Vehicle(start=Pose(400, 0, 0))]
    scenario = replace(FIELD, regions=regions, vehicles=flying, wind=Wind(5, 0), altitude=60)
    result = plan_from_poses(scenario, [[*TRACK[1:], (0, 0, 0)]])
    assert result.longest_tour == pytest.approx(LENGTH - 400) and result.skipped == ("aside",)
    assert result.mission_time > 600 / 25 + 1000 / 15


def test_a_loop_that_rounding_causes_is_told_of():
    on_the_circle = (round(100 * math.sin(1), 2), round(100 - 100 * math.cos(1), 2) + 0.01, 1)
    result = plan_from_poses(lone(), [[(0, 0, 0), on_the_circle]])
    assert result.longest_tour > 1.9 * math.tau * 100 and "rounded" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "poses", "error", "said"),
    [
        ({}, [TRACK[:1]], VerificationError, "no tour visits region 'end'"),
        ({"visit_margin": 15}, [TRACK], VerificationError, "'between'.*misses it by 5.000 m"),
        ({"no_fly": [Region(500, 0, 9, "mast")]}, [TRACK], VerificationError, "mast"),
        ({"max_length": 2500}, [TRACK], VerificationError, "max_length|range"),
        ({}, [TRACK[1:]], VerificationError, "base"),
        ({}, [TRACK, TRACK], InvalidInputError, "poses for 2 vehicles"),
        ({}, [[(0, 0), (1000, 0)]], InvalidInputError, "uav1: pose 1: needs x, y and a heading"),
        ({}, [[(0, 0, math.nan)]], InvalidInputError, "finite"),
        ({}, [[5]], InvalidInputError, "must be a list"),
        ({"airfield": Airfield()}, [TRACK], InvalidInputError, "an airfield"),
    ],
)
def test_tours_that_break_the_scenario_are_refused(changes, poses, error, said):
    with pytest.raises(error, match=said):
        plan_from_poses(replace(FIELD, **changes), poses)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([TRACK]),
        json.dumps({"uav1": [dict(zip(("x", "y", "heading"), one, strict=True)) for one in TRACK]}),
        "vehicle,x,y,heading\n" + "".join(f"0,{x},{y},{to}\n" for x, y, to in TRACK),
        "My tours\n\nUAV;X (m);Y (m);Yaw (deg)\nUAV1;0;0;0\nUAV1;1000,0;0;0\n\nUAV1;1000;200;180\n",
    ],
)
def test_the_command_checks_a_file_of_poses_and_its_plan_flies(tmp_path, text):
    save_scenario(FIELD, tmp_path / "s.yaml")
    (tmp_path / "poses.txt").write_text(text)
    kdtspn("plan", "s.yaml", "--poses", "poses.txt", "-o", "p.json", cwd=tmp_path, code=0)
    assert load_plan(tmp_path / "p.json").longest_tour == pytest.approx(LENGTH)
    if text.startswith("["):
        kdtspn("fly", "p.json", cwd=tmp_path, code=0)
        check = "plan", "s.yaml", "--poses", "poses.txt"
        assert "misses it" in kdtspn(*check, "--visit-margin", 15, cwd=tmp_path, code=1).stderr
        assert "no search" in kdtspn(*check, "--seed", 2, cwd=tmp_path, code=2).stderr
        assert "would be lost" in kdtspn(*check, "-o", "poses.txt", cwd=tmp_path, code=2).stderr
