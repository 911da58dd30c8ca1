"""A real Chromium with no network, and plans to show in it."""

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from benchmarks.briefing import CHROMIUM
from kdtspn_planner import Airfield, Origin, Region, Vehicle, load_plan, plan
from support import FIXTURES, lone


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page. Any request, dialog or error fails the test."""
    contexts, faults = [], []

    def open_page(text, **device):
        (file := tmp_path / "shown.html").write_text(text)
        device = {"viewport": {"width": 1300, "height": 900}} | device
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.on("request", lambda one: one.url.startswith(("file", "data")) or faults.append(one))
        page.on("console", lambda one: one.type == "error" and faults.append(one.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture(scope="session")
def whole():
    return load_plan(FIXTURES / "plan_v2.json")


@pytest.fixture(scope="session")
def crowded():
    """300 regions and 12 aircraft whose long names are much alike, and one region out of range."""
    points = np.random.default_rng(0).uniform(-4000, 4000, (300, 2))
    regions = [
        Region(x, y, 60, f"Northern transmission line, tower {number} on the east side", priority=1)
        for number, (x, y) in enumerate(points)
    ]
    scenario = lone(
        *regions,
        Region(90_000, 0, 50, "Öland", priority=1),
        vehicles=[Vehicle(f"Survey_aircraft_of_the_northern_team_number_{n}") for n in range(12)],
        max_length=30_000,
        max_time=1500,
        altitude=80,
        origin=Origin(47, 8),
        airfield=Airfield(),
    )
    return plan(scenario, iterations=1500)
