"""What the node does while it is planning."""

import signal
import subprocess
import sys
import time

import pytest
from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter

from kdtspn_planner import msg
from kdtspn_planner.action import OptimizeTours
from kdtspn_planner.ros.plan_messages import plan_from_message
from kdtspn_planner.srv import PlanTours
from support import CONFIG, KDTSPN, assert_valid, random_scenario

Codes = PlanTours.Response
ENDLESS = {"time_limit": 3000.0}


def start_goal(team, scenario, **options):
    if not hasattr(team, "action"):
        team.action = ActionClient(team.node, OptimizeTours, "optimize_tours")
        team.wait(team.action.server_is_ready)
        time.sleep(1.0)  # for the server to discover the client too, or Fast DDS drops its answer
    feedback = []
    goal = team.request(scenario, OptimizeTours.Goal, **options)
    handle = team.result(
        team.action.send_goal_async(goal, lambda message: feedback.append(message.feedback))
    )
    return handle, feedback


def cancel(team, handle):
    assert team.result(handle.cancel_goal_async()).goals_canceling
    outcome = team.result(handle.get_result_async())
    assert outcome.status == GoalStatus.STATUS_CANCELED
    return outcome.result


def set_parameter(team, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return team.result(team.send(SetParameters, "kdtspn_planner/set_parameters", request)).results[
        0
    ]


def test_feedback_improves_parameters_answer_and_cancel_gives_the_best_so_far(team):
    team.start()
    handle, feedback = start_goal(team, random_scenario(1, 300), **ENDLESS)
    team.wait(lambda: len(feedback) >= 2)
    assert set_parameter(team, "path_step", 3).successful
    assert "algorithm must be one of" in set_parameter(team, "algorithm", "best").reason
    result = cancel(team, handle)
    lengths = [one.longest_tour for one in feedback]
    assert lengths == sorted(set(lengths), reverse=True)
    assert result.error_code == Codes.SUCCESS and result.plan.longest_tour <= lengths[-1] * 1.0001
    assert_valid(plan_from_message(result.plan))


def test_goals_succeed_and_abort(team):
    team.start()
    for fields, status in (
        ({}, GoalStatus.STATUS_SUCCEEDED),
        ({"max_length": 9}, GoalStatus.STATUS_ABORTED),
    ):
        handle, _ = start_goal(team, random_scenario(1, **fields), iterations=200)
        assert team.result(handle.get_result_async()).status == status


def test_overlapping_requests_wait_their_turn_and_each_gets_its_own_answer(team):
    team.start(max_queued_requests=3)
    plans = team.listen(msg.Plan, "tours")
    team.plan(random_scenario(1, 4))
    team.wait(lambda: plans)  # from here on the subscription misses nothing
    running, feedback = start_goal(team, random_scenario(1, 200), **ENDLESS)
    team.wait(lambda: feedback)
    waiting, _ = start_goal(team, random_scenario(1, 41), **ENDLESS)
    assert cancel(team, waiting).error_code == Codes.CANCELLED
    calls = [
        team.ask(team.request(random_scenario(1, count), time_limit=0.2)) for count in (5, 6, 7, 8)
    ]
    assert team.result(calls.pop()).error_code == Codes.BUSY
    cancel(team, running)
    assert [len(team.result(call).plan.scenario.regions) for call in calls] == [5, 6, 7]
    team.wait(lambda: plans and plans[-1] == calls[-1].result().plan)
    assert [len(plan.scenario.regions) for plan in plans] == [4, 200, 5, 6, 7]


def test_a_client_that_dies_in_mid_call_does_no_harm(team):
    team.start(max_queued_requests=0)
    team.plan(random_scenario(0, 3))
    plans = team.listen(msg.Plan, "tours")
    service = f"{team.namespace}/plan_tours"
    command = [KDTSPN, "call", CONFIG / "example.yaml", "--time-limit", "2", "--service", service]
    refused = team.request(random_scenario(0, max_length=9))

    def is_busy():
        time.sleep(0.1)  # so that the queue is mostly free for the doomed call
        return team.result(team.ask(refused)).error_code == Codes.BUSY

    while True:  # the two can cross, so that the doomed call is the one that is refused
        with subprocess.Popen(command) as doomed:
            try:
                team.wait(lambda: doomed.poll() is not None or is_busy())
            finally:
                doomed.kill()
        if doomed.returncode < 0:
            break
    team.wait(lambda: plans and len(plans[-1].scenario.regions) == 20)
    assert team.wait(lambda: team.plan(random_scenario(0, 3)).error_code == Codes.SUCCESS)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_plan_ends_the_node_cleanly(team, number):
    process = team.start()
    _, feedback = start_goal(team, random_scenario(1, 200), **ENDLESS)
    team.wait(lambda: feedback)
    process.send_signal(number)
    assert process.wait(30) == 0


def test_an_internal_error_becomes_a_response(team, tmp_path):
    # The real node, with one of the planner's own functions broken for a single call.
    (tmp_path / "faulty.py").write_text(
        "from kdtspn_planner.planning import driver\n"
        "from kdtspn_planner.ros.planner_node import main\n"
        "real = driver.earliest_return\n"
        "driver.earliest_return = lambda one: real(one) if len(one.targets) != 13 else 1 / 0\n"
        "main()\n"
    )
    team.run(sys.executable, tmp_path / "faulty.py")
    answer = team.plan(random_scenario(0, 13))
    assert answer.error_code == Codes.INTERNAL_ERROR and "ZeroDivisionError" in answer.error_msg
    assert team.plan(random_scenario(0, 12)).error_code == Codes.SUCCESS
    assert "ZeroDivisionError" in team.log.read_text()
    team.log.write_text("")  # that trace is meant to be logged


def test_a_node_ends_even_if_native_code_hangs_with_the_interpreter(team):
    program = (
        "import ctypes\n"
        "from kdtspn_planner.ros.running import run_node\n"
        "class Hanging:\n"
        "    def __init__(self, node): node.get_logger().info('ready')\n"
        "    def stop(self):\n"
        "        while True: ctypes.PyDLL(None).sleep(1000)\n"
        "run_node('hanging', Hanging)"
    )
    process = team.run(sys.executable, "-c", program)
    team.wait(lambda: "ready" in team.log.read_text())
    process.terminate()
    assert process.wait(60) == -signal.SIGALRM


def test_a_cancelled_goal_can_be_kept_from_the_fleet(team):
    team.start(execute_cancelled=False, default_visit_margin=10.0)
    executed = team.plan(random_scenario(0, 4)).plan
    assert executed.scenario.visit_margin == 10
    handle, feedback = start_goal(team, random_scenario(1, 200), **ENDLESS)
    team.wait(lambda: feedback)
    assert len(cancel(team, handle).plan.scenario.regions) == 200
    assert team.latest(msg.Plan, "tours") == executed
