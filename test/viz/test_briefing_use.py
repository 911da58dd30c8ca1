"""The briefing in use: with a mouse, on a phone and on paper, in Chromium and Firefox."""

import base64
import json
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from briefing_probe import LABELS, MIDDLES, ORIGINS, Ruler, overlapping, printed_pages

from kdtspn_planner import Origin, Region, plan
from kdtspn_planner.viz.briefing.page import briefing_page
from support import lone, to_local

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
PHONE = {"viewport": {"width": 380, "height": 740}, "has_touch": True, "is_mobile": True}


def place_said(origin, text):
    return to_local(origin, *map(float, text.splitlines()[-1].split(",")))


@pytest.mark.parametrize("origin", [Origin(47, 8), Origin(-16.8, 179.999), Origin(89.99, 0)])
def test_the_pointer_gives_latitude_and_longitude(show, origin):
    regions = Region(3000, 2000, 60, "near"), Region(-700_000, 400_000, 9, "far", priority=1)
    result = plan(lone(*regions, origin=origin, max_length=9000), iterations=100)
    page = show(briefing_page(result, "a"))
    ruler = Ruler(page.evaluate)
    for pixel in np.round(ruler.to_pixels([(500, 1500), (3000, 2000)])):
        page.mouse.move(*pixel)
        said = place_said(origin, page.inner_text("#position"))
        assert math.dist(said, ruler.to_metres(pixel)) < 0.2
    assert math.dist(place_said(origin, page.inner_text("#tip")), (3000, 2000)) < 0.2
    page.click("#skipped a")
    assert math.dist(place_said(origin, page.inner_text("#tip")), (-700_000, 400_000)) < 0.2


def test_names_do_not_overlap_and_each_region_can_be_found(show, crowded):
    page = show(briefing_page(crowded, "a"))
    assert Ruler(page.evaluate).metres < 20 and page.locator("#skipped").bounding_box()["y"] < 300
    for _ in range(3):
        labels = page.evaluate(LABELS)
        assert len({one[0] for one in labels}) == len(labels) > 15 and not overlapping(labels)
        page.click("#zoom-in")

    def assert_shows(name):
        region = next(one for one in crowded.scenario.regions if one.name == name)
        (ring,), (middle,) = page.evaluate(ORIGINS, ".chosen"), page.evaluate(MIDDLES, "#map")
        assert math.dist(ring, middle) < 1 and 50 < middle[1] < 850
        assert page.inner_text("#tip").startswith(name)
        said = place_said(crowded.scenario.origin, page.inner_text("#position"))
        assert math.dist(said, (region.x, region.y)) < 0.2

    for words, name in (("TOWER 217", crowded.scenario.regions[217].name), ("oland", "Öland")):
        page.fill("#search", words)
        page.press("#search", "Enter")
        assert_shows(name)
    page.click("#sheet-7 li a >> nth=3")
    assert_shows(crowded.tours[7].regions[3])
    page.click("[data-focus='3']")
    assert page.locator("#world .tour:not(.dimmed)").get_attribute("data-aircraft") == "3"


def test_the_wheel_scrolls_the_page_and_zooms_only_with_ctrl(show, whole):
    page = show(briefing_page(whole, "a"))
    before = Ruler(page.evaluate).metres
    page.mouse.move(400, 500)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    page.mouse.wheel(0, 60)
    page.wait_for_function("() => scrollY == 60")
    assert Ruler(page.evaluate).metres == pytest.approx(before / math.sqrt(2))


def test_on_a_phone_two_fingers_zoom_and_one_scrolls(show, crowded):
    page = show(briefing_page(crowded, "a"), **PHONE)
    device = page.context.new_cdp_session(page)

    def swipe(*fingers):
        """Each goes from its first pixel to its second."""
        for step in range(11):
            points = [np.add(a, np.subtract(b, a) * step / 10) for a, b in fingers]
            touches = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(points)]
            kind = "touchMove" if step else "touchStart"
            device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        page.wait_for_timeout(150)  # so that the page is not flung
        device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def middle_of(selector):
        page.eval_on_selector(selector, "one => one.scrollIntoView({block: 'center'})")
        return page.evaluate(MIDDLES, selector)[0]

    assert page.evaluate("document.documentElement.scrollWidth") == 380
    (x, y), first = middle_of("#map"), Ruler(page.evaluate)
    swipe([(x - 40, y), (x - 80, y)], [(x + 40, y), (x + 80, y)])
    assert Ruler(page.evaluate).metres == pytest.approx(first.metres / 2, rel=0.02)
    assert page.evaluate("visualViewport.scale") == 1
    page.tap("#reset")
    assert Ruler(page.evaluate).metres == pytest.approx(first.metres)
    page.touchscreen.tap(*Ruler(page.evaluate).base)
    assert page.inner_text("#tip").splitlines() == ["base", "47.000000, 8.000000"]

    page.tap("a[href='#sheet-5']")
    bar = page.locator("#controls").bounding_box()
    assert 0 <= page.locator("#sheet-5 h2").bounding_box()["y"] - bar["y"] - bar["height"] < 30
    for selector in ("#map", "#fleet", "#profile-1"):
        (x, y), before = middle_of(selector), page.evaluate("scrollY")
        swipe([(x, y + 50), (x, y - 50)])
        assert page.evaluate("scrollY") > before + 50


def assert_prints_well(pdf, result):
    pages = printed_pages(pdf)
    assert "Northisup" in pages[0]  # the map's caption
    whole = "".join(pages)
    assert whole.count("km(") >= len(result.tours)
    for tour in result.tours:  # the last columns of the table, and every visit
        assert f"090°true{len(tour.regions)}none" in whole
        assert all("".join(name.split()) in whole for name in tour.regions)


@pytest.mark.parametrize("is_landscape", [False, True])
def test_on_a4_the_map_is_on_the_first_page_and_the_table_is_whole(show, crowded, is_landscape):
    page = show(briefing_page(crowded, "a"))
    before = Ruler(page.evaluate).metres
    assert_prints_well(pdf := page.pdf(format="A4", landscape=is_landscape), crowded)
    assert printed_pages(pdf)[0].count("…tower") > 20  # Firefox prints these as outlines
    assert Ruler(page.evaluate).metres == pytest.approx(before)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1000})  # A4, less the margins
    assert page.locator("#launches").bounding_box()["width"] <= 703


def test_without_scripts_the_tours_and_the_charts_are_still_drawn(show, whole):
    page = show(briefing_page(replace(whole, notes=()), "a"), java_script_enabled=False)
    for selector in ("#world .tour >> nth=1", "#profile-0 .tour"):
        assert 200 < page.locator(selector).bounding_box()["width"] < 1300


@pytest.mark.skipif(not FIREFOX, reason="needs firefox on the PATH")
def test_it_works_and_prints_in_firefox(crowded, tmp_path):
    from marionette_driver.marionette import Marionette

    (file := tmp_path / "a.html").write_text(briefing_page(crowded, "a"))
    firefox = Marionette(bin=FIREFOX, headless=True, port=0, workspace=tmp_path, gecko_log="-")

    def evaluate(script, *arguments):
        return firefox.execute_script(f"return ({script})(...{json.dumps(arguments)})")

    def text_of(name):
        return firefox.find_element("id", name).text

    try:
        firefox.start_session()
        firefox.set_window_rect(width=1300, height=1000)
        firefox.navigate(file.as_uri())
        labels, first = evaluate(LABELS), Ruler(evaluate)
        assert len(labels) > 30 and not overlapping(labels)
        x, y = map(round, first.base)
        mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        mouse.pointer_move(x, y).pointer_down().pointer_move(x + 30, y + 20).pointer_up().perform()
        assert Ruler(evaluate).base == pytest.approx(first.base + (30, 20), abs=0.1)
        assert text_of("tip").splitlines() == ["base", "47.000000, 8.000000"]
        firefox.find_element("id", "search").send_keys("tower 217\ue007")
        assert "tower 217 on" in text_of("tip")
        firefox.find_element("id", "reset").click()
        for way in ("portrait", "landscape"):
            paper = {"orientation": way, "page": {"width": 21, "height": 29.7}}
            pdf = firefox._send_message("WebDriver:Print", paper, key="value")
            assert_prints_well(base64.b64decode(pdf), crowded)
    finally:
        firefox.cleanup()
