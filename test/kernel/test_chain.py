"""A chain's poses against every combination of poses on a fine grid."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from kernel_judge import RHO, problem_of, shortest_line

from kdtspn_planner import _kernel, dubins

START, RUNWAY = (-200.0, 300.0, 0.5), 2.0


def grid(x, y, radius, count):
    """Any heading at the centre, and in a disk also at 24 points of its rim."""
    headings = np.arange(count) * math.tau / count
    offsets = [0, *(radius * np.exp(1j * np.arange(24) * math.tau / 24))] if radius else [0]
    return np.array([(x + one.real, y + one.imag, h) for one in offsets for h in headings])


def best_through(stages):
    """From each pose of the first stage to each of the last."""
    table = dubins.path_lengths(stages[0][:, None], stages[1], RHO)
    for before, stage in pairwise(stages[1:]):
        table = (table[:, :, None] + dubins.path_lengths(before[:, None], stage, RHO)).min(axis=1)
    return table


def improved(disks, aircraft, seed, outlines=()):
    """The rows of the tour through the disks in order, and its length after each try."""
    tours = _kernel.parts.Tours(problem_of(disks, [aircraft], outlines))
    home = len(disks)
    sites = [home + bool(aircraft[2]), *range(home), home]
    for region, (x, y, _) in enumerate(disks):
        tours.insert(region, sites[region], (x, y, 0.0))
    lengths = tours.lengths()
    for attempt in range(12):
        assert tours.improve_chain(sites, not aircraft[2], 100 * seed + attempt)
        lengths += tours.lengths()
    assert np.diff(lengths).max() <= 1e-9
    rows = tours.describe(0)
    for (site, pose, _, _), (x, y, radius) in zip(rows[1:], disks, strict=False):
        assert math.dist(pose[:2], (x, y)) <= radius + 1e-6, site
    return rows, lengths


def scattered(seed, count, radius):
    """Round the base, so that none lies on the way between two others."""
    random = np.random.default_rng(seed)
    angles = (np.arange(count) + random.uniform(0, 0.5, count)) * 4.5 / count
    centres = random.uniform(700, 900, count) * np.exp(1j * angles)
    return [(one.real, one.imag, radius) for one in centres]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("radius", "headings"), [(0.0, 180), (60.0, 16)])
def test_an_open_chain_is_no_longer_than_the_best_on_the_grid(seed, radius, headings):
    disks = scattered(seed, 4, radius)
    rows, lengths = improved(disks, (RHO, RUNWAY, START), seed)
    ends = np.array([[START], [(0, 0, RUNWAY)]])
    best = best_through([ends[0], *(grid(*one, headings) for one in disks), ends[1]]).item()
    assert [rows[0][1], rows[-1][1]] == ends[:, 0].tolist()
    assert 0.99 * best < lengths[-1] <= best + 0.01 < lengths[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_also_turns_its_home(seed):
    points = scattered(seed, 3, 0.0)
    rows, lengths = improved(points, (RHO, None, None), seed)
    stages = [grid(*one, 90) for one in [(0, 0, 0), *points, (0, 0, 0)]]
    best = best_through(stages).diagonal().min()
    poses = [row[1] for row in rows]
    assert dubins.path_lengths(poses, poses[1:] + poses[:1], RHO).sum() == pytest.approx(
        lengths[-1]
    )
    assert 0.999 * best < lengths[-1] <= best + 0.01


def test_a_chain_does_not_move_into_a_zone():
    """The shortest tour would graze the near side of the disk, which the zone covers."""
    disks, zone = [(1000.0, 0.0, 200.0)], ([(830.0, 0.0)], 110.0)
    free, _ = improved(disks, (RHO, 0.0, (0.0, 400.0, 0.0)), 1)
    rows, lengths = improved(disks, (RHO, 0.0, (0.0, 400.0, 0.0)), 1, [zone])
    centre = shapely.Point(zone[0][0])
    assert centre.distance(shapely.Point(free[1][1][:2])) < 110 and lengths[-1] < lengths[0] - 100
    for (_, start, length, _), (_, end, _, _) in pairwise(rows):
        line = shortest_line(start, end)
        is_detour = length > line.length + 0.01
        assert is_detour or line.distance(centre) >= 110 - 0.002
    assert centre.distance(shapely.Point(rows[1][1][:2])) >= 110
