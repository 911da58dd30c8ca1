import math
import re
import subprocess
import sys

import pytest

from support import ROOT

# The first needs its peer built. The rest need firmware: the stand-in keeps no log and is no VTOL.
NEED_OTHER_PROGRAMS = {"turn-solver", "photos", "resuming", "vertical", "live-survey"}


def pages():
    return "".join(page.read_text() for page in sorted((ROOT / "docs" / "benchmarks").iterdir()))


@pytest.mark.slow
def test_a_quick_run_makes_every_table_of_the_docs(tmp_path, new_peer):
    (tmp_path / "summary").mkdir()
    (tmp_path / "summary" / "OptimalDTSPN.csv").write_text(
        f"Type,n,Number,rho,UB\nUniform,2,1,1.0,{2 * math.pi + 12}\n"
    )
    (tmp_path / "instances" / "Behdani").mkdir(parents=True)
    (tmp_path / "instances" / "Behdani" / "dtspn-02-01-100-1.txt").write_text("0 0 1\n10 0 1\n")
    page = pages()
    printed = ""
    for stage in range(2):
        arguments = []
        if stage:
            single, other = new_peer("px4", speed_up=60), new_peer("ardupilot", speed_up=12)
            arguments = ["--dtspn", tmp_path, "--speed-up", "12"]
            arguments += ["--autopilots", single.address, "--fleet", other.address]
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks", "--quick", *arguments],
            cwd=ROOT,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        printed += "\n" + done.stdout
    tables = set(re.findall(r"<!-- (\S+) -->", page)) - {"end"} - NEED_OTHER_PROGRAMS
    assert set(re.findall(r"\n([\w-]+)\n\|", printed)) == tables
    assert re.search(r"\| 1 \| 0.1 \| 1 \| .0.000%", printed)
    assert pages() == page
