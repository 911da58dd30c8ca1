"""The task engine's solution, against brute force and the lengths of its own segments."""

import math
from itertools import permutations, product

import numpy as np
import pytest

from kdtspn_planner import _kernel, dubins

RHO, SPEED, HOME = 50.0, 10.0, (0.0, 0.0, 0.0)


def search_of(lanes, priorities=None, ranges=(math.inf,), allowed=None):
    """Each lane is a start pose and a length, and a region of its own. The runway faces east."""
    base, anywhere = ([(0, 0)], 0.0, (0, 0)), ([(0, 0)], _kernel.ANYWHERE, (900, 900))
    fleet = [(RHO, SPEED, limit, base, 0.0, None, 0.0) for limit in ranges]
    problem = _kernel.Problem([anywhere], fleet, [], "")
    tasks = [
        _kernel.Task.transect(n, allowed[n] if allowed else [], 0, start, [(length, 0)], False, 0)
        for n, (start, length) in enumerate(lanes)
    ]
    regions = [(priority, 0.0) for priority in priorities or [0.0] * len(lanes)]
    work = _kernel.TaskProblem(problem, tasks, regions, [(True, 0.0)] * len(ranges))
    search = _kernel.TaskSearch(work, 1)
    search.start_afresh(True, True)
    return work, search


def anneal(search, steps=6000, good_enough=-1):
    until = _kernel.StoppingCriteria(steps, math.inf, good_enough)
    return search.anneal(1.0, until, _kernel.StopFlag())


def random_lanes(seed, count=4):
    rows = np.random.default_rng(seed).uniform((-500, -500, 0, 40), (500, 500, 6, 120), (count, 4))
    return [(tuple(row[:3]), row[3]) for row in rows.tolist()]


def shortest_tour(lanes):
    def ways(start, length):
        x, y, heading = start
        end = x + length * math.cos(heading), y + length * math.sin(heading)
        return (start, (*end, heading)), ((*end, heading + math.pi), (x, y, heading + math.pi))

    def links(passes):
        poses = [HOME, *(pose for one in passes for pose in one), HOME]
        return dubins.path_lengths(poses[::2], poses[1::2], RHO).sum()

    tours = (one for order in permutations(lanes) for one in product(*(ways(*w) for w in order)))
    return min(map(links, tours)) + sum(length for _, length in lanes)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_best_order_and_directions(seed):
    _, search = search_of(lanes := random_lanes(seed))
    anneal(search)
    assert search.lengths()[0] <= shortest_tour(lanes) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_its_totals_are_those_of_its_segments_after_any_moves(seed):
    allowed = [[True, False], [False, True], *[[]] * 8]
    work, search = search_of(random_lanes(seed, 10), ranges=(math.inf,) * 2, allowed=allowed)
    before, copy = search.score.cost, search.fork(work, 2)
    anneal(search, 500)
    routes = search.routes()
    flown = [sum(length for length, _ in route.segments) for route in routes]
    assert search.lengths() == pytest.approx(flown) and search.score.cost <= before
    assert search.score.latest_return == pytest.approx(max(flown) / SPEED)
    assert {*routes[0].regions, *routes[1].regions} == set(range(10))
    assert 0 not in routes[1].regions and 1 not in routes[0].regions
    assert copy.score.cost == before


@pytest.mark.parametrize("seed", range(3))
def test_it_collects_the_most_that_the_range_allows(seed):
    lanes, priorities = random_lanes(seed), [1.0, 2.0, 4.0, 8.0]
    limit = 0.75 * shortest_tour(lanes)
    subsets = (np.flatnonzero(mask) for mask in product((0, 1), repeat=4) if any(mask))
    most = max(
        sum(priorities[i] for i in some)
        for some in subsets
        if shortest_tour([lanes[i] for i in some]) <= limit
    )
    _, search = search_of(lanes, priorities, (limit,))
    anneal(search)
    assert search.score.is_feasible and search.lengths()[0] <= limit
    assert search.score.uncollected_prize <= 15 - most


def test_it_stops_when_a_solution_is_good_enough():
    assert anneal(search_of(random_lanes(0))[1], 1e12, good_enough=1e6) == 0
