"""`kdtspn batch`."""

import csv
import os
import pty
import signal
import subprocess
import time

import pytest

from kdtspn_planner import plan, save_scenario
from support import KDTSPN, kdtspn, random_scenario

SQUARE = "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 100 100\n3 100 0\n4 0 100\n"


@pytest.fixture
def folder(tmp_path):
    (found := tmp_path / "set").mkdir()
    save_scenario(random_scenario(1, 12, 2), found / "=[bold]a.yaml")
    (found / "square.tsp").write_text(SQUARE)
    (found / "Reference.csv").write_text("Scenario;Seconds;Reference\nsquare.tsp;0,5;320,0\n")
    return found


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_each_instance_is_run_with_each_algorithm_and_seed(folder):
    (folder / "notes.md").write_text("made up")
    choice = "--algorithm", "1", "--algorithm", "anytime", "--seeds", 2, "--iterations", 200
    done = kdtspn("batch", ".", *choice, "-o", "runs.csv", "--plot", "runs.png", cwd=folder, code=0)
    rows = rows_of(folder / "runs.csv")
    assert [(one["instance"][:2], one["algorithm"], one["seed"]) for one in rows] == [
        (name, algorithm, seed)
        for name in ("'=", "sq")
        for algorithm in ("1", "anytime")
        for seed in "12"
    ]
    own = plan(random_scenario(1, 12, 2), iterations=200, seed=2)
    assert float(rows[3]["longest_tour"]) == own.longest_tour and rows[3]["gap"] == ""
    assert [float(one["gap"]) for one in rows[4:]] == pytest.approx([0.25] * 4, abs=1e-6)
    assert "notes.md" in done.stderr and (folder / "runs.png").read_bytes()[1:4] == b"PNG"


def test_an_instance_with_no_plan_gets_its_rows_and_stops_nothing(folder):
    (folder / "broken.tsp").write_text(SQUARE.replace("EUC_2D", "GEO"))
    flags = "--time-limit", 0.05, "--rho", 5, "--vehicles", 3, "-o", "runs.csv", "--plot", "a.svg"
    assert "broken.tsp: its EDGE" in kdtspn("batch", ".", *flags, cwd=folder, code=1).stderr
    rows = rows_of(folder / "runs.csv")
    assert [(one["vehicles"], "GEO" in one["error"]) for one in rows] == [
        ("3", False),
        ("", True),
        ("3", False),
    ]
    assert "no input" in kdtspn("batch", ".", "-o", "Reference.csv", cwd=folder, code=2).stderr
    assert "cannot be read" in kdtspn("batch", "none", "-o", "a.csv", cwd=folder, code=2).stderr


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_keeps_the_runs(folder):
    ours, theirs = pty.openpty()
    command = [KDTSPN, "batch", ".", "--seeds", "900", "--time-limit", "0.05", "-o", "runs.csv"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "150"}
    with subprocess.Popen(command, cwd=folder, stderr=theirs, env=environment) as process:
        shown, deadline = b"", time.monotonic() + 60
        while b"=[bold]a.yaml, algorithm anytime" not in shown and time.monotonic() < deadline:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
    os.close(ours), os.close(theirs)
    assert b"/1800" in shown and 1 <= len(rows_of(folder / "runs.csv")) < 900
