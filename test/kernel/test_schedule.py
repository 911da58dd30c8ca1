"""The kernel's schedule of departure and holding, against brute force in whole seconds."""

import math

import numpy as np
import pytest

from kdtspn_planner import _kernel

HORIZON = 400


def waits(room):
    dogleg, shortest, longest = room
    counts = range(1, HORIZON // shortest + 1) if longest else ()
    return {*range(dogleg + 1), *(w for n in counts for w in range(n * shortest, n * longest + 1))}


def least_delay(departures, stops):
    delays = set(range(departures[0], departures[1] + 1))
    for (opens, closes), room in stops:
        sums = np.add.outer(list(delays), list(waits(room)))
        delays = set(sums[(opens <= sums) & (sums <= closes)].tolist())
    return min(delays, default=None)


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_every_window_that_can_be_kept_and_ends_soonest(seed):
    random, outcomes = np.random.default_rng(seed), set()
    for _ in range(100):
        departures, stops = (0, int(random.choice([0, 10, 100]))), []
        for opens in random.integers(-10, 40, 4).cumsum().tolist():
            lap = int(random.integers(20, 35))
            laps = (lap, lap + int(random.choice([0, 5, 40]))) if random.random() < 0.7 else (0, 0)
            room = int(random.choice([0, 3, 12])), *laps
            stops.append(((opens, opens + int(random.integers(0, 45))), room))
        rows = [(window, (room[0], room[1] or math.inf, room[2])) for window, room in stops]
        lateness, _, delays = _kernel.keep_windows(departures, rows)
        expected = least_delay(departures, stops)
        outcomes.add(expected is None)
        assert (lateness > 0) == (expected is None)
        if expected is not None:
            assert delays[-1] == pytest.approx(expected) and delays[0] <= departures[1]
            for before, after, (window, room) in zip(delays[:-1], delays[1:], stops, strict=True):
                assert window[0] <= round(after) <= window[1] and round(after - before) in waits(
                    room
                )
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_no_dogleg_is_counted_on_that_goes_round_a_mast(seed):
    """A narrower one would hit it. One that stays inside adds under twice the way by it."""
    random, rho, with_room = np.random.default_rng(seed), 20.0, 0
    for _ in range(100):
        masts = np.c_[random.uniform(50, 70, 2), random.uniform(3, 60, 2) * [1, -1]]
        airspace = _kernel.Airspace([([tuple(one)], 1.0) for one in masts.tolist()])
        leg = (0, 0, 0), [(6 * rho, 0)]
        seconds = _kernel.holding_rooms(airspace, rho, False, 20.0, (0, 0), [leg])[0][0]
        round_a_mast = np.hypot(*masts.T) + np.hypot(*(masts - (6 * rho, 0)).T) - 6 * rho
        assert 20 * seconds < 2 * round_a_mast.max()
        with_room += seconds > 0
    assert with_room > 50
