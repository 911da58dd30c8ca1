"""`kdtspn resume`, and photos in `check`. The surveys in fixtures/logs are the autopilots' own."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from flight_judge import sample
from pass_judge import samples, unseen

from kdtspn_planner import Airfield, Camera, Region, Wind, load_plan, plan, save_plan
from kdtspn_planner.autopilot.log_check import Log, check_logs
from kdtspn_planner.autopilot.resuming import remainder
from kdtspn_planner.execution.evaluation.photos import footprints
from kdtspn_planner.io.logs.reader import read_log
from support import FIXTURES, box, kdtspn, lone

LOGS = FIXTURES / "logs"
FIELD = replace(box(600, -250, 1300, 250, "field"), swath=50, height=80, run_in=30)
PLACES = Region(300, 700, 50, "mast"), Region(1500, -700, 50, "barn")


@pytest.fixture(scope="module")
def first():
    return plan(lone(FIELD, *PLACES, airfield=Airfield(), visit_margin=10), iterations=3000)


def resumed(first, is_logged, folder, *more):
    """`is_logged` takes the shares of the flight's time. Returns what was logged, too."""
    flight = sample(first.scenario, first.tours[0])
    rows = np.c_[flight.point.real, flight.point.imag, flight.altitude, flight.time]
    rows = rows[is_logged(flight.time / flight.time[-1])]
    np.savetxt(folder / "log.csv", rows[::5], "%.3f", ",", header="x,y,altitude,time", comments="")
    save_plan(first, folder / "plan.json")
    arguments = "plan.json", "log.csv", "--iterations", 2000, "-o", "rest.json", *more
    kdtspn("resume", *arguments, cwd=folder, code=0)
    return load_plan(folder / "rest.json"), rows


@pytest.mark.parametrize(
    "is_logged",
    [lambda t: t < 0.2, lambda t: t < 0.5, lambda t: t < 0.9, lambda t: np.abs(t - 0.45) > 0.08],
)
def test_what_is_left_is_flown_on_the_same_lanes_and_little_else(first, is_logged, tmp_path):
    rest, rows = resumed(first, is_logged, tmp_path, "--wind", "4,0")
    assert rest.scenario.wind == Wind(4, 0)
    flown = shapely.STRtree(shapely.points(rows[np.abs(rows[:, 2] - 80) < 8, :2]))
    left = unseen(FIELD, rest.tours)
    near = flown.query(shapely.points(left.real, left.imag), "dwithin", 25.1)[0]
    assert len(set(near)) == len(left) <= len(samples(FIELD))
    old, new = (
        [one for one in result.tours[0].waypoints if one.regions == ("field",)]
        for result in (first, rest)
    )
    assert {round(one.y, 2) for one in new} <= {round(one.y, 2) for one in old}
    done = 0.0
    for one in old:
        x = one.x + math.cos(one.heading) * np.arange(one.length)
        done += len(set(flown.query(shapely.points(x, one.y), "dwithin", 0.6)[0]))
    assert sum(one.length for one in new) + done < 10 * 700 + 150
    for place in PLACES:
        was_visited = np.hypot(*(rows[:, :2] - (place.x, place.y)).T).min() < 50
        assert (place.name in rest.tours[0].regions) != was_visited


def test_the_log_of_another_plan_is_named(tmp_path):
    arguments = LOGS / "plan.json", LOGS / "arduplane_survey.bin", "-o", tmp_path / "rest.json"
    assert "is the log of another plan" in kdtspn("resume", *arguments, code=2).stderr
    assert not (tmp_path / "rest.json").exists()


@pytest.mark.parametrize("name", ["arduplane_survey.bin", "px4_survey.ulg"])
def test_an_autopilots_photos_cover_the_fields_and_a_camera_that_fails_is_found(name):
    flown, (recording,) = load_plan((LOGS / name).with_suffix(".json")), read_log(LOGS / name, True)
    report = check_logs(flown, [Log(name, recording)], None, None).report
    assert report.coverage == {"r1": 1, "r2": 1} and not report.has_failed
    assert not remainder(flown, [Log(name, recording)]).scenario.regions

    failed = [Log(name, replace(recording, photos=recording.photos[:-35]))]
    last = flown.tours[0].waypoints[-1].regions[0]
    assert check_logs(flown, failed, None, None).report.missed.keys() == {last}
    assert [one.name for one in remainder(flown, failed).scenario.regions] == [last]


def test_a_banked_photo_lies_to_the_side():
    """The camera sees 45 degrees to each side. It flies north, with its right wing 15 down."""
    sides = {"sensor_width": 20, "sensor_height": 10, "image_width": 200, "image_height": 100}
    photos = np.array([[0, 0, 100, 0, 0, 0, 0], [0, 0, 100, 0, math.radians(15), 0, 0]], float)
    level, banked = footprints(lone(), Camera(focal_length=10, **sides), photos)
    assert level.bounds == pytest.approx((-100, -50, 100, 50))
    assert banked.bounds[::2] == pytest.approx((-100 * math.sqrt(3), 100 / math.sqrt(3)))
