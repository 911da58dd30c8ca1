"""What the briefing says of a flight, in a real browser."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from briefing_probe import ORIGINS, Ruler, read_off, seconds_of, set_time, table_rows

from kdtspn_planner import Origin, Region, load_plan, plan, sample_tour, save_plan
from kdtspn_planner.execution.evaluation.judging import FlownTrack, judge
from kdtspn_planner.execution.follower.state import Air
from kdtspn_planner.sim.simulation import fly
from kdtspn_planner.viz.briefing.page import briefing_page
from support import FIXTURES, box, kdtspn, lone, random_scenario, to_local

LOGS = FIXTURES / "logs"


def flown_along(result, points, altitude=0.0):
    """The report on one aircraft that flies straight between these points, at 20 m/s."""
    points = np.array(points, float)
    along = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    even = np.arange(0, along[-1], 2.0)
    x, y = (np.interp(even, along, one) for one in points.T)
    track = np.c_[x, y, 0 * x + altitude, even / 20]
    flight = FlownTrack(track, 0 * x, 0 * x, track[-1, 3])
    return judge(result, [flight], result.scenario.regions)


def test_a_flight_beyond_its_time_shows_how_long_it_took(show):
    result = plan(lone(Region(2400, 0, 60), rho=125, visit_margin=10, max_time=260), iterations=100)
    report = fly(result, air=Air((7, 0)))
    page, seconds = show(briefing_page(result, "a", report)), report.flights[0].time_home
    planned, flown = table_rows(page, "#launches")
    assert seconds_of(planned[4]) < 260 < seconds
    assert seconds_of(page.inner_text("#launches .bad >> nth=0")) == pytest.approx(seconds, abs=0.6)
    assert "1 fault" in flown[-1] and "beyond its max_time" in page.inner_text("#verdict.alert")


def test_a_missing_log_is_no_success(show, tmp_path):
    result = plan(random_scenario(1, 8, 2, visit_margin=10), iterations=300)
    save_plan(result, tmp_path / "p.json")
    rows = fly(result).flights[0].track
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="x,y,alt,time", comments="")
    kdtspn("check", "p.json", "a.csv", "--briefing", "c.html", cwd=tmp_path, code=1)
    page = show((tmp_path / "c.html").read_text())
    assert "no log of uav2" in page.inner_text("#verdict.caution")
    assert [row[-1] for row in table_rows(page, "#launches")[1::2]] == [
        "no fault",
        "no log: not judged",
    ]
    assert all("not judged" in row for row in page.locator("#sheet-1 li").all_inner_texts())
    assert page.locator("#sheet-0 .bad").count() == 0 and "not known" in page.inner_text(".facts")


def test_a_late_flight_is_drawn_over_the_ground_that_it_crossed(show, whole):
    on_time = fly(whole).flights
    late = [replace(one, track=one.track * (1, 1, 1, 1.4)) for one in on_time]
    page = show(briefing_page(whole, "a", judge(whole, late, whole.scenario.regions)))
    panel, track = "#profile-0 .panel:last-child", late[0].track
    times, altitudes = read_off(page, panel, ".flown")
    assert altitudes == pytest.approx(np.interp(times, track[:, 3], track[:, 2]), abs=3)
    times, ground = read_off(page, panel, ".earth")
    is_top = (ground > ground.min() + 3) & (times > times.min() + 1) & (times < times.max() - 1)
    under = np.interp(times, track[:, 3], whole.scenario.ground_at(*track[:, :2].T))
    assert np.ptp(under) > 40 and ground[is_top] == pytest.approx(under[is_top], abs=3)


@pytest.mark.parametrize(
    ("keys", "way", "said"),
    [
        ({}, [(0, 100), (2000, 100)], "by 70.00 m"),
        (
            {"heading": 0},
            [(1000, -900), (1000, 900), (3000, 900)],
            "toward 000 degrees true; it needs 090",
        ),
        (
            {"run_in": 400},
            [(900, -900), (900, 0), (1100, 0), (1100, 900)],
            "not after 400 m straight",
        ),
        ({"run_in": 400}, [(0, 100), (2000, 100)], "by 70.00 m"),
        ({"height": 100}, [(0, 0), (2000, 0)], "crossed at 60 m; it needs 90 to 110 m"),
    ],
)
def test_a_missed_region_is_marked_on_its_sheet_with_the_cause(show, keys, way, said):
    result = plan(lone(Region(1000, 0, 30, "mast", **keys), altitude=60), iterations=100)
    page = show(briefing_page(result, "a", flown_along(result, way, 60)))
    assert said in page.inner_text("#sheet-0 li.bad") and said in page.inner_text("#verdict.alert")
    assert "1 fault" in table_rows(page, "#launches")[1][-1]
    cross = Ruler(page.evaluate).to_metres(page.evaluate(ORIGINS, "#symbols .missed"))
    assert cross[0] == pytest.approx((1000, 0), abs=0.5)


def test_a_surveys_gap_and_a_breach_are_marked_where_they_are(show):
    field = replace(box(500, -200, 1500, 200, "rye"), swath=50)
    origin, zone = Origin(-33.9, 151.2), Region(0, 900, 50, "school")
    result = plan(lone(field, no_fly=[zone], origin=origin), iterations=300)
    points = sample_tour(result.tours[0], 2)[:, :2]
    points[(points[:, 0] > 1200) & (points[:, 1] > 150) & (points[:, 1] < 200), 1] += 300
    report = flown_along(result, [*points, (0, 890)])
    page = show(briefing_page(result, "a", report))
    ruler = Ruler(page.evaluate)
    gap = ruler.to_metres(page.evaluate(ORIGINS, "#symbols .gap"))[0]
    assert gap[0] > 1150 and gap[1] > 150 and page.locator("#symbols .missed").count() == 0
    is_filled = """(path, [x, y]) =>
        path.isPointInFill(new DOMPoint(x, y).matrixTransform(path.getScreenCTM().inverse()))"""
    spots = ruler.to_pixels([(1400, 180), (800, 180)]).tolist()
    assert [page.eval_on_selector("#world .unseen", is_filled, at) for at in spots] == [True, False]
    (breach,) = ruler.to_metres(page.evaluate(ORIGINS, "#symbols .breach"))
    assert math.dist(breach, (0, 890)) < 3
    said = re.findall(r"at \((-33\.\d+), (151\.\d+)\)", page.inner_text("#verdict"))
    places = [to_local(origin, float(lat), float(lon)) for lat, lon in said]
    assert np.array(places) == pytest.approx(np.array([gap, breach]), abs=0.5)


def test_fly_lays_its_tracks_over_it(show, tmp_path):
    save_plan(plan(random_scenario(1, 12, 2), iterations=500), tmp_path / "p.json")
    printed = kdtspn("fly", "p.json", "--wind", "9,0", "--briefing", "f.html", cwd=tmp_path, code=1)
    page = show((tmp_path / "f.html").read_text())
    missed = next(line for line in printed.stdout.splitlines() if line.startswith("Missed"))
    assert missed in page.locator("#verdict.alert").inner_text()
    assert page.locator("li.bad").count() == missed.count(" by ")
    assert page.locator("#movers .as-flown").count() == 2
    assert ".html" in kdtspn("fly", "p.json", "--briefing", "p.json", cwd=tmp_path, code=2).stderr


@pytest.mark.parametrize(
    ("planned", "log"),
    [
        ("plan.json", "px4.ulg"),
        ("plan.json", "arduplane.bin"),
        ("plan.json", "arduplane.tlog"),
        ("px4_survey.json", "px4_survey.ulg"),
        ("arduplane_survey.json", "arduplane_survey.bin"),
    ],
)
def test_check_shows_the_logs_of_real_autopilots(show, tmp_path, planned, log):
    file = tmp_path / "c.html"
    printed = kdtspn("check", LOGS / planned, LOGS / log, "--briefing", file, code=0).stdout
    page = show(file.read_text())
    set_time(page, 60)
    ruler = Ruler(page.evaluate)
    apart = np.diff(ruler.to_metres(page.evaluate(ORIGINS, "#movers g")), axis=0)
    assert page.locator("#verdict.passed").count() == 1 and 0 < np.hypot(*apart[0]) < 200
    _, _, home, _, kilometres, result = table_rows(page, "#launches")[1]
    tour = load_plan(LOGS / planned).tours[0]
    assert seconds_of(home) == pytest.approx(tour.duration, rel=0.25) and result == "no fault"
    assert float(kilometres.split()[0]) == pytest.approx(tour.length / 1000, rel=0.1)
    if "survey" in log:
        logged = [(row[0], row[-1]) for row in table_rows(page, "#photos")]
        assert logged == re.findall(r"^(\w+): (\d+) photos", printed, re.M) and logged
        assert page.get_attribute("#world .photo", "d").count("M") >= int(logged[0][1])
