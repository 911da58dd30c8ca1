"""`fly` and `check` judge every limit, and a plan with no margin is warned of."""

from dataclasses import replace

import numpy as np
import pytest

from kdtspn_planner import Airfield, Origin, Region, plan, save_plan
from kdtspn_planner.execution.evaluation.judging import judge
from kdtspn_planner.execution.margins import margin_warnings
from kdtspn_planner.sim.simulation import fly
from support import box, kdtspn, lone, random_scenario

PLACES = Region(1500, 700, 50), Region(-1400, 800, 50)
PAIR = plan(
    lone(*PLACES, vehicles=2, altitude=70, visit_margin=15, airfield=Airfield()), iterations=1000
)
FLIGHTS = fly(PAIR).flights


def write_log(path, track):
    np.savetxt(path, track[::5], delimiter=",", header="x,y,z,time", comments="")


def test_a_headwind_that_makes_it_late_fails_the_flight(tmp_path):
    save_plan(plan(lone(Region(1500, 0, 50), visit_margin=10, max_time=165)), tmp_path / "a.json")
    kdtspn("fly", "a.json", cwd=tmp_path, code=0)
    late = kdtspn("fly", "a.json", "--wind", "6,0", cwd=tmp_path, code=1)
    assert "beyond its max_time of 165 s" in late.stdout


def test_a_log_that_is_too_long_or_is_missing_fails_the_check(tmp_path):
    limited = replace(PAIR, scenario=replace(PAIR.scenario, max_length=PAIR.longest_tour + 5))
    save_plan(limited, tmp_path / "plan.json")
    for name, flight in zip("ab", FLIGHTS, strict=True):
        write_log(tmp_path / f"{name}.csv", flight.track)
        weaving = flight.track + np.outer(4 * np.sin(2 * flight.track[:, 3]), (1, 1, 0, 0))
        write_log(tmp_path / f"weaving_{name}.csv", weaving)
    kdtspn("check", "plan.json", "a.csv", "b.csv", cwd=tmp_path, code=0)
    assert "no log of uav2" in kdtspn("check", "plan.json", "a.csv", cwd=tmp_path, code=1).stdout
    long = kdtspn("check", "plan.json", "weaving_a.csv", "weaving_b.csv", cwd=tmp_path, code=1)
    assert "beyond its max_length" in long.stdout


def test_the_interval_and_the_rates_are_judged():
    def breaches(change):
        second = replace(FLIGHTS[1], track=change(FLIGHTS[1].track.copy()))
        return " ".join(judge(PAIR, [FLIGHTS[0], second], PAIR.scenario.regions).breaches)

    def zoom(track):
        track[:, 2] += np.interp(track[:, 3] - track[0, 3], (60, 70, 110), (0, 50, 0))
        return track

    assert breaches(lambda track: track) == ""
    early = FLIGHTS[1].track[0, 3] - FLIGHTS[0].track[0, 3] - 4
    assert "uav1 and uav2 use the runway" in breaches(lambda track: track - (0, 0, 0, early))
    assert "uav2 climbs at 5.0 m/s" in breaches(zoom)


@pytest.mark.parametrize("seed", range(2))
def test_the_warning_comes_exactly_where_the_follower_then_misses(seed):
    for margin in (0, 10):
        result = plan(random_scenario(seed, 15, visit_margin=margin), iterations=2000)
        assert bool(margin_warnings(result)) == bool(fly(result).missed) == (margin == 0)
        assert not any("graze" in text for text in result.warnings)


def test_a_tour_along_a_zone_with_no_clearance_is_warned_of():
    scenario = lone(Region(1000, 0), no_fly=[box(400, -300, 600, 300)])
    assert "clearance of 10" in margin_warnings(plan(scenario, iterations=500))[0]
    assert not margin_warnings(plan(replace(scenario, clearance=10), iterations=500))


@pytest.mark.parametrize("kind", ["fly", "qgc", "kml", "gazebo"])
def test_flying_and_exporting_warn_of_a_plan_with_no_margin(kind, tmp_path):
    scenario = lone(Region(900, 0, 50), origin=Origin(47, 8), altitude=60)
    save_plan(plan(scenario), tmp_path / "a.json")
    command = ["fly"] if kind == "fly" else ["export", "--format", kind, "-o", "out"]
    assert "visit_margin" in kdtspn(*command, "a.json", cwd=tmp_path).stderr
