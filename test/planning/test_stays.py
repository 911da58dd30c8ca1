"""Stays and orbits, against geometry and an independent judge."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from bank_judge import assert_banked
from time_judge import assert_on_time

from kdtspn_planner import (
    Base,
    InfeasibleError,
    InvalidInputError,
    NoPlanError,
    Pose,
    Region,
    Vehicle,
    Wind,
    dubins,
    load_scenario,
    plan,
)
from support import CONFIG, box, convex_polygon, lone, with_slow


def planned(scenario, steps=1000):
    result = plan(scenario, iterations=steps, threads=1)
    assert_on_time(result)
    return result


def test_a_crossing_that_is_long_enough_costs_nothing():
    far = Region(4000, 0)
    alone = plan(lone(far), iterations=1000).mission_time
    assert planned(lone(far, Region(2000, 0, 300, dwell=20))).mission_time < alone + 0.1


@pytest.mark.parametrize("dwell", [40, 53, 300])
def test_a_long_stay_costs_about_its_own_length(dwell):
    """No tour is shorter than the way to the rim and back, and the stay."""
    result = planned(lone(Region(2000, 0, 250, dwell=dwell)))
    assert 0 <= result.mission_time - (2 * 1750 / 20 + dwell) < 18


def test_a_head_wind_makes_a_small_region_long_enough():
    small = Region(1500, 0, 45, dwell=6)
    with pytest.raises(InfeasibleError):
        plan(lone(small), iterations=100)
    planned(lone(small, wind=Wind(7, 0)))


def test_regions_that_overlap_share_a_stay():
    sensors = [Region(1500 + 40 * i, 30 * i, 220, dwell=60 - 5 * i) for i in range(4)]
    assert planned(lone(*sensors)).mission_time < planned(lone(sensors[0])).mission_time + 15


@pytest.mark.parametrize("keys", [{}, {"visit_margin": 12}, {"wind": Wind(3, 4)}])
@pytest.mark.parametrize("dwell", [4, 11, 90])
def test_a_region_that_is_too_small_is_told_the_radius_that_it_needs(dwell, keys):
    with pytest.raises(NoPlanError, match="'well'") as caught:
        plan(lone(Region(900, 0, 20, "well", dwell=dwell), **keys), iterations=10**12)
    needed = float(re.search(r"needs a radius of (\S+) m", str(caught.value))[1])
    planned(lone(Region(900, 0, needed, dwell=dwell), **keys))
    with pytest.raises(NoPlanError):
        plan(lone(Region(900, 0, needed - 0.2, dwell=dwell), **keys), iterations=100)


def test_with_a_priority_a_region_that_is_too_small_is_skipped():
    result = planned(lone(Region(900, 0, 20, "well", dwell=60, priority=1), Region(0, 900)))
    assert result.skipped == ("well",) and "needs a radius of 100" in result.skip_reasons[0]


def shortest_way_round(start, home, orbit, seconds):
    """Over both directions, and a grid of places at which to join and leave it."""
    angles, centre = np.radians(np.arange(0, 360, 2.0)), complex(orbit.x, orbit.y)
    points, least, best = centre + orbit.orbit * np.exp(1j * angles), 20 * seconds, math.inf
    for side in (1, -1):
        poses = np.c_[points.real, points.imag, angles + side * math.pi / 2]
        ways_in = dubins.path_lengths(np.tile(start, (len(poses), 1)), poses, 100)
        ways_out = dubins.path_lengths(poses, np.tile(home, (len(poses), 1)), 100)
        arcs = side * (angles - angles[:, None]) * orbit.orbit
        arcs = least + (arcs - least + 1e-9) % (math.tau * orbit.orbit)
        best = min(best, (ways_in[:, None] + arcs + ways_out).min())
    return best


@pytest.mark.parametrize("seed", range(6))
def test_an_orbit_is_joined_and_left_at_the_best_places_in_the_better_direction(seed):
    random = np.random.default_rng(seed)
    start, home = random.uniform((-1500, -1500, 0), (1500, 1500, 6), (2, 3)).tolist()
    radius, dwell = random.uniform(100, 250), random.uniform(20, 120) if seed % 2 else None
    orbit, fleet = Region(0, 0, orbit=radius, dwell=dwell), [Vehicle(start=Pose(*start))]
    result = planned(lone(orbit, vehicles=fleet, base=Base(*home[:2], heading=home[2])), 3000)
    best = shortest_way_round(start, home, orbit, dwell or math.tau * radius / 20)
    assert best - 2 * math.radians(2) * radius < result.longest_tour < best + 5  # its grid is 2 deg


def test_an_orbit_goes_to_an_aircraft_that_can_turn_so_tightly():
    fleet = [Vehicle("wide", rho=150), Vehicle("tight", rho=60, speed=12)]
    assert planned(lone(Region(900, 0, orbit=80), vehicles=fleet)).tours[1].regions


def test_an_orbit_through_a_zone_is_refused():
    with pytest.raises(NoPlanError, match=r"'mast'.*zone"):
        plan(
            lone(Region(900, 0, 0, "mast", orbit=150), no_fly=[box(1000, -50, 1100, 50)]),
            iterations=100,
        )


def test_an_orbit_may_go_round_a_zone():
    planned(lone(Region(900, 0, orbit=150, dwell=70), no_fly=[Region(900, 0, 100)], clearance=20))


@pytest.mark.parametrize("seed", with_slow(range(6), range(6, 30)))
def test_random_stays(seed):
    random, regions = np.random.default_rng(seed), []
    for x, y in random.uniform(-1200, 1200, (8, 2)):
        dwell, size = (
            random.choice([3, 15, 70]) * random.uniform(0.7, 1.3),
            random.uniform(130, 260),
        )
        regions.append(
            random.choice(
                [
                    Region(x, y, size, dwell=dwell),
                    Region(x, y, orbit=size, dwell=dwell),
                    Region(x, y, orbit=size),
                    replace(box(x, y, x + 2 * size, y + 280), dwell=dwell),
                    Region(polygon=convex_polygon(random, x, y, 2 * size), dwell=2),
                ]
            )
        )
    keys = {
        "wind": Wind.from_forecast(2 * (seed % 4), 70 * seed % 360),
        "visit_margin": 5 * (seed % 2),
    }
    if seed % 3 == 2:
        keys |= {"rho": None, "speed": 20, "max_bank_deg": 40, "max_roll_rate_deg": 30}
    result = planned(lone(*regions, vehicles=2, **keys), 300)
    if seed % 3 == 2:
        assert_banked(result)


def test_the_sensor_field():
    result = planned(load_scenario(CONFIG / "sensors.yaml"), 2000)
    stays = {one.regions: one.time for tour in result.tours for one in tour.waypoints}
    assert not result.warnings and len({*stays.values()}) <= 7


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"earliest": 50, "latest": 40}, "latest, 40 s, is before earliest, 50 s"),
        ({"dwell": -1}, "dwell must be"),
        ({"earliest": math.nan}, "earliest must be"),
        ({"dwell": 30, "earliest": 50, "latest": 70}, "does not fit"),
        ({"orbit": 99}, "tighter than the aircraft can turn; it needs 100 m"),
        ({"orbit": 0}, "orbit must be"),
        ({"orbit": 150, "heading": 1}, "takes no run_in or heading"),
    ],
)
def test_keys_that_make_no_sense_are_refused(keys, message):
    with pytest.raises(InvalidInputError, match=message):
        lone(Region(900, 0, 200, **keys))


@pytest.mark.parametrize("algorithm", ["1", "2"])
def test_the_papers_algorithms_do_not_drop_the_keys(algorithm):
    with pytest.raises(InvalidInputError, match="dwell"):
        plan(lone(Region(900, 0, 200, dwell=5)), algorithm=algorithm)
