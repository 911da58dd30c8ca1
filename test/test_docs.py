"""The docs' examples run. Blocks marked `bash` need a ROS install or the network."""

import os
import re
import subprocess
import sys

from kdtspn_planner import load_scenario
from support import CONFIG, ROOT

FIRST = ROOT / "docs" / "getting-started.md"  # it makes the plan.json that the others use
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")], key=lambda page: page != FIRST)


def test_the_examples_run(tmp_path):
    (tmp_path / "config").symlink_to(CONFIG)
    environment = os.environ | {"PATH": f"{sys.prefix}/bin:{os.environ['PATH']}"}
    blocks = [
        block
        for page in PAGES
        for block in re.findall(r"(?ms)^```(sh|python|yaml)\n(.*?)^```", page.read_text())
    ]
    assert len(blocks) >= 8
    for language, text in blocks:
        if language == "yaml":
            (tmp_path / "block.yaml").write_text(text)
            assert load_scenario(tmp_path / "block.yaml").regions
            continue
        command = ["sh", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, text + done.stdout + done.stderr


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
                plain = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
                assert anchor in [heading.replace(" ", "-") for heading in plain]
