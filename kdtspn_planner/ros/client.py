"""Calls a running planner node."""

import json
import time
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from kdtspn_planner.io.plan_file import plan_from_json
from kdtspn_planner.io.scenario_file import scenario_to_dict
from kdtspn_planner.model.errors import InvalidInputError, NoPlanError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.ros.answers import ERROR_CODES, Codes
from kdtspn_planner.ros.plan_messages import plan_from_message
from kdtspn_planner.ros.scenario_messages import options_to_message, scenario_to_message
from kdtspn_planner.srv import PlanMission, PlanTours

# Seconds for the node to discover this client too. Until it has, Fast DDS may lose the request or
# the answer, and tells nobody.
_MATCHING = 0.4


def call_planner(scenario: Scenario, options: dict[str, Any], service: str, wait: float) -> Plan:
    """`wait` is how long to look for the node; the answer is awaited while the node lives.

    A service named plan_mission is sent the scenario as text, with the terrain in it.
    """
    kind = PlanMission if service.rpartition("/")[2] == "plan_mission" else PlanTours
    try:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node("kdtspn_call", start_parameter_services=False, enable_rosout=False)
        client = node.create_client(kind, service)
    except (RuntimeError, ValueError, rclpy.exceptions.NameValidationException) as error:
        raise InvalidInputError(
            f"cannot call {service!r}: {' '.join(str(error).split())}"
        ) from None
    try:
        if not client.wait_for_service(timeout_sec=wait):
            raise NoPlanError(
                f"no node offers {service} after {wait:g} s; start one with `kdtspn node`, in "
                "the same ROS_DOMAIN_ID"
            )
        time.sleep(_MATCHING)
        is_text = kind is PlanMission
        given = json.dumps(scenario_to_dict(scenario)) if is_text else scenario_to_message(scenario)
        future = client.call_async(
            kind.Request(scenario=given, options=options_to_message(options))
        )
        while not future.done():
            is_there = client.service_is_ready()
            rclpy.spin_until_future_complete(node, future, timeout_sec=0.2)
            if not is_there and not future.done():
                raise NoPlanError(f"the node that offered {service} stopped before it answered")
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    response = future.result()
    if response.error_code != Codes.SUCCESS:
        kinds = {code: kind for kind, code in ERROR_CODES.items()}
        raise kinds.get(response.error_code, NoPlanError)(response.error_msg)
    return plan_from_json(response.plan_json) if is_text else plan_from_message(response.plan)
