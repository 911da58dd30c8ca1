"""A mission executive: ask the planner node for tours. Start the node first."""

import time

import rclpy
from geometry_msgs.msg import Point

from kdtspn_planner.msg import Region
from kdtspn_planner.srv import PlanTours

TARGETS = {"mast": (900.0, 200.0), "well": (-400.0, 700.0), "barn": (400.0, -550.0)}

rclpy.init()
node = rclpy.create_node("executive")
planner = node.create_client(PlanTours, "plan_tours")
if not planner.wait_for_service(timeout_sec=20.0):
    raise SystemExit("no planner node is running")
time.sleep(0.4)  # for the node to discover this client too, or the answer could be lost

request = PlanTours.Request()
request.scenario.base.center = Point(x=0.0, y=0.0)
request.scenario.regions = [
    Region(name=name, center=Point(x=x, y=y), radius=60.0) for name, (x, y) in TARGETS.items()
]
request.scenario.vehicle_count = 2
request.scenario.rho = 100.0
request.scenario.visit_margin = 10.0  # room for tracking error
request.scenario.altitude = 100.0
request.scenario.altitude_step = 15.0  # keeps the aircraft apart
request.options.time_limit = 0.2

future = planner.call_async(request)
rclpy.spin_until_future_complete(node, future)
response = future.result()
rclpy.shutdown()
if response.error_code != PlanTours.Response.SUCCESS:
    raise SystemExit(response.error_msg)

for tour in response.plan.tours:
    regions = [name for waypoint in tour.waypoints for name in waypoint.regions]
    print(
        f"{tour.vehicle}: {tour.length:.0f} m in {len(tour.path.poses)} poses, visiting {regions}"
    )
