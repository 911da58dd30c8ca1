"""Flies many missions, each with new processes, and sums up what the judge finds."""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.operations import missions
from benchmarks.operations.exercise import Exercise
from benchmarks.operations.judge import Verdict
from benchmarks.operations.rig import Rig, connect
from benchmarks.report import Report
from kdtspn_planner import Scenario, msg, plan, scenario_from_dict
from kdtspn_planner.io.plan_file import plan_from_json

_AT_ONCE = 3


@dataclass(frozen=True)
class Outcome:
    seed: int
    events: int
    verdict: Verdict | None
    faults: list[str]
    log: str


def fly(seed: int, most_events: int = 99) -> Outcome:
    """Half have a run id, as under a launch file."""
    connect()
    with tempfile.TemporaryDirectory() as scratch:
        run: dict[str, object] = {"run_id": f"run_{seed}"} if seed // 4 % 2 else {}
        rig = Rig(Path(scratch), planner=run | {"terrain_folder": scratch}, follower=run)
        try:
            return _fly(rig, Path(scratch), seed, most_events)
        except TimeoutError as error:
            return Outcome(seed, 0, None, ["it never ended"], str(error))
        finally:
            rig.close()


def _scenario_of(document: missions.Document, folder: Path) -> Scenario:
    where = {"terrain": str(folder / document["terrain"])} if "terrain" in document else {}
    return scenario_from_dict(document | where)


def take_off(rig: Rig, document: missions.Document, folder: Path) -> Exercise:
    """Starts the nodes, plans and executes the mission, and waits until an aircraft moves."""
    rig.start("planner")
    rig.start("simulator")
    for seconds in (0.4, 5.0):  # a tight range can take longer
        options = msg.SolverOptions(time_limit=seconds)
        answer = rig.call("plan_mission", scenario=json.dumps(document), options=options)
        if not answer.error_code:
            break
    else:
        raise SystemExit(answer.error_msg)
    exercise = Exercise(rig, _scenario_of(document, folder), plan_from_json(answer.plan_json))
    rig.call("execute", plan_id=answer.plan_id)
    exercise.wait_for_odometry()  # so that no part of a track is missed
    rig.start("follower")
    rig.wait(lambda: rig.status and any(one.distance_flown for one in rig.status.vehicles))
    return exercise


def _fly(rig: Rig, folder: Path, seed: int, most_events: int) -> Outcome:
    document = missions.mission(seed, folder)
    unlimited = plan(_scenario_of(document, folder), iterations=1500, threads=1)
    exercise = take_off(rig, missions.with_range(document, unlimited, seed), folder)
    began, random = rig.now, np.random.default_rng(seed)
    events = missions.events(seed, exercise.plan)[:most_events]
    for time, event in events:
        exercise.fly_until(began + time)
        exercise.befall(event, random)
    verdict, log = exercise.finish(), rig.log.read_text()
    told = [visit.region for visit in exercise.visits if visit.region]
    faults = [*verdict.faults, *exercise.refused]
    faults += ["a visit told twice"] * (len(set(told)) < len(told)) + ["a crash"] * (
        "Traceback" in log
    )
    return Outcome(seed, len(events), verdict, faults, log)


def run(report: Report) -> None:
    seeds = range(report.size(200, 1))
    with ProcessPoolExecutor(_AT_ONCE, get_context("spawn")) as pool:
        outcomes = []
        for one in pool.map(fly, seeds, [report.size(99, 0)] * len(seeds)):
            outcomes.append(one)
            print(f"mission {one.seed}: {one.verdict}", flush=True)
            if one.faults:
                print(f"mission {one.seed}: {'; '.join(one.faults)}\n{one.log}", flush=True)
    tabulate(report, outcomes)


def tabulate(report: Report, outcomes: list[Outcome]) -> None:
    rows = []
    for kind, name in enumerate(missions.KINDS):
        if some := [one for one in outcomes if one.seed % len(missions.KINDS) == kind]:
            verdicts = [one.verdict for one in some if one.verdict]
            rows.append(
                (
                    name,
                    f"{len(some)}, {sum(one.events for one in some)}",
                    sum(bool(one.faults) for one in some),
                    f"{min(one.zone_gap for one in verdicts):.1f}",
                    f"{min(one.separation for one in verdicts):.2f}",
                    f"{max(one.range_used for one in verdicts):.3f}",
                    sum(one.visited for one in verdicts),
                    sum(one.reported for one in verdicts),
                )
            )
    columns = (
        "Kind",
        "Missions, events",
        "With a fault",
        "Nearest to a zone (m)",
        "Least share of separation",
        "Most range used",
        "Regions visited",
        "Reported instead",
    )
    report.table("operations", columns, rows)
