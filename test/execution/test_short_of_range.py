"""A replan keeps every limit that can be kept, its time limit too."""

import time
from dataclasses import replace

import pytest
from flight_judge import assert_flyable

from benchmarks import hills
from kdtspn_planner import Region, plan, planned_state, replan, scenario_from_dict
from kdtspn_planner.execution.replanning import budget
from support import assert_valid, random_scenario

FLAT = random_scenario(4, 15, altitude=60, altitude_step=15, max_length=9000, visit_margin=10)
WHOLE = scenario_from_dict(hills.mission(2, 12, 3, 1300, max_time=900))


@pytest.mark.parametrize("short", [["uav1"], ["uav1", "uav3"]])
@pytest.mark.parametrize(
    ("scenario", "used", "key", "judge"),
    [
        (FLAT, {"flown": 8950}, "max_length", assert_valid),
        (WHOLE, {"airtime": 895}, "max_time", assert_flyable),
    ],
)
def test_the_others_keep_their_limits_and_do_the_work(scenario, used, key, judge, short):
    old = plan(scenario, iterations=2000)
    state = planned_state(old, 30 + max(tour.departure for tour in old.tours))
    vehicles = [replace(one, **used) if one.name in short else one for one in state.vehicles]
    new = replan(old, replace(state, vehicles=vehicles), time_limit=None, iterations=1000)
    judge(new)
    assert not any("leaves out" in text for text in new.warnings)
    for one, tour in zip(new.scenario.fleet, new.tours, strict=True):
        is_named = any(text.startswith(f"{one.name} cannot get home") for text in new.warnings)
        assert is_named == (one.name in short) and getattr(one, key) < getattr(scenario, key)
        assert not (is_named and tour.regions)


def test_the_attempts_share_one_time_limit(monkeypatch):
    """The limits are watched as they are handed out, so that no speed is asserted."""
    deadlines, real = [], budget.plan_with

    def watched(request, *callbacks):
        deadlines.append((time.perf_counter(), request.options.time_limit))
        return real(request, *callbacks)

    monkeypatch.setattr(budget, "plan_with", watched)
    old = plan(FLAT, iterations=2000)
    old = replace(old, scenario=replace(FLAT, max_length=old.longest_tour + 300))
    far = [Region(x, y, 30) for x in (0, 750, 1500) for y in (-100, 1600)]
    new = replan(old, planned_state(old, 20), add_regions=far, lost=["uav2"], time_limit=1.0)
    assert len(deadlines) > 1 and any(tour.regions for tour in new.tours)
    began = deadlines[0][0]
    assert all(limit <= max(began + 1.001 - at, 0) + 0.02 for at, limit in deadlines)
