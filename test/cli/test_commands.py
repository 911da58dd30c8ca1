import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from kdtspn_planner import load_plan, load_scenario
from support import CONFIG, FIXTURES, KDTSPN, ROOT, assert_valid, kdtspn

EXAMPLE = CONFIG / "example.yaml"
MAP = (FIXTURES / "targets.csv", "--base", "47,8", "--vehicles", 2, "--rho", 80)


@pytest.mark.parametrize("algorithm", ["1", "2", "anytime"])
def test_plan_prints_a_table_and_writes_the_files(algorithm, tmp_path):
    done = kdtspn(
        "plan", EXAMPLE, "--algorithm", algorithm, "-o", "p.json", "--plot", "p.png", cwd=tmp_path
    )
    result = load_plan(tmp_path / "p.json")
    assert_valid(result)
    assert (done.returncode, result.algorithm) == (0, algorithm)
    assert all(f"{tour.length:.1f}" in done.stdout for tour in result.tours)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_from_a_spreadsheet_to_missions_and_a_flight(tmp_path):
    flags = ("--no-fly", FIXTURES / "targets.plan", "--clearance", 20, "--visit-margin", 10)
    assert (
        kdtspn(
            "plan", *MAP, *flags, "-o", "p.json", "--save-scenario", "s.yaml", cwd=tmp_path
        ).returncode
        == 0
    )
    assert load_scenario(tmp_path / "s.yaml") == load_plan(tmp_path / "p.json").scenario
    assert (
        "100 to 115 m"
        in kdtspn("export", "p.json", "--format", "qgc", "-o", "m.plan", cwd=tmp_path).stderr
    )
    kdtspn("export", "p.json", "--format", "wpl", "-o", "missions", cwd=tmp_path)
    assert (tmp_path / "m_uav2.plan").exists() and (
        tmp_path / "missions" / "uav1.waypoints"
    ).exists()
    flown = kdtspn("fly", "p.json", "--plot", "f.png", cwd=tmp_path)
    assert flown.returncode == 0 and "Visited 2 of 2" in flown.stdout
    blown = kdtspn("fly", "p.json", "--max-bank-deg", 8, "--wind", "-5,3", cwd=tmp_path)
    assert blown.returncode == 1 and "is tighter than" in blown.stdout


def test_flags_override_a_scenario_and_its_vehicles(tmp_path):
    flags = ("--rho", 55, "--vehicles", 4, "--radius", 90, "--iterations", 500)
    kdtspn("plan", CONFIG / "mission.yaml", *flags, "-o", tmp_path / "p.json")
    scenario = load_plan(tmp_path / "p.json").scenario
    assert [aircraft.rho for aircraft in scenario.fleet] == [55] * 4
    assert scenario.regions[0].radius == 90


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("plan", "absent.yaml"), 2, "absent.yaml: cannot be read"),
        (("plan", EXAMPLE, "--rho", "nan"), 2, "rho must be a finite number"),
        (("plan", EXAMPLE, "--time-limit", -1), 2, "time_limit must be greater than 0"),
        (("plan", EXAMPLE, "--plot", "a.doc"), 2, "must end in .png"),
        (("plan", EXAMPLE, "-o", "absent/p.json"), 2, "does not exist"),
        (("plan", EXAMPLE, "-o", EXAMPLE), 2, "is also an input"),
        (("plan", EXAMPLE, "--generations", 3), 2, "only to algorithm 2"),
        (("plan", MAP[0]), 2, "add --base LAT,LON --vehicles K --rho"),
        (("plan", CONFIG / "mission.yaml", "--algorithm", 1), 2, "use the algorithm anytime"),
        (("plan", EXAMPLE, "--max-length", 1000), 1, "example.yaml: proven impossible"),
        (("fly", EXAMPLE), 2, "is not a plan file"),
        (("fly", FIXTURES / "plan_v1.json", "--wind", "40,0"), 2, "wind must be below"),
    ],
)
def test_a_failure_is_one_message_and_an_exit_code(arguments, code, words, tmp_path):
    done = kdtspn(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (code, 1)
    assert words in done.stderr


def test_names_cannot_steer_the_terminal(tmp_path):
    scenario = {
        "base": {"x": 0, "y": 0},
        "vehicles": 1,
        "rho": 9,
        "regions": [{"x": 99, "y": 0, "name": "[red]\x1b[2J:smile:"}],
    }
    (tmp_path / "s.json").write_text(json.dumps(scenario))
    assert r"[red]\x1b[2J:smile:" in kdtspn("plan", tmp_path / "s.json").stdout


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_keeps_the_best_plan(tmp_path):
    ours, theirs = pty.openpty()
    command = [KDTSPN, "plan", EXAMPLE, "--time-limit", "600", "-o", tmp_path / "p.json"]
    with subprocess.Popen(
        command, stderr=theirs, stdout=subprocess.PIPE, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(theirs)
        shown = b""
        while b"longest tour" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    os.close(ours)
    assert_valid(load_plan(tmp_path / "p.json"))


@pytest.mark.parametrize(("name", "words"), [("1_plan.py", "mast"), ("3_replan.py", "fire")])
def test_the_examples_run(name, words):
    done = subprocess.run(
        [sys.executable, ROOT / "examples" / name], capture_output=True, text=True
    )
    assert words in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("variable", "words"),
    [("CXX=absent-compiler", "no C++17 compiler"), ("PYTHON=absent-python", "install Python 3.10")],
)
def test_make_says_what_is_missing(variable, words, tmp_path):
    done = subprocess.run(
        ["make", "setup", variable, f"VENV={tmp_path}"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode and words in done.stderr


@pytest.mark.parametrize("command", ["plan", "call"])
def test_the_help_has_every_flag_in_a_group_and_the_common_ones_first(command):
    text = kdtspn(command, "--help", code=0).stdout
    groups = re.split(r"(?m)^[A-Z][\w ]+:\n", text)[1:]
    assert "Others:" not in text and "--vehicles" in groups[0] and "--output" in groups[0]
    assert max(len(re.findall(r"(?m)^  -", one)) for one in groups) <= 15


def test_the_examples_in_the_help_run(tmp_path):
    for name, source in (("example.yaml",) * 2, ("fields.kml", "farm.kml"), ("zones.kml", None)):
        far_zone = "<kml><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>8.6,47.4 "
        far_zone += "8.61,47.4 8.61,47.41</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        text = (CONFIG / source).read_text() if source else far_zone + "</Placemark></kml>"
        (tmp_path / name).write_text(text)
    text = kdtspn("plan", "--help").stdout.replace("\\\n", "")
    examples = re.findall(r"(?m)^    kdtspn (.*)", text)
    for one in examples:
        kdtspn(*one.split(), "--iterations", 50, cwd=tmp_path, code=0)
    assert len(examples) == 2


def test_the_lower_bound_is_told_only_where_it_is_near(tmp_path):
    for region, is_told in (
        ({"x": 5000, "y": 0}, True),
        ({"polygon": [[300, 0], [900, 0], [900, 100], [300, 100]], "swath": 10}, False),
    ):
        scenario = {"base": {"x": 0, "y": 0}, "vehicles": 1, "rho": 200, "regions": [region]}
        (tmp_path / "s.json").write_text(json.dumps(scenario))
        printed = kdtspn("plan", "s.json", "--iterations", 50, cwd=tmp_path, code=0).stdout
        assert ("No plan can beat" in printed) == is_told
