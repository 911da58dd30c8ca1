"""Passes as they are flown, planned again in the air, and turned into missions and pictures."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import shapely
from pass_judge import samples, unseen
from pymavlink import mavwp
from rehearsal import Rehearsal

from kdtspn_planner import (
    Airfield,
    Origin,
    Region,
    Separation,
    plan,
    planned_state,
    replan,
    save_plan,
)
from kdtspn_planner.execution.active_plan import Mode
from kdtspn_planner.execution.evaluation.judging import FlownTrack, judge
from kdtspn_planner.geometry.splicing import part_of
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.io.export.exporter import FORMATS, ExportSettings, export
from support import box, kdtspn, lone, to_local

FIELD = replace(box(500, -200, 1300, 200, "field"), swath=50, run_in=60)
PIPE = Region(name="pipe", line=[(-300, 300), (-800, 500), (-1100, 450), (-1500, 800)], swath=40)
MAST = Region(0, -800, 30, "mast", run_in=80, vehicles=["uav1"])
FAR = Region(9000, 0, name="far", priority=1)
FLAT = lone(
    FIELD,
    PIPE,
    MAST,
    FAR,
    vehicles=2,
    visit_margin=10,
    altitude=70,
    altitude_step=20,
    max_length=16_000,
    origin=Origin(47, 8),
)
WHOLE = replace(FLAT, airfield=Airfield(), separation=Separation())


@pytest.fixture(scope="module")
def flat():
    return plan(FLAT, iterations=4000)


def flown(result, seconds):
    flights = [Trajectory(tour) for tour in result.tours]
    return [
        part_of(one, 0, float(one.distance_at(seconds - one.tour.departure))) for one in flights
    ]


@pytest.mark.parametrize("scenario", [FLAT, WHOLE])
def test_replans_go_on_along_the_same_lanes_and_cost_nothing(scenario):
    result = plan(scenario, iterations=4000)
    end, spent = result.mission_time, 0.0
    for seconds in (71.0, 53.0, 37.0, 45.0):
        result = replan(
            result, planned_state(result, seconds), lead=0, time_limit=None, iterations=300
        )
        spent += seconds
        assert spent + result.mission_time < end + 1


def test_a_lost_aircrafts_lanes_go_to_the_other_and_none_is_flown_twice(flat):
    after = replan(
        flat, planned_state(flat, 120), lost=["uav2"], lead=0, time_limit=None, iterations=3000
    )
    field = replace(FIELD, run_in=None)  # a run-in may lie before the replan
    assert not len(unseen(field, [*flown(flat, 120), *after.tours]))
    passes = [one for tour in (*flown(flat, 120), *after.tours) for one in tour.waypoints]
    assert sum(one.length for one in passes if one.regions == ("field",)) == pytest.approx(8 * 800)


def test_with_too_much_left_the_most_valuable_is_done():
    regions = [Region(0, 1000, name="must"), Region(1000, 0, name="dear", priority=9)]
    regions += [
        Region(-1000, 0, name="cheap", priority=1),
        Region(0, -1000, name="more", priority=2),
    ]
    first = plan(lone(*regions, vehicles=2, max_length=4200), iterations=4000)
    assert not first.skipped
    for lost in ("uav1", "uav2"):
        after = replan(
            first, planned_state(first, 0), lost=[lost], time_limit=None, iterations=3000
        )
        assert set(after.tours[0].regions) == {"must", "dear"}
        assert "leaves out 2" in after.warnings[0]


def test_a_survey_that_no_longer_fits_is_flown_as_far_as_it_can_be():
    first = plan(lone(FIELD, vehicles=2, max_length=6500), iterations=4000)
    after = replan(first, planned_state(first, 10), lost=["uav2"], time_limit=None, iterations=3000)
    assert after.skipped == ("field",) and "leaves out 1" in after.warnings[0]
    assert sum(one.length for one in after.tours[0].waypoints) > 3000


@pytest.mark.parametrize("scenario", [FLAT, WHOLE])
def test_the_fleet_finishes_a_survey_through_a_hold_a_restart_and_a_loss(scenario):
    flight = Rehearsal(plan(scenario, iterations=4000))
    flight.fly(90)
    flight.replan(Mode.HOLD)
    flight.fly(30)
    flight.replan()
    flight.fly(40)
    flight.befall("follower killed", np.random.default_rng(1))
    flight.fly(30)
    flight.replan(lost=["uav2"])
    flight.fly(620)
    assert sorted(name for _, name in flight.arrivals if name) == ["field", "mast", "pipe"]
    tracks = shapely.MultiLineString([np.array(rows)[:, 1:3] for rows in flight.rows.values()])
    for region in (FIELD, PIPE):
        points = samples(region)
        assert (
            tracks.distance(shapely.points(points.real, points.imag)).max() < region.swath / 2 + 3
        )


def test_fly_reports_the_coverage(flat, tmp_path):
    save_plan(flat, tmp_path / "p.json")
    printed = kdtspn("fly", "p.json", "--plot", "p.png", cwd=tmp_path, code=0).stdout
    assert "Visited 3 of 3 regions." in printed
    assert float(printed.split("Covered: field ")[1].split("%")[0]) > 99


def test_tracks_that_stray_or_bank_do_not_count(flat):
    def verdict(move):
        tracks = [move(Trajectory(t).points_at(np.arange(0, t.length, 2.0))) for t in flat.tours]
        flights = [
            FlownTrack(np.c_[t, np.arange(len(t))], np.zeros(1), np.zeros(1), 1.0) for t in tracks
        ]
        return judge(flat, flights, flat.scenario.regions)

    assert not verdict(lambda track: track).missed
    shifted = verdict(lambda track: track + (0, 20, 0))
    assert shifted.missed["field"] == pytest.approx(20, abs=0.5)
    assert shifted.coverage["field"] == pytest.approx(1 - 20 / 400, abs=0.002)
    weaving = verdict(lambda t: t + np.outer(np.sin(np.arange(len(t)) / 8), (4, 4, 0)))
    assert {"field", "mast"} <= weaving.missed.keys() and "pipe" not in weaving.missed


def test_the_camera_runs_on_the_passes_only(flat, tmp_path):
    made = export(flat, "wpl", tmp_path, ExportSettings(trigger_distance=25))
    for (path, text), tour in zip(made.files.items(), made.flown.tours, strict=True):
        path.write_text(text)
        (loader := mavwp.MAVWPLoader()).load(str(path))
        items, switches = loader.wpoints, []
        for before, item in pairwise(items):
            if item.command == 206:
                # ArduPlane is done with a waypoint at its acceptance radius.
                switches.append(
                    (item.param1, to_local(FLAT.origin, before.x, before.y), before.param2)
                )
        assert [one[0] for one in switches] == [25, 0] * len(tour.waypoints)
        flight = Trajectory(tour)
        ends = [
            at + n * w.length
            for w, at in zip(tour.waypoints, flight.visit_distances(), strict=True)
            for n in (0, 1)
        ]
        for (spacing, place, radius), end, waypoint in zip(
            switches, flight.points_at(ends), np.repeat(tour.waypoints, 2), strict=True
        ):
            if waypoint.length:
                spare = -8 if spacing else 8  # it runs for 0.4 s beyond each end
                assert np.hypot(*(end[:2] - place)) == pytest.approx(radius + spare, abs=8)


@pytest.mark.parametrize("kind", FORMATS)
def test_every_export_takes_lines_and_skipped_regions(flat, kind):
    files = export(flat, kind, Path("out"), ExportSettings()).files
    assert files and all(files.values())
    if kind == "geojson":
        features = {
            one["properties"]["name"]: one for one in json.loads(*files.values())["features"]
        }
        assert features["pipe"]["geometry"]["type"] == "LineString"
        assert features["far"]["properties"]["skipped"] == "yes"
