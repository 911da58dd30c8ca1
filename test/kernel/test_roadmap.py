"""Ways through the gates against Dijkstra's algorithm over every pair of them."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from kernel_judge import RHO, Field, shortest_line
from scipy.sparse.csgraph import dijkstra

from kdtspn_planner import _kernel, dubins


def clear_lengths(field, poses):
    """Infinite where the shortest path is not clear. test_airspace.py checks that test."""
    lengths = dubins.path_lengths(np.array(poses)[:, None], poses, RHO)
    for i, j in np.ndindex(lengths.shape):
        turns, parts = _kernel.dubins_path(poses[i], poses[j], RHO)
        if not field.airspace.clears(
            poses[i], list(zip(parts, np.divide(turns, RHO), strict=True))
        ):
            lengths[i, j] = np.inf
    return lengths


@pytest.mark.parametrize("seed", range(3))
def test_gates_are_allowed_and_links_have_their_dubins_lengths(seed):
    field = Field(seed, 12)
    roadmap = _kernel.parts.Roadmap(field.airspace, RHO)
    gates = np.array([roadmap.gate(index) for index in range(len(roadmap))])
    assert len(gates) > 100 and field.room(shapely.points(gates[:, :2])).min() >= 0
    errors = []
    for index in range(0, len(gates), 7):
        links = roadmap.links_from(index)
        exact = dubins.path_lengths(gates[index], gates[list(links)], RHO)
        errors += list(np.array(list(links.values())) - exact)
    # Single precision may overlook a whole circle, and the search checks for that.
    assert np.mean(np.abs(errors) < 0.5) > 0.97


@pytest.mark.parametrize("seed", range(3))
def test_a_way_is_clear_and_as_short_as_the_best_through_the_gates(seed):
    field = Field(seed, 3, has_fence=False)
    roadmap = _kernel.parts.Roadmap(field.airspace, RHO)
    ends = field.free_poses(np.random.default_rng(seed), 16)
    poses = ends + [roadmap.gate(index) for index in range(len(roadmap))]
    lengths, ratios = clear_lengths(field, poses), []
    is_blocked = np.isinf(lengths[:16, :16])
    onward = dijkstra(lengths[16:, 16:], indices=range(len(roadmap)))
    for first, last in np.argwhere(is_blocked)[:40]:
        best = (lengths[first, 16:, None] + onward + lengths[16:, last]).min()
        length, gates = roadmap.way(ends[first], ends[last])
        legs = [shortest_line(*pair) for pair in pairwise([ends[first], *gates, ends[last]])]
        assert field.room(legs).min() > -0.002
        assert sum(leg.length for leg in legs) == pytest.approx(length, abs=0.5)
        ratios.append(length / best)
    assert len(ratios) >= 10 and min(ratios) > 0.999
    assert np.mean(ratios) < 1.01 and max(ratios) < 1.06


def test_the_way_round_a_disk_is_its_tangents_and_an_arc():
    airspace, turn = _kernel.Airspace([([(0, 0)], 300.0)]), math.asin(300 / 1000)
    length, _ = _kernel.parts.Roadmap(airspace, RHO).way((-1000, 0, turn), (1000, 0, -turn))
    least = 2 * math.sqrt(1000**2 - 300**2) + 2 * 300 * turn
    assert least <= length < 1.003 * least


def test_there_is_no_way_into_a_closed_yard():
    ring = [([(400 * math.cos(n / 2), 400 * math.sin(n / 2))], 120.0) for n in range(13)]
    roadmap = _kernel.parts.Roadmap(_kernel.Airspace(ring), RHO)
    assert roadmap.way((-1000, 0, 0), (0, 0, 0)) is None
    assert roadmap.way((-1000, 0, 0), (1000, 0, 0)) is not None
