"""`replan`, with no ROS. Positions are judged against dense samples of the old plan."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from flight_judge import assert_flyable, sample

from benchmarks import hills
from kdtspn_planner import (
    FleetState,
    InvalidInputError,
    Pose,
    Region,
    VehicleState,
    Zone,
    plan,
    planned_state,
    replan,
    scenario_from_dict,
)
from support import assert_valid, fly_segments, random_scenario

QUICK = {"time_limit": None, "iterations": 800, "threads": 1}
FLAT = plan(
    random_scenario(4, altitude=60, altitude_step=15, max_length=5200, visit_margin=10),
    iterations=5000,
)
WHOLE = plan(
    scenario_from_dict(hills.mission(2, 14, 3, 1300, wind={"east": 4}, max_time=600)),
    iterations=3000,
)


def flights(result):
    return {tour.vehicle: sample(result.scenario, tour) for tour in result.tours if tour.segments}


def test_it_goes_on_from_the_advanced_poses_with_the_same_names_altitudes_and_range_left():
    new = replan(
        FLAT,
        planned_state(FLAT, 40),
        lost=["uav1"],
        add_regions=[Region(0, 0, 50)],
        lead=2,
        **QUICK,
    )
    assert_valid(new)
    assert [(one.name, one.altitude) for one in new.scenario.fleet] == [("uav2", 75), ("uav3", 90)]
    for one in new.scenario.fleet:
        old = next(tour for tour in FLAT.tours if tour.vehicle == one.name)
        then = shapely.LineString(fly_segments(old.start, old.segments)[0]).interpolate(840)
        assert then.distance(shapely.Point(one.start.x, one.start.y)) < 0.1
        assert 0.98 * (5200 - 840) < one.max_length <= 5200 - 840
    ahead = {
        name for tour in FLAT.tours for w in tour.waypoints if w.time > 42 for name in w.regions
    }
    kept = [region for region in FLAT.scenario.regions if region.name in ahead]
    assert list(new.scenario.regions) == [*kept, Region(0, 0, 50, "r31")]

    again = replan(new, planned_state(new, 10), lead=0, **QUICK)
    assert again.scenario.fleet[0].max_length <= new.scenario.fleet[0].max_length - 200


@pytest.mark.parametrize("old", [FLAT, WHOLE], ids=["flat", "whole"])
@pytest.mark.parametrize("share", [0, 0.02, 0.15, 0.5, 0.8, 0.93, 1.2])
def test_with_no_change_it_is_no_worse_than_flying_on(old, share):
    time = share * old.mission_time
    new = replan(old, planned_state(old, time), lead=0, **QUICK)
    assert new.mission_time <= max(old.mission_time - time, 0) + 1e-6
    assert not any("leaves out" in text for text in new.warnings)


def test_an_aircraft_that_is_off_its_tour_is_planned_from_where_it_is():
    state = planned_state(FLAT, 30)
    astray = VehicleState("uav1", Pose(-400, -300, 1.0), flown=900)
    new = replan(FLAT, replace(state, vehicles=[astray, *state.vehicles[1:]]), lead=1, **QUICK)
    start = new.tours[0].start
    assert (start.x, start.y) == pytest.approx((-400 + 20 * math.cos(1), -300 + 20 * math.sin(1)))
    assert new.scenario.fleet[0].max_length <= 5200 - 920


def test_a_climb_out_is_finished_and_the_runway_keeps_its_direction_and_interval():
    first = min((tour for tour in WHOLE.tours if tour.segments), key=lambda tour: tour.departure)
    behind = Region(
        -400 * math.cos(first.start.heading), -400 * math.sin(first.start.heading) + 300, 60
    )
    new = replan(WHOLE, planned_state(WHOLE, 5), add_regions=[behind], lead=0, **QUICK)
    assert_flyable(new)
    climbing = flights(new)[first.vehicle]
    assert np.ptp(climbing.course[climbing.distance < 250 - 5 * 17]) < 1e-6
    for tour in (tour for tour in new.tours if tour.segments and tour.vehicle != first.vehicle):
        assert tour.departure >= 25 - 1e-6 and tour.start.heading == pytest.approx(
            first.start.heading
        )


def test_a_landing_is_left_alone_and_the_next_keeps_the_interval():
    first, *others = sorted(
        (t for t in WHOLE.tours if t.segments), key=lambda t: t.departure + t.duration
    )
    time = first.departure + first.duration - 8
    new = replan(WHOLE, planned_state(WHOLE, time), lead=0, **QUICK)
    assert first.vehicle not in flights(new) and "is landing" in new.notes[0] and others
    assert min(flight.time[-1] for flight in flights(new).values()) >= 8 + 30 - 1e-3


def test_what_cannot_be_done_is_left_out_by_name_and_the_fleet_still_gets_home():
    state, last = planned_state(FLAT, 20), FLAT.tours[0].regions[-2]
    region = next(one for one in FLAT.scenario.regions if one.name == last)
    new = replan(FLAT, state, add_zones=[Region(region.x, region.y, region.radius + 5)], **QUICK)
    assert_valid(new)
    assert last in new.warnings[0] and "inside no-fly zone" in new.warnings[0]

    tight = replace(FLAT, scenario=replace(FLAT.scenario, max_length=FLAT.longest_tour + 1))
    new = replan(tight, state, lost=["uav1", "uav2"], **QUICK)
    assert_valid(new)
    # It could fly on with its own regions, so the most that it can do is no fewer.
    assert len(new.tours[0].regions) >= len(set(FLAT.tours[2].regions) - state.visited)
    assert "leaves out" in new.warnings[0] and new.longest_tour < FLAT.longest_tour - 390


def test_a_zone_with_a_floor_turns_a_flat_mission_into_whole_flights():
    lid = Zone(750, 750, 3000, floor=85)
    state = planned_state(FLAT, 20)
    new = replan(FLAT, state, add_zones=[replace(lid, floor=120)], **QUICK)
    assert [tour.profile[0].altitude for tour in new.tours] == [60, 75, 90]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lost": ["uav7"]}, "no vehicle 'uav7'"),
        ({"lost": "uav1"}, "must be a list"),
        ({"remove_regions": ["nowhere"]}, "no region 'nowhere'"),
        ({"remove_zones": ["z"]}, "no zone 'z'"),
        ({"add_regions": [Region(1, 1, 9, "r1")]}, "another name"),
        ({"lead": -1}, "lead must be at least 0"),
        ({"state": FleetState(0, [VehicleState("x")])}, "no vehicle 'x'"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InvalidInputError, match=words):
        replan(FLAT, **{"state": planned_state(FLAT, 5)} | change)
