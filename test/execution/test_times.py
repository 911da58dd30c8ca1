"""The follower flies point masses through windows and stays. Their true tracks judge it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from rehearsal import Rehearsal
from std_msgs.msg import Header
from time_judge import runs

from kdtspn_planner import Region, load_plan, plan, save_plan
from kdtspn_planner.execution.active_plan import ActivePlan, Mode
from kdtspn_planner.execution.follower.state import Air
from kdtspn_planner.ros.status_messages import status_message
from kdtspn_planner.sim.simulation import fly
from support import lone

WELL = Region(900, 0, 170, "well", dwell=70)
MAST = Region(1200, 1200, 0, "mast", orbit=140, earliest=150, latest=330)
GATE = Region(0, 1500, 40, "gate", earliest=300, latest=420)


@cache
def first(*regions, **keys):
    keys = {"altitude": 60, "visit_margin": 10, "time_margin": 3} | keys
    return plan(lone(*regions or (WELL, MAST, GATE), **keys), iterations=1000, threads=1)


def contacts(flight, region, name="uav1"):
    """When each time in the region, or near its orbit, began and ended, on the mission's clock."""
    time, x, y, _ = np.array(flight.rows[name]).T
    from_centre = np.hypot(x - region.x, y - region.y)
    is_in = abs(from_centre - region.orbit) < 5 if region.orbit else from_centre < region.radius
    return time[runs(is_in)] - 100


def assert_kept(flight, *regions):
    for one in regions:
        spans = contacts(flight, one).clip(one.earliest or 0, one.latest or math.inf)
        assert np.diff(spans).max() > (one.dwell or math.tau * (one.orbit or 0) / 22), one.name
    assert {one.name for one in regions} <= flight.report.visited


@pytest.mark.parametrize("times", [(), (20,), (75,), (60, 90), (200,), (280,)])
def test_replans_keep_the_clock_and_credit_what_is_done(times):
    original = first(replace(WELL, latest=140), MAST, GATE)
    flight = Rehearsal(original)
    for time in times:
        flight.fly(100 + time - flight.now)
        revision = flight.replan()
        assert not revision.skipped
        assert revision.active.plan.start_time == pytest.approx(time, abs=4)
    flight.finish()
    assert_kept(flight, *original.scenario.regions)
    assert flight.record.ends["uav1"] - 100 < original.mission_time + 10


def test_an_added_window_is_on_the_missions_clock_and_lasts_through_a_file(tmp_path):
    flight = Rehearsal(first(replace(WELL, latest=140), MAST, GATE))
    flight.fly(150)
    added = Region(-700, 700, 40, "added", earliest=450, latest=460)
    later = flight.replan(add_regions=[added]).active.plan
    save_plan(later, tmp_path / "plan.json")
    reopened = ActivePlan.first(load_plan(tmp_path / "plan.json"))
    assert reopened.mission.scenario.regions[-1].latest == pytest.approx(460)
    flight.finish()
    assert_kept(flight, added, GATE)


def test_a_hold_that_makes_a_window_impossible_is_told_in_the_status():
    soon = Region(2000, 0, 40, "soon", latest=140)
    flight = Rehearsal(first(soon, Region(2000, 900, 40, "any")))
    flight.fly(20)
    flight.replan(Mode.HOLD)
    flight.fly(10)
    assert not flight.report.missed
    flight.fly(50)
    status = status_message(flight.report, Header())
    assert status.regions_missed == ("soon",) and "too late" in status.vehicles[0].problem
    resumed = flight.replan()
    assert resumed.skipped == ("soon",) and "window" in resumed.active.plan.warnings[0]
    flight.finish()
    assert (flight.report.visited, flight.report.missed) == ({"any"}, ("soon",))


def test_a_stay_that_a_hold_breaks_is_flown_again():
    flight = Rehearsal(first(WELL))
    flight.fly(60)
    flight.replan(Mode.HOLD)
    flight.fly(45)
    flight.replan()
    flight.finish()
    assert_kept(flight, WELL)


def test_a_follower_that_restarts_keeps_the_clock():
    original = first(replace(WELL, latest=140), MAST, GATE)
    flight = Rehearsal(original)
    flight.fly(130)
    flight.restart_follower(1.5)
    flight.finish()
    assert_kept(flight, *original.scenario.regions)


def test_the_follower_makes_up_for_a_wind_by_its_airspeed_within_its_limit():
    timed = first(Region(3000, 0, 40, "gate", earliest=140, latest=156))
    kept, lost = (fly(timed, "point-mass", Air((-speed, 0))) for speed in (2, 5))
    (contact,) = kept.contacts
    assert not kept.has_failed and contact.slack > 1
    # Against 5 m/s it has 1.12 * 20 - 5 m/s left.
    late = float(lost.untimely["gate"].split()[2])
    metres = 20 * timed.tours[0].waypoints[0].time
    assert lost.has_failed and late == pytest.approx(metres / 17.4 - 156, abs=3)
