"""Whole flights written out segment by segment, each just within or just beyond one limit."""

import math
from dataclasses import replace

import numpy as np
import pytest
from flight_judge import least_share, sample

from benchmarks import hills
from kdtspn_planner import (
    Airfield,
    Base,
    Origin,
    Plan,
    Pose,
    ProfilePoint,
    Region,
    Segment,
    Separation,
    Tour,
    Vehicle,
    VerificationError,
    Waypoint,
    Wind,
    Zone,
    add_terrain,
    verify_plan,
)
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.verify.approach import closest_approach
from support import lone

TURN = Segment(100 * math.pi, 0.01)
CIRCUIT = (Segment(1000, 0), TURN, Segment(2000, 0), TURN, Segment(1000, 0))
LENGTH = 4000 + 200 * math.pi


def points(*rows):
    return tuple(ProfilePoint(*row) for row in rows)


def plan_of(scenario, *tours):
    named = [
        replace(tour, vehicle=one.name, wind=scenario.wind)
        for one, tour in zip(scenario.fleet, tours, strict=True)
    ]
    fields = {"algorithm": "anytime", "seed": 1, "planning_time": 0, "lower_bound": 0}
    return Plan(scenario=scenario, tours=tuple(named), **fields)


GOOD = Tour(
    "",
    Pose(0, 0, 0),
    CIRCUIT,
    (),
    20,
    0,
    profile=points((0, 0), (800, 80), (3800, 80), (LENGTH, 0)),
)


def circuit(tour=GOOD, *regions, **keys):
    return plan_of(lone(*regions, **{"airfield": Airfield()} | keys), tour)


def visiting(distance):
    pose = Track(GOOD.start, CIRCUIT).pose_at(distance)
    waypoint = Waypoint(pose.x, pose.y, pose.heading, ("r1",), distance / 20)
    return circuit(replace(GOOD, waypoints=(waypoint,)), Region(pose.x, pose.y, 5))


def with_profile(*rows):
    return circuit(replace(GOOD, profile=points(*rows)))


def two(delay, **keys):
    scenario = lone(vehicles=2, **{"airfield": Airfield()} | keys)
    return plan_of(scenario, GOOD, replace(GOOD, departure=delay))


def zoned(**limits):
    return circuit(no_fly=[Zone(0, 260, 51, **limits)], clearance=10)


# One that passes, one that fails, and the words.
PAIRS = [
    (circuit(climb_rate=2), circuit(climb_rate=1.99), "climbs at 2.00"),
    (circuit(sink_rate=1.94), circuit(sink_rate=1.92), "sinks at 1.93"),
    (circuit(wind=Wind(-5, 0), climb_rate=1.5), circuit(wind=Wind(5, 0), climb_rate=2.4), "climbs"),
    (circuit(max_height=80), circuit(max_height=79.7), "above max_height"),
    (circuit(min_height=80), circuit(min_height=80.3), "is only 80.0 m above"),
    (circuit(max_time=231.5), circuit(max_time=231.4), "exceeds max_time"),
    (
        circuit(airfield=Airfield(climb_out=1000)),
        circuit(airfield=Airfield(climb_out=1001)),
        "take",
    ),
    (circuit(airfield=Airfield(approach=1000)), circuit(airfield=Airfield(approach=1001)), "land"),
    (
        with_profile((0, 0), (800, 32), (3800, 80), (LENGTH, 0)),
        with_profile((0, 0), (800, 29), (3800, 80), (LENGTH, 0)),
        "is only",
    ),
    (circuit(), with_profile((0, 1), (800, 80), (3800, 80), (LENGTH, 0)), "take off at ground"),
    (circuit(), with_profile((0, 0), (800, 80), (3800, 80), (LENGTH, 1)), "land at ground"),
    (circuit(), with_profile((0, 0), (800, 80), (3800, 80), (LENGTH - 1, 0)), "no profile"),
    (circuit(), with_profile((0, 0), (800, 80), (700, 80), (LENGTH, 0)), "no profile"),
    (circuit(), with_profile(), "no profile"),
    (circuit(), circuit(replace(GOOD, departure=-1)), "cannot depart"),
    (visiting(300), visiting(295), "below min_height at 'r1'"),
    (zoned(ceiling=70), zoned(ceiling=70.5), "breaches"),
    (zoned(floor=90), zoned(floor=89.5), "breaches"),
    (circuit(no_fly=[Zone(0, 260, 50, floor=0)], clearance=10), zoned(floor=0), "breaches"),
    (two(30), two(29.9), "use the airfield only 29.9 s apart"),
    (
        two(7.6, airfield=Airfield(interval=0), separation=Separation()),
        two(7.45, airfield=Airfield(interval=0), separation=Separation()),
        "lose their separation",
    ),
]


@pytest.mark.parametrize(("good", "bad", "words"), PAIRS, ids=[words for *_, words in PAIRS])
def test_each_limit_is_exact(good, bad, words):
    verify_plan(good)
    with pytest.raises(VerificationError, match=words):
        verify_plan(bad)


def test_a_tour_must_have_the_scenarios_wind_and_a_flat_one_no_profile():
    windy = circuit(wind=Wind(1, 0))
    with pytest.raises(VerificationError, match="another wind"):
        verify_plan(replace(windy, tours=(replace(windy.tours[0], wind=None),)))
    with pytest.raises(VerificationError, match="has a profile"):
        verify_plan(circuit(airfield=None))


@pytest.mark.parametrize(("y", "clearance"), [(200, 0), (215, 18)])
def test_one_high_cell_or_one_void_is_found(tmp_path, y, clearance):
    def over(height):
        def ground(east, north):
            distances = np.hypot(east - 333, north - y)
            return np.where(distances == distances.min(), height, 500)

        file = hills.write_terrain(tmp_path / "t.tif", ground, 1300, 4, nodata=-1)
        flat = circuit(origin=Origin(**hills.ORIGIN), clearance=clearance)
        return replace(flat, scenario=add_terrain(flat.scenario, file))

    verify_plan(over(549))
    for height, words in ((900, "is only"), (-1, "has no height")):
        with pytest.raises(VerificationError, match=words):
            verify_plan(over(height))


def random_pair(random):
    """Two aircraft that weave, climb and sink near each other, in wind."""
    wind, fleet, tours = Wind(*random.uniform(-8, 8, 2)), [], []
    for _ in range(2):
        start = Pose(*random.uniform(-250, 250, 2), random.uniform(-3, 3))
        turns = random.integers(-1, 2, 4) / 100
        segments = tuple(map(Segment, random.uniform(50, 300, 4).tolist(), turns.tolist()))
        track = Track(start, segments)
        end = track.pose_at(track.length)
        rows = zip(np.linspace(0, track.length, 4), random.uniform(60, 100, 4), strict=True)
        fleet.append(Vehicle(start=start, base=Base(end.x, end.y), climb_rate=99, sink_rate=99))
        tours.append(Tour("", start, segments, (), 20, 0, profile=points(*rows)))
    rule = Separation(horizontal=120, timing=random.choice([0, 5]))
    return plan_of(lone(vehicles=fleet, wind=wind, separation=rule), *tours)


def test_separation_and_closest_approach_agree_with_dense_samples():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(120):
        pair = random_pair(random)
        one, other = (sample(pair.scenario, tour) for tour in pair.tours)
        times = np.linspace(0, min(one.time[-1], other.time[-1]), 20_000)
        across, up = (
            np.interp(times, one.time, getattr(one, key))
            - np.interp(times, other.time, getattr(other, key))
            for key in ("point", "altitude")
        )
        least = np.hypot(np.abs(across), up).min()
        assert closest_approach(pair.tours).distance == pytest.approx(least, abs=0.15)
        share = least_share(pair.scenario.separation, one, other)
        try:
            verify_plan(pair)
            assert share >= 1
        except VerificationError as error:
            assert "separation" in str(error) and share < 1.06
        verdicts.append(share >= 1)
    assert 25 < sum(verdicts) < 95
