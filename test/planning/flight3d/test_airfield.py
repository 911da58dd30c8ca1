import math
from dataclasses import replace

import numpy as np
import pytest
from flight_judge import assert_flyable

from kdtspn_planner import (
    Airfield,
    Base,
    InfeasibleError,
    PlanNotFoundError,
    Pose,
    Region,
    Vehicle,
    Wind,
    plan,
)
from support import box, lone, random_scenario, same_heading


def field(*regions, **keys):
    return lone(*regions, **{"airfield": Airfield(), "altitude": 80} | keys)


def planned(scenario, iterations=1000):
    result = plan(scenario, iterations=iterations)
    return result, assert_flyable(result)


def test_the_shortest_flight_is_a_circuit_of_the_two_straights():
    result, flights = planned(field(Region(0, 200, 30), base=Base(heading=0)))
    assert result.longest_tour == pytest.approx(2 * 650 + math.tau * 100, abs=0.01)
    flight = flights["uav1"]
    final = flight.distance > result.longest_tour - 400
    slopes = -np.diff(flight.altitude[final]) / np.diff(flight.distance[final])
    assert slopes.max() <= math.tan(math.radians(4.5)) + 1e-6
    assert flight.altitude.max() == pytest.approx(80, abs=0.3)


def test_the_straights_count_in_the_range():
    scenario = field(Region(0, 200, 30), base=Base(heading=0), max_length=1900)
    with pytest.raises(PlanNotFoundError, match=r"exceeds its max_length of 1900 m by 28\.3"):
        plan(scenario, iterations=500)


@pytest.mark.parametrize("from_deg", [0, 135, 250])
def test_it_takes_off_into_the_wind_and_says_so(from_deg):
    result, _ = planned(field(Region(1500, 300, 50), wind=Wind.from_forecast(8, from_deg)))
    bearing = 90 - math.degrees(result.tours[0].start.heading)
    assert abs(math.remainder(bearing - from_deg, 360)) < 31
    assert f"toward {round(bearing) % 360:03d} degrees" in result.notes[0]


def test_a_runway_with_a_tailwind_is_used_with_a_warning():
    result, _ = planned(field(Region(1500, 0, 50), base=Base(heading=0), wind=Wind(4, 0)))
    assert result.warnings == ("Take-offs and landings have a tailwind of 4.0 m/s.",)


def test_the_only_gap_between_hangars_is_found():
    turn = np.exp(0.61j)
    walls = [box(-500, side * 12, 350, side * 300) for side in (1, -1)]
    walls = [[(z.real, z.imag) for z in (complex(*c) * turn for c in w.polygon)] for w in walls]
    result, _ = planned(field(Region(0, 1500, 50), no_fly=[Region(polygon=w) for w in walls]))
    assert math.remainder(result.tours[0].start.heading - 0.61, math.pi) == pytest.approx(
        0, abs=0.03
    )


def test_a_blocked_runway_names_the_zone_and_the_mend():
    scenario = field(Region(0, 1500), base=Base(heading=0), no_fly=[Region(200, 0, 30, "hangar")])
    with pytest.raises(PlanNotFoundError, match=r"climb-out leads into no-fly zone 'hangar'; shor"):
        plan(scenario)
    other = Vehicle(base=Base(0, 600, heading=0))
    result, flights = planned(replace(scenario, vehicles=[Vehicle(), other]))
    assert list(flights) == ["uav2"] and result.warnings[0].startswith("uav1 stays on the ground")


def test_a_climb_rate_too_low_for_the_slope_is_named():
    with pytest.raises(PlanNotFoundError, match=r"needs a climb_rate of 1\.\d m/s"):
        plan(field(Region(0, 1500), climb_rate=0.6))


@pytest.mark.parametrize("x", [0, 150, -200, 260])
def test_a_region_on_the_runway_is_flown_over_high_enough(x):
    planned(field(Region(x, 0, 20), base=Base(heading=0), min_height=45))


@pytest.mark.parametrize("keys", [{"min_height": 0}, {"airfield": Airfield()}], ids=str)
def test_a_parked_aircraft_visits_nothing(keys):
    result, flights = planned(lone(Region(0, 0, 50), vehicles=2, **keys))
    assert list(flights) == ["uav1"] and result.longest_tour >= math.tau * 100 - 1e-6


def test_an_aircraft_that_is_up_only_lands():
    fleet = [Vehicle(start=Pose(-3000, 0, 0))]
    result, flights = planned(field(vehicles=fleet, base=Base(heading=0)))
    assert result.longest_tour == pytest.approx(3000)
    assert flights["uav1"].altitude[[0, -1]] == pytest.approx([80, 0])


def test_an_aircraft_too_high_to_land_loses_height_first():
    fleet = [Vehicle(start=Pose(-600, 0, 0), start_altitude=300)]
    result, _ = planned(field(vehicles=fleet, base=Base(heading=0)))
    assert 300 / 2 <= result.mission_time < 1.15 * 300 / 2


def test_an_aircraft_that_is_still_climbing_out_can_be_planned_for():
    fleet = [Vehicle(start=Pose(100, 0, 0), start_altitude=12)]
    result = plan(field(Region(1500, 0, 50), vehicles=fleet, base=Base(heading=0)), iterations=300)
    (_, first), (distance, next_) = ((p.distance, p.altitude) for p in result.tours[0].profile[:2])
    assert first == 12 and (next_ - first) / distance > 0.11
    assert result.warnings == ("uav1 starts 12 m above the ground, outside the band.",)


def test_equal_flights_leave_and_land_one_interval_apart():
    places = [Region(3000 * math.cos(turn), 3000 * math.sin(turn)) for turn in (1.2, -1.2)]
    result, _ = planned(field(*places, vehicles=2, base=Base(heading=0)))
    assert [tour.departure for tour in result.tours] == pytest.approx([0, 30], abs=0.01)


def test_a_short_flight_fits_inside_a_long_one():
    places = Region(4000, 0), Region(-500, 2500)
    result, _ = planned(field(*places, vehicles=2, base=Base(heading=0)))
    assert result.mission_time == pytest.approx(result.tours[0].duration)


def test_aircraft_whose_turn_would_come_too_late_stay_at_home():
    scenario = random_scenario(1, 12, 12, airfield=Airfield(interval=60), altitude=80)
    result, flights = planned(scenario, 3000)
    assert len(flights) < 5 and list(flights) == [f"uav{i + 1}" for i in range(len(flights))]
    assert (
        result.mission_time <= plan(replace(scenario, vehicles=2), iterations=3000).mission_time + 5
    )


def test_no_time_is_enough_for_a_region_out_of_reach():
    with pytest.raises(InfeasibleError, match="max_time"):
        plan(field(Region(9000, 0), max_time=600))


def test_a_plan_repeats_on_any_number_of_threads_and_a_warm_start_keeps_the_runway():
    scenario = random_scenario(2, 12, airfield=Airfield(), wind=Wind(1, 0), min_height=60)
    one, two = (plan(scenario, iterations=1500, threads=threads) for threads in (1, 2))
    assert one.tours == two.tours
    again = plan(scenario, iterations=1, start_from=one, seed=5)
    assert same_heading(again.tours[0].start.heading, one.tours[0].start.heading)
    assert again.mission_time <= one.mission_time + 0.5
