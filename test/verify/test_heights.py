"""Heights at regions, on a tour that climbs from 60 m to 110 m along 1,000 m of y = 0."""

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
    verify_plan,
)
from support import box, lone

HALF = math.pi * 100
TRACK = Segment(1000, 0), Segment(HALF, 0.01), Segment(1000, 0), Segment(HALF, 0.01)
STRIP = replace(box(400, -10, 600, 10), swath=20)  # it is flown from 80 m to 90 m


def racetrack(region):
    profile = ProfilePoint(0, 60), ProfilePoint(1000, 110), ProfilePoint(2000 + 2 * HALF, 60)
    tour = Tour("uav1", Pose(0, 0, 0), TRACK, (), 20, 60, profile=profile)
    figures = {"algorithm": "other", "seed": 0, "planning_time": 0, "lower_bound": 0}
    return Plan(scenario=lone(region, altitude=60), tours=(tour,), **figures)


@pytest.mark.parametrize(
    "region_at",
    [
        lambda more: Region(500, 0, 40, height=92 + more, height_tolerance=5),
        lambda more: Region(500, 0, 40, height=78 - more, height_tolerance=5),
        lambda more: Region(500, 0, 40, height=87 / 0.9 + more),
        lambda more: Region(500, 0, 40, height=92 + more, height_tolerance=5, run_in=100),
        lambda more: Region(500, 0, 100, height=85, height_tolerance=2 - more / 2, dwell=4),
        lambda more: replace(STRIP, height=85 + more, height_tolerance=5),
        lambda more: replace(STRIP, height=85 - more, height_tolerance=5),
        lambda more: Region(line=[(400, 0), (600, 0)], swath=20, height=85.5 + more,
                            height_tolerance=5),
    ],
)  # fmt: skip
def test_a_height_that_is_just_kept_counts(region_at):
    verify_plan(racetrack(region_at(0)))
    with pytest.raises(VerificationError):
        verify_plan(racetrack(region_at(1)))
