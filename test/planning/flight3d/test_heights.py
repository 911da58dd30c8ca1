import re
from dataclasses import replace

import numpy as np
import pytest
from flight_judge import assert_flyable

from benchmarks import hills
from kdtspn_planner import (
    Airfield,
    InfeasibleError,
    Origin,
    PlanNotFoundError,
    Region,
    Zone,
    add_terrain,
    plan,
)
from support import box, lone

WALL = box(900, -9000, 1200, 9000).polygon
FAR = Region(2500, 0, 50)


@pytest.fixture
def over(tmp_path):
    def scenario(ground, *regions, cell=30.0, reach=4000.0, **keys):
        file = hills.write_terrain(tmp_path / "hills.tif", ground, reach, cell, nodata=-9999)
        keys = {"origin": Origin(**hills.ORIGIN), "altitude": 80, "max_height": 120} | keys
        return add_terrain(lone(*regions or [FAR], **keys), file)

    return scenario


def flown(scenario, iterations=1000):
    result = plan(scenario, iterations=iterations)
    return result, assert_flyable(result)["uav1"]


def in_wall(flight):
    return (flight.point.real > 900) & (flight.point.real < 1200)


@pytest.mark.parametrize(
    ("limits", "low", "high"),
    [
        ({"ceiling": 100}, 110, 120),
        ({"floor": 70}, 50, 60),
        ({"floor": 60, "ceiling": 75}, 85, 95),
        ({"floor": 85, "ceiling": 150}, 65, 75),
        ({"floor": 200}, 80, 80.01),
        ({"ceiling_amsl": 600}, 110, 120),
        ({"floor_amsl": 570, "ceiling": 500}, 50, 60),
    ],
    ids=str,
)
def test_a_zone_is_passed_on_its_nearer_side_at_no_cost(limits, low, high):
    zone = Zone(polygon=WALL, **limits)
    scenario = lone(FAR, no_fly=[zone], altitude=80, clearance=10, origin=Origin(47, 8, 500))
    result, flight = flown(scenario)
    assert result.longest_tour == pytest.approx(plan(lone(FAR), iterations=500).longest_tour)
    assert (
        low <= flight.height[in_wall(flight)].min() <= flight.height[in_wall(flight)].max() <= high
    )
    assert flight.height[0] == pytest.approx(80)


def test_a_zone_that_leaves_no_room_in_the_band_is_gone_round():
    zone = Zone(1200, 0, 300, floor=40, ceiling=115)
    result, flight = flown(lone(FAR, no_fly=[zone], min_height=35, max_height=120, clearance=10))
    assert np.abs(flight.point - 1200).min() >= 310 - 0.01 and result.longest_tour < 5300
    with pytest.raises(InfeasibleError, match="inside no-fly zone"):
        plan(replace(result.scenario, regions=[Region(1200, 0)]))


def test_it_circles_to_get_over_a_zone_beside_the_airfield():
    zone = Zone(polygon=box(450, -9000, 900, 9000).polygon, ceiling=200)
    fence = box(-800, -450, 3000, 450)
    result, flight = flown(
        lone(FAR, no_fly=[zone], airfield=Airfield(), geofence=fence, altitude=80)
    )
    assert flight.time[np.argmax(flight.point.real > 450)] > 200 / 2.5
    assert result.mission_time < 200 / 2.5 + 200 / 2 + 2 * 2100 / 20 + 30


def test_it_holds_its_height_over_gentle_ground(over):
    _, flight = flown(over(lambda x, y: 700 + 30 * np.sin(x / 500) + 0.02 * y))
    assert flight.height == pytest.approx(80, abs=0.3)


def test_it_climbs_early_for_a_step_and_stays_in_the_band(over):
    result, flight = flown(over(lambda x, y: 700 + np.clip(x - 1200, 0, 100) / 2))
    assert (
        result.longest_tour == pytest.approx(2 * 2250 + 200 * np.pi) and flight.height.max() > 105
    )


def test_it_goes_round_a_mountain(over):
    result, flight = flown(
        over(lambda x, y: 700 + 900 * np.exp(-((np.hypot(x - 1250, y) / 330) ** 2)))
    )
    assert np.abs(flight.point - 1250).min() > 400 and result.longest_tour < 5700


def test_it_finds_the_pass_in_a_ridge(over):
    def ground(x, y):
        return 700 + 600 * np.exp(-(((x - 1250) / 150) ** 2)) * (np.abs(y - 1300) > 150)

    _, flight = flown(over(ground))
    assert flight.point.imag[np.abs(flight.point.real - 1250) < 50] == pytest.approx(1300, abs=150)


def test_it_zigzags_up_a_slope_about_as_fast_as_it_can_climb(over):
    result, _ = flown(
        over(lambda x, y: 700 + 0.3 * np.clip(x, 0, None), Region(1500, 0, 50)), 20_000
    )
    least = (0.3 * 1450 - 90) * (1 / 2.5 + 1 / 2)
    assert least < result.mission_time < 1.2 * least


def test_the_clearance_keeps_it_from_a_cliff_beside_its_track(over):
    def cliff(x, y):
        return 700 + 300 * (y > 60) * (np.abs(x - 1200) < 300)

    _, flight = flown(over(cliff, cell=10, reach=3000, clearance=80))
    assert flight.point.imag[np.abs(flight.point.real - 1200) < 250].max() < -20


def test_a_mast_one_cell_wide_is_not_stepped_over(over):
    def masts(x, y):
        return 700 + 200 * (np.abs(x - 400) < 1) * (np.abs(y) < 150)

    _, flight = flown(over(masts, Region(800, 0, 20), cell=1.5, reach=1200))
    assert np.abs(flight.point.imag[np.abs(flight.point.real - 400) < 1]).min() > 150


def test_a_void_is_gone_round(over):
    _, flight = flown(over(lambda x, y: np.where(np.hypot(x - 1200, y) < 250, -9999, 700)))
    assert np.abs(flight.point - 1200).min() > 250


def test_each_remedy_in_a_refusal_gives_a_plan(over):
    fence = box(-400, -120, 3000, 120)
    scenario = over(lambda x, y: 700 + np.clip(x - 1200, 0, 200), geofence=fence, sink_rate=20)
    with pytest.raises(PlanNotFoundError, match=r"the ridge at \(1[234]\d\d, .*\) needs") as error:
        plan(scenario, iterations=100)
    remedies = re.findall(r"a (\w+) of ([\d.]+) m", str(error.value))
    assert [key for key, _ in remedies] == ["climb_rate", "max_height"]
    for key, value in remedies:
        flown(replace(scenario, **{key: float(value)}), 100)


def test_a_runway_that_faces_a_hill_is_not_chosen(over):
    scenario = over(
        lambda x, y: 700 + 0.5 * np.clip(np.abs(x) - 120, 0, 600),
        Region(0, 2000),
        airfield=Airfield(),
    )
    result, _ = flown(scenario)
    assert abs(np.cos(result.tours[0].start.heading)) < 0.51


def test_the_time_limit_is_not_lifted_to_find_a_way_over_steep_ground(over):
    scenario = over(lambda x, y: 500 + 600 * np.exp(-(((x - 1200) / 200) ** 2) - (y / 900) ** 2))
    flown(scenario)
    with pytest.raises(PlanNotFoundError, match="allow more time"):
        plan(scenario, time_limit=1e-4)
