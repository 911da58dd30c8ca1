"""Plans from other tools, which give paths and no waypoints."""

import json
import math
from dataclasses import replace

import pytest

from kdtspn_planner import (
    Plan,
    Pose,
    Region,
    Segment,
    Tour,
    VerificationError,
    load_plan,
    plan,
    save_plan,
    verify_plan,
)
from support import FIXTURES, box, lone, random_scenario

# A racetrack: east along y = 0 for 1,000 m, and back along y = 200.
TRACK = (Segment(1000, 0), Segment(100 * math.pi, 0.01)) * 2


def racetrack(region, **keys):
    tour = Tour("uav1", Pose(0, 0, 0), TRACK, (), 20, 0)
    figures = {"algorithm": "other", "seed": 0, "planning_time": 0, "lower_bound": 0}
    return Plan(scenario=lone(region, **keys), tours=(tour,), **figures)


@pytest.mark.parametrize(
    ("region_at", "keys"),
    [
        (lambda gap: Region(400, -50 - gap, 50), {}),
        (lambda gap: Region(1000 + (100 + gap) * 0.6, 100 + (100 + gap) * 0.8), {}),
        (lambda gap: box(1100 + gap, 0, 1300, 250), {}),
        (lambda gap: box(300, 190 + gap, 500, 400), {"visit_margin": 10}),
        (lambda gap: Region(300, 220 + gap, 20, heading=math.pi, run_in=650), {}),
    ],
)
def test_a_path_that_just_touches_a_region_visits_it(region_at, keys):
    verify_plan(racetrack(region_at(0), **keys))
    with pytest.raises(VerificationError, match=r"no tour visits .* by 0\.010 m"):
        verify_plan(racetrack(region_at(0.01), **keys))


@pytest.mark.parametrize("keys", [{"heading": 0}, {"run_in": 750}])
def test_only_flight_of_the_kind_that_the_region_asks_for_counts(keys):
    with pytest.raises(VerificationError, match="no tour visits"):
        verify_plan(racetrack(Region(300, 200, 20, **keys)))


@pytest.mark.parametrize("name", ["random", "plan_v1", "plan_v2", "plan_v2_passes"])
def test_a_file_with_only_paths_opens_with_its_visits_found(name, tmp_path):
    if name == "random":
        own = plan(random_scenario(2, mixed=True, visit_margin=5), iterations=2000)
    else:
        own = load_plan(FIXTURES / f"{name}.json")
    verify_plan(replace(own, tours=tuple(replace(one, waypoints=()) for one in own.tours)))
    save_plan(own, path := tmp_path / "plan.json")
    document = json.loads(path.read_text())
    for key in ("algorithm", "seed", "planning_time", "lower_bound", "closest_approach"):
        del document[key]
    for tour in document["tours"]:
        del tour["waypoints"]
    path.write_text(json.dumps(document))
    verify_plan(opened := load_plan(path))
    places = {one.name for one in own.scenario.regions if not one.swath} - set(own.skipped)
    assert {name for tour in opened.tours for name in tour.regions} == places
