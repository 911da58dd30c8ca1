"""Missions for aircraft with a roll rate, judged from how fast the nose turns."""

import math
from dataclasses import replace

import numpy as np
import pytest
from bank_judge import G, assert_banked, banks_of
from flight_judge import assert_flyable
from pass_judge import assert_served
from rehearsal import Rehearsal

from benchmarks import banked_missions, instances
from benchmarks.operations import missions
from benchmarks.turns import banked
from kdtspn_planner import (
    Airfield,
    Base,
    FleetState,
    InvalidInputError,
    Pose,
    Region,
    Separation,
    UnsupportedError,
    Vehicle,
    VehicleState,
    Wind,
    plan,
    plan_sorties,
    planned_state,
    replan,
    scenario_from_dict,
    turns,
)
from kdtspn_planner.execution.active_plan import Mode
from kdtspn_planner.execution.loiter import LoiterPlanner
from support import box, lone, with_slow


def rolling(*regions, **fields):
    limits = {"rho": None, "speed": 20, "max_bank_deg": 30, "max_roll_rate_deg": 30}
    return lone(*regions, **limits | {"altitude": 60, "wind": Wind(6, -5)} | fields)


def judged(result):
    assert_banked(result)
    if result.scenario.pass_keys:
        assert_served(result)
    else:
        assert_flyable(result)
    return result


def planned(scenario, iterations=300):
    return judged(plan(scenario, iterations=iterations, threads=1))


@pytest.mark.parametrize("seed", with_slow([1, 2, 3, 5, 7], [0, 4, 6, *range(8, 96)]))
def test_every_kind_of_mission_keeps_the_limits_and_so_does_its_replan(seed, tmp_path):
    first = planned(scenario_from_dict(banked_missions.mission(seed, tmp_path)), 150)
    state = planned_state(first, 0.4 * first.mission_time)
    assert_banked(replan(first, state, time_limit=None, iterations=50, threads=1))


def test_two_points_are_flown_as_fast_as_any_headings_and_banks_allow():
    scenario = rolling(Region(260, 40), Region(180, 150))
    angles = np.linspace(0, math.tau, 48, endpoint=False)
    home, first, second = (
        np.array([(x, y, angle, bank) for angle in angles for bank in banks])
        for x, y, banks in ((0, 0, [0]), (260, 40, [-29.4, 0, 29.4]), (180, 150, [-29.4, 0, 29.4]))
    )

    def table(starts, ends):
        return turns.path_durations(starts[:, None], ends, 20, 29.4, 30, scenario.wind)

    best = min(
        (
            (table(home, one)[:, :, None] + table(one, other)).min(axis=1) + table(other, home).T
        ).min()
        for one, other in ((first, second), (second, first))
    )
    assert planned(scenario, 3000).mission_time <= 1.005 * best


@pytest.mark.parametrize(
    ("scenario", "share"),
    [
        (instances.close(1, 14, 100), 0.9),
        (instances.grid(1, 2, 6, 150), 0.97),
        (lone(Region(polygon=[(300, 0), (900, 0), (900, 500), (300, 500)], swath=50)), 0.87),
    ],
    ids=["cluster", "rows", "survey"],
)
def test_in_wind_it_is_faster_than_turns_of_one_radius(scenario, share):
    scenario = banked(scenario, 0, 9)
    dubins = plan(replace(scenario, max_roll_rate_deg=None), iterations=10_000)
    assert planned(scenario, 2500).mission_time < share * dubins.mission_time


@pytest.mark.parametrize("rho", [20, 45, 90, 200])
@pytest.mark.parametrize(("bank", "rate"), [(30, 30), (60, 60), (35, 4)])
def test_a_rho_beside_the_bank_is_a_least_radius(rho, bank, rate):
    keys = {"rho": rho, "max_bank_deg": bank, "max_roll_rate_deg": rate}
    tour = planned(rolling(*instances.close(2, 6, 150).regions, **keys), 100).tours[0]
    tightest = 1 / max(abs(one.curvature) for one in tour.segments)
    assert tightest >= rho
    if (bank, rate) == (30, 30):  # it is not so careful that it wastes either limit
        assert tightest < 1.15 * max(
            rho, (20 - math.hypot(6, 5)) ** 2 / (G * math.tan(math.pi / 6))
        )


@pytest.mark.parametrize(
    ("speed", "bank", "rate", "share"),
    [
        (60, 10, 1e4, 0.94),
        (8, 85, 1e4, 0.7),
        (20, 60, 1, 0.94),
        (200, 2, 5, 0.3),
        (20, 30, 300, 1e-4),
    ],
)
def test_extreme_limits_and_winds_still_give_valid_plans(speed, bank, rate, share):
    size = 3 * speed**2 / (G * math.tan(math.radians(bank)))
    regions = [Region(*place) for place in np.random.default_rng(0).uniform(-size, size, (4, 2))]
    limits = {"speed": speed, "max_bank_deg": bank, "max_roll_rate_deg": rate}
    assert_banked(plan(rolling(*regions, wind=Wind(0, share * speed), **limits), iterations=20))


def test_a_wind_speed_from_any_side_widens_every_turn():
    tour = planned(rolling(Region(200, 0), wind=None, wind_speed=5)).tours[0]
    assert max(abs(one.curvature) for one in tour.segments) <= G * math.tan(math.pi / 6) / 25**2


@pytest.mark.parametrize("curvature", [0.006, -0.009, 0.5])
def test_a_start_in_a_turn_rolls_out_of_it(curvature):
    start = Vehicle(start=Pose(0, 0, 0), start_curvature=curvature)
    tour = planned(rolling(Region(900, 0), vehicles=[start], wind=None)).tours[0]
    given = min(math.degrees(math.atan(20**2 * curvature / G)), 30)
    assert banks_of(tour.start, tour.segments, 20, None)[1][0] == pytest.approx(given, abs=1)


def test_a_replan_begins_at_the_bank_that_the_aircraft_has():
    first = planned(rolling(*instances.close(3, 8, 200, 30).regions))
    times, banks = banks_of(first.tours[0].start, first.tours[0].segments, 20, first.scenario.wind)
    moments = np.linspace(3, 0.8 * first.mission_time, 8)
    for time in moments:
        state = planned_state(first, time)
        tour = replan(
            first, state, add_regions=[Region(0, 700, 30)], time_limit=None, iterations=30
        ).tours[0]
        now = banks_of(tour.start, tour.segments, 20, first.scenario.wind)[1][0]
        assert now == pytest.approx(np.interp(time + 0.5, times, banks), abs=2.5)
    assert (np.abs(np.interp(moments + 0.5, times, banks)) > 20).sum() >= 3


def test_an_aircraft_that_is_off_its_tour_is_replanned_from_its_own_turn():
    first = planned(rolling(Region(900, 0, 50), wind=None))
    astray = VehicleState("uav1", Pose(300, 900, 2), curvature=-0.01)
    tour = judged(replan(first, FleetState(20, [astray]), time_limit=None, iterations=50)).tours[0]
    assert tour.segments[0].curvature == pytest.approx(-0.01, abs=5e-4)


@pytest.mark.parametrize("wind", [None, Wind(0, 7), Wind(0, -7)])
def test_a_start_within_the_clearance_rolls_its_way_out(wind):
    start = Vehicle(start=Pose(0, -12, 0.05), start_curvature=0.002)
    keys = {"no_fly": [box(-500, 0, 900, 300)], "clearance": 30, "base": Base(0, -600)}
    result = plan(
        rolling(Region(1200, 100, 40), vehicles=[start], wind=wind, **keys), iterations=200
    )
    assert_banked(result)
    assert 0 < result.tours[0].margin_waiver < 300


@pytest.mark.parametrize(("wind", "is_trapped"), [(Wind(-8, 0), False), (Wind(8, 0), True)])
def test_a_wall_ahead_traps_an_aircraft_only_if_its_own_turn_is_too_wide(wind, is_trapped):
    scenario = rolling(no_fly=[box(70, -900, 400, 900)], wind=wind, base=Base(-900, 0))
    assert LoiterPlanner(scenario).is_trapped(scenario.fleet[0], Pose(0, 0, 0), 60) == is_trapped


def test_it_threads_a_bent_corridor():
    walls = [box(300, 30, 900, 900), box(300, -2000, 1400, -30), box(1100, -30, 1400, 2000)]
    fence = Region(polygon=[(-600, -900), (1400, -900), (1400, 1500), (-600, 1500)])
    result = planned(
        rolling(Region(600, 0, 10), Region(1000, 700, 10), no_fly=walls, geofence=fence)
    )
    assert result.longest_tour < 4200


@pytest.mark.parametrize("interval", [33, 150])
def test_one_that_must_land_later_holds_within_its_limits(interval):
    fleet = [Vehicle(start=Pose(-1500, side, 0)) for side in (300, -300)]
    keys = {"airfield": Airfield(interval=interval), "separation": Separation()}
    landings = sorted(tour.duration for tour in planned(rolling(vehicles=fleet, **keys)).tours)
    assert interval <= landings[1] - landings[0] < interval + 25


def test_an_aircraft_flies_a_lap_for_a_region_over_its_base():
    assert planned(rolling(Region(0, 0, 50))).mission_time > 20


def test_a_tight_range_and_sorties_keep_the_limits():
    regions = instances.close(4, 8, 400, 30).regions
    free = planned(rolling(*regions), 1000)
    judged(
        plan(rolling(*regions, max_length=1.01 * free.longest_tour), start_from=free, iterations=50)
    )
    waves = plan_sorties(rolling(*regions, base=Base(565, 565), max_time=110), iterations=300)
    assert len(waves) > 1 and sum(len(judged(one).scenario.regions) for one in waves) == 8


BLIND = pytest.mark.xfail(
    reason="2 s with no follower, as a turn reverses, use up 30 m of clearance"
)


@pytest.mark.parametrize(
    "seed",
    [*with_slow([0], set(range(1, 24)) - {18}), pytest.param(18, marks=[BLIND, pytest.mark.slow])],
)
def test_a_fleet_flies_through_events_and_holds(seed, tmp_path):
    document = missions.mission(seed, tmp_path)
    if "terrain" in document:
        document["terrain"] = str(tmp_path / document["terrain"])
    limits = {"speed": 20, "max_bank_deg": 38, "max_roll_rate_deg": 30, "bank_margin_deg": 8}
    first = plan(scenario_from_dict(document | limits | {"rho": None}), iterations=300, threads=1)
    flight, random = Rehearsal(first), np.random.default_rng(seed)
    flight.options = replace(flight.options, iterations=100)
    flight.fly(0.2 * first.mission_time)
    assert_banked(flight.replan(Mode.HOLD).active.plan)
    flight.fly(40)
    assert_banked(flight.replan().active.plan)
    for event in ("target", "zone", "follower killed"):
        flight.fly(0.1 * first.mission_time)
        flight.befall(event, random)
        assert_banked(flight.active.plan)
    assert flight.finish().faults == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"max_roll_rate_deg": 0}, "max_roll_rate_deg must be"),
        ({"wind": Wind(0, 20)}, "leaves no headway"),
        ({"max_bank_deg": None, "rho": 100}, "needs max_bank_deg"),
        ({"speed": None}, "and speed"),
        ({"bank_margin_deg": 30}, "below max_bank_deg"),
        ({"max_roll_rate_deg": None, "bank_margin_deg": 5}, "bank_margin_deg needs"),
        (
            {
                "max_roll_rate_deg": None,
                "vehicles": [Vehicle(start=Pose(0, 0, 0), start_curvature=0.01)],
            },
            "curvature needs max_roll_rate_deg",
        ),
    ],
)
def test_bad_limits_name_the_cause(change, words):
    with pytest.raises(InvalidInputError, match=words):
        rolling(Region(500, 0), **change)


def test_the_papers_algorithms_refuse_a_roll_rate():
    with pytest.raises(UnsupportedError, match="max_roll_rate_deg"):
        plan(rolling(Region(500, 0), wind=None), algorithm=1)
