import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters

from support import CONFIG, FIXTURES, ROOT, random_scenario

SHARE = Path(sys.prefix, "share", "kdtspn_planner")


def declared(node):
    return {
        one.name: one.default for one in import_module(f"kdtspn_planner.ros.{node}_node").PARAMETERS
    }


@pytest.mark.parametrize(
    ("node", "file"),
    [
        ("planner", "planner"),
        ("follower", "flight"),
        ("simulator", "flight"),
        ("autopilot", "flight"),
        ("inner_loop", "flight"),
    ],
)
def test_config_lists_every_parameter_and_the_node_starts_with_it(team, node, file):
    path = SHARE / "config" / f"{file}.yaml"
    listed = yaml.safe_load(path.read_text())[f"/**/kdtspn_{node}"]["ros__parameters"]
    assert listed == declared(node)
    needed = {
        "autopilot": {"connect": "uav1=udpin:127.0.0.1:14999"},
        "inner_loop": {"plan_file": FIXTURES / "plan_v1.json"},
    }
    team.start(node, "--params-file", path, **needed.get(node, {}))
    request = DescribeParameters.Request(names=list(listed))
    for one in team.result(
        team.send(DescribeParameters, f"kdtspn_{node}/describe_parameters", request)
    ).descriptors:
        assert one.description
        assert (
            isinstance(listed[one.name], str | bool)
            or one.integer_range
            or one.floating_point_range
        )


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "launch").iterdir()))
def test_a_launch_file_names_only_what_is_installed_and_declared(name):
    text = (SHARE / "launch" / name).read_text()
    root = ElementTree.fromstring(text)
    for path in re.findall(r"\$\(find-pkg-share kdtspn_planner\)/([\w/.]+)", text):
        assert (SHARE / path).is_file()
    assert set(re.findall(r"\$\(var (\w+)\)", text)) <= {
        one.get("name") for one in (*root.findall("arg"), *root.iter("let"))
    }
    for include in root.iter("include"):  # launch refuses these, even if the argument is set
        if "kdtspn_planner" in (file := include.get("file")):
            inner = ElementTree.parse(SHARE / "launch" / Path(file).name).getroot()
            required = {
                one.get("name") for one in inner.findall("arg") if "default" not in one.attrib
            }
            assert required <= {one.get("name") for one in include}
    dependencies = {one.text for one in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    for node in root.iter("node"):
        if node.get("pkg") != "kdtspn_planner":
            assert node.get("pkg") in dependencies
            continue
        assert os.access(Path(sys.prefix, "lib", "kdtspn_planner", node.get("exec")), os.X_OK)
        known = {*declared(node.get("exec").removesuffix("_node")), "use_sim_time", None}
        assert {parameter.get("name") for parameter in node} <= known


def test_the_rviz_view_asks_for_the_latched_markers():
    displays = yaml.safe_load((CONFIG / "view.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    durability = {
        one["Topic"]["Value"]: one["Topic"]["Durability Policy"]
        for one in displays
        if "Topic" in one
    }
    assert durability["markers"] == durability["preview/markers"] == "Transient Local"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            "import shapely; shapely.__version__ = '1.8.0'",
            "needs shapely 2.0 or later, and this is 1.8.0",
        ),
        ("import rclpy; sys.modules['rclpy.event_handler'] = None", "this is ROS 2 Humble"),
    ],
)
def test_an_old_system_is_named_plainly(change, words):
    """The installed script, with the one difference by which Ubuntu 22.04 is known."""
    script = Path(sys.prefix, "lib", "kdtspn_planner", "planner_node")
    program = f"import runpy, sys; {change}; runpy.run_path({str(script)!r})"
    environment = os.environ | {"ROS_DISTRO": "humble"}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert done.returncode and done.stderr.startswith("error: ") and "Jazzy" in done.stderr
    assert words in done.stderr


@pytest.mark.slow
def test_colcon_builds_a_node_that_answers(team, tmp_path):
    environment = os.environ | dict.fromkeys(("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"), sys.prefix)
    environment["PATH"] = f"{sys.prefix}/bin:{environment['PATH']}"
    build = ["colcon", "build", "--paths", ROOT, "--cmake-args", "-DBUILD_TESTING=OFF"]
    build += ["-DCMAKE_BUILD_TYPE=None"]  # to optimise would treble the time
    done = subprocess.run(build, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    script = (
        "source install/setup.bash && python3 -c 'import kdtspn_planner._kernel as k; print(k)' && "
        'exec install/kdtspn_planner/lib/kdtspn_planner/planner_node "$@"'
    )
    team.run("bash", "-c", script, "--", cwd=tmp_path, env=environment)
    assert team.plan(random_scenario(0)).error_code == 0
    assert str(tmp_path / "install") in team.log.read_text()


def test_the_launch_file_for_real_aircraft_executes_nothing_unasked(team):
    assert "config/operate.yaml" in (SHARE / "launch" / "operate.launch.xml").read_text()
    team.start("planner", "--params-file", SHARE / "config" / "operate.yaml")
    assert team.plan(random_scenario(0, 4, 1)).plan.scenario.visit_margin == 10
    assert "previewing" in team.log.read_text() and "executing" not in team.log.read_text()
