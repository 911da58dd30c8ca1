"""TSPLIB and close-enough instances, and straight legs. The instances here are made up."""

import math
from itertools import permutations

import numpy as np
import pytest

from kdtspn_planner import InvalidInputError, Region, Vehicle, load_plan, load_scenario, plan
from support import assert_valid, box, kdtspn, lone

POINTS = [(10, 20), (310.5, 40), (290, 260), (-40, 300), (150, 120), (80, -90), (-120, 60)]
HEADER = "NAME : seven\nTYPE : TSP\nDIMENSION : 7\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
TSP = HEADER + "".join(f"{n} {x} {y}\n" for n, (x, y) in enumerate(POINTS, 1)) + "EOF\n"
ROWS = "100 0 7 10 3\n50 0 0 5 1\n"


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return load_scenario(tmp_path / name)


def test_with_no_turning_radius_a_tsplib_tour_is_the_shortest_of_all_orders(tmp_path):
    (tmp_path / "a.tsp").write_text(TSP)
    done = kdtspn("plan", "a.tsp", "--iterations", 500, "-o", "p.json", cwd=tmp_path, code=0)
    rounds = ([POINTS[0], *order, POINTS[0]] for order in permutations(POINTS[1:]))
    shortest = min(sum(map(math.dist, one, one[1:])) for one in rounds)
    result = load_plan(tmp_path / "p.json")
    assert result.longest_tour == pytest.approx(shortest, abs=1e-3) and result.scenario.rho == 0
    assert "TSPLIB rounds" in done.stderr and "no aircraft can fly" in done.stdout
    export = ["export", "p.json", "--format", "qgc", "--origin", "47,8", "--altitude", 80]
    assert "no aircraft can fly" in kdtspn(*export, "-o", "m", cwd=tmp_path, code=2).stderr
    kdtspn("plan", "a.tsp", "--rho", 40, "--vehicles", 2, "-o", "p.json", cwd=tmp_path, code=0)
    assert [one.rho for one in load_plan(tmp_path / "p.json").scenario.fleet] == [40, 40]


@pytest.mark.parametrize(
    "text",
    [
        TSP.lower().replace(" : ", ":"),
        TSP.replace(" ", "\t").replace("\n", "\t\r\n\r\n"),
        TSP.replace("310.5", "3.105e+02").replace("EOF\n", ""),
        HEADER + TSP[len(HEADER) :].replace(" ", ";").replace(".", ","),
        HEADER + TSP[len(HEADER) :].replace(" ", ", "),
    ],
)
def test_tsplib_reads_the_same_however_it_is_saved(tmp_path, text):
    scenario = read(tmp_path, "a.txt", text)
    assert [(one.x, one.y) for one in (scenario.base, *scenario.regions)] == POINTS
    assert [one.name for one in scenario.regions] == list("234567")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.cetsp", ROWS + "\n//Depot is -20, 0, 0\n//Max demand = 3"),
        ("a.txt", ROWS.replace(" ", "\t") + "//Depot: -20, 0, 0\n//-200 0 depot in original form"),
        ("a.cetsp", "-20 0 0 0 0\n" + ROWS),
        ("a.CETSP", "-20 0 0\n100 0 10\n50 0 5\n"),
    ],
)
def test_a_close_enough_tour_goes_from_the_depot_to_the_edge_of_the_far_disk(tmp_path, name, text):
    result = plan(read(tmp_path, name, text), iterations=100)
    assert result.longest_tour == pytest.approx(2 * (20 + 100 - 10), abs=1e-3)
    assert len(result.scenario.regions) == 2


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.tsp", TSP.replace("EUC_2D", "GEO"), "'GEO', so its distances are not those in a plane"),
        ("a.tsp", TSP.replace("7 -120 60\n", ""), "6 nodes, and its DIMENSION is 7"),
        ("a.tsp", TSP.replace("3 290 260", "3 290"), "line 8: a node needs"),
        ("a.tsp", TSP.replace("290", "nan"), "line 8: x must be a finite"),
        ("a.tsp", "1 0 0\n2 5 5\n", "no nodes under a NODE_COORD_SECTION"),
        ("a.cetsp", ROWS + "1 2 3 4\n", "line 3: every row needs the same"),
        ("a.cetsp", ROWS + "//Depot: 0, 0\n//Depot: 1, 1\n", "2 depots"),
        ("a.cetsp", "//Depot: 0, 0\n", "no disks"),
    ],
)
def test_an_instance_that_cannot_be_read_says_why(tmp_path, name, text, said):
    with pytest.raises(InvalidInputError, match=said):
        read(tmp_path, name, text)


@pytest.mark.parametrize("seed", range(4))
def test_straight_legs_keep_zones_and_windows(seed):
    points = np.random.default_rng(seed).uniform(-9000, 9000, (12, 2))
    regions = [Region(x, y, 50 * (seed % 2), earliest=300 if seed > 1 else None) for x, y in points]
    scenario = lone(*regions, rho=90, vehicles=[Vehicle(rho=0), Vehicle(rho=0)], altitude_step=20)
    result = plan(scenario, iterations=300)
    assert max(abs(one.curvature) for tour in result.tours for one in tour.segments) > 1e5
    if seed < 2:
        assert_valid(result)


def test_straight_legs_bend_at_the_corners_of_a_zone_and_hold_no_dwell():
    result = plan(lone(Region(300, 0), rho=0, no_fly=[box(100, -50, 200, 80)]), iterations=200)
    assert result.longest_tour == pytest.approx(2 * (100 + 2 * math.hypot(100, 50)), abs=0.5)
    with pytest.raises(InvalidInputError, match="a dwell needs circles"):
        lone(Region(300, 0, 50, dwell=20), rho=0)
