"""A world whose aircraft have no wings: a stock system gives each the velocity that it is told."""

from xml.etree.ElementTree import Element

from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.sim.gazebo.ground import Ground
from kdtspn_planner.sim.gazebo.scenery import add_level_ground, add_places, add_static_link
from kdtspn_planner.sim.gazebo.sdf import add, add_system, add_visual, to_text
from kdtspn_planner.sim.gazebo.topics import (
    ODOMETRY,
    TRANSFORM,
    Bridged,
    add_odometry,
    bridge_text,
)
from kdtspn_planner.sim.gazebo.view import add_view
from kdtspn_planner.sim.gazebo.world import empty_world
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import field_size

_COMMAND = Bridged(
    "{}/cmd_vel", "/model/{}/cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"
)


def _add_aircraft(
    world: Element, tour: Tour, colour: colours.Colour, frame_id: str, span: float
) -> None:
    model = add(world, "model", name=tour.vehicle)
    add(model, "pose", *Trajectory(tour).points_at([0])[0].tolist(), 0, 0, tour.start.heading)
    link = add(model, "link", name="base_link")
    # It has no collision shape, so aircraft that share a base do not push each other away.
    for x, size in ((0, (0.8, 0.1, 0.1)), (0.1, (0.18, 1, 0.02)), (-0.35, (0.1, 0.35, 0.02))):
        add(
            add_visual(link, (x * span, 0, 0, 0), colour),
            "box/size",
            *(span * side for side in size),
        )
    add_system(model, "VelocityControl", topic=_COMMAND.gz_topic_name.format(tour.vehicle))
    add_odometry(model, tour.vehicle, frame_id)


def kinematic_files(plan: Plan) -> dict[str, str]:
    """The world and the bridge's configuration, by file name."""
    world, ground = empty_world(step=0.004, gravity=0, real_time_factor=1), Ground(plan, 0)
    field = add_static_link(world, "mission-field")
    add_level_ground(field, plan, ground.level - 1)
    add_places(field, plan, ground)
    add_view(world, plan)
    span = max(2.0, field_size(plan) / 100)  # larger than life, to be seen across the field
    for index, tour in enumerate(plan.tours):
        _add_aircraft(world, tour, colours.tour_colour(index), plan.scenario.frame_id, span)
    bridge = bridge_text((tour.vehicle for tour in plan.tours), (ODOMETRY, TRANSFORM, _COMMAND))
    return {"world.sdf": to_text(world), "bridge.yaml": bridge}
