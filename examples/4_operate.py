"""An executive that previews, executes, loses a vehicle and replans.

First start the planner, the follower and the simulator: simulation.launch.xml autostart:=false.
"""

import time
from pathlib import Path
from typing import Any

import rclpy

from kdtspn_planner.msg import FleetStatus
from kdtspn_planner.srv import ExecutePlan, PlanMission, Replan

rclpy.init()
node = rclpy.create_node("executive")
heard: list[Any] = []
node.create_subscription(FleetStatus, "status", heard.append, 1)
SERVICES = {PlanMission: "plan_mission", ExecutePlan: "execute", Replan: "replan"}
clients = {kind: node.create_client(kind, name) for kind, name in SERVICES.items()}
for client in clients.values():
    client.wait_for_service()
time.sleep(0.4)  # for the node to discover them too, or an answer could be lost


def call(kind: Any, **fields: Any) -> Any:
    future = clients[kind].call_async(kind.Request(**fields))
    rclpy.spin_until_future_complete(node, future)
    if future.result().error_code:
        raise SystemExit(f"{SERVICES[kind]}: {future.result().error_msg}")
    return future.result()


def wait_until_left(regions: int) -> None:
    while not heard or heard[-1].regions_left - len(heard[-1].regions_missed) > regions:
        rclpy.spin_once(node, timeout_sec=1.0)


scenario = (Path(__file__).parents[1] / "config" / "example.yaml").read_text()
preview = call(PlanMission, scenario=scenario)
print(f"previewed: {preview.plan.mission_time:.0f} s, warnings {preview.plan.warnings}")
call(ExecutePlan, plan_id=preview.plan_id)
wait_until_left(14)
print("without uav2:", call(Replan, lost_vehicles=["uav2"], execute=True).plan_id)
wait_until_left(0)
print({one.name: one.regions_done for one in heard[-1].vehicles}, heard[-1].regions_missed)
