"""The one-leg solver, against Dubins paths, a published solver, and numerical optimisation."""

import math

import numpy as np
import pytest
from bank_judge import G, assert_within, banks_of, fly_banks
from scipy.optimize import minimize

from kdtspn_planner import InvalidInputError, Wind, dubins, turns
from support import fly_segments, same_heading, with_slow

RADIUS = 20**2 / (G * math.tan(math.radians(30)))
# The wind, the first course, the goal, and the seconds that the trochoid solver of Moon et al.
# (2023; castacks/trochoids at 2167877) gives at 20 m/s and 30 degrees of bank.
PUBLISHED = [
    ((3, 0), 1, (427, 431, 3), 32.1846),
    ((3, 0), 2, (-300, -624, 2), 47.0190),
    ((3, 0), 1, (-128, -637, 0), 49.9107),
    ((3, 0), 5, (699, 213, 1), 34.8441),
    ((-4, 7), 2, (557, 482, 2), 44.0210),
    ((-4, 7), 1, (-10, 247, 0), 27.6492),
    ((-4, 7), 3, (78, -320, 5), 32.2233),
    ((-4, 7), 5, (-610, 251, 5), 34.0121),
    ((0, -12), 3, (521, -674, 4), 41.3474),
    ((0, -12), 2, (-698, 5, 3), 44.2440),
    ((0, -12), 1, (-415, -245, 5), 28.8567),
    ((0, -12), 4, (-257, -491, 4), 18.6101),
]


@pytest.mark.parametrize("reach", [30, 200, 3000])
def test_with_no_wind_and_an_instant_roll_it_is_the_dubins_path(reach):
    starts, ends = np.random.default_rng(reach).uniform(-1, 1, (2, 5000, 3)) * (reach, reach, 4)
    lengths = 20 * turns.path_durations(starts, ends, 20, 30)
    assert lengths == pytest.approx(dubins.path_lengths(starts, ends, RADIUS), abs=1e-5)


@pytest.mark.parametrize("angle", [0, 0.3, math.pi / 2, math.pi, 5])
def test_a_goal_on_the_turning_circle_or_straight_ahead_needs_no_loop(angle):
    on_circle = RADIUS * math.sin(angle), RADIUS * (1 - math.cos(angle)), angle
    assert 20 * turns.fastest_path((0, 0, 0), on_circle, 20, 30).duration == pytest.approx(
        RADIUS * angle, abs=1e-5
    )
    ahead = turns.fastest_path((0, 0, 0), (angle, 0, 0), 20, 30, 30, Wind(5, 0))
    assert ahead.duration == pytest.approx(angle / 25) and len(ahead.segments) == (angle > 0)


@pytest.mark.parametrize(("wind", "course", "goal", "seconds"), PUBLISHED)
def test_with_an_instant_roll_it_is_the_published_trochoid(wind, course, goal, seconds):
    path = turns.fastest_path((0, 0, course), goal, 20, 30, wind=Wind(*wind))
    assert path.duration == pytest.approx(seconds, abs=1e-3)


@pytest.mark.parametrize("seed", with_slow([0, 1, 2, 5], [3, 4, *range(6, 30)]))
def test_its_arcs_reach_the_goal_within_the_limits_in_its_time(seed):
    random = np.random.default_rng(seed)
    speed, bank, rate = random.uniform((12, 15, 8), (35, 55, 90))
    wind = Wind.from_forecast(speed * random.choice([0, 0.2, 0.5, 0.85]), random.uniform(0, 360))
    for _ in range(8):
        reach = random.choice([20, 200, 2000])
        start, end = random.uniform(-1, 1, (2, 4)) * (reach, reach, 4, 0.6 * bank)
        path = turns.fastest_path(start, end, speed, bank, rate, wind)
        points, heading = fly_segments(path.start, path.segments)
        assert math.dist(points[-1], end[:2]) < 1e-4 and same_heading(heading, end[2])
        assert path.sample(path.path_length())[:2] == pytest.approx(end[:2], abs=1e-4)
        times, banks = banks_of(path.start, path.segments, speed, wind)
        assert_within(times, banks, bank + 0.03, rate)
        assert times[-1] == pytest.approx(path.duration, rel=1e-3)
        assert banks[[0, -1]] == pytest.approx([start[3], end[3]], abs=0.5)


def test_it_is_hardly_ever_slower_than_a_flight_that_was_drawn_first():
    """The few that are slower end where only a fourth reversal of the roll avoids a loop."""
    random, wind, excesses = np.random.default_rng(1), Wind(5, -6), []
    for _ in range(1500):
        banks = np.clip(random.normal(0, 25, random.integers(3, 9)), -30, 30)
        seconds = max(np.abs(np.diff(banks)).max() / 30, 0.5) * (len(banks) - 1)
        seconds *= random.uniform(1.05, 3)
        end = fly_banks(course := random.uniform(0, 7), banks, seconds, 20, wind)
        start, goal = (0, 0, course, banks[0]), (*end, banks[-1])
        excesses.append(turns.fastest_path(start, goal, 20, 30, 30, wind).duration / seconds - 1)
    assert np.mean(np.array(excesses) > 0.002) < 0.005


@pytest.mark.parametrize("seed", with_slow(range(1), range(1, 40)))
def test_numerical_optimisation_of_the_bank_finds_nothing_faster(seed):
    random, wind, knots = np.random.default_rng(seed), Wind(7, 3), 30
    course, goal = random.uniform(0, 7), random.uniform(-1, 1, 3) * (220, 220, 3)

    def miss(values):
        x, y, heading = fly_banks(course, np.r_[0, values[1:], 0], values[0], 20, wind, 4)
        return [
            (x - goal[0]) / 20,
            (y - goal[1]) / 20,
            5 * math.remainder(heading - goal[2], math.tau),
        ]

    def roll_in_hand(values):
        steps = np.diff(np.r_[0, values[1:], 0]) / 30
        return np.r_[values[0] / (knots + 1) - steps, values[0] / (knots + 1) + steps]

    best = math.inf
    for shape in ([1, 0, 1], [1, 0, -1], [1, -1, 1], [0.3, 1, 0.3]):
        for side in (28, -28):
            result = minimize(
                lambda values: values[0],
                np.r_[25, side * np.repeat(shape, knots // 3)],
                jac=lambda values: np.eye(len(values))[0],
                bounds=[(1, 90), *[(-30, 30)] * knots],
                constraints=[{"type": "eq", "fun": miss}, {"type": "ineq", "fun": roll_in_hand}],
                method="SLSQP",
                options={"maxiter": 60},
            )
            if np.abs(miss(result.x)).max() < 1e-3 and roll_in_hand(result.x).min() > -1e-6:
                best = min(best, result.x[0])
    duration = turns.fastest_path((0, 0, course), goal, 20, 30, 30, wind).duration
    assert duration <= 1.002 * best < math.inf


def test_a_slow_roll_still_joins_any_two_poses():
    starts, ends = np.random.default_rng(2).uniform(-1, 1, (2, 2000, 3)) * (300, 300, 4)
    for bank, rate in ((30, 2), (60, 10), (80, 30)):
        assert np.isfinite(turns.path_durations(starts, ends, 20, bank, rate, Wind(4, 4))).all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"wind": Wind(20, 0)}, "no headway"),
        ({"wind": (3, 0)}, "wind must be"),
        ({"max_roll_rate_deg": 0}, "max_roll_rate_deg must be"),
        ({"max_bank_deg": 90}, "max_bank_deg must be"),
        ({"airspeed": math.nan}, "airspeed must be"),
        ({"q0": (0, 0)}, "q0 must be"),
        ({"q1": (0, 0, 0, 31)}, "q1 has a bank of 31 degrees, beyond max_bank_deg"),
    ],
)
def test_bad_input_names_the_argument(change, words):
    given = {"q0": (0, 0, 0), "q1": (99, 0, 1), "airspeed": 20, "max_bank_deg": 30}
    with pytest.raises(InvalidInputError, match=words):
        turns.fastest_path(**given | change)
