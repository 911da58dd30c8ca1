import math

import numpy as np
import pytest

from kdtspn_planner import InvalidInputError, Pose, Segment, _kernel, dubins
from support import fly_segments

PI = math.pi
FAMILIES = {
    "line": "S", "left": "L", "right": "R", "arc-line": "LS", "line-arc": "SR",
    "tangent": "LR", "tangent-mirrored": "RL", "equal": "",
}  # fmt: skip


def random_poses(random, count, size):
    return np.c_[random.uniform(-size, size, (count, 2)), random.uniform(-PI, PI, count)]


def built_pairs(word, rho, count=1500):
    """Pairs of poses that a known path joins, and that path's length."""
    random = np.random.default_rng(len(word))
    for start in random_poses(random, count, 20 * rho):
        lengths = rho * random.uniform(0, PI, len(word)) * random.choice([1, 1e-3], len(word))
        parts = [
            Segment(n, "RSL".index(c) / rho - 1 / rho) for c, n in zip(word, lengths, strict=True)
        ]
        points, heading = fly_segments(Pose(*start), parts)
        yield start, np.r_[points[-1], heading], lengths.sum()


def ompl_length(start, end, rho):
    from ompl import base

    space = base.DubinsStateSpace(rho)
    states = space.allocState(), space.allocState()
    for state, (x, y, heading) in zip(states, (start, end), strict=True):
        state.setX(x)
        state.setY(y)
        state.setYaw(math.remainder(heading, math.tau))
    return space.distance(*states)


@pytest.mark.parametrize(
    ("start", "end", "length"),
    [
        ((0, 0, 0), (1, 1, PI / 2), PI / 2),
        ((0, 0, PI / 2), (1, 0, -PI / 2), 6.03253),
        ((0, 0, 0.53), (0.1 * math.cos(0.53), 0.1 * math.sin(0.53), 0.53), 0.1),
        ((3, 4, 1), (3, 4, 1 + 2 * PI), 0),
        ((0, 0, 0), (0, 0, PI), 7 * PI / 3),
        ((0, 0, 0), (-1, 0, 0), 2 * PI + 1),
    ],
)
def test_known_lengths(start, end, length):
    assert dubins.shortest_path(start, end, 1).path_length() == pytest.approx(length, abs=1e-5)


@pytest.mark.parametrize("size", [0.5, 3, 50])
def test_random_lengths_agree_with_ompl(size):
    starts, ends = random_poses(np.random.default_rng(1), 4000, 7 * size).reshape(2, -1, 3)
    expected = [ompl_length(a, b, 7) for a, b in zip(starts, ends, strict=True)]
    assert dubins.path_lengths(starts, ends, 7) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_degenerate_lengths_agree_with_ompl(family):
    for start, end, built in built_pairs(FAMILIES[family], 1.0):
        expected = ompl_length(start, end, 1.0)
        # Where OMPL's own tolerance adds a circle, the path that built the pair is the witness.
        assert dubins.path_lengths(start, end, 1.0) == pytest.approx(min(expected, built), abs=1e-5)


@pytest.mark.parametrize("rho", [0.01, 100])
@pytest.mark.parametrize("family", FAMILIES)
def test_degenerate_pairs_never_get_an_extra_circle(family, rho):
    starts, ends, built = map(np.array, zip(*built_pairs(FAMILIES[family], rho), strict=True))
    assert (dubins.path_lengths(starts, ends, rho) <= built + 1e-6 * rho).all()


def test_all_six_words_reach_the_goal_and_each_is_sometimes_shortest():
    shortest = set()
    for start, end in random_poses(np.random.default_rng(2), 1200, 30).reshape(-1, 2, 3):
        paths = dubins.all_paths(start, end, 10)
        for path in paths:
            points, heading = fly_segments(path.start, path.segments)
            assert math.dist(points[-1], end[:2]) < 1e-7
            assert abs(math.remainder(heading - end[2], math.tau)) < 1e-9
        best = dubins.shortest_path(start, end, 10)
        assert best.path_length() == pytest.approx(min(path.path_length() for path in paths))
        shortest.add(best.word)
    assert shortest == {"LSL", "LSR", "RSL", "RSR", "LRL", "RLR"}


def test_planning_again_from_along_a_path_gives_the_rest_of_it():
    random = np.random.default_rng(3)
    for start, end in random_poses(random, 3000, 300).reshape(-1, 2, 3):
        path = dubins.shortest_path(start, end, 100)
        along = random.uniform(0, path.path_length())
        rest = dubins.shortest_path(path.sample(along), end, 100)
        assert rest.path_length() == pytest.approx(path.path_length() - along, abs=1e-5)


def test_sample_many_stops_short_of_the_end():
    poses, distances = dubins.shortest_path((0, 0, 0), (2.5, 0, 0), 1).sample_many(1)
    assert distances == [0, 1, 2]
    assert np.allclose(poses, [(0, 0, 0), (1, 0, 0), (2, 0, 0)])


@pytest.mark.parametrize("instruction_set", _kernel.instruction_sets())
@pytest.mark.parametrize("size", [1, 5, 100])
def test_each_instruction_set_estimates_the_exact_lengths(instruction_set, size):
    starts, ends = random_poses(np.random.default_rng(4), 400, 50 * size).reshape(2, -1, 3)
    exact = dubins.path_lengths(starts[:, None], ends, 50)
    errors = np.abs(_kernel.estimate_grid(starts, ends, 50, instruction_set) - exact) / 50
    assert np.mean(errors > 1e-3) < 1e-4  # the few that single precision puts across a jump


@pytest.mark.parametrize(
    "arguments",
    [((0, 0, math.nan), (1, 1, 1), 1), ((0, 0), (1, 1, 1), 1), ((0, 0, 0), (1, 1, 1), 0)],
)
def test_bad_input_is_refused(arguments):
    with pytest.raises(InvalidInputError):
        dubins.shortest_path(*arguments)
