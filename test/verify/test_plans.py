import math
from dataclasses import replace

import pytest

from kdtspn_planner import (
    Base,
    Pose,
    Region,
    Scenario,
    Segment,
    Tour,
    Vehicle,
    VerificationError,
    Waypoint,
    load_plan,
    plan,
    save_plan,
    verify_plan,
)
from kdtspn_planner.geometry.shapes import Shapes
from support import box, lone

GOOD = plan(Scenario(base=Base(), regions=[Region(900, 0, 50, "mast")], vehicles=1, rho=100))
TOUR = GOOD.tours[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rho": 100.01}, "tighter than rho"),
        ({"max_length": GOOD.longest_tour - 0.01}, "exceeds max_length"),
        ({"visit_margin": 0.5}, "'mast' is missed by 0.5"),
        (
            {"regions": [Region(900, 0, 50, "mast"), Region(5, 5, 0, "new")]},
            "no tour visits region 'new'",
        ),
        ({"base": Base(0, 1)}, "does not end in its base"),
        ({"base": Base(0, 0, heading=0)}, "base's heading"),
        (
            {"no_fly": [Region(polygon=[(400, -999), (400.01, -999), (400, 999)])]},
            "breaches no-fly zone",
        ),
        ({"no_fly": [Region(0, 0, 5000)]}, "breaches no-fly zone"),
        (
            {"geofence": Region(polygon=[(-1, -99), (999, -99), (999, 999), (-1, 999)])},
            "breaches the geofence",
        ),
        ({"geofence": Region(polygon=[(0, 900), (9, 900), (0, 909)])}, "breaches the geofence"),
        ({"vehicles": 2}, "do not match"),
    ],
)
def test_a_plan_fails_a_stricter_scenario(change, words):
    with pytest.raises(VerificationError, match=words):
        verify_plan(replace(GOOD, scenario=replace(GOOD.scenario, **change)))


@pytest.mark.parametrize("extra", [Segment(0.01, 0), Segment(-1, 0), Segment(float("nan"), 0)])
def test_a_damaged_tour_fails(extra):
    with pytest.raises(VerificationError):
        verify_plan(replace(GOOD, tours=(replace(TOUR, segments=(*TOUR.segments, extra)),)))


def with_tour(**changes):
    return replace(GOOD, tours=(replace(TOUR, **changes),))


def straight_flight(curvature, zone, warnings=(), **fields):
    """From the air, 1,000 m east to the base."""
    start = Pose(0, 0, 0)
    scenario = lone(vehicles=[Vehicle(start=start)], base=Base(1000, 0, 1), no_fly=[zone], **fields)
    tour = Tour("uav1", start, (Segment(1000, curvature),), (), 20, 0)
    return replace(GOOD, scenario=scenario, tours=(tour,), lower_bound=0, warnings=warnings)


@pytest.mark.parametrize("curvature", [0, 1e-300, 1e-19, -1e-16, 1e-13, 1e-10, -1e-8])
def test_a_slight_curve_is_judged_as_exactly_as_a_straight(curvature):
    for zone in (box(500, -9, 510, 9), Region(500, 4, 5), box(500, 4.98, 510, 9)):
        with pytest.raises(VerificationError, match="breaches"):
            verify_plan(straight_flight(curvature, zone, clearance=5 * (zone.y > 4)))
    verify_plan(straight_flight(curvature, box(500, 5.01, 510, 9), clearance=5))


def test_margin_is_waived_only_near_an_airborne_start_and_only_with_a_warning():
    said = ("uav1 gives up margin in its first 60 m",)
    verify_plan(straight_flight(0, Region(50, 25, 20), said, clearance=10))
    for zone, warnings in (
        (Region(50, 25, 20), ()),
        (Region(50, 25, 20), ("uav10 gives up margin in its first 60 m",)),
        (Region(50, 19, 20), said),
        (Region(700, 25, 20), said),
    ):
        with pytest.raises(VerificationError, match="breaches"):
            verify_plan(straight_flight(0, zone, warnings, clearance=10))
    with pytest.raises(VerificationError, match="missed"):
        verify_plan(replace(GOOD, scenario=replace(GOOD.scenario, visit_margin=1), warnings=said))


VISIT = TOUR.waypoints[0]
AT_HOME = Waypoint(TOUR.start.x, TOUR.start.y, TOUR.start.heading, ("mast",), 0)
PAIR = plan(lone(Region(900, 0), Region(-900, 0), vehicles=2, altitude_step=15), iterations=500)
NEAREST = PAIR.closest_approach
MISSTATED = [
    (with_tour(waypoints=(replace(VISIT, heading=VISIT.heading + 0.01),)), "wrong heading"),
    (
        with_tour(waypoints=(replace(VISIT, regions=("mast", "barn")),)),
        "'barn', which is no region",
    ),
    (with_tour(waypoints=(AT_HOME, VISIT)), "claims to visit 'mast' from 850"),
    (with_tour(waypoints=(VISIT, replace(AT_HOME, regions=()))), "out of order"),
    (replace(GOOD, lower_bound=GOOD.longest_tour + 0.1), "lower bound"),
    (replace(GOOD, closest_approach=NEAREST), "fewer than two"),
    (replace(PAIR, closest_approach=replace(NEAREST, distance=40)), "come within 15.0 m"),
    (replace(PAIR, closest_approach=replace(NEAREST, time=30)), "closest approach"),
    (replace(PAIR, closest_approach=replace(NEAREST, vehicles=("uav1", "x"))), "closest approach"),
]


@pytest.mark.parametrize(("wrong", "words"), MISSTATED)
def test_a_misstatement_fails_the_check_but_a_file_with_it_still_opens(wrong, words, tmp_path):
    with pytest.raises(VerificationError, match=words):
        verify_plan(wrong)
    save_plan(wrong, tmp_path / "plan.json")
    opened = load_plan(tmp_path / "plan.json")
    assert opened.tours == wrong.tours and words in opened.warnings[-1]
    assert opened.closest_approach == (NEAREST if len(wrong.tours) == 2 else None)


@pytest.mark.parametrize("region", [Region(900, 0, 50), box(850, -50, 950, 50)])
def test_a_search_that_ignored_the_margin_would_be_caught(region, monkeypatch):
    shapes_of = Shapes.of
    monkeypatch.setattr(Shapes, "of", lambda regions, margin=0: shapes_of(regions))
    with pytest.raises(VerificationError, match=r"missed by 10\.0"):
        plan(lone(region, visit_margin=10), iterations=500)


def test_a_head_on_pair_is_found_among_a_formation():
    abreast = [(Pose(0, 30 * i, 0), Base(30_000, 30 * i)) for i in range(12)]
    opposed = [
        (Pose(0, -900, 0), Base(30_000, -900)),
        (Pose(7001, -903, math.pi), Base(-9000, -903)),
    ]
    fleet = [Vehicle(start=start, base=base) for start, base in abreast + opposed]
    result = plan(lone(vehicles=fleet))
    approach = result.closest_approach
    assert approach.vehicles == ("uav13", "uav14") and "within 3.0 m" in result.warnings[0]
    assert (approach.distance, approach.time) == pytest.approx((3, 7001 / 40), abs=0.02)
