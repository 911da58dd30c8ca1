from dataclasses import replace

import numpy as np
import pytest
import shapely

from kdtspn_planner import Pose, Region, Segment, plan, sample_tour
from kdtspn_planner.geometry.outlines import convex_part, without_holes
from kdtspn_planner.verify.boundaries import Boundaries
from support import convex_polygon, fly_segments, gap, random_scenario

EMPTY = random_scenario(0, count=0)


def test_distance_to_a_zone_agrees_with_dense_samples():
    random, tried = np.random.default_rng(0), 0
    for _ in range(300):
        start = Pose(*random.uniform(-300, 300, 2), random.uniform(-3, 3))
        segments = [
            Segment(random.uniform(0, 600), random.choice([-0.01, 0, 0.01, 1e-4])) for _ in range(2)
        ]
        zone = (
            Region(polygon=convex_polygon(random, 0, 0, 80))
            if random.random() < 0.7
            else Region(0, 0, 50)
        )
        apart = gap(shapely.LineString(fly_segments(start, segments)[0]), zone)
        for clearance, is_clear in ((apart - 0.01, True), (max(apart, -0.01) + 0.01, False)):
            if clearance >= 0:
                boundaries = Boundaries(replace(EMPTY, no_fly=[zone], clearance=clearance))
                assert boundaries.clear(start, segments) == is_clear
                tried += 1
    assert tried > 400


@pytest.mark.parametrize("seed", range(4))
def test_closest_approach_agrees_with_dense_samples(seed):
    scenario = random_scenario(seed, 12, altitude_step=seed, base=replace(EMPTY.base, radius=200))
    result = plan(scenario, iterations=500)
    tracks = [(tour, sample_tour(tour, 0.5)) for tour in result.tours]
    least = np.inf
    for index, (first, a) in enumerate(tracks):
        for second, b in tracks[index + 1 :]:
            times = np.linspace(0, min(first.duration, second.duration), 50_000)
            offsets = [
                np.interp(times, np.linspace(0, first.duration, len(a)), a[:, axis])
                - np.interp(times, np.linspace(0, second.duration, len(b)), b[:, axis])
                for axis in (0, 1)
            ]
            least = min(least, np.hypot(np.hypot(*offsets), first.altitude - second.altitude).min())
    assert result.closest_approach.distance == pytest.approx(least, abs=0.06)


@pytest.mark.parametrize("seed", range(20))
def test_a_convex_part_lies_inside_and_holes_are_cut_exactly(seed):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 15, endpoint=False)
    star = shapely.Polygon(random.uniform(40, 100, (15, 1)) * np.c_[np.cos(angles), np.sin(angles)])
    outline = star.difference(shapely.box(-9, -9, 9, 9)) if seed % 2 else star
    part = convex_part(outline)
    assert outline.buffer(1e-5).covers(part)
    assert part.area == pytest.approx(part.convex_hull.area)
    assert part.area > 0.08 * outline.area
    assert shapely.union_all(without_holes(outline)).symmetric_difference(outline).area < 1e-6
