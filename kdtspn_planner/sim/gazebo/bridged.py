"""The fixed-wing world for a stock ROS install: only stock systems, on topics for ros_gz_bridge."""

from xml.etree.ElementTree import Element

from kdtspn_planner.execution.follower.state import State, planned_air
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.sim.gazebo.airframe import Controls, FixedWing
from kdtspn_planner.sim.gazebo.fixed_wing import BODY, JOINTS
from kdtspn_planner.sim.gazebo.scenery import add_static_link
from kdtspn_planner.sim.gazebo.sdf import add, add_system
from kdtspn_planner.sim.gazebo.topics import ODOMETRY, Bridged, add_odometry, bridge_text
from kdtspn_planner.sim.gazebo.world import NAME, World, starting_state

_STEP = 0.004
# Gazebo's first velocity is that of a jump from the origin, and stays in its mean for 10 steps.
# The first message must come after that.
_ODOMETRY_RATE = 20
_SERVO_RATE = 8.0  # radians a second

CONTROLS = {
    name: Bridged(
        f"{{}}/{name}", f"/model/{{}}/{name}", "std_msgs/msg/Float64", "gz.msgs.Double", "ROS_TO_GZ"
    )
    for name in Controls._fields
}
RELEASE = Bridged(
    "{}/release", "/model/{}/release", "std_msgs/msg/Empty", "gz.msgs.Empty", "ROS_TO_GZ"
)


def _add_servos(model: Element, name: str) -> None:
    for control, topic in CONTROLS.items():
        if control == "propeller":
            servo = add_system(model, "JointController")
        else:
            servo = add_system(
                model, "JointPositionController", use_velocity_commands="true", cmd_max=_SERVO_RATE
            )
        add(servo, "topic", topic.gz_topic_name.format(name))
        for joint in JOINTS[control]:
            add(servo, "joint_name", f"{joint}_joint")


def _add_catapult(world: Element, name: str, figures: FixedWing, start: State) -> None:
    """Fixes the aircraft in place until it is released, and then gives it its first velocity."""
    add_static_link(world, f"catapult-{name}")
    anchor, released = world[-1], f"/model/{name}/released"
    add_system(
        anchor,
        "DetachableJoint",
        parent_link="link",
        child_model=name,
        child_link=BODY,
        detach_topic=RELEASE.gz_topic_name.format(name),
        attach_topic=f"/model/{name}/attach",
        output_topic=released,
    )
    x, y, z = (figures.mass * part / _STEP for part in (start.east, start.north, start.up))
    trigger = add_system(anchor, "TriggeredPublisher")
    add(
        add(trigger, "input", type="gz.msgs.StringMsg", topic=released), "match", 'data: "detached"'
    )
    add(
        trigger,
        "output",
        f'entity: {{name: "{name}::{BODY}", type: LINK}}, '
        f"wrench: {{force: {{x: {x}, y: {y}, z: {z}}}}}",
        type="gz.msgs.EntityWrench",
        topic=f"/world/{NAME}/wrench",
    )


def bridged_files(plan: Plan) -> dict[str, str]:
    """The world, its meshes and the bridge's configuration, by file name."""
    air = planned_air(plan)
    world = World(plan, air, _STEP, real_time_factor=1)
    if world.ground.is_vertical:
        raise InvalidInputError(
            "the aircraft of this world cannot hover; plan with a runway, or try this plan with "
            "kdtspn fly --model gazebo"
        )
    add_system(world.element, "ApplyLinkWrench")
    for tour in plan.tours:
        figures, start = FixedWing.of(tour), starting_state(tour, air, world.ground)
        model = world.add_aircraft(tour.vehicle, figures, start)
        _add_servos(model, tour.vehicle)
        add_odometry(model, tour.vehicle, plan.scenario.frame_id, _ODOMETRY_RATE)
        _add_catapult(world.element, tour.vehicle, figures, start)
    world.show()
    topics = ODOMETRY, RELEASE, *CONTROLS.values()
    return world.files() | {"bridge.yaml": bridge_text((one.vehicle for one in plan.tours), topics)}
