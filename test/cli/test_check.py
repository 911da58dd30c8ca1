"""`kdtspn check`. The logs in fixtures/logs are cut down from the autopilots' simulated flights."""

import csv

import numpy as np
import pytest

from kdtspn_planner import Airfield, Origin, Region, Separation, load_plan, plan, save_plan
from kdtspn_planner.autopilot.log_check import Log, check_logs
from kdtspn_planner.io.logs.reader import read_log
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.sim.simulation import fly
from support import FIXTURES, kdtspn, lone, to_lat_lon

LOGS = FIXTURES / "logs"
ORIGIN = Origin(47.39, 8.54, 488)
PAIR = plan(
    lone(
        Region(1500, 700, 50, "east"),
        Region(-1400, 800, 50, "west"),
        vehicles=2,
        origin=ORIGIN,
        altitude=70,
        visit_margin=15,
        clearance=20,
        no_fly=[Region(800, 450, 150, "town")],
        airfield=Airfield(),
        separation=Separation(),
    ),
    iterations=1000,
)
TRACKS = [flight.track[::10] for flight in fly(PAIR).flights]


def write(path, header, rows, separator=","):
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=separator).writerows([header.split(","), *rows])
    return path


def judged(*paths, result=PAIR):
    logs = [Log(path.name, one) for path in paths for one in read_log(path, True)]
    return check_logs(result, logs, None, None)


@pytest.mark.parametrize("name", ["arduplane.tlog", "arduplane.bin", "px4.ulg"])
def test_the_log_of_a_real_autopilot_passes_and_is_drawn(name, tmp_path):
    done = kdtspn("check", LOGS / "plan.json", LOGS / name, "--plot", tmp_path / "a.png", code=0)
    assert "Visited 4 of 4 regions" in done.stdout and (tmp_path / "a.png").stat().st_size > 10_000


def test_two_logs_of_one_flight_agree_even_if_damaged(tmp_path):
    data = bytearray((LOGS / "arduplane.tlog").read_bytes())
    data[5000:5040] = bytes(40)
    (tmp_path / "cut.tlog").write_bytes(data[:-7])
    flown = load_plan(LOGS / "plan.json")
    one, other = (
        judged(path, result=flown).report.flights[0]
        for path in (tmp_path / "cut.tlog", LOGS / "arduplane.bin")
    )
    assert one.time_home == pytest.approx(other.time_home, abs=1)
    assert one.cross_track.max() == pytest.approx(other.cross_track.max(), abs=0.5)


def test_logs_find_their_vehicles_and_the_table_is_that_of_fly(tmp_path):
    save_plan(PAIR, tmp_path / "plan.json")
    for name, track in zip("ba", TRACKS, strict=True):
        rows = np.c_[track[:, :3], 1.8e9 + track[:, 3]]
        write(tmp_path / f"{name}.csv", "x,y,z,time", rows.tolist())
    checked = kdtspn("check", "plan.json", "a.csv", "b.csv", cwd=tmp_path, code=0).stdout
    assert checked.startswith("uav1: b.csv\nuav2: a.csv\n")
    flown = kdtspn("fly", "plan.json", cwd=tmp_path).stdout
    figures = [
        [
            [float(cell) for cell in row.split()[1:]]
            for row in text.splitlines()
            if row[:5] in ("uav1 ", "uav2 ")
        ]
        for text in (checked, flown)
    ]
    assert np.array(figures[0]) == pytest.approx(np.array(figures[1]), abs=0.8)
    swapped = kdtspn("check", "plan.json", "uav1=a.csv", cwd=tmp_path, code=1)
    assert "Missed" in swapped.stdout and "no log of uav2" in swapped.stdout


@pytest.mark.parametrize(
    ("header", "scale", "shift"),
    [
        ("Lat,Lon,Alt (m),Time (s)", (1, 1), 488),
        ("latitude,longitude,altitude,t", (1, 1), 0),
        ("lat,lon,relative_alt_ft,time_ms", (1 / 0.3048, 1000), 0),
        ("lat,lng,alt_amsl,timestamp_us", (1, 1e6), 488),
    ],
)
def test_tracks_read_alike_in_other_units(header, scale, shift, tmp_path):
    track = TRACKS[0]
    rows = np.c_[to_lat_lon(ORIGIN, track[:, :2]), (track[:, 2:] + (shift, 0)) * scale]
    cells = [[f"{value:.8f}".replace(".", ",") for value in row] for row in rows]
    flight = judged(write(tmp_path / "a.csv", header, cells, ";")).report.flights[0]
    assert flight.track == pytest.approx(track[: len(flight.track)], abs=0.02)


def test_a_miss_an_intrusion_a_late_start_and_a_flight_cut_short_are_found(tmp_path):
    def report(*tracks):
        rows = [[f"uav{n}", *row] for n, one in enumerate(tracks, 1) for row in one.tolist()]
        return judged(write(tmp_path / "a.csv", "vehicle,x,y,altitude,time", rows)).report

    assert not report(*TRACKS).has_failed
    shrunk = report(*(track * (0.85, 0.85, 1, 1) for track in TRACKS))
    assert set(shrunk.missed) == {"east", "west"}
    through = [track.copy() for track in TRACKS]
    through[0][len(through[0]) // 2, :2] = 800, 450
    assert "'town' by 1" in " ".join(report(*through).breaches)
    together = [track - (0, 0, 0, track[0, 3]) for track in TRACKS]
    assert "lose their separation" in " ".join(report(*together).breaches)
    cut = report(TRACKS[0][:-60], TRACKS[1])
    assert cut.has_failed and cut.flights[0].time_home == np.inf


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a,b\n1,2\n", "no header row"),
        (b"t,x,y\n0,0,0\n1,x,0\n", "line 3: x must be a number"),
        (b"t,x,y,alt,z\n0,0,0,0,0\n", "mean the same"),
        (b"t,x,y\n0,0,0\n1e6,200,0\n2e6,400,0\n", "time_us"),
        (b"t,x,y,vehicle\n0,0,0,k\n1,20,0,k\n", "no vehicle 'k'"),
        (b"t,x,y\n0,0,0\n1,0,0\n", "never moves"),
        (b"ULog\x01\x12\x35\x01" + bytes(3), "PX4 log"),
        (b"\xa3\x95\x80" + bytes(200), "ArduPilot log|no track"),
    ],
)
def test_a_bad_log_is_named(content, words, tmp_path):
    (tmp_path / "log").write_bytes(content)
    with pytest.raises(InvalidInputError, match=words):
        judged(tmp_path / "log")
