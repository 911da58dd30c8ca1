"""The tree of walls against every zone in turn, by shapely."""

import numpy as np
import pytest
import shapely
from kernel_judge import RHO, Field, flown

from kdtspn_planner import _kernel

UNSURE = 0.002  # metres; the judge's arcs are polylines


@pytest.mark.parametrize("seed", range(4))
def test_points_are_allowed_and_have_room_as_each_zone_says(seed):
    field = Field(seed, 3 + 8 * seed)
    points = np.random.default_rng(seed).uniform(-1400, 1400, (1500, 2))
    # Rays from these run through a corner, which a count of crossings can get wrong.
    points[:7, 1] = np.array(field.outlines[-1][0])[:, 1]
    rooms = field.room(shapely.points(points))
    assert 0.1 < (rooms > 0).mean() < 0.9
    assert [field.airspace.allows(point) for point in points] == list(rooms > 0)
    measured = [field.airspace.room_at(point) for point in points[rooms > 0]]
    assert measured == pytest.approx(rooms[rooms > 0], abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_lines_and_arcs_of_any_length_are_clear_as_each_zone_says(seed):
    field, random, verdicts = Field(seed, 3 + 4 * seed), np.random.default_rng(seed), []
    for start in random.uniform(-1, 1, (500, 3)) * (700, 700, np.pi):
        radius = random.choice([0.2, 1, 4]) * RHO
        segment = radius * random.uniform(0, 2.6) ** 2, random.integers(-1, 2) / radius
        if abs(room := field.room(flown(start, [segment]))) > UNSURE:
            assert field.airspace.clears(start, [segment]) == (room > 0)
            verdicts.append(room > 0)
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("turn", [-1, 0, 1])
@pytest.mark.parametrize("room", [-1e-6, 1e-6])
def test_a_graze_is_decided_to_a_micrometre(turn, room):
    """The path touches y = 0 at the origin, and each zone lies 30 m beyond its outer side."""
    y = (turn or 1) * -(30 + room)
    start = (-RHO, turn * RHO, -turn * np.pi / 2)
    segment = (np.pi * RHO if turn else 2 * RHO, turn / RHO)
    for corners in ([(0, y)], [(-40, y), (40, y), (0, 3 * y)], [(0, y), (40, 3 * y), (-40, 3 * y)]):
        ring = corners if len(corners) == 1 or shapely.LinearRing(corners).is_ccw else corners[::-1]
        assert _kernel.Airspace([(ring, 30.0)]).clears(start, [segment]) == (room > 0)
