"""Targets closer than a turn is wide."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from benchmarks import instances
from benchmarks.layouts import lawnmower
from kdtspn_planner import Base, Pose, Region, Vehicle, _kernel, dubins, plan
from support import assert_valid, box, lone


@pytest.mark.parametrize(
    "size", [(10, 15, 50, 0), (12, 12, 30, 5), (6, 25, 80, 10), (16, 8, 40, 0)], ids=str
)
def test_a_grid_is_flown_no_worse_than_by_a_lawnmower(size):
    scenario = instances.grid(sum(size), *size)
    result = plan(scenario, iterations=6000)
    assert_valid(result)
    assert result.longest_tour <= lawnmower(scenario, size[0])


@pytest.mark.parametrize("instruction_set", _kernel.instruction_sets())
def test_even_the_first_plan_of_a_large_grid_follows_its_rows(instruction_set, monkeypatch):
    monkeypatch.setenv("KDTSPN_SIMD", instruction_set)
    scenario = instances.grid(1, 40, 40, 50)
    assert plan(scenario, iterations=1).longest_tour < 1.15 * lawnmower(scenario, 40)


def test_a_fleet_shares_a_grid():
    scenario = instances.grid(2, 18, 20, 50)
    result = plan(replace(scenario, vehicles=3), iterations=20_000)
    assert_valid(result)
    # A third of the lawnmower, and the way to the far corner and back.
    assert result.longest_tour < lawnmower(scenario, 18) / 3 + 1500


@pytest.mark.parametrize("seed", range(4))
def test_no_worse_than_the_exact_tour_on_32_headings(seed):
    points = np.random.default_rng(seed).uniform(0, 200, (9, 2))
    headings = np.linspace(0, math.tau, 32, endpoint=False)
    poses = np.array([np.c_[np.tile(point, (32, 1)), headings] for point in points])
    legs = dubins.path_lengths(poses[:, None, :, None], poses[None, :, None], 100)
    # Held and Karp's recursion; the base's heading is fixed, as the first of the 32.
    reach = {(frozenset([last]), last): legs[0, last, 0] for last in range(1, 9)}
    for size in range(2, 9):
        for group in map(frozenset, combinations(range(1, 9), size)):
            for last in group:
                rest = group - {last}
                ways = [reach[rest, before][:, None] + legs[before, last] for before in rest]
                reach[group, last] = np.min(ways, axis=(0, 1))
    everything = frozenset(range(1, 9))
    exact = min((reach[everything, last] + legs[last, 0, :, 0]).min() for last in everything)
    scenario = lone(*(Region(*point) for point in points[1:]), base=Base(*points[0], heading=0))
    assert plan(scenario, iterations=60_000).longest_tour <= exact


def test_a_spiral_of_close_points_is_followed():
    angles = np.arange(0, 4 * math.tau, 0.15)
    spiral = (150 + 8 * angles) * np.exp(1j * angles)
    scenario = lone(*(Region(z.real, z.imag) for z in spiral[1:]), base=Base(150, 0))
    end = (spiral[-1].real, spiral[-1].imag, np.angle(spiral[-1] - spiral[-2]))
    drawn = np.abs(np.diff(spiral)).sum() + dubins.path_lengths(end, (150, 0, math.pi / 2), 100)
    assert plan(scenario, iterations=20_000).longest_tour < 1.005 * drawn


@pytest.mark.parametrize("seed", range(8))
def test_crowds_with_zones_and_mixed_fleets_are_valid_and_repeat(seed):
    random = np.random.default_rng(seed)
    scenario = instances.with_zones(instances.close(seed, 90, 110, seed % 3 * 10), seed, 2)
    squares = [box(x, y, x + 15, y + 15) for x, y in random.uniform(-400, -250, (8, 2))]
    fleet = [
        Vehicle(rho=70, speed=15),
        Vehicle(base=replace(scenario.base, heading=1)),
        Vehicle(start=Pose(-900, 0, 0), max_length=4000),
    ]
    scenario = replace(
        scenario, regions=[*scenario.regions, *squares], vehicles=fleet[: 1 + seed % 3]
    )
    one, three = (plan(scenario, iterations=2000, threads=threads) for threads in (1, 3))
    assert_valid(one)
    assert one.tours == three.tours
