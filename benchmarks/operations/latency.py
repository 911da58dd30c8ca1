"""How long a caller waits for a replan, while the fleet flies and previews are queued."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import hills
from benchmarks.operations import missions
from benchmarks.operations.exercise import Exercise
from benchmarks.operations.rig import Rig, connect
from benchmarks.report import Report
from kdtspn_planner import msg
from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.srv import PlanMission


def _waits(rig: Rig, document: missions.Document, count: int) -> list[float]:
    for name in ("planner", "follower", "simulator"):
        rig.start(name)
    text, random = json.dumps(document), np.random.default_rng(0)
    answer = rig.call("plan_mission", scenario=text, options=msg.SolverOptions(time_limit=1.0))
    plan = plan_from_json(answer.plan_json)
    exercise = Exercise(rig, plan.scenario, plan)
    rig.call("execute", plan_id=answer.plan_id)
    rig.wait(lambda: rig.status and any(one.distance_flown for one in rig.status.vehicles))
    previews = rig.node.create_client(PlanMission, "plan_mission")
    rig.wait(previews.service_is_ready)
    for number in range(count):
        exercise.fly_until(rig.now + 8)
        if number == count // 2:
            for _ in range(3):
                slow = msg.SolverOptions(time_limit=600.0)
                previews.call_async(PlanMission.Request(scenario=text, options=slow))
        exercise.befall("target" if number != count - 1 else "lost", random)
    return exercise.answer_times


def run(report: Report) -> None:
    connect()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        hills.write_terrain(Path(scratch, "hills.tif"), hills.rolling(1, 0.12))
        whole = hills.mission(1, report.size(100, 10), 4, 1700, wind={"east": 4}, clearance=15)
        flat = {key: whole[key] for key in ("base", "vehicles", "rho", "altitude", "regions")}
        kinds = {
            "Flat": flat | {"altitude_step": 15},
            "Airfield, separation, wind": whole,
            "The same, over hills of 12%": whole | {"terrain": "hills.tif"},
        }
        for name, document in list(kinds.items())[: report.size(3, 1)]:
            rig = Rig(Path(scratch), planner={"terrain_folder": scratch})
            try:
                waits = _waits(rig, document, report.size(12, 1))
            finally:
                rig.close()
            rows.append((name, f"{np.median(waits):.2f}", f"{max(waits):.2f}"))
    report.table("replan-calls", ("100 regions, 4 aircraft", "Median (s)", "Worst (s)"), rows)
