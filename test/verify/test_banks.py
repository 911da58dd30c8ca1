"""Tours written out arc by arc, each just within or just beyond a limit of bank or roll."""

import math
from dataclasses import replace

import numpy as np
import pytest
from bank_judge import G

from kdtspn_planner import (
    Base,
    Plan,
    Pose,
    ProfilePoint,
    Segment,
    Tour,
    Vehicle,
    VerificationError,
    Wind,
    verify_plan,
)
from kdtspn_planner.geometry.track import Track
from support import lone


def arc(seconds, bank):
    return Segment(20 * seconds, G * math.tan(math.radians(bank)) / 20**2)


def check(segments, curvature=None, **keys):
    """An open tour from the origin along these segments, at 20 m/s, 30 degrees and 10 a second."""
    start = Pose(0, 0, 0)
    track = Track(start, segments)
    end = track.pose_at(math.inf)
    vehicle = Vehicle(
        start=start, start_curvature=segments[0].curvature if curvature is None else curvature
    )
    limits = {"rho": None, "speed": 20, "max_bank_deg": 30, "max_roll_rate_deg": 10} | keys
    scenario = lone(base=Base(end.x, end.y), vehicles=[vehicle], altitude=50, **limits)
    profile = ProfilePoint(0, 50), ProfilePoint(track.length, 50)
    tour = Tour("uav1", start, tuple(segments), (), 20, 50, profile=profile, wind=scenario.wind)
    verify_plan(
        Plan(
            scenario=scenario,
            tours=(tour,),
            algorithm="hand",
            seed=0,
            planning_time=0,
            lower_bound=0,
        )
    )


def ramp(step, seconds):
    return [arc(seconds, bank) for bank in np.arange(0, 28, step)]


def test_a_step_of_bank_may_be_two_degrees():
    check([arc(5, 0), arc(5, 1.99)])
    with pytest.raises(VerificationError, match="rolls faster than its max_roll_rate_deg at"):
        check([arc(5, 0), arc(5, 2.05)])


@pytest.mark.parametrize("side", [1, -1])
def test_small_steps_may_not_add_up_to_more_than_the_rate(side):
    def mirrored(segments):
        return [replace(one, curvature=side * one.curvature) for one in segments]

    check(mirrored(ramp(1, 0.1)))
    with pytest.raises(VerificationError, match="rolls faster"):
        check(mirrored(ramp(1, 0.095)))


def test_a_circle_needs_most_bank_where_it_goes_downwind():
    def lap(share):  # it begins across the wind, so the worst is inside the arc
        radius = share * 28**2 / (G * math.tan(math.radians(30)))
        return [Segment(math.tau * radius, 1 / radius)]

    check(lap(1.001), wind=Wind(0, 8))
    with pytest.raises(VerificationError, match=r"banks 30\.1 degrees at"):
        check(lap(0.995), wind=Wind(0, 8))
    with pytest.raises(VerificationError, match="rolls faster"):
        check(lap(1.001), wind=Wind(0, 8), max_roll_rate_deg=1)


def test_a_turn_into_the_wind_may_be_tight_unless_rho_is_given():
    tight = [Segment(5, 1 / 27)]  # 12 m/s over the ground at 30 degrees turns in 25.4 m
    check(tight, wind=Wind(-8, 0))
    with pytest.raises(VerificationError, match="tighter than rho"):
        check(tight, wind=Wind(-8, 0), rho=28)


def test_the_margin_is_kept():
    check([arc(5, 24.9)], bank_margin_deg=5)
    with pytest.raises(VerificationError, match="less the bank_margin_deg"):
        check([arc(5, 25.1)], bank_margin_deg=5)


def test_a_tour_begins_at_the_bank_of_its_start():
    check([arc(5, 20)], arc(0, 18.1).curvature)
    with pytest.raises(VerificationError, match=r"begins at 20\.0 degrees of bank"):
        check([arc(5, 20)], 0.0)
