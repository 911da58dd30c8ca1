"""The repair of a track over a hill, judged by dense samples of the ground under it."""

import math

import numpy as np
import pytest

from kdtspn_planner import Pose, Segment, _kernel
from support import fly_segments

RHO, SPEED, RATE, BAND, CELL, STEP = 60.0, 20.0, 2.0, (30.0, 90.0), 20.0, 5.0
START, END = (0.0, 0.0, 0.0), (3000.0, 0.0, 0.0)


def hill(x, y):
    """Too steep to follow within the band, and right across the straight way."""
    return 400 * np.exp(-((x - 1500) ** 2 + y**2) / 250**2)


def repair_over(ground):
    cells = ground(*np.meshgrid(np.arange(-1000, 4000, CELL), np.arange(-2000, 2000, CELL)))
    to_cell = [[50, 1 / CELL, 0, *[0] * 7], [100, 0, 1 / CELL, *[0] * 7]]
    height_limits = _kernel.HeightLimits(
        _kernel.Ground(cells.astype(np.float32), None, to_cell, CELL, 0), BAND, [], STEP
    )
    free = (-math.inf, math.inf)
    terms = _kernel.VehicleConditions(
        (0, 0), 0, math.inf, False, (RATE, RATE), free, free, (math.inf,) * 2, 0.04, 1.0
    )
    places, marks = [([(2500, 0)], 40.0, (2500, 0))], [(START, -1), ((2500, 0, 0), 0), (END, -1)]
    return _kernel.TerrainRepair(
        height_limits,
        _kernel.Airspace([]),
        _kernel.Steering(RHO),
        SPEED,
        terms,
        STEP,
        places,
        marks,
        [],
        [0] * 3,
        [(free, free)],
    )


def assert_can_be_flown(repair, ground):
    segments = [Segment(*row) for row in repair.route().segments]
    corners, heading = fly_segments(Pose(*START), segments)
    along = np.r_[0, np.hypot(*np.diff(corners, axis=0).T).cumsum()]
    distances = np.arange(0, along[-1], 2.0)
    x, y = (np.interp(distances, along, axis) for axis in corners.T)
    heights = ground(x, y)
    beyond_rates = np.abs(heights[:, None] - heights) - RATE / SPEED * np.abs(
        distances[:, None] - distances
    )
    assert beyond_rates.max() <= BAND[1] - BAND[0]
    assert (
        np.hypot(x - 2500, y).min() <= 40.1
        and max(abs(s.curvature) for s in segments) * RHO <= 1 + 1e-9
    )
    assert (*corners[-1], math.remainder(heading, math.tau)) == pytest.approx(END, abs=1e-3)
    assert repair.seconds == pytest.approx(along[-1] / SPEED, rel=1e-3)


def test_a_track_over_level_ground_is_left_alone():
    repair = repair_over(lambda x, y: 0 * x)
    repair.anneal(1, 1000, math.inf, 1.0, _kernel.StopFlag())
    assert repair.is_flyable and repair.seconds == pytest.approx(150)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_takes_it_round_a_hill_and_leaves_a_copy_as_it_was(seed):
    repair = repair_over(hill)
    copy = repair.copy()
    repair.anneal(seed, 6000, math.inf, 1.0, _kernel.StopFlag())
    assert repair.is_flyable and not copy.is_flyable and repair.seconds < 165
    assert_can_be_flown(repair, hill)


def test_the_search_for_a_crossing_does_too_but_only_within_its_time():
    repair = repair_over(hill)
    repair.find_crossings(1, 200_000, 0.0)
    assert not repair.is_flyable
    repair.find_crossings(1, 200_000, math.inf)
    assert_can_be_flown(repair, hill)
