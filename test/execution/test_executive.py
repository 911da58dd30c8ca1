"""The dispatcher, the supervisor and the follower's recovery, each by itself."""

from dataclasses import replace
from functools import cache

import pytest
from rehearsal import Rehearsal

from kdtspn_planner import Region, plan
from kdtspn_planner.execution.active_plan import Mode
from kdtspn_planner.execution.executive.dispatcher import Dispatcher
from kdtspn_planner.execution.follower.fleet_follower import FleetFollower, FollowerSettings
from kdtspn_planner.execution.follower.guidance import Tuning
from kdtspn_planner.execution.follower.recovery import Recovery
from kdtspn_planner.execution.follower.vehicle_follower import FlightState, PlanState, TrackingState
from kdtspn_planner.execution.journal import Journal
from kdtspn_planner.execution.records import report_to_text
from kdtspn_planner.io.plan_file import plan_to_json
from kdtspn_planner.model.errors import NoFleetError, RefusedError
from support import lone


@cache
def one_tour(**keys):
    regions = Region(600, 0, 50, "near"), Region(1500, 600, 50, "far")
    return plan(lone(*regions, **{"altitude": 60, "visit_margin": 15} | keys), iterations=500)


@pytest.fixture
def flight():
    rehearsal = Rehearsal(one_tour())
    rehearsal.fly(40)
    return rehearsal


def test_the_dispatcher_needs_a_plan_and_a_follower(flight, monkeypatch):
    with pytest.raises(NoFleetError, match="call execute first"):
        Dispatcher(print).situation()
    monkeypatch.setattr("kdtspn_planner.execution.executive.dispatcher._PATIENCE", 0.01)
    flight.now += 5
    with pytest.raises(NoFleetError, match="no follower reports"):
        flight.dispatcher.situation()


def test_a_draft_begins_where_the_aircraft_then_is_and_goes_stale(flight):
    revision = flight.prepare()
    start, begins = revision.active.plan.tours[0].start, revision.active.begins_at
    assert flight.dispatcher.is_timely(revision) and 0 < begins - flight.now < 3
    flight.fly(begins - flight.now + 0.1)
    time, x, y, _ = flight.rows["uav1"][-1]
    assert abs(complex(x - start.x, y - start.y)) < 20 * (time - begins) + 1.5
    flight.dispatcher.hear(flight.report)
    assert not flight.dispatcher.is_timely(revision)


def test_a_second_change_builds_on_one_that_has_not_yet_begun(flight):
    first = flight.prepare(add_regions=[Region(0, 900, 50, "first")])
    flight.dispatcher.issue(first.active, first.expected)
    second = flight.replan(add_regions=[Region(-600, 600, 50, "second")])
    assert second.active.begins_at >= first.active.begins_at and second.active.number == 3
    flight.finish()
    assert flight.report.visited == {"near", "far", "first", "second"}


def test_a_plan_that_cannot_be_sent_leaves_the_last_in_force(flight):
    def fail(_):
        raise OSError

    dispatcher, revision = Dispatcher(fail), flight.prepare(Mode.HOLD)
    dispatcher.adopt(flight.active)
    with pytest.raises(OSError):
        dispatcher.issue(revision.active)
    assert dispatcher.active is flight.active and dispatcher.paused is None


def test_a_mission_that_the_follower_refuses_is_foreseen_and_taken_back(flight):
    flown, dispatcher = flight.active, flight.dispatcher
    from_file = plan_to_json(one_tour(altitude=0))
    grounded = dispatcher.begin_mission(one_tour(altitude=0), from_file)
    with pytest.raises(RefusedError, match="into the ground"):
        dispatcher.check(grounded)
    dispatcher.issue(grounded)
    flight.concern()()
    assert flight.active.id == flown.id and flight.concern() is None


def test_the_supervisor_plans_again_only_if_it_may_and_not_at_once_again(flight):
    assert flight.concern() is None
    flight.fleet.followers["uav1"].request_plan()
    flight.dispatcher.hear(flight.report)
    assert flight.supervisor.concern(may_replan=False) is None
    work = flight.concern()
    assert flight.concern() is None
    work()
    assert flight.active.number == 2 and not flight.report.needs_plan


def test_the_supervisor_ends_a_hold_while_there_is_range_to_get_home():
    flight = Rehearsal(one_tour(max_length=7000))
    flight.fly(40)
    flight.replan(Mode.HOLD)
    flight.fly(100)
    assert flight.active.mode == Mode.HOLD
    flight.fly(220)
    (aircraft,) = flight.report.vehicles
    assert flight.active.mode == Mode.RETURN and aircraft.is_home
    assert 20 * (flight.record.ends["uav1"] - 100) < 7000


def restarted(flight, folder, has_run_id):
    journal = Journal(folder, "follower", print)
    Recovery(flight.fleet, journal, has_run_id, print).save(
        flight.report, report_to_text(flight.report)
    )
    fleet = FleetFollower(lambda: FollowerSettings(Tuning(), 1.0, 5.0), print)
    return fleet, Recovery(fleet, journal, has_run_id, print)


def test_a_journal_of_this_run_is_believed_at_once(flight, tmp_path):
    fleet, recovery = restarted(flight, tmp_path, has_run_id=True)
    assert fleet.report(flight.now).visited == flight.report.visited
    assert fleet.followers["uav1"].flown == pytest.approx(800, abs=10)
    assert not recovery.is_news(flight.active.id)


@pytest.mark.parametrize(
    ("change", "is_believed"), [({}, True), ({"east": 0, "north": 0}, False), ({"x": 9000}, False)]
)
def test_any_other_is_believed_only_if_its_aircraft_flies_on(flight, tmp_path, change, is_believed):
    fleet, recovery = restarted(flight, tmp_path, has_run_id=False)
    assert fleet.active is None
    state = replace(flight.bodies["uav1"].state, **change)
    assert recovery.admits("uav1", state, flight.now + 1) == is_believed
    assert (fleet.active is not None) == is_believed


def test_a_damaged_journal_is_ignored(flight, tmp_path):
    fleet, _ = restarted(flight, tmp_path, has_run_id=False)
    for page in tmp_path.iterdir():
        page.write_text(page.read_text()[:40])
    assert not Recovery(fleet, Journal(tmp_path, "follower", print), True, print).vehicles


def test_an_aircraft_goes_through_its_states():
    flight = Rehearsal(one_tour())
    follower = flight.fleet.followers["uav1"]
    assert follower.flight_state is FlightState.WAITING
    flight.fly(10)
    assert (follower.flight_state, follower.plan_state) == (FlightState.FLYING, PlanState.FOLLOWING)
    for _ in range(15):
        flight.step(is_followed=False)
    flight.fleet.watch(flight.now)
    assert follower.tracking_state is TrackingState.SILENT and follower.must_rejoin
    flight.fly(1)
    assert follower.tracking_state is TrackingState.TRACKED
    flight.finish()
    assert follower.flight_state is FlightState.CIRCLING_HOME
