"""The planner node under load, from other processes on this machine."""

import os
import signal
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message, serialize_message

from benchmarks import instances
from benchmarks.growth import memory_megabytes
from benchmarks.report import Report
from kdtspn_planner import Scenario, Vehicle, plan
from kdtspn_planner.action import OptimizeTours
from kdtspn_planner.ros.plan_messages import PlanView
from kdtspn_planner.ros.scenario_messages import options_to_message, scenario_to_message
from kdtspn_planner.ros.wire import path_bytes
from kdtspn_planner.srv import PlanTours

_CLIENTS = 4
_PATIENCE = 60.0


@contextmanager
def _connected(name: str) -> Iterator[tuple[Any, Any]]:
    rclpy.init()
    node = rclpy.create_node(name)
    client = node.create_client(PlanTours, "plan_tours")
    if not client.wait_for_service(_PATIENCE):
        raise SystemExit("the planner node did not start")
    yield node, client
    node.destroy_node()
    rclpy.shutdown()


def _timed(node: Any, send: Callable[[], Any]) -> tuple[float, Any]:
    started, future = time.perf_counter(), send()
    rclpy.spin_until_future_complete(node, future, timeout_sec=_PATIENCE)
    return time.perf_counter() - started, future.result()


def _request(scenario: Scenario, kind: Any = PlanTours.Request, **options: Any) -> Any:
    return kind(scenario=scenario_to_message(scenario), options=options_to_message(options))


def _client(batch: int, count: int) -> int:
    """Every fourth request is bad, and each names new vehicles. Returns how many went wrong."""
    wrong = 0
    with _connected(f"client_{batch}") as (node, client):
        for index in range(count):
            names = [f"b{batch}_{index}_{letter}" for letter in "abc"]
            request = _request(
                replace(instances.thirty(index), vehicles=list(map(Vehicle, names))), iterations=100
            )
            is_bad = index % 4 == 0
            request.scenario.rho *= -1 if is_bad else 1
            _, answer = _timed(node, partial(client.call_async, request))
            got = answer and (answer.error_code, [tour.vehicle for tour in answer.plan.tours])
            wrong += got != ((PlanTours.Response.INVALID_INPUT, []) if is_bad else (0, names))
    return wrong


def _soak(node: Any, planner: "subprocess.Popen[bytes]", each: int) -> list[tuple[str, str]]:
    wrong, memory, publishers = 0, [], []
    for quarter in range(4):
        with ProcessPoolExecutor(_CLIENTS, get_context("spawn")) as pool:
            wrong += sum(
                pool.map(
                    _client, range(quarter * _CLIENTS, (quarter + 1) * _CLIENTS), [each] * _CLIENTS
                )
            )
        memory.append(f"{memory_megabytes(planner.pid, 'VmRSS'):.0f}")
        publishers.append(
            str(len(node.get_publisher_names_and_types_by_node("kdtspn_planner", "/")))
        )
    return [
        (
            f"Requests lost or wrongly answered, of {4 * _CLIENTS * each} from {_CLIENTS} clients",
            str(wrong),
        ),
        ("Memory after each quarter of them (MB)", ", ".join(memory)),
        ("Publishers after each quarter", ", ".join(publishers)),
    ]


def _outside(node: Any, client: Any, request: Any, repeats: int) -> tuple[float, float]:
    """Median ms: of the round trip less the planning; and of decoding the same answer again."""
    times = []
    for _ in range(repeats):
        seconds, answer = _timed(node, lambda: client.call_async(request))
        data, started = serialize_message(answer), time.perf_counter()
        deserialize_message(data, PlanTours.Response)
        times.append((seconds - answer.plan.planning_time, time.perf_counter() - started))
    whole, decoding = (1000 * np.median(times, axis=0)).tolist()
    return whole, decoding


def _overhead(node: Any, client: Any, scenario: Scenario, repeats: int) -> tuple[object, ...]:
    setter = node.create_client(SetParameters, "kdtspn_planner/set_parameters")
    setter.wait_for_service(_PATIENCE)
    figures: list[float] = []
    for has_paths in (False, True):
        change = Parameter("paths_in_answers", value=has_paths).to_parameter_msg()
        _timed(node, partial(setter.call_async, SetParameters.Request(parameters=[change])))
        figures += _outside(node, client, _request(scenario, time_limit=0.2), repeats)
    node.destroy_client(setter)
    return len(scenario.regions), *(f"{ms:.0f}" for ms in figures[2:] + figures[:2])


def _serialisation(scenario: Scenario, repeats: int) -> tuple[object, ...]:
    """Median ms to make the bytes of `tours` and of every path, in three ways."""
    view = PlanView(plan(scenario, time_limit=0.2), 0, 10.0, 20_000)

    def by_rclpy(message: Any) -> list[bytes]:
        return [serialize_message(one) for one in (message, *(t.path for t in message.tours))]

    def constructed() -> list[bytes]:
        message = view.message(has_paths=False)
        for tour, samples in zip(message.tours, view.paths, strict=True):
            poses = [
                PoseStamped(
                    header=view.header,
                    pose=Pose(position=Point(x=x, y=y, z=z), orientation=Quaternion(z=k, w=w)),
                )
                for x, y, z, _, _, k, w in samples.poses.tolist()
            ]
            tour.path = Path(header=view.header, poses=poses)
        return by_rclpy(message)

    ways = (
        constructed,
        lambda: by_rclpy(view.message()),
        lambda: [view.as_bytes(), *map(path_bytes, view.paths)],
    )
    medians = (np.median(timeit.repeat(way, number=1, repeat=repeats)) for way in ways)
    return len(scenario.regions), *(f"{1000 * seconds:.1f}" for seconds in medians)


def serialisation_table(report: Report) -> None:
    large = instances.at_paper_density(0, report.size(1000, 50), 10)
    rows = [_serialisation(one, report.size(9, 1)) for one in (instances.thirty(0), large)]
    columns = ("Regions", "Generated constructors (ms)", "Filled slots (ms)", "Written as CDR (ms)")
    report.table("serialisation", columns, rows)


def _while_planning(
    node: Any, planner: "subprocess.Popen[bytes]", repeats: int
) -> list[tuple[str, str]]:
    action = ActionClient(node, OptimizeTours, "optimize_tours")
    parameters = node.create_client(GetParameters, "kdtspn_planner/get_parameters")
    action.wait_for_server(_PATIENCE)
    parameters.wait_for_service(_PATIENCE)
    scenario = instances.at_paper_density(0, 150, 4)
    rows = []
    for algorithm in ("1", "2", "anytime"):
        goal = _request(scenario, OptimizeTours.Goal, algorithm=algorithm, time_limit=600.0)
        goal.options.memetic.generations = [10**6] if algorithm == "2" else []
        _, handle = _timed(node, partial(action.send_goal_async, goal))
        waits = []
        for _ in range(repeats):
            time.sleep(0.02)
            waits.append(
                _timed(node, lambda: parameters.call_async(GetParameters.Request(names=["seed"])))[
                    0
                ]
            )
        accepted = _timed(node, handle.cancel_goal_async)[0]
        finished = _timed(node, handle.get_result_async)[0]
        figures = ", ".join(
            f"{1000 * seconds:.0f}" for seconds in (max(waits), accepted, accepted + finished)
        )
        rows.append(
            (
                f"Algorithm {algorithm} at work on 150 regions: slowest parameter call, cancel "
                "accepted, plan received (ms)",
                figures,
            )
        )
    _timed(node, lambda: action.send_goal_async(goal))
    time.sleep(0.5)
    started = time.perf_counter()
    planner.send_signal(signal.SIGINT)
    planner.wait(_PATIENCE)
    action.destroy()
    return [
        *rows,
        ("From SIGINT in mid-plan to exit (ms)", f"{1000 * (time.perf_counter() - started):.0f}"),
    ]


def run(report: Report) -> None:
    os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "101"}
    command = [sys.executable, "-c", "from kdtspn_planner.ros.planner_node import main; main()"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as planner:
        try:
            with _connected("benchmark") as (node, client):
                large = instances.at_paper_density(0, report.size(1000, 50), 10)
                calls = [
                    _overhead(node, client, instances.thirty(0), report.size(30, 1)),
                    _overhead(node, client, large, report.size(9, 1)),
                ]
                rows = _soak(node, planner, report.size(125, 1))
                rows += _while_planning(node, planner, report.size(30, 1))
        finally:
            planner.terminate()
    columns = (
        "Regions",
        "A call (ms)",
        "Of which decoding",
        "With no paths (ms)",
        "Of which decoding",
    )
    report.table("calls", columns, calls)
    serialisation_table(report)
    report.table("node", ("Measure", "Result"), rows)
