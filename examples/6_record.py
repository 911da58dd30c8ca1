"""Record the fleet's odometry until every aircraft is home, for `kdtspn check`.

The first argument is the CSV file to write.
"""

import csv
import sys
import time
from functools import partial

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile

from kdtspn_planner.msg import FleetStatus, VehicleStatus

OVER = VehicleStatus.PHASE_HOME, VehicleStatus.PHASE_LANDED, VehicleStatus.PHASE_LOST
PATIENCE = 90.0  # real seconds for the first aircraft to move

rclpy.init()
node = rclpy.create_node("recorder")
is_over: dict[str, bool] = {}
rows: list[tuple[float, str, float, float, float]] = []


def take_odometry(vehicle: str, message: Odometry) -> None:
    stamp, at = message.header.stamp, message.pose.pose.position
    if not is_over[vehicle] and message.twist.twist.linear.x > 1:
        rows.append((stamp.sec + stamp.nanosec / 1e9, vehicle, at.x, at.y, at.z))


def take_status(status: FleetStatus) -> None:
    for one in status.vehicles:
        if one.name not in is_over:
            take = partial(take_odometry, one.name)
            node.create_subscription(Odometry, f"{one.name}/odometry", take, 1000)
        is_unused = one.phase == VehicleStatus.PHASE_WAITING and not one.distance_to_go
        is_over[one.name] = one.phase in OVER or is_unused


latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(FleetStatus, "status", take_status, latched)
deadline = time.monotonic() + PATIENCE
while not (is_over and all(is_over.values())):
    try:
        rclpy.spin_once(node, timeout_sec=1.0)
    except (KeyboardInterrupt, ExternalShutdownException):
        break  # and keep what there is
    if not rows and time.monotonic() > deadline:
        raise SystemExit(f"error: no aircraft has moved in {PATIENCE:g} s")
rclpy.try_shutdown()
with open(sys.argv[1], "w", newline="") as file:
    csv.writer(file).writerows([("time", "vehicle", "x", "y", "z"), *rows])
