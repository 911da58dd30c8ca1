"""The briefing in a real browser, with no network."""

import re
from dataclasses import replace

import numpy as np
import pytest
from bank_judge import banks_of
from flight_judge import sample
from playwright.sync_api import sync_playwright

from benchmarks.briefing import CHROMIUM
from kdtspn_planner import Origin, Region, load_plan, load_scenario, plan, save_plan
from kdtspn_planner.viz.briefing.page import briefing_page
from support import CONFIG, FIXTURES, kdtspn, lone, random_scenario

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")

# By plotly's own axes, and not by the page's arithmetic.
PLACES_OF = """selector => {
  const plot = document.querySelector('#map .plot'), frame = plot.getBoundingClientRect();
  const {xaxis, yaxis} = plot._fullLayout;
  return [...document.querySelectorAll(selector)].map(one => {
    const {left, top} = one.getBoundingClientRect();
    const [across, down] = [left - frame.left - xaxis._offset, top - frame.top - yaxis._offset];
    return [xaxis.p2d(across), yaxis.p2d(down)];
  });
}"""
VIEW = "() => document.querySelector('#map .plot')._fullLayout.xaxis.range"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. Any request, dialog or error fails the test."""
    context, faults = browser.new_context(offline=True, viewport={"width": 1300, "height": 900}), []

    def open_page(text):
        (file := tmp_path / "shown.html").write_text(text)
        page = context.new_page()
        page.on("request", lambda one: one.url.startswith(("file", "data")) or faults.append(one))
        page.on("console", lambda one: one.type == "error" and faults.append(one.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.goto(file.as_uri())
        return page

    yield open_page
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def whole():
    return load_plan(FIXTURES / "plan_v2.json")


def wait_for_chart(page, selector):
    page.locator(selector).scroll_into_view_if_needed()
    page.wait_for_selector(f"{selector} .plot .main-svg")


def set_time(page, seconds):
    page.eval_on_selector(
        "#time", "(one, t) => { one.value = t; one.dispatchEvent(new Event('input')) }", seconds
    )


def zoom(page, clicks):
    for _ in range(clicks):
        page.locator("#map .modebar-btn").first.click()


def seconds_of(text):
    minutes, seconds = text.split(":")
    return 60 * int(minutes) + int(seconds)


def test_the_aircraft_are_where_the_plan_has_them_however_the_map_is_moved(show, whole):
    page = show(briefing_page(whole, "a"))
    flights = [sample(whole.scenario, tour, lambda _: 0) for tour in whole.tours if tour.segments]

    def check(time):
        set_time(page, time)
        wanted = np.array([np.interp(time, one.time, one.point) for one in flights])
        pixel = np.ptp(page.evaluate(VIEW)) / 600
        assert (
            np.abs(page.evaluate(PLACES_OF, ".mover") @ np.array([1, 1j]) - wanted).max()
            < pixel + 0.5
        )
        return page.evaluate(VIEW)

    first = check(0.3 * whole.mission_time)
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 420, box["y"] + 260, steps=4)
    page.mouse.up()
    page.wait_for_timeout(300)
    panned = check(0.5 * whole.mission_time)
    assert panned[0] < first[0] and np.ptp(panned) == pytest.approx(np.ptp(first), rel=1e-3)
    zoom(page, 2)
    assert np.ptp(check(0.8 * whole.mission_time)) < 0.3 * np.ptp(first)

    set_time(page, 0)
    page.click("#play")
    page.wait_for_selector("#clock:not(:text-is('0:00'))")


def test_the_table_gives_each_launch_and_the_charts_each_flight(show, whole):
    page = show(briefing_page(replace(whole, warnings=(f"{whole.tours[0].vehicle} is old",)), "a"))
    rows = [row.split("\t") for row in page.locator("#launches tbody tr").all_inner_texts()]
    flying = [
        pair for pair in zip(whole.scenario.fleet, whole.tours, strict=True) if pair[1].segments
    ]
    for (name, launch, toward, home, used, *_, warned), (one, tour) in zip(
        rows, flying, strict=True
    ):
        assert name.endswith(tour.vehicle)
        assert "air" in launch if one.start else abs(seconds_of(launch) - tour.departure) <= 0.5
        bearing = np.radians(int(toward.split()[0]))
        assert np.sin(bearing + tour.start.heading) > 0.9999  # clockwise from north
        assert abs(seconds_of(home) - tour.departure - tour.duration) <= 0.5
        assert float(used.split()[0]) == pytest.approx(tour.length / 1000, abs=0.005)
        assert warned.strip() == ("1" if tour is whole.tours[0] else "none")
    assert page.locator("#map image").count() == 1  # the terrain
    ticks = page.evaluate(
        "() => document.querySelector('#fleet .plot').data"
        ".filter(one => one.marker?.symbol == 'line-ns').flatMap(one => one.x)"
    )
    visits = [tour.departure + one.time for tour in whole.tours for one in tour.waypoints]
    assert 60 * np.array(ticks) == pytest.approx(visits, abs=0.1)


def test_names_stay_text(show):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(2)>", "<b>a&amp;b</b>"]
    names += ["{{ 7*7 }} %{x} $a^2$", '<a href="http://localhost/">x</a>', "Zürich 東京"]
    regions = [Region(400 * n, 700 * (n % 2) + 300, 60, name) for n, name in enumerate(names)]
    result = plan(lone(*regions, no_fly=[Region(900, -400, 50, names[1])]), iterations=200)
    page = show(briefing_page(replace(result, warnings=tuple(names), notes=tuple(names)), names[0]))
    assert page.title() == f"Briefing: {names[0]}"
    assert sorted(page.locator(".sheet li bdi").all_inner_texts()) == sorted(names)
    assert page.locator("#warnings p").all_inner_texts() == names
    assert {names[2], names[3]} <= set(page.locator(".label").all_inner_texts())
    for number, name in enumerate(names):
        tip = page.evaluate(
            """number => {
              const plot = document.querySelector('#map .plot');
              const curveNumber = plot.data.findIndex(one => one.hovertext?.[0].includes('uav1'));
              Plotly.Fx.hover(plot, [{curveNumber, pointNumber: number}]);
              return new Promise(done => setTimeout(
                () => done(plot.querySelector('.hovertext .line').textContent), 120));
            }""",
            number,
        )
        assert tip == name


@pytest.mark.slow
def test_a_thousand_regions_are_named_once_few_are_in_view_and_all_is_printed(show):
    points = np.random.default_rng(0).uniform(-5000, 5000, (1000, 2))
    result = plan(lone(*(Region(x, y, 60) for x, y in points), vehicles=14), iterations=2000)
    page = show(briefing_page(result, "a"))
    assert page.locator(".label").count() == 0 and page.locator(".sheet li").count() >= 1000
    zoom(page, 3)
    assert 3 < page.locator(".label").count() < 100
    page.select_option("#focus", "3")
    set_time(page, 100)
    assert page.locator(".mover:not(.dimmed)").all_inner_texts() == ["uav4 0 m"]

    assert page.locator(".profile .plot").count() < 14
    pages = len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))
    assert page.locator(".profile .plot").count() == 14 and 5 <= pages <= 14
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert max(one.bounding_box()["width"] for one in page.locator(".main-svg").all()) <= 700


def test_fly_and_check_lay_their_tracks_over_it(show, tmp_path):
    grazing = plan(random_scenario(1, 12, 2, origin=Origin(47, 8)), iterations=500)
    save_plan(grazing, tmp_path / "p.json")
    printed = kdtspn("fly", "p.json", "--wind", "9,0", "--briefing", "f.html", cwd=tmp_path, code=1)
    page = show((tmp_path / "f.html").read_text())
    missed = next(line for line in printed.stdout.splitlines() if line.startswith("Missed"))
    assert missed in page.locator("#verdict.alert").inner_text()
    assert page.locator(".mover.flown").count() == 2

    logs = FIXTURES / "logs"
    kdtspn("check", logs / "plan.json", logs / "px4.ulg", "--briefing", tmp_path / "c.html", code=0)
    page = show((tmp_path / "c.html").read_text())
    set_time(page, 60)
    planned, flown = np.array(page.evaluate(PLACES_OF, ".mover"))
    assert page.locator("#verdict.passed").count() == 1 and 0 < np.hypot(*(planned - flown)) < 200
    assert ".html" in kdtspn("fly", "p.json", "--briefing", "p.json", cwd=tmp_path, code=2).stderr


@pytest.mark.parametrize("name", ["survey.yaml", None])
def test_skipped_regions_and_a_fleet_that_stays_home_are_told(show, name):
    scenario = load_scenario(CONFIG / name) if name else lone(Region(0, 0, 50))
    result = plan(replace(scenario, max_length=12_000), iterations=2000)
    page = show(briefing_page(result, "a"))
    assert page.locator(".skipped bdi").all_inner_texts() == list(result.skipped)
    assert bool(result.skipped) != ("stay on the ground: uav1" in page.inner_text("body"))


def test_a_sheet_charts_the_bank_of_an_aircraft_with_a_roll_rate(show):
    result = load_plan(FIXTURES / "plan_v3.json")
    page = show(briefing_page(result, "turns"))
    assert "of its 40°, rolling at 60° a second" in page.inner_text("#sheet-0")
    wait_for_chart(page, "#profile-0")
    drawn = page.evaluate(
        "() => [...document.querySelector('#profile-0 .plot')._fullData.at(-1).y].filter(isFinite)"
    )
    tour = result.tours[0]
    banks = banks_of(tour.start, tour.segments, tour.speed, tour.wind)[1]
    assert (min(drawn), max(drawn)) == pytest.approx((banks.min(), banks.max()), abs=4)


def test_windows_are_charted_against_the_arrivals_and_listed_on_the_sheet(show):
    result = load_plan(FIXTURES / "plan_v3_times.json")
    page = show(briefing_page(result, "times"))
    assert "not before 0:50; by 1:30" in page.inner_text("#sheet-0")
    wait_for_chart(page, "#windows")
    assert page.locator("#windows .ytick").all_text_contents() == ["gate", "well", "mast"]
    windows, _, arrivals = page.evaluate(
        "() => document.querySelector('#windows .plot')._fullData.slice(0, 3)"
        ".map(one => [...one.x].filter(Number.isFinite).map(minutes => 60 * minutes))"
    )
    (tour,) = result.tours
    assert windows[:3] == pytest.approx([50, 90, 150], abs=0.5)
    assert arrivals == pytest.approx([tour.departure + one.time for one in tour.waypoints], abs=0.5)
