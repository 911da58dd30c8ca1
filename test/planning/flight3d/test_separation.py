import math
from dataclasses import replace

import numpy as np
import pytest
from flight_judge import assert_flyable

from benchmarks import hills
from kdtspn_planner import (
    Airfield,
    Base,
    InfeasibleError,
    NoPlanError,
    PlanNotFoundError,
    Pose,
    Region,
    Segment,
    Separation,
    Tour,
    Vehicle,
    Wind,
    load_plan,
    plan,
    save_plan,
    scenario_from_dict,
)
from kdtspn_planner.model.options import Options
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.request import OtherTraffic, Request
from support import lone, random_scenario, with_slow

APART = {"separation": Separation(), "altitude": 80, "min_height": 30, "max_height": 120}
LEVEL = APART | {"min_height": 80, "max_height": 80}


def head_on(distance, **keys):
    fleet = [
        Vehicle(start=Pose(-distance / 2, 0, 0), base=Base(4000, 0), **keys),
        Vehicle(start=Pose(distance / 2, 0, math.pi), base=Base(-4000, 0), **keys),
    ]
    return {"vehicles": fleet}


def test_layers_part_aircraft_that_leave_together_at_no_cost():
    together = plan(random_scenario(4, 15, 4), iterations=3000)
    result = plan(replace(together.scenario, **APART), iterations=3000)
    heights = sorted(flight.height[0] for flight in assert_flyable(result).values())
    assert np.diff(heights).min() >= 15 and not any(tour.departure for tour in result.tours)
    assert result.mission_time < 1.02 * together.mission_time and result.warnings == ()


def test_with_one_layer_they_leave_in_turn():
    result = plan(random_scenario(4, 15, 4, **LEVEL), iterations=3000)
    assert_flyable(result)
    assert np.diff([tour.departure for tour in result.tours if tour.segments]).min() > 5


def test_without_the_key_a_conflict_is_a_warning_that_names_it():
    result = plan(random_scenario(4, 15, 2, airfield=Airfield(interval=0)), iterations=500)
    assert "come within 0.0 m" in result.warnings[0] and "Add separation" in result.warnings[0]


def test_of_two_that_meet_head_on_one_climbs():
    result = plan(lone(**head_on(3000, start_altitude=80), **APART), iterations=100)
    assert_flyable(result)
    assert [tour.length for tour in result.tours] == pytest.approx([5500, 5500])


@pytest.mark.parametrize(("keys", "distance"), [(LEVEL, 3000), (APART, 330)])
def test_with_no_room_or_time_to_climb_one_turns_aside(keys, distance):
    result = plan(lone(**head_on(distance, start_altitude=80), **keys), iterations=100)
    flights = assert_flyable(result)
    assert max(np.abs(flight.point.imag).max() for flight in flights.values()) > 40


def test_aircraft_that_reach_the_airfield_together_hold_in_turn():
    turns = np.linspace(2.2, 4.1, 4)
    fleet = [
        Vehicle(start=Pose(-400 + 3000 * math.cos(t), 3000 * math.sin(t), t + math.pi))
        for t in turns
    ]
    scenario = lone(vehicles=fleet, base=Base(heading=0), airfield=Airfield(), **APART)
    result = plan(replace(scenario, wind=Wind(-3, 0)), iterations=100)
    assert_flyable(result)
    landings = np.sort([tour.duration for tour in result.tours])
    assert np.diff(landings) == pytest.approx(30, abs=3)


def test_the_one_that_is_short_of_time_lands_first():
    fleet = [Vehicle(start=Pose(-3000, 500, 0)), Vehicle(start=Pose(-3100, -500, 0), max_time=165)]
    scenario = lone(vehicles=fleet, base=Base(heading=0), airfield=Airfield(), **APART)
    result = plan(scenario, iterations=100)
    assert_flyable(result)
    assert result.tours[1].duration < result.tours[0].duration


def test_starts_within_the_separation_are_refused_or_moved_with_a_warning():
    fleet = [Vehicle(start=Pose(-2000, y, 0)) for y in (0, 30)]
    result = plan(lone(Region(900, 0), vehicles=fleet, **APART), iterations=100)
    assert_flyable(result)
    assert "m above the ground at its start, and not at its altitude of 80" in result.warnings[0]
    known = [replace(vehicle, start_altitude=80) for vehicle in fleet]
    with pytest.raises(InfeasibleError, match=r"uav1 and uav2 start 30\.0 m across and 0\.0 m up"):
        plan(replace(result.scenario, vehicles=known))


def test_thirty_aircraft_keep_apart_at_one_airfield():
    document = hills.mission(3, 120, 30, 4000, airfield={"interval": 0}, wind={"east": 5})
    assert len(assert_flyable(plan(scenario_from_dict(document), iterations=1000))) > 12


@pytest.mark.parametrize("first", with_slow((0, 4), (8, 12, 16, 20)))
def test_random_winds_hills_layers_and_fleets(first, tmp_path):
    planned = 0
    for seed in range(first, first + 4):
        try:
            result = plan(scenario_from_dict(hills.any_mission(seed, tmp_path)), iterations=300)
        except NoPlanError as error:
            assert "max_length" in str(error) or "max_time" in str(error)
            continue
        assert_flyable(result)
        save_plan(result, tmp_path / "plan.json")
        assert load_plan(tmp_path / "plan.json") == result
        planned += 1
    assert planned >= 3


def test_a_take_off_that_is_blocked_for_ever_is_no_plan():
    scenario = lone(
        Region(1500, 0, 50), base=Base(heading=0), airfield=Airfield(), separation=Separation()
    )
    lap = Segment(200 * math.pi, 0.01)
    circling = Tour("lost", Pose(200, 0, 0), (lap,), (), 20, 20)
    with pytest.raises(PlanNotFoundError, match="circles across its way"):
        plan_with(
            Request(
                scenario, Options(iterations=200), others=OtherTraffic([(circling, lap.length)])
            )
        )
