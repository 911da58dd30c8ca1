import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from kdtspn_planner import Base, Region, Scenario, _kernel, dubins, plan
from support import assert_valid, random_scenario

CIRCLE = 2 * math.pi * 100


def stadium(reach):
    return CIRCLE + 2 * (reach - 200)


@pytest.mark.parametrize(
    ("base", "regions", "vehicles", "length"),
    [
        (Base(), [], 2, 0),
        (Base(), [Region(5, 5, 30)], 1, 0),
        (Base(0, 0, 100), [Region(150, 0, 70), Region(90, 80, 90)], 1, 0),
        (Base(), [Region(700, 0)], 1, stadium(700)),
        (Base(), [Region(0, 700, 50)] * 3, 1, stadium(650)),
        (Base(0, 0, 120), [Region(-700, 0)], 1, stadium(580)),
        (Base(), [Region(polygon=[(600, -40), (700, 0), (600, 40)])], 1, stadium(600)),
        (Base(), [Region(30, 20)], 1, CIRCLE),
        (
            Base(),
            [Region(100 + 100 * math.cos(a), 100 * math.sin(a)) for a in (0.3, 1.4, 4, 5.5)],
            1,
            CIRCLE,
        ),
        (Base(), [Region(700, 0), Region(0, 700), Region(-700, 0)], 7, stadium(700)),
        (Base(6e5, 5e6), [Region(6e5, 5e6 + 700)], 1, stadium(700)),
    ],
)
def test_lengths_known_from_geometry(base, regions, vehicles, length):
    result = plan(Scenario(base=base, regions=regions, vehicles=vehicles, rho=100))
    assert_valid(result)
    assert result.longest_tour == pytest.approx(length, abs=0.02)
    assert result.lower_bound == pytest.approx(length, abs=0.02)
    is_idle = [not tour.segments for tour in result.tours]
    assert is_idle == sorted(is_idle)


@pytest.mark.parametrize("seed", range(5))
def test_no_worse_than_brute_force_over_orders_and_headings(seed):
    points = np.random.default_rng(seed).uniform(0, 500, (5, 2))
    headings = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    poses = [np.c_[np.tile(point, (48, 1)), headings] for point in points]
    legs = {
        (a, b): dubins.path_lengths(poses[a][:, None], poses[b], 100)
        for a, b in permutations(range(5), 2)
    }
    best = math.inf
    for order in permutations(range(1, 5)):
        reach = legs[0, order[0]]
        for leg in pairwise((*order, 0)):
            reach = (reach[:, :, None] + legs[leg]).min(axis=1)
        best = min(best, reach.diagonal().min())
    scenario = Scenario(
        base=Base(*points[0]), regions=[Region(*p) for p in points[1:]], vehicles=1, rho=100
    )
    assert plan(scenario).longest_tour <= best + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_with_a_tiny_rho_it_finds_the_exact_min_max_division(seed):
    points = np.random.default_rng(seed).uniform(-1000, 1000, (7, 2))

    def shortest(group):
        routes = ([(0, 0), *points[list(order)], (0, 0)] for order in permutations(group))
        return min(sum(math.dist(a, b) for a, b in pairwise(route)) for route in routes)

    lengths = {own: shortest(np.flatnonzero(own)) for own in product((True, False), repeat=7)}
    best = min(max(length, lengths[tuple(not x for x in own)]) for own, length in lengths.items())
    result = plan(
        Scenario(base=Base(), regions=[Region(*p) for p in points], vehicles=2, rho=0.001)
    )
    assert result.longest_tour == pytest.approx(best, abs=0.05)
    assert result.lower_bound == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("instruction_set", _kernel.instruction_sets())
def test_each_instruction_set_beats_algorithm_1_by_35_percent(instruction_set, monkeypatch):
    monkeypatch.setenv("KDTSPN_SIMD", instruction_set)
    scenario = random_scenario(3)
    result = plan(scenario, iterations=4000)
    assert_valid(result)
    assert result.longest_tour < 0.65 * plan(scenario, algorithm=1).longest_tour


def test_a_seed_and_an_iteration_count_repeat_on_any_number_of_threads():
    scenario = random_scenario(4, 50, mixed=True)
    one, three = (plan(scenario, iterations=3000, seed=9, threads=threads) for threads in (1, 3))
    assert one.tours == three.tours != plan(scenario, iterations=3000, seed=10).tours


def test_cancelling_returns_the_best_plan_reported():
    reports = []
    result = plan(
        random_scenario(5, 60),
        time_limit=3600,
        on_progress=reports.append,
        cancelled=lambda: len({report.longest_tour for report in reports}) > 2,
    )
    assert_valid(result)
    lengths = [report.longest_tour for report in reports]
    assert lengths == sorted(lengths, reverse=True)
    assert result.longest_tour == pytest.approx(lengths[-1], rel=1e-4)


def test_patience_and_a_met_bound_each_end_an_endless_search():
    assert "no gain" in plan(random_scenario(6, 10), time_limit=3600, patience=0.2).notes[0]
    single = Scenario(base=Base(), regions=[Region(900, 0, 20)], vehicles=1, rho=100)
    assert "optimal" in plan(single, time_limit=3600).notes[0]


def test_an_error_in_a_callback_ends_the_search():
    def fail(progress):
        if progress.fraction > 0:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        plan(random_scenario(6), time_limit=3600, on_progress=fail)


@pytest.mark.parametrize("rho", [1e-3, 1, 100, 3000])
@pytest.mark.parametrize("vehicles", [1, 4])
def test_plans_are_valid_at_every_scale_of_rho(rho, vehicles):
    scenario = random_scenario(7, 150, vehicles, mixed=True, rho=rho, base=Base(700, 700, 80))
    assert_valid(plan(scenario, iterations=1000))
