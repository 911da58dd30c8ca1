"""Windows and stays, from the flags to the tables of `plan`, `fly` and `check`."""

import re

import numpy as np
import pytest
from time_judge import assert_on_time

from kdtspn_planner import load_plan
from kdtspn_planner.sim.simulation import fly
from support import FIXTURES, kdtspn

PLAN = FIXTURES / "plan_v3_times.json"


def cells(name, text):
    return re.split(" {2,}", re.search(rf"^{name} .*\S", text, re.MULTILINE)[0])


def test_the_flags_fill_in_what_a_table_leaves_blank(tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon,dwell\nwell,47.01,8,50\npond,47,8.01,\n")
    flags = "--base 47,8 --vehicles 1 --rho 80 --radius 120 --dwell 10 --latest 400 --time-margin 2"
    said = kdtspn(
        "plan", "a.csv", *flags.split(), "--iterations", 500, "-o", "a.json", cwd=tmp_path, code=0
    ).stdout
    result = load_plan(tmp_path / "a.json")
    assert [(one.dwell, one.latest) for one in result.scenario.regions] == [(50, 400), (10, 400)]
    assert_on_time(result)
    assert cells("well", said)[-2:] == ["52.0", "stay 50 s"]


@pytest.mark.parametrize(
    ("rate", "fault"), [(1, ""), (0.3, "gate is visited"), (1.3, "well gets a stay that is")]
)
def test_check_reports_arrival_slack_and_contact_from_a_log(rate, fault, tmp_path):
    """The log is of a flight that is too slow, or too fast, by this factor."""
    result = load_plan(PLAN)
    track = fly(result).flights[0].track[::5]
    departure = result.tours[0].departure
    track[:, 3] = departure + (track[:, 3] - departure) / rate
    np.savetxt(tmp_path / "a.csv", track, delimiter=",", header="x,y,altitude,time", comments="")
    said = kdtspn("check", PLAN, tmp_path / "a.csv", code=int(bool(fault))).stdout
    assert ("Not on time" in said) == bool(fault) and fault in said
    inside = track[np.hypot(track[:, 0] - 600, track[:, 1]) < 40, 3]
    arrives, slack, contact = map(float, cells("gate", said)[3:6])
    expected = inside[0], 90 - inside[0], np.ptp(inside)
    assert (arrives, slack, contact) == pytest.approx(expected, abs=1 / rate)
