"""A key that asks for nothing changes nothing, and both engines start and stop alike."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from pass_judge import assert_served

from benchmarks import instances
from benchmarks.planted import first_plan, planted
from kdtspn_planner import (
    Base,
    InfeasibleError,
    PlanNotFoundError,
    Pose,
    Region,
    Separation,
    Vehicle,
    Wind,
    load_plan,
    plan,
    plan_sorties,
    sample_tour,
    save_plan,
    verify_plan,
)
from support import assert_valid, box, lone, random_scenario

FIELDS = {
    "uniform": random_scenario(1, 25, mixed=True),
    "crowd": replace(instances.close(3, 50, 110, 25), vehicles=2),
    "zones": replace(instances.with_zones(instances.thirty(2), 2, 8), clearance=20),
}
# What sends a scenario to each engine, given to every region.
ENGINES = {"tours": {"vehicles": ["uav1"]}, "tasks": {"vehicles": ["uav1"], "priority": 1}}


def with_keys(scenario, **keys):
    return replace(scenario, regions=[replace(one, **keys) for one in scenario.regions])


def lengths(result):
    return sorted(tour.length for tour in result.tours)


@pytest.mark.parametrize("name", FIELDS)
def test_keys_that_ask_for_nothing_give_the_same_tours(name):
    bare = FIELDS[name]
    variants = [
        with_keys(bare, vehicles=[one.name for one in bare.fleet]),
        replace(bare, wind=Wind(0, 0)),
        replace(bare, climb_rate=3),
        with_keys(bare, earliest=0, latest=1e7, dwell=0),
    ]
    if not bare.no_fly:  # nothing can keep a region out
        variants.append(with_keys(bare, priority=2))
    expected = lengths(plan(bare, iterations=1500))
    for scenario in variants:
        assert lengths(plan(scenario, iterations=1500)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", FIELDS)
def test_each_region_goes_to_a_vehicle_that_it_names(name, seed):
    bare = FIELDS[name]
    choices = [["uav1"], ["uav2"], [], ["uav2", "uav1"], []]
    regions = [replace(r, vehicles=choices[(i + seed) % 5]) for i, r in enumerate(bare.regions)]
    result = plan(replace(bare, regions=regions), iterations=2500, seed=seed)
    assert_valid(result)
    assert_served(result)


@pytest.mark.parametrize("keys", [*ENGINES.values(), {"heading": math.pi / 2}])
def test_either_engine_turns_back_from_a_dead_end(keys):
    walls = [box(-100, 205, 600, 255), box(-100, -75, 600, -25), box(550, -25, 600, 205)]
    fleet = [Vehicle(start=Pose(0, 0, 0)), Vehicle()]
    far = Region(-900, 600, 50, **keys)
    scenario = lone(far, base=Base(-900, 0), vehicles=fleet, no_fly=walls, clearance=20)
    result = plan(scenario, iterations=1000)
    assert not result.skipped and 0 < result.tours[0].margin_waiver < math.tau * 100


@pytest.mark.parametrize("keys", ENGINES.values(), ids=ENGINES)
def test_either_engine_flies_on_from_beside_an_earlier_tour(keys):
    """The aircraft is 6 m wide of a region that it is about to graze. A circle would cost 600 m."""
    regions = [Region(900, 0, 60, **keys), Region(700, 600, 60, **keys)]
    scenario = lone(*regions, vehicles=2, visit_margin=15, max_length=9000)
    old = plan(scenario, iterations=2000)
    tour = old.tours[0]
    done = tour.waypoints[0].time * tour.speed - 20
    poses = sample_tour(tour, 0.5)
    x, y, heading = poses[round(done / tour.length * (len(poses) - 1))]
    first = next(one for one in old.scenario.regions if one.name == tour.regions[0])
    away = complex(x - first.x, y - first.y) / math.hypot(x - first.x, y - first.y)
    start = Pose(x + 6 * away.real, y + 6 * away.imag, heading)
    now = replace(scenario, vehicles=[Vehicle(start=start), Vehicle()])
    assert plan(now, start_from=old, iterations=1).longest_tour < tour.length - done + 30


@pytest.mark.parametrize("more", [[], [Region(500, 0, 150, priority=1)]], ids=ENGINES)
def test_either_engine_stops_at_the_lower_bound(more):
    """Only the slow aircraft may go, so the bound is its round trip. No limit would end this."""
    fleet = [Vehicle("slow", speed=10), Vehicle("fast", speed=40)]
    far = Region(2000, 0, 50, vehicles=["slow"])
    result = plan(lone(far, *more, vehicles=fleet, max_length=9000), iterations=10**12)
    assert result.mission_time == pytest.approx((2 * math.pi * 100 + 2 * 1750) / 10, abs=0.01)
    assert any("optimal" in note for note in result.notes)


def test_a_region_is_out_of_range_if_its_own_vehicle_cannot_reach_it():
    fleet = [Vehicle("short", max_length=1000), Vehicle("long")]
    with pytest.raises(InfeasibleError, match="short comes nearest"):
        plan(lone(Region(2000, 0, 50, vehicles=["short"]), vehicles=fleet))


@pytest.mark.parametrize("keys", [{}, {"separation": Separation(), "altitude": 60}])
def test_a_waiver_of_margin_lasts_through_sorties_and_files(keys, tmp_path):
    fleet = [Vehicle(start=Pose(0, 290, 0))]
    regions = [Region(1500, 0, 50), Region(-1500, 0, 50)]
    zones = [box(-300, 300, 300, 600)]
    scenario = lone(*regions, vehicles=fleet, no_fly=zones, clearance=30, max_length=3900, **keys)
    first, second = plan_sorties(scenario, iterations=4000)
    assert first.tours[0].margin_waiver > 0 == second.tours[0].margin_waiver
    assert any(text.startswith("uav1 gives up margin") for text in first.warnings)
    verify_plan(replace(first, warnings=()))
    save_plan(first, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == first
    # As release 1.1 wrote it, with only the warning:
    verify_plan(replace(first, tours=(replace(first.tours[0], margin_waiver=0.0),)))


@pytest.mark.parametrize(("key", "limit"), [("max_length", 5000), ("max_time", 330)])
def test_a_survey_that_is_short_of_range_is_told_what_it_needs(key, limit):
    fields = [replace(box(200, y, 900, y + 240, f"field {y}"), swath=60) for y in (0, 400)]
    with pytest.raises(PlanNotFoundError) as caught:
        plan(lone(*fields, **{key: limit}), iterations=3000)
    text = str(caught.value)
    assert "may exist" not in text and text.count("field 0") == 1
    assert "--sorties" in text and "priority" in text
    needed = float(text.split(f"needs a {key} of ")[1].split()[0])
    assert_served(plan(lone(*fields, **{key: needed}), iterations=3000))


@pytest.mark.parametrize("seed", [171, 248])
def test_aircraft_of_unequal_range_share_a_tight_field_by_their_ranges(seed):
    assert_valid(first_plan(planted(seed).scenario))


def test_no_module_is_loaded_while_the_clock_runs():
    """Loading would be timed as the cost of finishing a plan, and taken from the search."""
    program = """
import sys
from kdtspn_planner import plan, scenario_from_dict
regions = [{"x": 900, "y": 100 * i, "radius": 30} for i in range(4)]
plain = {"base": {"x": 0, "y": 0}, "vehicles": 2, "rho": 50, "regions": regions}
scenarios = [scenario_from_dict(plain | more) for more in ({}, {"wind": {"east": 2, "north": 0}})]
before = set(sys.modules)
for scenario in scenarios:
    plan(scenario, iterations=50)
print(sorted(set(sys.modules) - before))
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "[]"
