import csv
import io
import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
import yaml
from scipy.spatial.transform import Rotation

from kdtspn_planner import Origin, Region, load_plan, plan, plot_plan, sample_tour
from kdtspn_planner.io.export.exporter import ExportSettings, export
from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.overrides import Overrides
from support import FIXTURES, random_scenario

NAMES = ["=1+1", "<b>&", "$x$", r"$\oops$", 'a,"b"', "\x1b[31m", "東京"]
REGIONS = [Region(1500, 200 * i, 50, name) for i, name in enumerate(NAMES)]
HOSTILE = plan(
    replace(random_scenario(0, origin=Origin(-16.8, 179.99)), regions=REGIONS), iterations=500
)
SHOWN = [name.replace("\x1b", r"\x1b") for name in NAMES]
FULL = load_plan(FIXTURES / "plan_v1.json")


def text_of(result, kind):
    return next(iter(export(result, kind, Path("a.out"), ExportSettings()).files.values()))


def test_names_stay_text_in_every_format(tmp_path):
    features = json.loads(text_of(HOSTILE, "geojson"))["features"]
    assert [
        f["properties"]["name"] for f in features if f["properties"]["kind"] == "region"
    ] == NAMES
    root = ElementTree.fromstring(text_of(HOSTILE, "kml").encode())
    assert set(SHOWN) <= {name.text for name in root.iterfind(".//{*}Placemark/{*}name")}
    rows = csv.DictReader(io.StringIO(text_of(HOSTILE, "csv").lstrip("\ufeff")))
    assert [row["name"] for row in rows if row["kind"] == "region"] == ["'=1+1", *SHOWN[1:]]
    plot_plan(HOSTILE, tmp_path / "a.svg")
    ElementTree.parse(tmp_path / "a.svg")
    assert "<!-- $x$ -->" in (tmp_path / "a.svg").read_text()


def test_geojson_tours_have_their_length_and_are_cut_at_the_180th_meridian():
    features = [
        f
        for f in json.loads(text_of(HOSTILE, "geojson"))["features"]
        if f["properties"]["kind"] == "tour"
    ]
    assert features
    for feature in features:
        line = shapely.geometry.shape(feature["geometry"])
        assert all(part.length < 1 and abs(part.bounds[2]) <= 180 for part in line.geoms)
        assert pyproj.Geod(ellps="WGS84").geometry_length(line) == pytest.approx(
            feature["properties"]["length"], rel=1e-3
        )


@pytest.mark.parametrize("kind", ["geojson", "kml", "csv"])
def test_an_exported_map_reads_back_with_its_roles(kind, tmp_path):
    path = tmp_path / f"a.{kind}"
    path.write_text(text_of(FULL, kind))
    back = import_scenario(path, Overrides(base=(47.39, 8.54), vehicles=1, numbers={"rho": 50}), [])
    for region, original in zip(back.regions, FULL.scenario.regions, strict=True):
        assert (region.name, region.x, region.y) == (
            original.name,
            pytest.approx(original.x, abs=0.01),
            pytest.approx(original.y, abs=0.01),
        )
    assert len(back.no_fly) == (0 if kind == "csv" else 2)


def test_the_gazebo_world_and_bridge_agree_with_the_plan():
    world, bridge = export(FULL, "gazebo", Path("out"), ExportSettings()).files.values()
    root = ElementTree.fromstring(world.encode())
    topics = {row["gz_topic_name"]: row for row in yaml.safe_load(bridge)}
    for tour in FULL.tours:
        model = root.find(f"world/model[@name='{tour.vehicle}']")
        assert list(map(float, model.findtext("pose").split())) == [
            tour.start.x,
            tour.start.y,
            tour.altitude,
            0,
            0,
            tour.start.heading,
        ]
        assert model.findtext("plugin/dimensions") == "3"
        for tag, name, direction in (
            ("topic", "cmd_vel", "ROS_TO_GZ"),
            ("odom_topic", "odometry", "GZ_TO_ROS"),
            ("tf_topic", "/tf", "GZ_TO_ROS"),
        ):
            row = topics[model.findtext(f"plugin/{tag}")]
            assert (row["ros_topic_name"], row["direction"]) == (
                name if name == "/tf" else f"{tour.vehicle}/{name}",
                direction,
            )


def test_gazebo_opens_with_every_tour_in_view():
    scene = ElementTree.fromstring(text_of(FULL, "gazebo").encode()).find("world/gui/plugin")
    *eye, roll, pitch, yaw = map(float, scene.findtext("camera_pose").split())
    to_camera = Rotation.from_euler("xyz", [roll, pitch, yaw]).inv()
    for tour in FULL.tours:
        points = np.c_[(track := sample_tour(tour, 50))[:, :2], np.full(len(track), tour.altitude)]
        ahead, left, up = to_camera.apply(points - eye).T
        assert ahead.min() > 1 and ahead.max() < float(scene.findtext("camera_clip/far"))
        assert (np.abs(left) < ahead).all() and (np.abs(up) < ahead * 9 / 16).all()


@pytest.mark.skipif(
    not shutil.which("ign"), reason="needs Debian's ignition-tools and libsdformat-dev"
)
def test_sdformat_accepts_the_world(tmp_path):
    (tmp_path / "world.sdf").write_text(text_of(FULL, "gazebo"))
    done = subprocess.run(
        ["ign", "sdf", "-k", tmp_path / "world.sdf"], capture_output=True, text=True
    )
    assert done.stdout.strip() == "Valid." and "Warning" not in done.stderr
