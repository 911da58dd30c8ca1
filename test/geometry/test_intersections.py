from itertools import combinations

import numpy as np
import pytest
import shapely

from kdtspn_planner import Region
from kdtspn_planner.geometry.intersections import find_intersections
from kdtspn_planner.geometry.shapes import Shapes
from support import gap, random_regions


def brute_force(regions):
    outlines = Shapes.of(regions).inscribed()
    left, chosen = set(range(len(regions))), []
    while left:
        for size in range(len(left), 0, -1):
            areas = {
                s: shapely.intersection_all(outlines[list(s)])
                for s in combinations(sorted(left), size)
            }
            if sets := [s for s, area in areas.items() if not area.is_empty]:
                chosen.append(max(sets, key=lambda s: areas[s].area))
                left -= set(chosen[-1])
                break
    return chosen


@pytest.mark.parametrize("seed", range(30))
def test_sets_are_those_that_brute_force_picks(seed):
    regions = random_regions(np.random.default_rng(seed), 8, side=300, mixed=seed % 2)
    found = find_intersections(Shapes.of(regions))
    expected = brute_force(regions)
    assert sorted(map(len, found.members)) == sorted(map(len, expected))
    if all(region.radius or region.polygon for region in regions):  # points tie, with no area
        assert sorted(found.members) == sorted(expected)
    for members, centre in zip(found.members, found.shapes.centres, strict=True):
        assert all(gap(shapely.Point(centre), regions[index]) < 1e-6 for index in members)


def test_the_waypoint_is_the_centroid_of_the_larger_lens():
    found = find_intersections(Shapes.of([Region(-19, 0, 10), Region(0, 0, 10), Region(12, 0, 10)]))
    assert found.members == [(1, 2), (0,)]
    assert found.shapes.centres[0] == pytest.approx([6, 0], abs=1e-6)


def test_touching_disks_share_their_one_point():
    found = find_intersections(Shapes.of([Region(0, 5, 5), Region(0, -5, 5)]))
    assert found.members == [(0, 1)]
    assert found.shapes.centres[0] == pytest.approx([0, 0], abs=2e-3)


@pytest.mark.parametrize("mixed", [False, True])
def test_dense_overlap_gives_each_region_one_set(mixed):
    regions = random_regions(np.random.default_rng(0), 300, side=150, mixed=mixed)
    found = find_intersections(Shapes.of(regions))
    assert sorted(index for members in found.members for index in members) == list(range(300))
    assert len(found.members[0]) > 80
