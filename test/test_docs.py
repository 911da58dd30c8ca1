"""The docs' examples run. Blocks marked `bash` need a ROS install or the network."""

import inspect
import json
import os
import re
import subprocess
import sys

import kdtspn_planner
from kdtspn_planner import load_plan, load_scenario
from support import CONFIG, ROOT

FIRST = ROOT / "docs" / "getting-started.md"  # it makes the plan.json that the others use
TUTORIAL = ROOT / "docs" / "tutorial.md"
PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")], key=lambda page: page != FIRST)


def run_examples(pages, folder):
    """Returns what each printed."""
    (folder / "config").symlink_to(CONFIG)
    environment, printed = os.environ | {"PATH": f"{sys.prefix}/bin:{os.environ['PATH']}"}, []
    text = "".join(page.read_text() for page in pages)
    for language, block in re.findall(r"(?ms)^```(sh|python|yaml)\n(.*?)^```", text):
        if language == "yaml":
            (folder / "block.yaml").write_text(block)
            assert load_scenario(folder / "block.yaml").regions
            continue
        command = ["sh", "-ec", block] if language == "sh" else [sys.executable, "-c", block]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, block + done.stdout + done.stderr
        printed.append(done.stdout + done.stderr)
    return printed


def test_the_examples_run(tmp_path):
    assert len(run_examples([page for page in PAGES if page != TUTORIAL], tmp_path)) >= 8


def test_the_tutorial_gives_what_it_says_and_no_warning(tmp_path):
    printed = run_examples([TUTORIAL], tmp_path)
    assert "warning" not in "".join(printed) and "Covered: " in printed[2]
    assert "would cross 'village'" in printed[0] and "The day takes" in printed[0]
    waves = [load_plan(path).scenario for path in sorted(tmp_path.glob("wave_*.json"))]
    fields = load_scenario(tmp_path / "day.yaml").regions
    assert len(waves) == 2 and {*waves[0].regions, *waves[1].regions} == set(fields)
    assert (round(fields[0].height), round(fields[0].swath)) == (98, 58)
    assert all("village" in (tmp_path / name).read_text() for name in ("wave_1.html", "flown.html"))
    for name in ("uav1", "uav2"):
        mission = json.loads((tmp_path / "missions" / f"{name}.plan").read_text())
        assert [one["inclusion"] for one in mission["geoFence"]["polygons"]] == [False]


def test_the_reference_has_every_public_name_and_argument():
    page = (ROOT / "docs" / "api.md").read_text()
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    assert set(kdtspn_planner.__all__) <= words
    for name in set(kdtspn_planner.__all__) - {"Scenario", "MemeticOptions"}:
        if not name.endswith("Error"):
            assert set(inspect.signature(getattr(kdtspn_planner, name)).parameters) <= words, name


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
                plain = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
                assert anchor in [heading.replace(" ", "-") for heading in plain]
