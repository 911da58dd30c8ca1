import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks import instances
from benchmarks.planted import first_plan, planted
from kdtspn_planner import Base, PlanNotFoundError, Pose, Region, Vehicle, plan
from support import assert_valid, box, lone, with_slow


@pytest.mark.parametrize("seed", with_slow(range(15), range(15, 30)))
def test_a_plan_is_found_where_one_was_drawn(seed):
    case = planted(seed)
    result = first_plan(case.scenario)
    assert_valid(result)
    assert_valid(replace(result, tours=case.tours))


@pytest.mark.parametrize(("radius", "width"), [(105, 20), (160, 20), (400, 12), (2000, 30)])
def test_a_ring_is_flown_no_longer_than_its_middle(radius, width):
    fence = shapely.Point(0, 0).buffer(radius + width / 2, quad_segs=24)
    scenario = lone(
        Region(0, radius, 3),
        base=Base(0, -radius),
        no_fly=[Region(0, 0, radius - width / 2)],
        geofence=Region(polygon=list(fence.exterior.coords)),
    )
    result = plan(scenario, iterations=2000)
    assert_valid(result)
    assert result.longest_tour <= math.tau * radius


@pytest.mark.parametrize("bend", [105, 200])
@pytest.mark.parametrize("seed", range(3))
def test_a_corridor_a_fifth_of_rho_wide(seed, bend):
    random = np.random.default_rng(seed)
    corners = random.uniform(700, 1300, 8) * np.exp(1j * np.arange(8) * math.tau / 8)
    star = shapely.Polygon(np.c_[corners.real, corners.imag])
    middle = star.buffer(-bend, 32).buffer(2 * bend, 32).buffer(-bend, 32)
    places = [middle.exterior.interpolate(share, normalized=True) for share in random.random(9)]
    scenario = lone(
        *(Region(place.x, place.y, 5 * (seed % 2)) for place in places[1:]),
        base=Base(places[0].x, places[0].y),
        no_fly=[Region(polygon=list(middle.buffer(-10).simplify(0.2).exterior.coords))],
        geofence=Region(polygon=list(middle.buffer(10).simplify(0.2).exterior.coords)),
    )
    result = plan(scenario, iterations=2000)
    assert_valid(result)
    assert result.longest_tour <= middle.length


def test_an_open_tour_may_begin_and_end_in_a_dead_end():
    scenario = lone(
        Region(30, 0),
        Region(960, 0),
        vehicles=[Vehicle(start=Pose(0, 0, 0))],
        base=Base(1000, 0),
        geofence=box(-5, -10, 1005, 10),
    )
    assert plan(scenario, iterations=500).longest_tour == pytest.approx(1000, abs=0.1)


@pytest.mark.parametrize("vehicles", [1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_no_tour_jumps_wholly_into_a_zone(seed, vehicles):
    scenario = lone(
        Region(700, 50, 250),
        Region(-600, 80, 250),
        base=Base(0, 100, 280),
        vehicles=vehicles,
        rho=40,
        no_fly=[box(-4000, -90, 4000, 4000)],
    )
    assert_valid(plan(scenario, iterations=5000, seed=seed))


def test_a_town_costs_little_more_than_open_ground():
    town = instances.town(0, 20, 600, 2)
    result = plan(town, iterations=3000)
    assert_valid(result)
    assert (
        result.longest_tour < 1.2 * plan(replace(town, no_fly=()), iterations=20_000).longest_tour
    )


@pytest.mark.slow
def test_with_no_plan_yet_the_whole_budget_is_used():
    """The region is at the end of a passage that is too narrow to turn in."""
    walls = [box(500, 20, 1100, 30), box(500, -30, 1100, -20), box(1100, -30, 1110, 30)]
    reports = []
    with pytest.raises(PlanNotFoundError):
        plan(lone(Region(1000, 0), no_fly=walls), on_progress=reports.append)
    assert reports[-1].fraction > 0.95
