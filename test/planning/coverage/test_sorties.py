"""Surveys in sorties: whole parcels, adjoining blocks, and the day's schedule."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from height_judge import assert_at_height
from pass_judge import assert_served, unseen

from benchmarks import survey_fields
from kdtspn_planner import (
    Airfield,
    Region,
    Separation,
    Vehicle,
    plan_sorties,
    scenario_from_dict,
    verify_plan,
)
from support import box, lone, with_slow

PARCELS = [
    replace(box(x, y, x + 300, y + 200, f"parcel {number}"), swath=50)
    for number, (x, y) in enumerate((x, y) for x in (400, 800, -900) for y in (-500, 0, 500))
]


def flights_of(waves):
    return [tour for wave in waves for tour in wave.tours if tour.segments]


def served(waves):
    return sorted(name for tour in flights_of(waves) for name in tour.regions)


@pytest.mark.parametrize(
    "keys", with_slow([{}], [{"airfield": Airfield(), "separation": Separation()}])
)
def test_a_large_field_is_cut_into_adjoining_blocks_and_a_line_is_left_whole(keys):
    """Four of the field's 16 lanes fit one flight, and the pipe leaves room for one."""
    field = replace(box(400, -400, 1500, 400, "field"), swath=50, run_in=40)
    line = survey_fields.line(np.random.default_rng(1), -400, 0, 40, 60, 0.3)
    pipe = Region(name="pipe", line=line, swath=30)
    scenario = lone(field, pipe, vehicles=2, max_length=9500, altitude=60, **keys)
    waves = plan_sorties(scenario, iterations=30_000)
    tours = flights_of(waves)
    assert len(waves) <= 3
    assert min(one.length for one in tours) > 0.75 * max(one.length for one in tours)
    assert not len(unseen(field, tours)) and not len(unseen(pipe, tours))
    *blocks, _ = served(waves)
    assert served(waves) == [*(f"field (block {n + 1})" for n in range(len(blocks))), "pipe"]
    outlines = {r.name: r.polygon for wave in waves for r in wave.scenario.regions}
    for one, other in pairwise(shapely.Polygon(outlines[name]) for name in blocks):
        assert one.distance(other) < 1e-6 and (one & other).area < 1e-3
    for wave in waves:
        assert_served(wave)
        verify_plan(wave)
        assert (wave.scenario.airfield, wave.scenario.separation) == (
            scenario.airfield,
            scenario.separation,
        )


def test_each_parcel_is_flown_once_by_one_aircraft_and_the_day_has_its_turnarounds():
    parcels = [replace(one, height=80) for one in PARCELS]
    keys = {"airfield": Airfield(vertical=40), "separation": Separation(), "max_time": 620}
    waves = plan_sorties(lone(*parcels, vehicles=2, **keys), iterations=20_000, turnaround=300)
    assert len(waves) > 1 and served(waves) == sorted(one.name for one in PARCELS)
    for wave in waves:
        assert_at_height(wave)
    for tours in zip(*(wave.tours for wave in waves), strict=True):
        times = [  # with its hovers
            (wave.start_time + one.departure - 25, one.duration + 77)
            for wave, one in zip(waves, tours, strict=True)
            if one.segments
        ]
        assert all(seconds <= 620 for _, seconds in times)
        assert all(b[0] >= sum(a) + 300 - 1e-6 for a, b in pairwise(times))


def test_a_window_a_zone_a_priority_and_a_vehicle_of_its_own_all_hold():
    far = replace(box(9000, 0, 9300, 200, "far"), swath=50, priority=1)
    regions = [
        replace(PARCELS[0], earliest=900),
        replace(PARCELS[1], latest=400),
        replace(PARCELS[2], vehicles=["b"]),
        *PARCELS[6:],
        far,
    ]
    keys = {"no_fly": [Region(-300, 300, 80)], "max_time": 450, "altitude": 70}
    scenario = lone(*regions, vehicles=[Vehicle("a"), Vehicle("b")], **keys)
    waves = plan_sorties(scenario, iterations=20_000, turnaround=120)
    assert served(waves) == sorted(one.name for one in regions[:-1])
    assert waves[-1].skipped == ("far",)
    for wave in waves:
        assert_served(wave)
    for tour in flights_of(waves):
        for one in tour.waypoints:
            assert one.regions != ("parcel 0",) or tour.departure + one.time >= 900
            assert one.regions != ("parcel 1",) or tour.departure + one.time <= 400
            assert one.regions != ("parcel 2",) or tour.vehicle == "b"


@pytest.mark.parametrize("seed", with_slow([2, 3], range(4, 30)))
def test_any_mix_of_surveys_is_flown_in_short_flights(seed):
    scenario = scenario_from_dict(survey_fields.mixed(seed, vehicles=1) | {"max_length": 6800})
    waves = plan_sorties(scenario, iterations=20_000)
    for wave in waves:
        assert_served(wave)
    for region in scenario.regions:
        if region.swath:
            assert not len(unseen(region, flights_of(waves)))
        else:
            assert region.name in served(waves)
