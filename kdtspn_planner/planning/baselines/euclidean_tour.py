"""The optimal Euclidean tour: a good one by annealing, then proven or bettered exactly."""

import math
import time
from collections.abc import Callable

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.planning.baselines.tour_process import SCIPY_HOLDS_GIL, solve_in_process
from kdtspn_planner.planning.baselines.tour_program import TourProgram

MOST_EXACT_POINTS = 200
_MOST_EXACT_SECONDS = 20.0
_MOST_QUICK_POINTS = 60  # up to here one solve takes some tens of milliseconds


def euclidean_tour(
    points: Floats, seed: int = 1, time_left: Callable[[], float] = lambda: math.inf
) -> tuple[Ints, bool]:
    """The order of the points, from point 0, and whether it is proven optimal."""
    if len(points) <= 3:
        return np.arange(len(points)), True
    is_small = len(points) <= MOST_EXACT_POINTS
    order = _annealed_tour(points, seed, time_left, steps_per_point=100 if is_small else 300)
    if not is_small:
        return order, False
    deadline = time.perf_counter() + _MOST_EXACT_SECONDS

    def seconds() -> float:
        return min(time_left(), deadline - time.perf_counter())

    if SCIPY_HOLDS_GIL and len(points) > _MOST_QUICK_POINTS:
        exact = solve_in_process(points, order, seconds)
    else:
        exact = TourProgram(points, seconds).solve(order)
    return (order, False) if exact is None else (exact, True)


def _annealed_tour(
    points: Floats, seed: int, time_left: Callable[[], float], steps_per_point: int
) -> Ints:
    base, *others = (([(x, y)], 0.0, (x, y)) for x, y in (points - points[0]).tolist())
    problem = _kernel.Problem(others, [(1.0, 1.0, math.inf, base, None, None, 0.0)], [], "")
    search = _kernel.Search(problem, seed)
    search.start_straight()
    steps = steps_per_point * len(points)
    stages = max(10, steps // 5000)
    temperatures = np.geomspace(0.3, 0.005, stages + 1).tolist()
    for stage in range(stages):
        search.anneal(
            _kernel.StoppingCriteria(steps // stages, time_left() / (stages - stage), 0),
            _kernel.StopFlag(),
            temperatures=(temperatures[stage], temperatures[stage + 1]),
            sharpness=0,
            total_weight=1,
            polish_share=0,
            expansion_weight=0,
        )
    return np.array([0, *(region + 1 for region in search.routes()[0].regions)])
