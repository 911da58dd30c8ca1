"""Priorities against brute force, and sorties against the whole of the work."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pass_judge import assert_served

from benchmarks import survey_fields
from kdtspn_planner import (
    InfeasibleError,
    Region,
    load_plan,
    plan,
    plan_sorties,
    save_scenario,
    scenario_from_dict,
)
from kdtspn_planner.io.plan_file import plan_to_json
from support import box, kdtspn, lone, random_scenario


def value(result):
    return sum(
        one.priority or 0 for one in result.scenario.regions if one.name not in result.skipped
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_choice_is_that_of_brute_force_when_turns_cost_nothing(seed):
    random = np.random.default_rng(seed)
    points, worth = random.uniform(-900, 900, (7, 2)), random.integers(1, 30, 7).tolist()
    shortest = {(): 0.0}
    for order in (o for n in range(1, 8) for o in itertools.permutations(range(7), n)):
        path = [(0, 0), *points[list(order)].tolist(), (0, 0)]
        key = tuple(sorted(order))
        shortest[key] = min(shortest.get(key, math.inf), sum(map(math.dist, path, path[1:])))
    fitting = [set(key) for key, length in shortest.items() if length <= 2400]
    best = max(sum(worth[i] for i in a | b) for a in fitting for b in fitting)
    regions = [Region(*at, priority=one) for at, one in zip(points.tolist(), worth, strict=True)]
    result = plan(
        lone(*regions, vehicles=2, rho=0.001, max_length=2400), iterations=6000, threads=1
    )
    assert_served(result)
    assert value(result) == best


def test_what_is_skipped_has_its_reason_and_what_has_no_priority_is_never_skipped():
    regions = [
        Region(0, 900, name="must"),
        Region(0, -900, name="rival", priority=1000),
        Region(100, 500, name="on the way", priority=0.001),
        Region(9000, 0, name="far", priority=5),
        Region(-400, 0, 10, "hidden", priority=5),
    ]
    result = plan(
        lone(*regions, max_length=2600, no_fly=[Region(-400, 0, 90, "farm")]), iterations=3000
    )
    reasons = dict(zip(result.skipped, result.skip_reasons, strict=True))
    assert (
        list(reasons) == ["rival", "far", "hidden"] == json.loads(plan_to_json(result))["skipped"]
    )
    assert "other regions" in reasons["rival"] and "range" in reasons["far"]
    assert "'farm'" in reasons["hidden"]
    with pytest.raises(InfeasibleError, match="'must'"):
        plan(replace(result.scenario, max_length=1000))


def test_a_survey_is_served_whole_or_not_at_all():
    near, far = (replace(box(x, -150, x + 600, 150), swath=50) for x in (300, -1000))
    scenario = lone(replace(near, priority=2), replace(far, priority=3), max_length=8000)
    result = plan(scenario, iterations=6000)
    assert_served(result)
    assert result.skipped == ("r1",) and result.tours[0].regions == ("r2",)


def test_with_range_for_all_the_tours_are_as_short_as_with_no_priorities():
    plain = random_scenario(2, count=60)
    optional = replace(plain, regions=[replace(one, priority=1) for one in plain.regions])
    result = plan(optional, iterations=20_000)
    assert not result.skipped
    assert result.longest_tour < 1.04 * plan(plain, iterations=20_000).longest_tour


def test_far_points_take_one_flight_each_and_the_most_valuable_goes_first():
    """No flight has the range for two of the five."""
    turns = [math.tau * n / 5 for n in range(5)]
    regions = [Region(2000 * math.cos(a), 2000 * math.sin(a), priority=1 + a) for a in turns]
    waves = plan_sorties(lone(*regions, vehicles=2, max_length=5000), iterations=20_000)
    assert len(waves) == 3 and "r5" in [name for one in waves[0].tours for name in one.regions]
    served = [name for wave in waves for tour in wave.tours for name in tour.regions]
    assert sorted(served) == ["r1", "r2", "r3", "r4", "r5"]


def test_sorties_from_the_command_line(tmp_path):
    document = survey_fields.mixed(1, vehicles=1) | {"max_length": 6800}
    save_scenario(scenario_from_dict(document), tmp_path / "s.yaml")
    (tmp_path / "wave_9.json").write_text("{}")
    arguments = "plan", "s.yaml", "--sorties", "--iterations", 20_000, "-o", "wave.json"
    printed = kdtspn(*arguments, cwd=tmp_path, code=0).stdout
    count = int(printed.split("Wave 1 of ")[1].split()[0])
    assert count > 1 and not (tmp_path / "wave.json").exists()
    for number in range(1, count + 1):
        assert_served(load_plan(tmp_path / f"wave_{number}.json"))


def test_no_number_of_waves_reaches_what_is_out_of_range():
    with pytest.raises(InfeasibleError, match="'r1' is out of every vehicle's range"):
        plan_sorties(lone(Region(9000, 0), max_length=5000))
