"""Windows and stays, on a tour whose times can be worked out by hand."""

import json
import math
from dataclasses import replace

import pytest

from kdtspn_planner import (
    Plan,
    Pose,
    ProfilePoint,
    Region,
    Segment,
    Tour,
    VerificationError,
    Waypoint,
    Wind,
    load_plan,
    save_plan,
    verify_plan,
)
from support import box, lone

# At 20 m/s: east along y = 0 for 50 s, 1.5 laps round (1000, 100), and back along y = 200.
LAP = math.tau * 100
TRACK = Segment(1000, 0), Segment(1.5 * LAP, 0.01), Segment(1000, 0), Segment(LAP / 2, 0.01)


def racetrack(region, departure=0.0, waypoints=(), **keys):
    profile = ProfilePoint(0, 60), ProfilePoint(2000 + 2 * LAP, 60)
    more = {"profile": profile, "departure": departure, "wind": keys.get("wind")}
    tour = Tour("uav1", Pose(0, 0, 0), TRACK, waypoints, 20, 60, **more)
    figures = {"algorithm": "other", "seed": 0, "planning_time": 0, "lower_bound": 0}
    return Plan(scenario=lone(region, altitude=60, **keys), tours=(tour,), **figures)


@pytest.mark.parametrize(
    ("region_at", "keys"),
    [
        (lambda more: Region(500, 0, 40, latest=23 - more), {}),
        (lambda more: Region(500, 0, 40, earliest=27 + more), {}),
        (lambda more: Region(500, 0, 40, latest=123 - more), {"departure": 100}),
        (lambda more: Region(500, 0, 40, latest=24 - more), {"visit_margin": 20}),
        (lambda more: Region(500, 0, 40, latest=46 - more), {"wind": Wind(-10, 0)}),
        (lambda more: Region(500, 0, 60, dwell=6 + more), {}),
        (lambda more: Region(500, 0, 60, dwell=4 + more), {"visit_margin": 20}),
        (lambda more: Region(500, 0, 60, dwell=12 + more), {"wind": Wind(-10, 0)}),
        (lambda more: Region(500, 0, 60, dwell=3 + more, earliest=25), {}),
        (lambda more: replace(box(300, -50, 600, 250), dwell=15 + more), {}),  # not both crossings
        (lambda more: Region(1000, 100, orbit=100, dwell=1.5 * LAP / 20 + 4 * more), {}),
        (lambda more: Region(1000, 100, orbit=100, earliest=50 + LAP / 40 + 4 * more), {}),
        (lambda more: Region(1000, 100, orbit=100 + more), {}),
    ],
)
def test_a_time_that_is_just_kept_counts(region_at, keys):
    verify_plan(racetrack(region_at(0), **keys))
    with pytest.raises(VerificationError, match=r"window|longest stay"):
        verify_plan(racetrack(region_at(0.1), **keys))


@pytest.mark.parametrize(
    ("region", "length"),
    [(Region(500, 0, 60, "a", earliest=24), 0), (Region(500, 0, 60, "a", dwell=5), 60)],
)
def test_a_waypoint_that_claims_too_much_is_refused(region, length):
    claim = Waypoint(440, 0, 0, ("a",), 22, length=length)
    with pytest.raises(VerificationError, match="claims"):
        verify_plan(racetrack(region, waypoints=(claim,)))


@pytest.mark.parametrize(
    ("region", "time"), [(Region(500, 0, 60, dwell=5), 22), (Region(1000, 100, orbit=100), 50)]
)
def test_a_file_with_only_paths_opens_with_its_stays_found(region, time, tmp_path):
    save_plan(racetrack(region), path := tmp_path / "plan.json")
    assert not json.loads(path.read_text())["tours"][0]["waypoints"]
    verify_plan(opened := load_plan(path))
    (found,) = opened.tours[0].waypoints
    assert found.time == pytest.approx(time, abs=0.15) and found.length >= 100
