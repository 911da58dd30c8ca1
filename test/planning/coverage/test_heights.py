"""A region's height is held: after the climb, between regions, over slopes and among others."""

from dataclasses import replace

import numpy as np
import pytest
from flight_judge import assert_flyable, sample
from height_judge import any_heights, assert_at_height

from benchmarks import hills
from benchmarks.survey_days import CAMERA
from kdtspn_planner import (
    Airfield,
    Origin,
    Region,
    Separation,
    Wind,
    add_terrain,
    photo_reports,
    plan,
    planned_state,
    replan,
    scenario_from_dict,
    verify_plan,
)
from support import box, lone, with_slow

FIELD = replace(box(300, -200, 900, 200, "field"), swath=50)


def over(ground, scenario, folder):
    path = hills.write_terrain(folder / "ground.tif", ground, 3500)
    return add_terrain(replace(scenario, origin=Origin(**hills.ORIGIN)), path)


@pytest.mark.parametrize("seed", with_slow(range(4), range(4, 60)))
def test_any_mix_of_heights_is_held_and_can_be_planned_again(seed, tmp_path):
    result = plan(scenario_from_dict(any_heights(seed, tmp_path)), iterations=3000, threads=1)
    assert_at_height(result)
    places = [one for one in result.scenario.regions if not one.swath]
    assert_flyable(replace(result, scenario=replace(result.scenario, regions=places)))
    state = planned_state(result, 0.45 * result.mission_time)
    verify_plan(replan(result, state, time_limit=None, iterations=1000))


def test_a_field_beside_the_base_is_not_flown_in_the_climb():
    scenario = lone(FIELD, altitude=100, airfield=Airfield(), climb_rate=1.5, sink_rate=1.5)
    assert "Give 'field' a height" in plan(scenario, iterations=2000).warnings[0]
    held = plan(replace(scenario, regions=[replace(FIELD, height=100)]), iterations=2000)
    assert_at_height(held)
    assert not held.warnings


def test_neighbours_at_other_heights_are_each_flown_at_their_own():
    high = replace(box(900, -200, 1400, 200, "high"), swath=50, height=120)
    result = plan(lone(replace(FIELD, height=50), high, airfield=Airfield()), iterations=4000)
    assert_at_height(result)
    assert_flyable(result)


def test_aircraft_that_share_a_field_keep_apart_at_one_height():
    field = replace(box(300, -500, 1100, 500), swath=50, height=80)
    keys = {"airfield": Airfield(), "separation": Separation(), "altitude_step": 25}
    result = plan(lone(field, vehicles=3, **keys), iterations=4000)
    assert all(tour.waypoints for tour in result.tours)
    assert_at_height(result)
    assert_flyable(result)


@pytest.mark.parametrize("bearing", [None, 90])
def test_a_slope_that_outruns_the_climb_is_flown_across_or_downhill(bearing, tmp_path):
    """It rises 14% to the east, and the aircraft climbs 7.5% and sinks 15%."""
    field = replace(FIELD, height=90, lane_direction_deg=bearing)
    scenario = lone(field, altitude=90, climb_rate=1.5, sink_rate=3)
    scenario = over(lambda x, _: 500 + 0.14 * np.clip(x, 200, 1000), scenario, tmp_path)
    result = plan(scenario, iterations=3000)
    assert_at_height(result)
    assert_flyable(result)
    assert all(np.cos(one.heading) < 0.65 for one in result.tours[0].waypoints)


def test_the_report_has_the_worst_photo_over_the_ground(tmp_path):
    """The ground tilts 10% across the lanes, so their edges are 3 m off their middles."""
    field = replace(box(300, -180, 900, 180), gsd=2, side_overlap=50, lane_direction_deg=90)
    scenario = lone(field, camera=CAMERA)
    result = plan(over(lambda _, y: 500 + 0.1 * y, scenario, tmp_path), iterations=1000)
    flight, (report,) = sample(result.scenario, result.tours[0]), photo_reports(result)
    is_over = (np.abs(flight.point.real - 600) < 299) & (np.abs(np.sin(flight.course)) < 1e-6)
    low, high = flight.height[is_over].min() - 3, flight.height[is_over].max() + 3
    assert report.heights == pytest.approx((low, high), abs=0.2)
    assert report.gsd == pytest.approx(high * 23.5 / 16 / 60, abs=0.01)
    assert report.side_overlap == pytest.approx(100 * (1 - 60 / (low * 23.5 / 16)), abs=0.2)


def test_a_vertical_flight_is_level_at_its_ends_and_its_hovers_take_time():
    """It hovers for 40 / 2 + 5 s, and for 40 / 1.25 + 20 s."""
    places = Region(3000, 300, 50), Region(-2800, 400, 50)
    scenario = lone(*places, vehicles=2, altitude=90, wind=Wind(3, 0))
    result = plan(replace(scenario, airfield=Airfield(vertical=40)), iterations=1000)
    flights = sorted((sample(result.scenario, t) for t in result.tours), key=lambda f: f.time[0])
    for flight in flights:
        is_straight = (flight.distance <= 250) | (flight.distance >= flight.distance[-1] - 400)
        assert flight.height[is_straight] == pytest.approx(40, abs=0.01)
    assert flights[0].time[0] == pytest.approx(25)
    assert flights[1].time[0] - 25 >= flights[0].time[0] + 30
    assert result.mission_time == pytest.approx(max(one.time[-1] for one in flights) + 52, abs=0.1)

    def serves(seconds):
        place = Region(1500, 300, 50, priority=1)
        one = lone(place, altitude=90, max_time=seconds, airfield=Airfield(vertical=40))
        return plan(one, iterations=500).tours[0]

    seconds = serves(1000).duration
    assert serves(seconds + 78).regions and not serves(seconds + 40).regions
