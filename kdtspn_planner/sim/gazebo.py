"""A Gazebo Harmonic world for a plan, and the ros_gz_bridge configuration that goes with it.

The aircraft are kinematic: a stock plugin gives each one the velocity that it is told.
"""

from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import yaml

from kdtspn_planner.geometry.shapes import as_area, outline_of
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.text import printable
from kdtspn_planner.sim.gazebo_view import add_view
from kdtspn_planner.sim.sdf import add
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import extent, field_size

_ODOMETRY_RATE = 50


def _plugin(parent: Element, file: str, system: str, **parameters: object) -> None:
    plugin = add(
        parent, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{system}"
    )
    for name, value in parameters.items():
        add(plugin, name, value)


def _visual(
    link: Element, pose: tuple[float, ...], colour: colours.Colour, opacity: float = 1.0
) -> Element:
    """Returns its geometry element. Users' names never become SDF names, which are restricted."""
    visual = add(link, "visual", name=f"visual_{len(link)}")
    x, y, z, yaw = pose
    add(visual, "pose", x, y, z, 0, 0, yaw)
    add(visual, "transparency", round(1 - opacity, 3))
    material = add(visual, "material")
    for term in ("ambient", "diffuse"):
        add(material, term, *colour, 1)
    return add(visual, "geometry")


def _area(
    link: Element,
    region: Region,
    height: float,
    colour: colours.Colour,
    opacity: float,
    is_wall: bool = False,
) -> None:
    if not region.polygon:
        cylinder = add(
            _visual(link, (region.x, region.y, height / 2, 0), colour, opacity), "cylinder"
        )
        add(cylinder, "radius", max(region.radius, 3.0))
        add(cylinder, "length", height)
    elif is_wall:
        for a, b in pairwise(outline_of(region)):
            (x, y), (dx, dy) = (a + b) / 2, b - a
            add(
                _visual(link, (x, y, height / 2, np.arctan2(dy, dx)), colour, opacity),
                "box/size",
                np.hypot(dx, dy),
                1,
                height,
            )
    else:
        polyline = add(_visual(link, (0, 0, 0, 0), colour, opacity), "polyline")
        for corner in outline_of(region):
            add(polyline, "point", *corner)
        add(polyline, "height", height)


def _add_field(world: Element, plan: Plan, size: float) -> None:
    scenario = plan.scenario
    # No vehicle's name can hold a hyphen, so this one cannot clash.
    model = add(world, "model", name="mission-field")
    add(model, "static", "true")
    link = add(model, "link", name="link")
    x, y = extent(plan).mean(axis=0)
    ground = add(_visual(link, (x, y, -1, 0), (0.55, 0.65, 0.45)), "plane")
    add(ground, "normal", 0, 0, 1)
    add(ground, "size", 3 * size, 3 * size)
    ceiling = max(Trajectory(tour).profile[:, 1].max() for tour in plan.tours) + 30
    for region in scenario.regions:
        _area(link, as_area(region), 0.5, colours.REGION, 1)
    for base in dict.fromkeys(aircraft.base for aircraft in scenario.fleet):
        _area(link, base, 1.0, colours.INK, 1)
    for zone in scenario.no_fly:
        _area(link, zone, max(ceiling, 30), colours.ZONE, 0.35)
    if scenario.geofence is not None:
        _area(link, scenario.geofence, max(ceiling, 30), colours.ZONE, 0.15, is_wall=True)


def _add_aircraft(
    world: Element, tour: Tour, colour: colours.Colour, frame_id: str, span: float
) -> None:
    model = add(world, "model", name=tour.vehicle)
    add(model, "pose", *Trajectory(tour).points_at([0])[0].tolist(), 0, 0, tour.start.heading)
    link = add(model, "link", name="base_link")
    # It has no collision shape, so aircraft that share a base do not push each other away.
    for x, size in ((0, (0.8, 0.1, 0.1)), (0.1, (0.18, 1, 0.02)), (-0.35, (0.1, 0.35, 0.02))):
        add(_visual(link, (x * span, 0, 0, 0), colour), "box/size", *(span * side for side in size))
    _plugin(model, "velocity-control", "VelocityControl", topic=f"/model/{tour.vehicle}/cmd_vel")
    _plugin(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        dimensions=3,
        odom_frame=printable(frame_id),
        robot_base_frame=f"{tour.vehicle}/base_link",
        odom_topic=f"/model/{tour.vehicle}/odometry",
        tf_topic=f"/model/{tour.vehicle}/pose",
        odom_publish_frequency=_ODOMETRY_RATE,
    )


def to_world(plan: Plan) -> str:
    root = Element("sdf", version="1.9")
    world = add(root, "world", name="mission")
    add(world, "gravity", 0, 0, 0)
    physics = add(world, "physics", name="default", type="ignored")
    add(physics, "max_step_size", 0.004)
    add(physics, "real_time_factor", 1)
    _plugin(world, "physics", "Physics")
    _plugin(world, "user-commands", "UserCommands")
    _plugin(world, "scene-broadcaster", "SceneBroadcaster")
    sun = add(world, "light", name="the-sun", type="directional")
    add(sun, "diffuse", 0.9, 0.9, 0.9, 1)
    add(sun, "direction", -0.4, 0.2, -0.9)
    size = field_size(plan)
    _add_field(world, plan, size)
    add_view(world, plan)
    span = max(2.0, size / 100)  # larger than life, to be seen across the field
    for index, tour in enumerate(plan.tours):
        _add_aircraft(world, tour, colours.tour_colour(index), plan.scenario.frame_id, span)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def to_bridge(plan: Plan) -> str:
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for name in (tour.vehicle for tour in plan.tours):
        rows += [
            (
                f"{name}/odometry",
                f"/model/{name}/odometry",
                "nav_msgs/msg/Odometry",
                "gz.msgs.Odometry",
                "GZ_TO_ROS",
            ),
            ("/tf", f"/model/{name}/pose", "tf2_msgs/msg/TFMessage", "gz.msgs.Pose_V", "GZ_TO_ROS"),
            (
                f"{name}/cmd_vel",
                f"/model/{name}/cmd_vel",
                "geometry_msgs/msg/Twist",
                "gz.msgs.Twist",
                "ROS_TO_GZ",
            ),
        ]
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    return yaml.safe_dump([dict(zip(keys, row, strict=True)) for row in rows], sort_keys=False)
