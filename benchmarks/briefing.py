"""How the briefing page bears many regions, in headless Chromium."""

import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks import hills
from benchmarks.report import Report
from kdtspn_planner import Plan, plan, scenario_from_dict
from kdtspn_planner.viz.briefing.page import briefing_page

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")

_PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_FRAME_MS = """() => {
  const slider = document.querySelector('#time'), frames = 100, began = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    slider.value = slider.max * frame / frames;
    slider.dispatchEvent(new Event('input'));
    document.body.getBoundingClientRect();
  }
  return (performance.now() - began) / frames;
}"""
_ZOOM_MS = """async () => {
  const began = performance.now();
  document.querySelector('#zoom-in').click();
  await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - began;
}"""


def _row(browser: Any, result: Plan, file: Path) -> list[object]:
    started = time.perf_counter()
    file.write_text(briefing_page(result, "benchmark"))
    written, page = time.perf_counter(), browser.new_page()
    asked = time.perf_counter()
    page.goto(file.as_uri())
    page.evaluate(_PAINTED)
    opened = time.perf_counter()
    return [
        f"{len(result.scenario.regions)}, {sum(bool(tour.segments) for tour in result.tours)}",
        f"{file.stat().st_size / 1e6:.2f}",
        f"{written - started:.1f}",
        f"{opened - asked:.2f}",
        *(f"{page.evaluate(script):.0f}" for script in (_FRAME_MS, _ZOOM_MS)),
    ]


def run(report: Report) -> None:
    if CHROMIUM is None:
        raise SystemExit("the briefing section needs chromium on the PATH")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, rows = playwright.chromium.launch(executable_path=CHROMIUM), []
        for size in report.size(((30, 3, 1700), (1000, 25, 8000)), ((5, 2, 1000),)):
            result = plan(scenario_from_dict(hills.mission(1, *size)), iterations=2000)
            rows.append(_row(browser, result, Path(folder, "briefing.html")))
    columns = (
        "Regions, aircraft",
        "MB",
        "Written (s)",
        "Opened (s)",
        "A frame (ms)",
        "A zoom (ms)",
    )
    report.table("briefing", columns, rows)
