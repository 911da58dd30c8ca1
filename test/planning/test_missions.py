import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from kdtspn_planner import (
    Base,
    InfeasibleError,
    PlanNotFoundError,
    Pose,
    Region,
    Scenario,
    Vehicle,
    load_scenario,
    plan,
)
from support import (
    CONFIG,
    assert_valid,
    box,
    convex_polygon,
    gap,
    lone,
    random_regions,
    random_scenario,
)

FENCE = [
    (-500, -500),
    (3000, -500),
    (3000, 3000),
    (1400, 3000),
    (1300, 1900),
    (1200, 3000),
    (-500, 3000),
]


def random_zone(random):
    x, y = random.uniform(0, 2500, 2)
    kind = random.integers(4)
    if kind == 0:
        return Region(x, y, random.uniform(20, 250))
    if kind == 1:
        return Region(polygon=convex_polygon(random, x, y, 220))
    thin = [(0, 0), (600, 0), (600, 0.5), (0, 0.5)]
    bent = [(0, 0), (500, 0), (500, 80), (80, 80), (80, 500), (0, 500)]
    corners = np.array(thin if kind == 2 else bent) @ [1, 1j] * np.exp(1j * random.uniform(0, 7))
    return Region(polygon=np.c_[corners.real + x, corners.imag + y])


def random_mission(seed):
    """Bases and starts have room for a turning circle, and regions keep clear of the walls."""
    random = np.random.default_rng(seed)
    zones = [random_zone(random) for _ in range(random.integers(7))]
    fence = Region(polygon=FENCE) if random.random() < 0.5 else None
    clearance = random.choice([0, 20])

    def room(x, y):
        point, inside = shapely.Point(x, y), shapely.Polygon(FENCE)
        walls = inside.exterior.distance(point) * inside.contains(point)
        return min([walls, *(gap(point, zone) for zone in zones)]) - clearance

    def roomy_point():
        while room(*(point := random.uniform(0, 2500, 2))) < 260:
            pass
        return point

    def maybe(value):
        return value if random.random() < 0.4 else None

    def base():
        return Base(*roomy_point(), maybe(100) or 0, heading=maybe(random.uniform(-3, 3)))

    vehicles = [
        Vehicle(
            rho=maybe(random.uniform(30, 120)),
            speed=maybe(random.uniform(12, 35)),
            base=maybe(base()),
            start=maybe(Pose(*roomy_point(), random.uniform(-3, 3))),
            max_length=maybe(6000) if index else None,
        )
        for index in range(random.integers(1, 5))
    ]
    regions = [
        r
        for r in random_regions(random, random.integers(30), 2500, mixed=True)
        if room(r.x, r.y) > 40
    ]
    return Scenario(
        base=base(),
        vehicles=vehicles,
        rho=80,
        regions=regions,
        no_fly=zones,
        geofence=fence,
        clearance=clearance,
        visit_margin=maybe(15) or 0,
    )


@pytest.mark.parametrize("seed", range(60))
def test_random_mixes_of_all_constraints_are_valid(seed):
    assert_valid(plan(random_mission(seed), iterations=1000, seed=seed))


def test_the_example_mission_is_valid():
    result = plan(load_scenario(CONFIG / "mission.yaml"), iterations=5000)
    assert_valid(result)
    assert not result.warnings


def test_the_way_round_a_disk_is_the_belt_round_three_pulleys():
    result = plan(
        lone(Region(1200, 0), no_fly=[Region(600, 0, 230)], clearance=20), iterations=5000
    )
    assert_valid(result)
    # Both legs may pass on one side, so the belt that passes on both only bounds the length.
    lean = math.asin(150 / 500)
    belt = 4 * (500 * math.cos(lean) + 150 * lean) + 2 * math.pi * 100
    assert result.lower_bound < result.longest_tour <= belt * 1.001


def test_a_wall_changes_the_division_between_vehicles():
    fleet = [Vehicle(base=Base(0, 0)), Vehicle(base=Base(1500, 0))]
    scenario = lone(Region(500, 0, 30, "near"), vehicles=fleet)
    assert plan(scenario, iterations=2000).tours[0].regions == ("near",)
    walled = plan(replace(scenario, no_fly=[box(250, -3000, 251, 3000)]), iterations=2000)
    assert walled.tours[1].regions == ("near",)


def test_a_maze_is_solved():
    walls = [
        box(400 * i, -1000 + 500 * (i % 2), 400 * i + 5, 500 + 500 * (i % 2)) for i in range(1, 5)
    ]
    scenario = lone(Region(2100, 0, 20), no_fly=walls, geofence=box(-400, -999, 2500, 999), rho=60)
    assert_valid(plan(scenario, iterations=500))


@pytest.mark.parametrize("zone", [Region(700, 0, 180), box(500, -300, 900, 300)])
def test_a_region_mostly_inside_a_zone_is_visited_in_its_free_part(zone):
    assert_valid(plan(lone(Region(840, 0, 75), no_fly=[zone], clearance=5), iterations=1000))


def test_far_zones_change_nothing_much():
    scenario = random_scenario(1)
    far = replace(scenario, no_fly=[Region(9000, 0, 500), box(-9000, 0, -8000, 10)])
    assert plan(far, iterations=20_000).longest_tour == pytest.approx(
        plan(scenario, iterations=20_000).longest_tour, rel=0.005
    )


def test_the_faster_vehicle_takes_the_farther_region_unless_it_lacks_range():
    scenario = lone(Region(2000, 0, name="far"), Region(-700, 0, name="near"))
    for limit, expected in ((None, ("far",)), (2000, ("near",))):
        fleet = [Vehicle(speed=12), Vehicle(speed=30, max_length=limit)]
        assert plan(replace(scenario, vehicles=fleet), iterations=2000).tours[1].regions == expected


def test_an_airborne_vehicle_with_nothing_to_visit_flies_straight_home():
    result = plan(lone(vehicles=[Vehicle(start=Pose(-900, 0, 0))], base=Base(0, 0, 100)))
    assert result.longest_tour == pytest.approx(800, abs=0.05)


def test_visit_times_and_the_warning_on_separation():
    scenario = lone(Region(700, 0), Region(-700, 0), vehicles=2, speed=25)
    result = plan(scenario)
    assert result.tours[0].waypoints[0].time == pytest.approx(result.mission_time / 2, abs=0.1)
    assert "altitude_step" in result.warnings[0]
    apart = plan(replace(scenario, altitude_step=15))
    assert not apart.warnings and apart.closest_approach.distance == pytest.approx(15)


RING = [
    box(800, -200, 1200, -190),
    box(800, 190, 1200, 200),
    box(800, -200, 810, 200),
    box(1190, -200, 1200, 200),
]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"no_fly": [Region(1000, 0, 200, "town")]},
            "region 'mast' lies inside no-fly zone 'town'",
        ),
        ({"no_fly": [Region(0, 0, 50, "town")]}, "base of uav1 lies inside no-fly zone 'town'"),
        ({"geofence": box(500, -500, 1500, 500)}, "base of uav1 lies outside the geofence"),
        ({"geofence": box(-500, -500, 500, 500)}, "region 'mast' lies outside the geofence"),
        ({"no_fly": RING}, "region 'mast' is cut off"),
        ({"max_length": 2000}, "'mast' is out of every vehicle's range by at least 128.3 m"),
        (
            {"vehicles": [Vehicle(start=Pose(0, 900, 0), max_length=800)]},
            "uav1 starts 100.0 m farther",
        ),
        (
            {"vehicles": [Vehicle(start=Pose(0, 900, 0))], "no_fly": [Region(0, 900, 9)]},
            "uav1 starts inside",
        ),
        (
            {"regions": [Region(900, 0), Region(-900, 0)], "max_length": 3000},
            "at least 3600.0 m long",
        ),
    ],
)
def test_an_impossible_scenario_names_the_culprit(fields, words):
    with pytest.raises(InfeasibleError, match=f"proven impossible: .*{words}"):
        plan(lone(Region(1000, 0, 50, "mast"), **fields))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"no_fly": RING[:2] + RING[3:], "clearance": 120}, "no way .*region 'mast'"),
        ({"no_fly": [box(500, -900, 510, 900)], "max_length": 2500}, "exceeds its max_length"),
    ],
)
def test_without_a_proof_it_says_that_none_was_found(fields, words):
    with pytest.raises(PlanNotFoundError, match=f"none found in the time.*{words}"):
        plan(lone(Region(1000, 0, 20, "mast"), **fields), iterations=300)
