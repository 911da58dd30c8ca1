"""The fixed-wing model in the real Gazebo, judged by geometry."""

import math
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from kdtspn_planner import (
    Airfield,
    Base,
    InvalidInputError,
    LimitError,
    Region,
    Wind,
    plan,
    save_plan,
)
from kdtspn_planner.execution.follower.state import Air, Command
from kdtspn_planner.model.errors import SimulationError
from kdtspn_planner.sim.gazebo.bridged import bridged_files
from kdtspn_planner.sim.gazebo.installation import environment_for
from kdtspn_planner.sim.models import open_fleet
from kdtspn_planner.sim.simulation import fly
from support import KDTSPN, fly_segments, gap, line_through, lone, processes_with

PERIOD = 0.05


@pytest.fixture(scope="module")
def flat():
    scenario = lone(Region(600, 0, 50), base=Base(heading=0), altitude=60, visit_margin=10)
    return plan(scenario, iterations=200)


@pytest.fixture(scope="module")
def whole():
    keys = {"airfield": Airfield(), "wind": Wind(-3, 4), "visit_margin": 10, "altitude": 45}
    scenario = lone(Region(700, 400, 50), base=Base(heading=0), rho=120, **keys)
    return plan(scenario, iterations=200)


def command_of(pid):
    return Path(f"/proc/{pid}/cmdline").read_bytes()


def states(planned, command, seconds, air=None, has_window=False):
    with closing(open_fleet("gazebo", PERIOD, has_window)) as fleet:
        fleet.load(planned, air or Air())
        fleet.place(planned.tours[0], air or Air())
        for _ in range(round(seconds / PERIOD)):
            fleet.advance({"uav1": command})
            yield fleet.state("uav1")


def test_it_takes_off_from_rest_in_a_crosswind_and_lands_on_its_wheels(gz, whole):
    trial = fly(whole, "gazebo")
    (tour,), track = whole.tours, trial.flights[0].track
    assert math.dist(track[0, :3], track[10, :3]) < 1 and track[0, 2] < 0.5
    assert gap(line_through(track[:, :2]), whole.scenario.regions[0]) < 0
    path = line_through(fly_segments(tour.start, tour.segments)[0])
    assert path.hausdorff_distance(line_through(track[::10, :2])) < 10
    assert track[-1, 3] == pytest.approx(tour.duration, rel=0.03) and track[-1, 2] < 1.5
    assert not trial.has_failed


def test_of_a_vertical_flight_it_flies_the_part_between_the_hovers(gz, whole):
    planned = plan(replace(whole.scenario, airfield=Airfield(vertical=40)), iterations=200)
    trial = fly(planned, "gazebo")
    assert not trial.has_failed and trial.flights[0].track[1:-1, 2].min() > 35
    with pytest.raises(InvalidInputError, match="cannot hover"):
        bridged_files(planned)


def test_a_steady_turn_has_the_bank_of_the_textbook_and_drifts_with_the_wind(gz, flat):
    rate = math.tau / 20
    flown = list(states(flat, Command(20, rate, 0), 30, Air((4, -2))))
    first, last = flown[199], flown[-1]  # one lap apart
    assert last.bank == pytest.approx(math.atan(20 * rate / 9.81), abs=0.03)
    assert math.hypot(last.east - 4, last.north + 2) == pytest.approx(20, abs=0.3)
    assert (last.x - first.x, last.y - first.y) == pytest.approx((80, -40), abs=12)
    assert last.z == pytest.approx(60, abs=3)


def test_it_holds_its_height_when_slow_and_stalls_into_the_ground_when_too_slow(gz, flat):
    assert min(one.z for one in states(flat, Command(14, 0, 0), 20)) > 55
    with pytest.raises(SimulationError, match=r"uav1 hit the ground at \("):
        list(states(flat, Command(9, 0, 0), 90))


@pytest.mark.parametrize("victim", ["server", "kdtspn", "kdtspn, with the server stuck"])
def test_no_process_is_left_when_either_end_is_killed(gz, tmp_path, victim):
    save_plan(plan(lone(Region(50_000, 0, 50), altitude=60, visit_margin=5)), tmp_path / "a.json")
    flight = subprocess.Popen(
        [KDTSPN, "fly", tmp_path / "a.json", "--model", "gazebo"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
    )
    while not list(tmp_path.glob("kdtspn_gazebo_*/log.txt")):
        assert flight.poll() is None
        time.sleep(0.1)
    time.sleep(2)
    (server,) = (pid for pid in processes_with(tmp_path) if b"world.sdf" in command_of(pid))
    if "stuck" in victim:  # as when it is paused, and does not read its socket
        os.kill(server, signal.SIGSTOP)
    os.kill(server if victim == "server" else flight.pid, signal.SIGKILL)
    errors = flight.communicate(timeout=60)[1]
    assert victim != "server" or (flight.returncode == 1 and "Gazebo has stopped: Killed" in errors)
    deadline = time.monotonic() + 60
    while processes_with(tmp_path):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert not list(tmp_path.glob("kdtspn_gazebo_*"))


def test_a_window_that_cannot_open_is_an_error_and_leaves_no_process(
    gz, flat, tmp_path, monkeypatch
):
    monkeypatch.setenv("QT_QPA_PLATFORM", "none")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with pytest.raises(SimulationError, match=r"window has closed.*platform plugin"):
        list(states(flat, Command(20, 0.2, 0), 3000, has_window=True))
    assert not processes_with(tmp_path)


def test_with_no_gazebo_the_error_says_how_to_get_it(flat, tmp_path):
    save_plan(flat, tmp_path / "a.json")
    program = "import sys; sys.prefix = '/nowhere'\n"
    program += "from kdtspn_planner.cli.main import main; sys.exit(main())"
    done = subprocess.run(
        [sys.executable, "-c", program, "fly", tmp_path / "a.json", "--model", "gazebo"],
        env=os.environ | {"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "no gz on the PATH; run `make gazebo`" in done.stderr


def test_gazebo_runs_the_exported_world_with_no_error(gz, whole, tmp_path):
    for name, text in bridged_files(whole).items():
        (tmp_path / name).write_text(text)
    done = subprocess.run(
        [gz, "sim", "-s", "-r", "-v", "2", "--iterations", "50", tmp_path / "world.sdf"],
        env=environment_for(gz) | {"GZ_PARTITION": tmp_path.name},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0 and "Err" not in done.stdout + done.stderr, done.stderr


def test_the_bridge_carries_every_topic_that_drives_the_exported_aircraft(whole):
    files = bridged_files(whole)
    world = ElementTree.fromstring(files["world.sdf"].encode())
    used = {one.text for tag in ("topic", "odom_topic", "detach_topic") for one in world.iter(tag)}
    assert used == {row["gz_topic_name"] for row in yaml.safe_load(files["bridge.yaml"])} - {
        "/clock"
    }


def test_a_world_refuses_more_aircraft_than_it_can_keep_from_colliding(flat):
    regions = [Region(*(900 * np.array([math.cos(n), math.sin(n)])), 50) for n in range(17)]
    crowd = plan(replace(flat.scenario, regions=regions, vehicles=17), iterations=100)
    with pytest.raises(LimitError, match="at most 16 aircraft"):
        bridged_files(crowd)
