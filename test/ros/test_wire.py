import math
from dataclasses import replace

import pytest
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message

from kdtspn_planner import Region, Vehicle, load_plan, msg, plan
from kdtspn_planner.ros.plan_messages import PlanView, plan_from_message
from kdtspn_planner.ros.wire import path_bytes, stamp_in
from support import FIXTURES, lone

STAMP = 1_800_000_000_999_999_999


def plans():
    yield load_plan(FIXTURES / "plan_v1.json")
    yield load_plan(FIXTURES / "plan_v2.json")
    for size in range(1, 10):  # every alignment of every text
        regions = [Region(500, 40 * n, 60, "é" * size + "r" * n) for n in range(size % 4)]
        vehicles = [Vehicle("v" * size), Vehicle("w")]
        yield plan(lone(*regions, vehicles=vehicles, frame_id="f" * size), iterations=10)


@pytest.mark.parametrize("result", list(plans()))
def test_the_bytes_are_what_rclpy_makes_of_the_message(result):
    view = PlanView(result, STAMP, 25.0, 20_000)
    message = deserialize_message(serialize_message(view.message()), msg.Plan)
    assert deserialize_message(view.as_bytes(), msg.Plan) == message
    assert stamp_in(view.as_bytes()) == STAMP
    for tour, samples in zip(message.tours, view.paths, strict=True):
        assert deserialize_message(path_bytes(samples), Path) == tour.path
        assert len(tour.path.poses) == (math.ceil(tour.length / 25) + 1 if tour.length else 0)
    if not result.scenario.flight_keys:
        assert replace(plan_from_message(message), scenario=result.scenario) == result
