"""The time from an edit in RViz until the planner node's preview shows it."""

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PointStamped, Pose
from std_msgs.msg import String
from visualization_msgs.msg import InteractiveMarkerFeedback, InteractiveMarkerUpdate, MarkerArray

from benchmarks import instances
from benchmarks.operations.rig import Rig, connect
from benchmarks.report import Report
from kdtspn_planner import plan
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.io.scenario_file import scenario_to_dict
from kdtspn_planner.ros.running import LATCHED


def _edit(rig: Rig, kind: str, count: int) -> tuple[list[float], list[float]]:
    """The seconds that each edit took; and its longest tour over that of a longer search."""
    markers: list[Any] = []
    plans: list[Any] = []
    updates: list[Any] = []
    rig.node.create_subscription(MarkerArray, "preview/markers", markers.append, LATCHED, raw=True)
    rig.node.create_subscription(String, "preview/mission", plans.append, LATCHED)
    rig.node.create_subscription(
        InteractiveMarkerUpdate, "edit/update", updates.append, 100, raw=True
    )
    clicks = rig.node.create_publisher(PointStamped, "clicked_point", 1)
    drags = rig.node.create_publisher(InteractiveMarkerFeedback, "edit/feedback", 1)
    scenario, random = replace(instances.thirty(1), visit_margin=10), np.random.default_rng(1)
    rig.start("planner")
    seconds, ratios = [], []
    for region in scenario.regions[:count]:
        rig.call("plan_mission", scenario=json.dumps(scenario_to_dict(scenario)))
        rig.pause(0.5)
        x, y = random.uniform(0, 1500, 2).tolist()
        markers.clear()
        plans.clear()
        started = time.monotonic()
        if kind == "add":
            clicks.publish(PointStamped(point=Point(x=x, y=y)))
        else:
            drag = InteractiveMarkerFeedback(
                marker_name=f"region/centre/{region.name}",
                event_type=InteractiveMarkerFeedback.MOUSE_UP,
                pose=Pose(position=Point(x=x, y=y)),
            )
            drags.publish(drag)
        rig.wait(lambda: markers)
        seconds.append(time.monotonic() - started)
        preview = plan_from_json(rig.wait(lambda: plans)[-1].data)
        ratios.append(preview.longest_tour / plan(preview.scenario, time_limit=2).longest_tour)
    return seconds, ratios


def run(report: Report) -> None:
    connect()
    rows = []
    for kind, name in (("add", "A region is added"), ("move", "A region is moved")):
        with tempfile.TemporaryDirectory() as folder:
            rig = Rig(Path(folder))
            try:
                seconds, ratios = _edit(rig, kind, report.size(20, 1))
            finally:
                rig.close()
        rows.append(
            (name, f"{np.median(seconds):.2f}", f"{max(seconds):.2f}", f"{np.mean(ratios):.3f}")
        )
    columns = ("Edit", "Median (s)", "Worst (s)", "Longest tour ÷ that of a 2 s search")
    report.table("editing", columns, rows)
