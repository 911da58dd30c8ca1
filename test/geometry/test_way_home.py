"""Straight returns from a tour, against lines that are drawn one at a time."""

from dataclasses import replace

import numpy as np
import shapely
from flight_judge import ground_function, sample

from benchmarks import hills
from kdtspn_planner import Origin, Region, add_terrain, plan, ways_home
from support import lone

TOWN = Region(800, 0, 200, "town")
SCENARIO = lone(Region(1600, 0, 40), no_fly=[TOWN], altitude=60, min_height=30)


def assert_stretches(stretches, times, meets):
    """They hold every such moment, and little more."""
    is_in = np.any([(times >= first) & (times <= last) for first, last in stretches], axis=0)
    assert meets.any() and is_in[meets].all()
    assert (is_in & ~meets).mean() * np.ptp(times) < 4 * len(stretches)


def test_the_stretch_behind_a_zone_is_told_and_a_rally_point_there_shortens_it():
    def crossings(*refuges):
        rally = [Region(one.real, one.imag) for one in refuges[1:]]
        result = plan(replace(SCENARIO, rally_points=rally), iterations=300)
        flight = sample(result.scenario, result.tours[0])
        goals = np.array(refuges)[np.abs(flight.point[:, None] - refuges).argmin(axis=1)]
        ends = np.stack([flight.point, goals], axis=1)
        lines = shapely.linestrings(np.stack([ends.real, ends.imag], axis=2))
        meets = shapely.distance(lines, shapely.Point(800, 0)) < 199.9
        return ways_home(result)[0], flight.time, meets

    way, times, meets = crossings(0j)
    assert way.hazards.keys() == {"town"} and way.return_altitude is None
    assert_stretches(way.hazards["town"], times, meets)
    way, _, fewer = crossings(0j, 1600 + 0j)
    assert_stretches(way.hazards["town"], times, fewer)
    assert fewer.sum() < meets.sum() / 3


def test_the_return_altitude_clears_a_hill_that_the_tour_goes_round(tmp_path):
    def hill(x, y):
        return 500 + 250 * np.exp(-(((x - 1500) ** 2 + y**2) / 350**2))

    scenario = lone(Region(3000, 0, 40), altitude=60, max_height=100, origin=Origin(**hills.ORIGIN))
    scenario = add_terrain(scenario, hills.write_terrain(tmp_path / "hill.tif", hill))
    result = plan(scenario, iterations=1000)
    flight, (way,) = sample(scenario, result.tours[0]), ways_home(result)
    lines = np.outer(flight.point[::5], np.linspace(0, 1, 300))
    highest = ground_function(scenario)(lines.ravel()).reshape(lines.shape).max(axis=1)
    assert highest.max() > 245 and 29 < way.return_altitude - highest.max() < 32
    assert_stretches(
        way.hazards["the ground"], flight.time[::5], flight.altitude[::5] < highest + 29
    )


def test_a_rally_point_beyond_the_terrain_is_told_when_planning(tmp_path):
    rally = [Region(300, 300, name="near"), Region(9000, 0, name="far")]
    scenario = lone(Region(900, 0, 40), altitude=60, origin=Origin(**hills.ORIGIN))
    path = hills.write_terrain(tmp_path / "t.tif", lambda x, y: 500 + 0 * x, 3000)
    result = plan(add_terrain(replace(scenario, rally_points=rally), path), iterations=100)
    (warning,) = (one for one in result.warnings if "rally point" in one)
    assert "no height at the rally point 'far'" in warning
