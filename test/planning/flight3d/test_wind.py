import math
from dataclasses import replace

import numpy as np
import pytest
from flight_judge import assert_flyable
from scipy.integrate import quad

from kdtspn_planner import (
    Base,
    InfeasibleError,
    InvalidInputError,
    Pose,
    Region,
    Segment,
    Tour,
    UnsupportedError,
    Vehicle,
    Wind,
    plan,
)
from kdtspn_planner.geometry.trajectory import Trajectory
from support import box, lone, random_scenario


@pytest.mark.parametrize("share", [0.1, 0.5, 0.94])
def test_the_time_of_an_arc_is_the_integral_of_the_wind_triangle(share):
    random = np.random.default_rng(1)
    for _ in range(10):
        course, turn, downwind = random.uniform(-7, 7, 3)
        wind = Wind(20 * share * math.cos(downwind), 20 * share * math.sin(downwind))
        arc = (Segment(abs(turn) * 100, math.copysign(0.01, turn)),)
        tour = Tour("a", Pose(0, 0, course), arc, (), 20, 0, wind=wind)

        def pace(along, course=course, downwind=downwind, arc=arc):
            angle = course + along * arc[0].curvature - downwind
            return (
                1 / 20 / (share * math.cos(angle) + math.sqrt(1 - (share * math.sin(angle)) ** 2))
            )

        assert tour.duration == pytest.approx(quad(pace, 0, tour.length, limit=200)[0], rel=1e-8)
        flight, along = Trajectory(tour), random.uniform(0, tour.length, 5)
        assert flight.distance_at(flight.time_at(along)) == pytest.approx(along, abs=1e-6)


@pytest.mark.parametrize(
    ("wind", "speed"), [(Wind(8, 0), 28), (Wind(-8, 0), 12), (Wind(0, 12), 16)], ids=str
)
def test_a_straight_way_home_takes_what_the_wind_leaves_and_meets_the_bound(wind, speed):
    vehicles = [Vehicle(start=Pose(-3360, 0, 0))]
    result = plan(lone(Region(-1000, 0, 10), vehicles=vehicles, wind=wind), iterations=300)
    assert result.mission_time == pytest.approx(3360 / speed, rel=1e-6)
    assert result.tours[0].waypoints[0].time == pytest.approx(2360 / speed, abs=1)
    assert result.lower_bound == pytest.approx(result.mission_time, rel=1e-5)


def test_the_search_minimises_time_and_not_length():
    """Two aircraft are each nearer one target, but the wind favours the swap."""
    fleet = [
        Vehicle("west", start=Pose(-3000, 0, 0), base=Base(3000, 0)),
        Vehicle("east", start=Pose(3000, 900, math.pi), base=Base(-3000, 900)),
    ]
    scenario = lone(Region(0, 2000, 50), vehicles=fleet, wind=Wind(10, 0))
    assert plan(replace(scenario, wind=None), iterations=500).tours[1].regions
    result = plan(scenario, iterations=500)
    assert_flyable(result)
    assert result.tours[0].regions and result.mission_time == pytest.approx(600, rel=1e-4)


def test_an_open_tour_ends_where_the_wind_gets_it_soonest():
    """At a long wall, it is quickest to point straight at the wall and drift."""
    wall = Base(polygon=box(-9000, 4000, 9000, 4100).polygon)
    fleet = [Vehicle(start=Pose(0, 0, math.atan2(20, 10)))]
    result = plan(lone(vehicles=fleet, base=wall, wind=Wind(10, 0)), iterations=2000)
    assert result.mission_time == pytest.approx(4000 / 20, rel=2e-3)


def gains_from_planning_for_wind(vehicles):
    gains = []
    for seed in range(3):
        still, wind = plan(random_scenario(seed, 15, vehicles), iterations=4000), Wind(9, 0)
        windy = plan(replace(still.scenario, wind=wind), iterations=4000)
        assert_flyable(windy)
        gains.append(max(replace(t, wind=wind).duration for t in still.tours) / windy.mission_time)
    return gains


def test_a_plan_for_the_wind_beats_a_still_air_plan_flown_in_it():
    """The wind costs a slow aircraft most. Equal ones lose alike, and have little to gain."""
    assert min(gains_from_planning_for_wind([Vehicle(speed=one) for one in (13, 20, 27)])) > 1.1
    assert min(gains_from_planning_for_wind(3)) > 0.995


def test_max_time_is_kept_or_refused_by_name():
    fleet = [Vehicle(speed=30, max_time=150), Vehicle(speed=15)]
    scenario = lone(Region(2500, 0, 50), Region(0, 900, 50), vehicles=fleet, wind=Wind(6, 0))
    result = plan(scenario, iterations=1000)
    assert_flyable(result)
    assert [tour.regions for tour in result.tours] == [("r2",), ("r1",)]
    with pytest.raises(
        InfeasibleError, match=r"'r1' is out of every vehicle's range.*max_time of 2"
    ):
        plan(replace(scenario, vehicles=1, max_time=260))  # 256 s in still air


def test_a_forecast_names_where_the_wind_comes_from():
    wind = Wind.from_forecast(5.4, 292)
    assert (wind.east, wind.north) == pytest.approx((5.0, -2.0), abs=0.03)


def test_the_wind_widens_the_rho_of_a_bank_limit_and_leaves_a_given_rho():
    bank = {"rho": None, "speed": 20, "max_bank_deg": 30}
    assert lone(**bank, wind=Wind(3, -4)).fleet[0].rho == lone(**bank, wind_speed=5).fleet[0].rho
    assert lone(wind=Wind(3, -4)).fleet[0].rho == 100
    with pytest.raises(InvalidInputError, match="leaves no headway"):
        lone(wind=Wind(19.5, 0))


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("key", ["wind", "max_time", "climb_rate", "min_height"])
def test_the_papers_algorithms_refuse_the_keys(algorithm, key):
    scenario = lone(Region(500, 0), **{key: Wind() if key == "wind" else 900})
    with pytest.raises(UnsupportedError, match=f"cannot honour {key}"):
        plan(scenario, algorithm=algorithm)
