"""What the briefing says of a plan, in a real browser."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from bank_judge import banks_of
from briefing_probe import (
    ALONG,
    MIDDLES,
    ORIGINS,
    Ruler,
    read_off,
    seconds_of,
    set_time,
    table_rows,
)
from flight_judge import sample

from kdtspn_planner import Region, load_plan, load_scenario, plan, plan_sorties, save_plan
from kdtspn_planner.model.text import short_names
from kdtspn_planner.viz.briefing.page import briefing_page
from support import CONFIG, FIXTURES, box, kdtspn, lone


def test_the_aircraft_are_where_the_plan_has_them_however_the_map_is_moved(show, whole):
    page = show(briefing_page(whole, "a"))
    flights = [sample(whole.scenario, tour, lambda _: 0) for tour in whole.tours if tour.segments]

    def check(time):
        set_time(page, time)
        wanted = np.array([np.interp(time, one.time, one.point) for one in flights])
        ruler = Ruler(page.evaluate)
        shown = ruler.to_metres(page.evaluate(ORIGINS, "#movers g")) @ np.array([1, 1j])
        assert np.abs(shown - wanted).max() < 2.5
        drawn = ruler.to_metres(page.evaluate(ALONG, "#world .tour"))
        line = shapely.LineString(np.c_[flights[0].point.real, flights[0].point.imag])
        assert shapely.distance(line, shapely.points(drawn)).max() < 0.5
        return ruler

    first = check(0.3 * whole.mission_time)
    page.mouse.move(300, 500)
    page.mouse.down()
    page.mouse.move(340, 530, steps=4)
    page.mouse.up()
    assert check(0.5 * whole.mission_time).base == pytest.approx(first.base + (40, 30), abs=0.01)
    page.click("#zoom-in")
    assert check(0.8 * whole.mission_time).metres == pytest.approx(first.metres / 2)
    page.click("#reset")
    assert check(0).base == pytest.approx(first.base)
    page.click("#play")
    page.wait_for_selector("#clock:not(:text-is('0:00'))")


def test_the_height_beside_an_aircraft_is_above_the_ground(show, whole):
    page, (tour, _) = show(briefing_page(whole, "a")), whole.tours
    visit = tour.waypoints[0]
    set_time(page, tour.departure + visit.time)
    flight = sample(whole.scenario, tour, lambda _: 0)
    altitude = np.interp(tour.departure + visit.time, flight.time, flight.altitude)
    ground = whole.scenario.ground_at(visit.x, visit.y)
    name, height, _ = page.locator("#movers text").first.text_content().split()
    assert abs(ground) > 20 and name == "one"
    assert float(height) == pytest.approx(altitude - ground, abs=2)


def test_the_table_gives_each_launch_and_the_timeline_each_visit(show, whole):
    page = show(briefing_page(replace(whole, warnings=(f"{whole.tours[0].vehicle} is old",)), "a"))
    for (name, launch, home, _, used, toward, _, warned), one, tour in zip(
        table_rows(page, "#launches"), whole.scenario.fleet, whole.tours, strict=True
    ):
        assert tour.vehicle in name.split()
        assert "air" in launch if one.start else abs(seconds_of(launch) - tour.departure) <= 0.5
        bearing = np.radians(int(toward.split("°")[0]))
        assert np.sin(bearing + tour.start.heading) > 0.9999  # clockwise from north
        assert abs(seconds_of(home) - tour.departure - tour.duration) <= 0.5
        assert float(used.split()[0]) == pytest.approx(tour.length / 1000, abs=0.005)
        assert warned == ("1" if tour is whole.tours[0] else "none")
    assert page.locator("#map image").count() == 1  # the terrain
    (x, y), *_ = page.evaluate(MIDDLES, "#fleet .tick")
    page.mouse.click(x + 3, y)
    assert "'mast'" in page.inner_text("#tip")
    visit = whole.tours[0].departure + whole.tours[0].waypoints[0].time
    assert float(page.input_value("#time")) == pytest.approx(visit, abs=0.1)


def test_names_stay_text(show):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<b>a&amp;b</b>"]
    names += ["{{ 7*7 }} %{x} $a^2$", '<a href="http://localhost/">x</a>', "Zürich 東京"]
    regions = [Region(400 * n, 700 * (n % 2) + 300, 60, name) for n, name in enumerate(names)]
    result = plan(lone(*regions, no_fly=[Region(900, -400, 50, names[1])]), iterations=200)
    page = show(briefing_page(replace(result, warnings=tuple(names), notes=tuple(names)), names[0]))
    assert page.title() == f"Briefing: {names[0]}"
    assert sorted(page.locator(".sheet li bdi").all_inner_texts()) == sorted(names)
    assert page.locator("#warnings p").all_inner_texts() == names
    assert {names[2], names[3]} <= set(page.locator("#labels text").all_text_contents())
    page.locator("#map").scroll_into_view_if_needed()
    for region in regions:
        page.mouse.move(*Ruler(page.evaluate).to_pixels((region.x, region.y)))
        assert page.inner_text("#tip").splitlines()[0] == region.name
    page.fill("#search", "alert")
    assert set(page.locator("#matches button").all_inner_texts()) == set(names[:2])


@pytest.mark.parametrize("seed", range(20))
def test_names_that_differ_still_do_when_they_are_shortened(seed):
    random = np.random.default_rng(seed)
    words = ["Northern transmission line", "tower", "east side of the valley", "1", "2", "12", "…"]
    names = list({" ".join(random.choice(words, random.integers(1, 6))) for _ in range(60)})
    assert len(set(short_names(names))) == len(names)
    numbered = [f"{words[0]} {number} {words[2]}" for number in random.choice(999, 30, False)]
    for name, short in zip(numbered, short_names(numbered), strict=True):
        assert len(short) <= 24 and name.split()[3] in short


@pytest.mark.parametrize("name", ["survey.yaml", None])
def test_skipped_regions_and_a_fleet_that_stays_home_are_told(show, name):
    scenario = load_scenario(CONFIG / name) if name else lone(Region(0, 0, 50))
    result = plan(replace(scenario, max_length=12_000), iterations=2000)
    page = show(briefing_page(result, "a"))
    assert page.locator("#skipped bdi").all_inner_texts() == list(result.skipped)
    assert bool(result.skipped) != ("stay on the ground: uav1" in page.inner_text("body"))


def test_a_survey_has_every_pass_on_its_sheet_and_its_swaths_and_gaps_on_the_map(show):
    field = replace(box(500, -200, 1300, 200, "rye"), swath=50, allow_gaps=True)
    result = plan(lone(field, rho=60, no_fly=[Region(900, 0, 70)]), iterations=500)
    page, (tour,) = show(briefing_page(result, "a")), result.tours
    rows = page.locator(".sheet li").all_inner_texts()
    assert len(rows) == len(tour.waypoints) >= 8
    for number, (row, one) in enumerate(zip(rows, tour.waypoints, strict=True), 1):
        times = [*map(seconds_of, row.split()[0].split("-"))]
        assert times == pytest.approx([one.time, one.time + one.length / 20], abs=0.5)
        assert (
            f"pass {number} of {len(rows)}, {round(90 - math.degrees(one.heading)) % 360:03}°"
            in row
        )
    ruler = Ruler(page.evaluate)
    pixels = page.eval_on_selector(
        "#world .swath", "one => one.getAttribute('stroke-width') * one.getScreenCTM().a"
    )
    assert pixels * ruler.metres == pytest.approx(50, abs=0.1)
    (middle,) = ruler.to_metres(page.evaluate(MIDDLES, "#world .unplanned"))
    assert math.dist(middle, (900, 0)) < 150


def test_a_sheet_charts_the_bank_of_an_aircraft_with_a_roll_rate(show):
    result = load_plan(FIXTURES / "plan_v3.json")
    page, tour = show(briefing_page(result, "turns")), result.tours[0]
    assert "of its 40°, rolling at 60° a second" in page.inner_text("#sheet-0")
    _, drawn = read_off(page, "#profile-0 .panel:last-child", ".bank")
    banks = banks_of(tour.start, tour.segments, tour.speed, tour.wind)[1]
    assert (min(drawn), max(drawn)) == pytest.approx((banks.min(), banks.max()), abs=4)


def test_windows_are_charted_against_the_arrivals_and_listed_on_the_sheet(show):
    result = load_plan(FIXTURES / "plan_v3_times.json")
    page, (tour,) = show(briefing_page(result, "times")), result.tours
    assert "not before 0:50; by 1:30" in page.inner_text("#sheet-0")
    assert page.locator("#windows .row-tick").all_text_contents() == ["gate", "well", "mast"]
    assert read_off(page, "#windows .panel", ".window")[0][0] == pytest.approx(50, abs=0.5)
    arrival = tour.departure + tour.waypoints[1].time
    assert read_off(page, "#windows .panel", ".stay")[0][1] == pytest.approx(arrival, abs=1)


def test_photos_and_rally_points_are_shown(show):
    page = show(briefing_page(load_plan(FIXTURES / "plan_v3_surveys.json"), "a"))
    (name, hectares, *_, gsd, _, _), *_ = table_rows(page, "#photos")
    assert (name, hectares, gsd) == ("rye", "4.5", "2.50")
    rally = Ruler(page.evaluate).to_metres(page.evaluate(ORIGINS, "#symbols .rally"))
    assert rally[0] == pytest.approx((500, 500), abs=0.5)


def test_the_waves_of_a_day_each_get_a_briefing_with_its_schedule(show, tmp_path):
    ring = [Region(1500 * math.cos(n), 1500 * math.sin(n), 50) for n in np.arange(3) * math.tau / 3]
    waves = plan_sorties(lone(*ring, max_length=4000), iterations=300, turnaround=600)
    for number, wave in enumerate(waves, 8):
        save_plan(wave, tmp_path / f"day_{number}.json")
    files = sorted(one.name for one in tmp_path.iterdir())  # as a shell has them: 10, 8, 9
    kdtspn("export", *files, "--format", "html", "-o", "a #.html", cwd=tmp_path, code=0)
    page = show((tmp_path / "a #_2.html").read_text())
    leaves = [np.array(row[2].split(":"), int) @ (3600, 60, 1) for row in table_rows(page, "#day")]
    assert leaves == pytest.approx([one.start_time for one in waves], abs=0.5) and len(waves) == 3
    assert page.inner_text("#day .current a") == "2"
    page.click("#day a:text-is('3')")
    assert page.title() == "Briefing: day_10"
    refusal = kdtspn("export", *files, "--format", "csv", "-o", "a.csv", cwd=tmp_path, code=2)
    assert "only --format html takes several" in refusal.stderr
