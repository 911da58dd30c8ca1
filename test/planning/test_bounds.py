from itertools import pairwise, permutations, product

import numpy as np
import pytest

from kdtspn_planner import _kernel, plan
from support import random_scenario


@pytest.mark.parametrize("seed", range(12))
def test_kernel_bounds_against_brute_force(seed):
    random, k = np.random.default_rng(seed), 1 + seed % 3
    gaps = random.uniform(0, 100, (7, 7))  # gaps between regions need not obey the triangle rule
    gaps = (gaps + gaps.T) * (1 - np.eye(7))

    def shortest(group):
        return min(
            sum(gaps[leg] for leg in pairwise((0, *order, 0))) for order in permutations(group)
        )

    divisions = [
        [shortest(np.flatnonzero(np.array(owners) == tour) + 1) for tour in range(k)]
        for owners in product(range(k), repeat=6)
    ]
    assert _kernel.longest_tour_bound(gaps.tolist(), k) == pytest.approx(min(map(max, divisions)))
    least_total = min(map(sum, divisions))
    assert (
        0.8 * least_total < _kernel.total_length_bound(gaps.tolist(), k, 40) <= least_total + 1e-9
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_is_below_a_good_plan_but_not_far(seed):
    result = plan(random_scenario(seed, 5 + 5 * seed, 1 + seed % 4), iterations=5000)
    assert 0.55 * result.longest_tour < result.lower_bound <= result.longest_tour
