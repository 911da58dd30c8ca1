import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from kdtspn_planner import Base, MemeticOptions, Pose, Region, UnsupportedError, Vehicle, plan
from kdtspn_planner.geometry.convex import ConvexAreas
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.planning.baselines.alternating import alternating_algorithm
from kdtspn_planner.planning.baselines.chromosome import decode
from kdtspn_planner.planning.baselines.euclidean_tour import euclidean_tour
from kdtspn_planner.planning.baselines.genetic import (
    order_based_crossover,
    simple_inversion,
    tournament_selection,
)
from kdtspn_planner.planning.baselines.local_search import mean_angle, position_step
from kdtspn_planner.planning.baselines.splitour import k_splitour
from kdtspn_planner.planning.baselines.tour_process import solve_in_process
from kdtspn_planner.planning.baselines.tour_program import TourProgram
from support import assert_valid, random_scenario

TAU = 2.658  # of equation (7)
SHORT = MemeticOptions(population_size=12, generations=6)


def circuit_length(points):
    return np.linalg.norm(points - np.roll(points, 1, axis=-2), axis=-1).sum(axis=-1)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_tour_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    points = (
        random.integers(0, 5, (9, 2)).astype(float)
        if seed % 3 == 0
        else random.uniform(0, 100, (9, 2))
    )
    best = circuit_length(points[[(0, *order) for order in permutations(range(1, 9))]]).min()
    order, is_optimal = euclidean_tour(points)
    assert is_optimal and order[0] == 0 and sorted(order) == list(range(9))
    assert circuit_length(points[order]) == pytest.approx(best)
    # The integer program must also get there from a poor first tour.
    unaided = TourProgram(points, lambda: 60).solve(np.arange(9))
    assert circuit_length(points[unaided]) == pytest.approx(best)


def test_a_separate_process_finds_the_rim_of_a_circle_or_gives_up_in_time():
    angles = np.random.default_rng(0).permutation(70) * math.tau / 70
    points = np.c_[np.cos(angles), np.sin(angles)]
    order = solve_in_process(points, np.arange(70), lambda: 60)
    assert circuit_length(points[order]) == pytest.approx(140 * math.sin(math.pi / 70))
    assert solve_in_process(points, np.arange(70), lambda: 0) is None


@pytest.mark.parametrize("seed", range(25))
def test_bounds_5_8_and_9_hold(seed):
    random = np.random.default_rng(seed)
    count, k, rho = random.integers(1, 20), int(random.integers(1, 7)), random.uniform(5, 300)
    points = random.uniform(0, 1500, (count + 1, 2))
    circuit = points[euclidean_tour(points)[0]]
    c_max = np.linalg.norm(circuit - circuit[0], axis=1).max()
    bound_5 = (circuit_length(circuit) - 2 * c_max) / k + 2 * c_max
    parts = k_splitour(circuit, k)
    assert np.concatenate(parts).tolist() == list(range(1, count + 1))
    for part in parts:
        stops = circuit[np.r_[0, part]]
        assert circuit_length(stops) <= bound_5 + 1e-6
        tour = decode(np.r_[len(part), np.arange(len(part))], len(part))
        length = tour.leg_lengths(alternating_algorithm(stops, tour), rho).sum()
        assert length <= circuit_length(stops) + math.ceil(len(stops) / 2) * TAU * rho * math.pi

    scenario = replace(
        random_scenario(0),
        base=Base(*points[0]),
        regions=[Region(*p) for p in points[1:]],
        vehicles=k,
        rho=rho,
    )
    bound_9 = bound_5 + math.ceil((count + 1) / 2) * TAU * rho * math.pi
    assert plan(scenario, algorithm=1).longest_tour <= bound_9


def test_the_alternating_algorithm_makes_every_other_leg_straight():
    square = np.array([[0, 0], [9, 0], [9, 9], [0, 9.0]])
    poses = alternating_algorithm(square, decode(np.array([3, 0, 1, 2]), 3))
    assert poses[:, 2] == pytest.approx([0, 0, math.pi, math.pi])


def test_ox2_on_a_worked_example():
    # The picked places hold 4, 6 and 5, which take that order in the first parent.
    first = np.array([[1, 2, 3, 4, 5, 6, 7, 8]]) - 1
    second = np.array([[2, 4, 6, 8, 7, 5, 3, 1]]) - 1
    child = order_based_crossover(first, second, np.isin(np.arange(8), [1, 2, 5])[None])
    assert (child[0] + 1).tolist() == [1, 2, 3, 4, 6, 5, 7, 8]


def test_inversion_reverses_one_stretch():
    assert simple_inversion(np.arange(6)[None], np.array([1]), np.array([4])).tolist() == [
        [0, 4, 3, 2, 1, 5]
    ]


def test_a_tournament_of_two_picks_the_better_half_three_times_in_four():
    winners = tournament_selection(np.arange(20_000.0), 2, np.random.default_rng(0))
    assert np.mean(winners < 10_000) == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(
    ("region", "expected"),
    [
        (Region(3, 5, 2), (3, 3)),  # towards the projection, as far as the edge
        (Region(3, 5, 9), (3, 0)),  # onto the chord
        (Region(13, 6, 5), (9, 3)),  # past its end, so towards its middle
        (Region(polygon=[(2, 4), (4, 4), (4, 6), (2, 6)]), (3, 4)),
    ],
)
def test_the_position_step_follows_equation_10(region, expected):
    areas = ConvexAreas.of(Shapes.of([region]))
    moved = position_step(
        areas, np.array([0]), np.array([[0.0, 0]]), areas.centres, np.array([[10.0, 0]])
    )
    assert moved[0] == pytest.approx(expected)


def test_mean_angle_bisects_and_survives_doubling_back():
    before, at, after = np.array([[[0, 0], [0, 0]], [[5, 0], [5, 0]], [[5, 90], [0, 0.0]]])
    assert mean_angle(before, at, after) == pytest.approx([math.pi / 4, math.pi / 2])


@pytest.mark.parametrize("options", [{"algorithm": 1}, {"algorithm": 2, "memetic": SHORT}])
@pytest.mark.parametrize("seed", range(12))
def test_plans_are_valid_on_every_shape(seed, options):
    base = [Base(750, 750), Base(100, 100, 150), Base(polygon=[(0, 0), (200, 0), (0, 300)])][
        seed % 3
    ]
    scenario = random_scenario(
        seed, 3 * seed, 1 + seed % 5, mixed=True, base=base, visit_margin=seed % 2 * 30
    )
    assert_valid(plan(scenario, **options))


def test_algorithm_2_repeats_with_a_seed_and_gains_with_generations():
    scenario = random_scenario(1)
    first, again, other = (
        plan(scenario, algorithm=2, seed=seed, memetic=SHORT) for seed in (5, 5, 6)
    )
    assert first.tours == again.tours != other.tours
    assert plan(scenario, algorithm=2, seed=5).longest_tour < 0.8 * first.longest_tour


@pytest.mark.parametrize(
    "change",
    [
        {"tournament_size": 5},
        {"elitism": False},
        {"crossover_probability": 0},
        {"mutation_probability": 0},
        {"position_step": False},
        {"mean_angle": False},
    ],
)
def test_each_memetic_setting_has_an_effect(change):
    plans = [
        plan(random_scenario(1), algorithm=2, memetic=one)
        for one in (SHORT, replace(SHORT, **change))
    ]
    assert plans[0].tours != plans[1].tours


@pytest.mark.parametrize(("algorithm", "words"), [(1, "heuristic"), (2, "Stopped after")])
def test_a_spent_time_limit_still_gives_a_plan_that_says_so(algorithm, words):
    result = plan(random_scenario(1, 80), algorithm=algorithm, time_limit=1e-4)
    assert_valid(result)
    assert words in " ".join(result.notes)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize(
    "change",
    [
        {"no_fly": [Region(9000, 0, 5)]},
        {"geofence": Region(polygon=[(-9e3, -9e3), (9e3, -9e3), (0, 9e3)])},
        {"max_length": 1e6},
        {"base": Base(0, 0, heading=0)},
        *(
            {"vehicles": [Vehicle(), Vehicle(**own)]}
            for own in ({"rho": 5}, {"speed": 5}, {"base": Base()}, {"start": Pose(0, 0, 0)})
        ),
    ],
)
def test_what_the_paper_lacks_is_refused(algorithm, change):
    with pytest.raises(UnsupportedError, match="anytime"):
        plan(replace(random_scenario(0), **change), algorithm=algorithm)
