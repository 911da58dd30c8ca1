"""Starts in the air, and starting from an earlier plan.

One step of search is allowed where the earlier plan itself must provide the result.
"""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np
import pytest
import shapely

from benchmarks import instances
from benchmarks.in_flight import part_way
from kdtspn_planner import (
    Base,
    InvalidInputError,
    Origin,
    PlanNotFoundError,
    Pose,
    Region,
    UnsupportedError,
    Vehicle,
    load_plan,
    plan,
    sample_tour,
    save_plan,
    save_scenario,
)
from support import assert_valid, box, fly_segments, gap, kdtspn, lone, random_scenario, with_slow

MISSIONS = {
    "mixed": random_scenario(1, 40, mixed=True),
    "zones": replace(instances.with_zones(instances.thirty(2), 2, 8), clearance=20),
    "crowd": replace(instances.close(3, 70, 110, 25), vehicles=2),
}
# A point has no margin to give up, so there a few metres of error can cost a circle.
MISSIONS["no points"] = replace(
    MISSIONS["mixed"],
    regions=[one for one in MISSIONS["mixed"].regions if one.radius or one.polygon],
)


@cache
def earlier(name):
    return plan(replace(MISSIONS[name], visit_margin=15), iterations=8000)


def assert_valid_but_for_margins(result):
    assert_valid(replace(result, scenario=replace(result.scenario, visit_margin=0, clearance=0)))
    if not any("gives up margin" in warning for warning in result.warnings):
        assert_valid(result)


@pytest.mark.parametrize("name", MISSIONS)
@pytest.mark.parametrize("share", [0, 0.1, 0.35, 0.6, 0.9])
def test_on_its_tour_no_vehicle_is_worse_off_than_flying_on(name, share):
    old = earlier(name)
    time = share * old.mission_time
    result = plan(part_way(old, time), start_from=old, iterations=1)
    assert_valid(result)
    assert result.mission_time <= old.mission_time - time + 1e-6


@pytest.mark.parametrize("name", ["no points", "zones", "crowd"])
@pytest.mark.parametrize("seed", range(12))
def test_tracking_error_costs_no_circle(name, seed):
    old = earlier(name)
    time = (0.03 + 0.06 * seed) * old.mission_time
    result = plan(part_way(old, time, seed, 5, 3), start_from=old, iterations=1)
    assert_valid_but_for_margins(result)
    # From 5 m outside a bend, each radian of it is 5 m longer.
    assert result.longest_tour <= old.longest_tour - 20 * time + 30


def test_margin_is_given_up_only_to_spare_a_detour_and_then_with_a_warning(tmp_path):
    """The tour grazes the margin 5 m ahead, and the aircraft is 4 m too far out."""
    scenario = lone(
        Region(0, 20, 30, "pond"),
        base=Base(900, 0),
        vehicles=[Vehicle(start=Pose(-400, 0, 0))],
        visit_margin=10,
    )
    old = plan(scenario, iterations=3000)
    now = replace(scenario, vehicles=[Vehicle(start=Pose(-5, -4, 0))])
    result = plan(now, start_from=old, iterations=3000)
    assert result.longest_tour < old.longest_tour - 390
    assert "uav1 gives up margin" in result.warnings[0] and "'pond'" in result.warnings[0]
    assert_valid_but_for_margins(result)
    save_plan(result, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == result
    again = plan(now, start_from=result, iterations=1)
    assert again.longest_tour <= result.longest_tour + 0.01

    sooner = replace(scenario, vehicles=[Vehicle(start=Pose(-150, -4, 0))])
    assert not plan(sooner, start_from=old, iterations=1).warnings


@pytest.mark.parametrize("name", MISSIONS)
def test_regions_and_vehicles_are_matched_when_they_are_renumbered(name):
    old = earlier(name)
    now = part_way(old, 20)
    gone = set(old.tours[0].regions)
    regions = [replace(one, name="") for one in now.regions if one.name not in gone]
    on_the_way = Region(*sample_tour(old.tours[1], 10)[70, :2])
    fleet = [replace(one, name="") for one in now.vehicles[1:]]
    result = plan(
        replace(now, regions=[on_the_way, *regions], vehicles=fleet), start_from=old, iterations=1
    )
    assert_valid(result)
    assert result.mission_time <= max(tour.duration for tour in old.tours[1:]) - 20 + 1e-6


@pytest.mark.parametrize("name", MISSIONS)
@pytest.mark.parametrize(
    "change", with_slow(["all"], ["zone", "regions", "fewer", "no zones", "more", "rho"])
)
def test_any_change_gives_a_valid_plan_about_as_good_as_a_fresh_one(name, change):
    old = earlier(name)
    scenario = old.scenario
    places = sample_tour(old.tours[0], 10)[:, :2]
    rooms = [
        min(gap(shapely.Point(p), r) for r in (*scenario.regions, scenario.base)) for p in places
    ]
    changes = {
        "zone": {"no_fly": [*scenario.no_fly, Region(*places[np.argmax(rooms)], 10)]},
        "no zones": {"no_fly": []},
        "regions": {"regions": [*scenario.regions[5:], Region(-300, 200, 30), Region(700, -300)]},
        "fewer": {"vehicles": scenario.vehicles - 1},
        "more": {"vehicles": scenario.vehicles + 2},
        "rho": {"rho": 120},
    }
    changes["all"] = changes["zone"] | changes["regions"] | changes["fewer"] | changes["rho"]
    scenario = replace(scenario, **changes[change])
    result = plan(scenario, start_from=old, iterations=8000)
    assert_valid(result)
    assert result.longest_tour < 1.15 * plan(scenario, iterations=8000).longest_tour


@pytest.mark.parametrize(("y", "heading"), [(-116, 0), (-116, 0.1), (-119.9, -1), (-122, 0.35)])
def test_a_start_in_or_heading_into_the_clearance_leaves_it_at_once(y, heading):
    fleet = [Vehicle(start=Pose(0, y, heading))]
    scenario = lone(
        base=Base(900, -900), vehicles=fleet, no_fly=[box(-900, -100, 900, 0)], clearance=20
    )
    result = plan(scenario, iterations=1000)
    assert (
        "uav1 gives up margin" in result.warnings[0] and "clearance of 20 m" in result.warnings[0]
    )
    assert_valid_but_for_margins(result)
    points, _ = fly_segments(result.tours[0].start, result.tours[0].segments)
    later = points[np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()] > 80]
    assert gap(shapely.MultiPoint(later), scenario.no_fly[0]) >= 20 - 0.004


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("width", "gives_up"), [(205, True), (215, True), (235, False)])
def test_a_start_in_a_dead_end_turns_back_through_the_clearance_if_it_must(side, width, gives_up):
    """It has `width` to one side and 25 m to the other. Turning back takes nearly 200 m."""
    near, far = sorted((-25 * side, width * side))
    walls = [box(-100, far, 600, far + 50), box(-100, near - 50, 600, near)]
    scenario = lone(
        base=Base(-900, 0),
        regions=[Region(-900, 600, 50)],
        vehicles=[Vehicle(start=Pose(0, 0, 0))],
        no_fly=[*walls, box(550, near, 600, far)],
        clearance=20,
    )
    result = plan(scenario, iterations=1000)
    assert any("gives up margin" in text for text in result.warnings) == gives_up
    (assert_valid_but_for_margins if gives_up else assert_valid)(result)


def test_a_start_that_cannot_miss_the_zone_is_refused():
    fleet = [Vehicle(start=Pose(0, 1890, math.pi / 2))]
    with pytest.raises(PlanNotFoundError, match="uav1 starts within the clearance of 20 m"):
        plan(lone(vehicles=fleet, no_fly=[Region(0, 2000, 100)], clearance=20))


def test_what_cannot_start_from_a_plan_says_so():
    old = earlier("mixed")
    with pytest.raises(UnsupportedError, match="algorithm 1 cannot start from"):
        plan(old.scenario, algorithm=1, start_from=old)
    with pytest.raises(InvalidInputError, match="start_from must be a Plan"):
        plan(old.scenario, start_from="plan.json")
    placed = replace(old, scenario=replace(old.scenario, origin=Origin(47, 8)))
    with pytest.raises(InvalidInputError, match="same origin"):
        plan(replace(old.scenario, origin=Origin(47, 9)), start_from=placed)


def test_from_plan_on_the_command_line(tmp_path):
    old, file = earlier("crowd"), tmp_path / "plan.json"
    save_plan(old, file)
    save_scenario(old.scenario, tmp_path / "s.yaml")
    done = kdtspn("plan", tmp_path / "s.yaml", "--from-plan", file, "--iterations", 1, "-o", file)
    assert done.returncode == 0 and load_plan(file).longest_tour <= old.longest_tour + 1e-6
    done = kdtspn("plan", tmp_path / "s.yaml", "--from-plan", tmp_path / "s.yaml")
    assert done.returncode == 2 and "is not a plan file" in done.stderr


@pytest.mark.parametrize("seed", range(4))
def test_after_a_small_edit_no_other_sharing_of_the_tours_is_nearer_the_earlier_one(seed):
    def shares(result):
        return [{name for one in tour.waypoints for name in one.regions} for tour in result.tours]

    scenario = replace(instances.thirty(seed), altitude=60, altitude_step=15)
    earlier = plan(scenario, iterations=20_000)
    later = plan(
        replace(scenario, regions=scenario.regions[1:]), iterations=20_000, start_from=earlier
    )
    kept = [
        sum(len(old & new) for old, new in zip(shares(earlier), order, strict=True))
        for order in permutations(shares(later))
    ]
    assert kept[0] == max(kept)
    assert [tour.altitude for tour in later.tours] == [60, 75, 90]
