"""The follower flies point masses through holds, replans and restarts. True tracks judge it."""

from dataclasses import replace

import numpy as np
import pytest
from rehearsal import Rehearsal

from benchmarks import hills
from benchmarks.operations import missions
from kdtspn_planner import Airfield, Pose, Region, Vehicle, plan, scenario_from_dict
from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.follower.recovery import Recovery
from kdtspn_planner.execution.journal import Journal
from kdtspn_planner.execution.report import Phase
from support import box, lone, with_slow


@pytest.mark.parametrize("seed", with_slow(range(4), range(4, 8)))
def test_random_missions_with_random_events(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = missions.mission(seed, tmp_path)
    first = plan(scenario_from_dict(document), iterations=2000, threads=1)
    scenario = scenario_from_dict(missions.with_range(document, first, seed))
    flight, random = Rehearsal(replace(first, scenario=scenario)), np.random.default_rng(seed)
    for time, event in missions.events(seed, first):
        flight.fly(max(100 + time - flight.now, 0.3))
        flight.befall(event, random)
    assert flight.finish().faults == []


def test_a_hold_waits_for_the_end_of_a_corridor():
    walls = [box(300, 45, 1500, 700), box(300, -700, 1500, -45)]
    start = [Vehicle(start=Pose(0, 0, 0))]
    scenario = lone(Region(1900, 0, 50), vehicles=start, no_fly=walls, clearance=15, altitude=50)
    flight = Rehearsal(plan(scenario, iterations=500))
    flight.fly(25)
    flight.replan(Mode.HOLD)
    flight.fly(200)
    track = np.array(flight.rows["uav1"])
    assert np.abs(track[(track[:, 1] > 300) & (track[:, 1] < 1500), 2]).max() < 45
    assert track[-400:, 1].min() > 1500 and np.ptp(track[-400:, 1]) == pytest.approx(200, abs=3)


@pytest.mark.parametrize("spare", [300, 3000])
def test_an_aircraft_holds_only_if_it_has_the_range(spare):
    scenario = lone(Region(1500, 600, 50), airfield=Airfield(), altitude=70)
    first = plan(scenario, iterations=500)
    limited = replace(scenario, max_length=first.longest_tour + spare)
    flight = Rehearsal(replace(first, scenario=limited))
    flight.fly(first.mission_time - 45)
    notes = flight.replan(Mode.HOLD).active.plan.notes
    flight.fly(60)
    assert flight.report.vehicles[0].phase == (Phase.LANDED if spare == 300 else Phase.HOLDING)
    assert any("no range" in note for note in notes) == (spare == 300)
    assert flight.verdict().range_used < 1


def test_a_crowd_holds_apart_in_a_narrow_band_over_hills(tmp_path):
    terrain = str(hills.write_terrain(tmp_path / "t.tif", hills.rolling(3, 0.1), 3000))
    document = hills.mission(
        3, 24, 6, 900, terrain=terrain, airfield=None, altitude=60, visit_margin=10
    )
    flight = Rehearsal(plan(scenario_from_dict(document), iterations=2000, threads=1))
    flight.fly(12)
    flight.replan(Mode.HOLD)
    flight.fly(150)
    assert {one.phase for one in flight.report.vehicles} <= {Phase.HOLDING, Phase.WAITING}
    assert flight.report.regions_left > 12
    flight.replan()
    assert flight.finish().faults == []


def test_an_aircraft_under_a_new_zone_leaves_it_by_the_nearest_edge_and_then_works_on():
    scenario = lone(Region(2500, 0, 50), altitude=50, clearance=20, visit_margin=10)
    flight = Rehearsal(plan(scenario, iterations=200))
    flight.fly(50)
    _, x, y, _ = flight.rows["uav1"][-1]
    zone = Region(x + 150, y + 100, 400)
    assert "leaves by the shortest way" in flight.replan(add_zones=[zone]).active.plan.warnings[-1]
    assert flight.finish().visited == 1
    track = np.array(flight.rows["uav1"])
    inside = track[(track[:, 0] > 150) & (np.hypot(*(track[:, 1:3] - (zone.x, zone.y)).T) < 400), 0]
    assert 10 < np.ptp(inside) < 25


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"altitude": 0}, "into the ground"),
        (
            {"no_fly": [box(-3000, -420, 3000, -400)], "base": {"x": 0, "y": -900}},
            "no clear way to join",
        ),
        ({"airfield": {}}, "has it on the ground"),
        ({"separation": {}}, "not checked in height and time"),
        ({"max_length": 1900}, "more than its range"),
        ({"frame_id": "odom"}, "in the frame 'map'"),
    ],
)
def test_the_old_plan_is_kept_with_the_reason(change, words):
    flight = Rehearsal(old := plan(lone(Region(1500, 0, 50), altitude=60), iterations=100))
    flight.fly(50)
    document = {"base": {"x": 0, "y": 0}, "vehicles": 1, "rho": 100, "altitude": 60} | change
    document["no_fly"] = [{"polygon": zone.polygon} for zone in change.get("no_fly", ())]
    new = plan(
        scenario_from_dict(document | {"regions": [{"x": 0, "y": -700, "radius": 20}]}),
        iterations=100,
    )
    flight.fleet.offer(ActivePlan.first(new), flight.now)
    assert words in flight.report.refusal
    for _ in range(1200):
        flight.step()
    assert flight.arrivals == [("uav1", old.scenario.regions[0].name), ("uav1", None)]


def test_a_region_that_was_passed_unseen_is_claimed_only_if_it_cannot_have_been_missed():
    regions = [Region(600, 0, 60, "wide"), Region(1200, 0, 6, "small"), Region(1800, 0, 9, "far")]
    start = [Vehicle(start=Pose(0, 0, 0))]
    flight = Rehearsal(
        plan(lone(*regions, vehicles=start, altitude=50, visit_margin=60), iterations=100)
    )
    flight.fly(26.5)
    flight.restart_follower(3)
    assert flight.report.visited == {"wide"} and flight.active.number == 1
    flight.fly(158.5 - flight.now)
    flight.restart_follower(3.5)
    assert flight.report.visited == {"wide"} and flight.active.number == 2
    assert flight.finish().faults == [] and flight.report.visited == {"wide", "small", "far"}


def test_an_aircraft_that_is_not_heard_after_a_restart_is_circled_away_from_a_zone():
    start = [Vehicle(start=Pose(0, 0, 0))]
    scenario = lone(
        Region(1500, 0, 50), vehicles=start, no_fly=[box(200, 60, 900, 400)], altitude=50
    )
    flight = Rehearsal(plan(scenario, iterations=100))
    flight.fly(25)
    flight.fleet.restore(flight.fleet.active, flight.report, flight.now)
    assert flight.fleet.watch(flight.now + 1.5) == {}
    command = flight.fleet.watch(flight.now + 4)["uav1"]
    assert (command.turn_rate, command.climb_rate) == (pytest.approx(-0.2), 0)


def test_a_real_aircraft_that_is_silent_after_the_clock_is_set_back_is_told_to_circle():
    flight = Rehearsal(plan(lone(Region(1900, 0, 50), altitude=50), iterations=100))
    flight.fly(20)
    assert not any(map(flight.fleet.watch, (flight.now, 0.2, 1.0)))
    assert flight.fleet.watch(1.4)["uav1"].turn_rate


@pytest.mark.parametrize("first_odometry", [0.5, 3.0, 500.0])
def test_a_new_simulation_begins_the_plan_again_however_late_its_odometry(first_odometry, tmp_path):
    result = plan(lone(Region(300, 0, 50), Region(1900, 0, 50), altitude=50), iterations=100)
    flight = Rehearsal(result, has_simulated_clock=True)
    at_rest = replace(flight.bodies["uav1"].state, east=0.0, north=0.0)
    tell = flight.warnings.append
    recovery = Recovery(flight.fleet, Journal(tmp_path, "a", tell), False, tell)
    while not flight.report.visited:
        flight.fly(10)
    assert not any(map(flight.fleet.watch, (flight.now, *np.arange(0.2, first_odometry, 0.2))))
    assert recovery.admits("uav1", at_rest, first_odometry)
    assert flight.report.regions_left == 2
