import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from bank_judge import banks_of

from kdtspn_planner import Base, Pose, Region, Scenario, Segment, Tour, Vehicle, Wind, plan
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.guidance import Guidance, Tuning
from kdtspn_planner.execution.follower.joining import way_onto
from kdtspn_planner.execution.follower.state import Air, Launch, State
from kdtspn_planner.execution.plan_acceptance import first_fix
from kdtspn_planner.sim.point_mass import PointMass
from kdtspn_planner.sim.simulation import fly
from kdtspn_planner.verify.boundaries import Boundaries
from support import fly_segments, gap, random_scenario

SCENARIO = Scenario(base=Base(), regions=[], vehicles=1, rho=100, altitude=100)
LAP = 2 * math.pi * 100
EIGHT = Tour(
    "uav1",
    Pose(0, 0, 0),
    (Segment(LAP, 0.01), Segment(LAP, -0.01), Segment(LAP, 0.01)),
    (),
    20,
    100,
)


def guidance_for(tour, state, scenario, tuning):
    aircraft, pose = scenario.fleet[0], Pose(state.x, state.y, state.course)
    tour = tour or replace(EIGHT, start=pose, segments=())
    assignment = VehicleAssignment.circling_its_end(tour, 100, Boundaries(scenario))
    fix = first_fix(aircraft, assignment, pose, None)
    return Guidance(
        aircraft, assignment, tuning, way_onto(scenario, aircraft, assignment, pose, fix, 100)
    )


def follow(tour, airframe, seconds, scenario=SCENARIO):
    """The states and commands, and when it got home."""
    guidance = guidance_for(tour, airframe.state, scenario, Tuning())
    states, commands, home = [], [], math.inf
    for step in range(int(20 * seconds)):
        states.append(airframe.state)
        commands.append(guidance.steer(states[-1]))
        airframe.advance(commands[-1], 0.05)
        if guidance.is_home:
            home = min(home, step / 20)
    return np.array([(state.x, state.y, state.z) for state in states]), commands, home


def launched(x=0, y=0, heading=0, altitude=100):
    return PointMass(Launch(Pose(x, y, heading), altitude, 20), Air())


def test_crossings_and_repeated_laps_are_all_flown_and_then_it_circles_the_base():
    track, _, home = follow(EIGHT, launched(), 220)
    assert home == pytest.approx(3 * LAP / 20, rel=0.03)
    assert track[: int(20 * home), 1].min() < -195
    assert np.hypot(*track[-800:, :2].T) == pytest.approx(100, abs=1)


def test_it_joins_from_afar_within_the_bank_limit_and_climbs():
    track, commands, home = follow(EIGHT, launched(900, -700, 1, altitude=20), 260)
    assert 3 * LAP / 20 < home < 260
    assert (
        max(abs(command.turn_rate) for command in commands)
        <= 9.80665 * math.tan(math.radians(35)) / 20 + 1e-9
    )
    assert track[-1, 2] == pytest.approx(100, abs=0.1)


def test_a_new_plan_that_is_a_second_old_is_taken_up_with_no_loop():
    airframe = launched()
    follow(EIGHT, airframe, 9)
    state = airframe.state
    fleet = [Vehicle(start=Pose(state.x, state.y, state.course))]
    tour = plan(replace(SCENARIO, vehicles=fleet, regions=[Region(-600, 700, 50)])).tours[0]
    follow(None, airframe, 1)
    assert follow(tour, airframe, 150)[2] == pytest.approx(tour.duration - 1, abs=2)


def test_a_kinematic_aircraft_that_starts_at_rest_is_followed_closely():
    """As in Gazebo, where the model takes each velocity at once and never banks."""
    state = State(0, 0, 100, 0, 0, 0)
    guidance = guidance_for(EIGHT, state, SCENARIO, Tuning(lead_time=0.05))
    for _ in range(5000):
        command = guidance.steer(state)
        heading = state.heading + command.turn_rate / 50
        east, north = command.airspeed * math.cos(heading), command.airspeed * math.sin(heading)
        state = State(state.x + east / 50, state.y + north / 50, 100, heading, east, north)
        assert guidance.is_home or abs(guidance.cross_track) < 1
    assert guidance.is_home


def test_the_holding_circle_keeps_out_of_zones():
    zone = Region(0, -90, 60)
    tour = replace(EIGHT, segments=EIGHT.segments[:1])
    track, _, _ = follow(tour, launched(), 150, replace(SCENARIO, no_fly=[zone], clearance=10))
    assert gap(shapely.LineString(track[:, :2]), zone) > 0


@pytest.mark.parametrize("model", ["point-mass", "jsbsim"])
@pytest.mark.parametrize("wind", [(0, 0), (5, -4.9)])
def test_an_optimised_plan_is_flown_within_five_metres(model, wind):
    result = plan(
        random_scenario(1, rho=175, speed=28, visit_margin=10, altitude=100), iterations=3000
    )
    trial = fly(result, model, Air(wind))
    assert not trial.missed
    # Straight downwind, 35 m/s over the ground needs 178 m; an arc is there only for a moment.
    assert ["178 m" in line for line in trial.advice] == [True] * any(wind)
    for tour, flight in zip(result.tours, trial.flights, strict=True):
        planned = shapely.LineString(fly_segments(tour.start, tour.segments)[0])
        assert shapely.distance(planned, shapely.points(flight.track[::10, :2])).max() < 5
        assert np.abs(flight.track[:, 2] - 100).max() < 10
        assert flight.time_home == pytest.approx(tour.duration, rel=0.12)


@pytest.mark.parametrize(
    ("fields", "key"), [({}, "visit_margin"), ({"rho": 35, "visit_margin": 3}, "rho")]
)
def test_the_advice_for_a_miss_mends_it(fields, key):
    scenario = random_scenario(2, **fields)
    advised = []
    for _ in range(2):
        trial = fly(plan(scenario, iterations=3000), air=Air((3, 0)))
        if not trial.advice:
            break
        name, value, *_ = trial.advice[0].split("Plan again with ")[1].split()
        advised.append(name)
        scenario = replace(scenario, **{name: float(value)})
    assert advised[0] == key
    mended = fly(plan(scenario, iterations=3000), air=Air((3, 0)))
    assert not mended.missed and not mended.advice


@pytest.fixture(scope="module")
def rolled():
    limits = {"rho": None, "speed": 20, "max_bank_deg": 40, "bank_margin_deg": 10}
    scenario = random_scenario(4, 10, 1, altitude=60, visit_margin=5, wind=Wind(7, 0))
    return plan(replace(scenario, max_roll_rate_deg=30, **limits), iterations=300)


def test_turns_that_roll_in_are_flown_twice_as_closely(rolled):
    dubins = replace(rolled.scenario, max_roll_rate_deg=None, bank_margin_deg=0, max_bank_deg=30)
    new, old = (fly(one).flights[0] for one in (rolled, plan(dubins, iterations=3000)))
    assert np.abs(new.cross_track).max() < 0.5 * np.abs(old.cross_track).max()
    assert 28 < new.worst_bank < 33


def test_bank_in_hand_makes_up_for_a_wrong_wind_and_its_lack_is_named(rolled):
    air = Air((9 * math.cos(0.35), 9 * math.sin(0.35)))
    spare, without = fly(rolled, air=air), fly(rolled, air=air, max_bank_deg=30)
    assert not spare.has_failed and np.abs(spare.flights[0].cross_track).max() < 3
    assert without.flights[0].worst_bank < 31 < spare.flights[0].worst_bank
    assert any("degrees of bank in this wind" in line for line in without.advice)


def test_the_reference_has_the_planned_bank(rolled):
    tour, aircraft = rolled.tours[0], rolled.scenario.fleet[0]
    assignment = VehicleAssignment(tour, None)
    guidance = Guidance(aircraft, assignment, Tuning())
    times, banks = banks_of(tour.start, tour.segments, 20, tour.wind)
    for time in np.arange(0.1, tour.duration - 1, 0.37):
        guidance.skip_to(assignment.distance_at(time))
        wanted = np.interp(time, times, banks)
        assert math.degrees(guidance.reference().bank) == pytest.approx(wanted, abs=1.5)
