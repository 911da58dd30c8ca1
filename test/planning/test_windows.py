"""Windows, against brute force, plans drawn first, and an independent judge."""

import math
import re
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest
from time_judge import assert_on_time

from benchmarks import planted_windows, timed_missions
from kdtspn_planner import (
    Airfield,
    InfeasibleError,
    InvalidInputError,
    PlanNotFoundError,
    Pose,
    Region,
    Separation,
    Vehicle,
    Wind,
    plan,
    plan_sorties,
)
from support import box, lone, with_slow

AIRBORNE = [Vehicle(start=Pose(0, 0, 0))]


def planned(scenario, steps=1500):
    result = plan(scenario, iterations=steps, threads=1)
    assert_on_time(result)
    return result


def soonest_return(regions):
    """Over every order, in straight flight at 20 m/s, with waits of any length."""
    best = math.inf
    for order in permutations(regions):
        clock = 0
        for one, other in pairwise([Region(), *order, Region()]):
            clock += math.dist((one.x, one.y), (other.x, other.y)) / 20
            clock = max(clock, other.earliest or 0)
            clock = math.inf if clock > (other.latest or math.inf) else clock
        best = min(best, clock)
    return best


@pytest.mark.parametrize("seed", range(5))
def test_with_no_turning_radius_it_finds_the_best_order(seed):
    random = np.random.default_rng(seed)
    points = random.uniform(-1000, 1000, (6, 2))
    times = np.linalg.norm(np.diff(points, axis=0, prepend=0), axis=1).cumsum() / 20
    opens = np.maximum(times - random.uniform(-5, 150, 6), 0)
    regions = [Region(*at, earliest=t, latest=t + 160) for at, t in zip(points, opens, strict=True)]
    result = planned(lone(*regions, rho=0.001))
    assert result.mission_time == pytest.approx(soonest_return(regions), abs=0.1)


@pytest.mark.parametrize("seed", with_slow(range(12), range(12, 60)))
def test_a_scenario_drawn_round_a_plan_gets_one(seed):
    planned(planted_windows.planted_windows(seed).scenario, 4000)


@pytest.mark.parametrize("seed", with_slow([4], range(5, 20)))
def test_it_leaves_an_order_that_is_short_but_a_little_late(seed):
    planned(planted_windows.points_in_sectors(seed, 50, 3, 120), 20_000)


@pytest.mark.parametrize("seed", with_slow([8, 13], range(16, 32)))
def test_windows_go_with_the_other_keys(seed, tmp_path):
    planned(timed_missions.mixed(seed, tmp_path, 600)[1], 3000)


def test_an_early_aircraft_on_the_ground_leaves_later():
    free, late = (planned(lone(Region(2000, 0, 50, earliest=at))).tours[0] for at in (0, 500))
    assert late.length < 1.02 * free.length
    assert late.departure + late.waypoints[0].time == pytest.approx(500, abs=0.1)


@pytest.mark.parametrize("wind", [None, Wind(5, -4)])
@pytest.mark.parametrize("wait", [1, 12, 40, 400])
def test_an_early_aircraft_in_the_air_flies_further_by_just_enough(wait, wind):
    scenario = lone(Region(2000, 0), vehicles=AIRBORNE, wind=wind, min_height=30)
    free = planned(scenario)
    opens = free.tours[0].waypoints[0].time + wait
    result = planned(replace(scenario, regions=[Region(2000, 0, earliest=opens)]))
    assert result.mission_time <= free.mission_time + wait + 0.5


def test_it_waits_before_a_corridor_that_has_no_room():
    walls = [box(500, 40, 2500, 900), box(500, -900, 2500, -40)]
    gate = Region(2000, 0, 20, earliest=200, latest=205)
    assert planned(lone(gate, vehicles=AIRBORNE, no_fly=walls, clearance=10)).tours[0].length > 4000


def test_aircraft_that_wait_keep_apart():
    fleet = [Vehicle(start=Pose(0, 150 * i, 0)) for i in range(3)]
    gates = [Region(1500, 600 * (1 - i), earliest=200, latest=204) for i in range(3)]
    result = planned(lone(*gates, vehicles=fleet, separation=Separation(), altitude=60))
    assert all(len(tour.regions) == 1 for tour in result.tours)


def test_waiting_on_the_ground_uses_no_endurance_and_waiting_in_the_air_does():
    first, second = Region(1000, 0, 50), Region(1000, 600, 50, earliest=900)
    assert planned(lone(first, second, max_time=200)).mission_time > 900
    with pytest.raises(PlanNotFoundError):
        plan(lone(replace(first, latest=100), second, max_time=200), iterations=500)


def test_a_survey_is_flown_within_its_window():
    field = replace(box(500, 0, 1100, 300), swath=100, earliest=150, latest=340)
    planned(lone(field, Region(-600, 0, 30, latest=40)))


def test_the_margin_is_kept_at_both_ends():
    tour = planned(lone(Region(900, 0, earliest=100, latest=121), time_margin=10)).tours[0]
    assert 110 - 0.02 <= tour.departure + tour.waypoints[0].time <= 111.02
    with pytest.raises(InvalidInputError, match="time_margin of 11 s leaves too little"):
        lone(Region(900, 0, earliest=100, latest=121), time_margin=11)


@pytest.mark.parametrize(("wind", "seconds"), [(None, 97.5), (Wind(-5, 0), 130), (Wind(5, 0), 78)])
def test_a_window_that_no_aircraft_can_reach_is_refused_with_the_earliest_time(wind, seconds):
    scenario = lone(Region(2000, 0, 50, "far", latest=seconds - 1), wind=wind)
    with pytest.raises(InfeasibleError, match=rf"'far'.* before {seconds:.1f} s"):
        plan(scenario, iterations=10**12)
    planned(replace(scenario, regions=[Region(2000, 0, 50, latest=seconds + 0.5)]))


def test_of_two_windows_that_clash_the_error_names_one_and_a_priority_chooses():
    east, west = Region(1000, 0, name="east", latest=60), Region(-1000, 0, name="west", latest=60)
    with pytest.raises(PlanNotFoundError, match=r"'(east|west)'"):
        plan(lone(east, west), iterations=500)
    never = Region(0, 5000, name="never", latest=60, priority=9)
    result = planned(lone(replace(east, priority=1), replace(west, priority=2), never))
    reasons = dict(zip(result.skipped, result.skip_reasons, strict=True))
    assert reasons.keys() == {"east", "never"} and re.search(r"before 250\.0 s", reasons["never"])
    assert "window" in reasons["east"]


@pytest.mark.parametrize("keys", [{}, {"airfield": Airfield(), "separation": Separation()}])
def test_sorties_are_on_one_clock(keys):
    regions = [
        Region(
            1500 * math.cos(i),
            1500 * math.sin(i),
            60,
            earliest=300 * (i // 2),
            latest=300 * (i // 2) + 250,
        )
        for i in range(6)
    ]
    waves = plan_sorties(lone(*regions, vehicles=2, max_length=4300, **keys), iterations=6000)
    flights = [assert_on_time(one) for one in waves]
    assert len(waves) == 3 and sum(len(one.scenario.regions) for one in waves) == 6
    for before, after in pairwise(flights):
        assert all(after[name].time[0] >= before[name].time[-1] - 0.02 for name in after)
