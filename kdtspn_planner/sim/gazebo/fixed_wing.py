"""The fixed-wing model as SDF. Every force on it in flight comes from the stock LiftDrag system."""

import math
from xml.etree.ElementTree import Element

from kdtspn_planner.sim.gazebo import airframe
from kdtspn_planner.sim.gazebo.airframe import FixedWing
from kdtspn_planner.sim.gazebo.sdf import add, add_each, add_system, add_visual
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.aircraft_shape import SPAN

MESH = "aircraft.obj"
BODY = "base_link"
# The joints that each control moves.
JOINTS = {
    "aileron": ("aileron", "right_aileron"),
    "elevator": ("elevator",),
    "rudder": ("rudder",),
    "propeller": ("propeller",),
}

_WHITE = 0.95, 0.95, 0.95
# The hinge, the axis and the size of each moving part.
_PARTS = {
    "aileron": ((-0.125, 0.65, 0.115), (0, -1, 0), (0.05, 0.55, 0.008)),
    "right_aileron": ((-0.125, -0.65, 0.115), (0, 1, 0), (0.05, 0.55, 0.008)),
    "elevator": ((-0.95, 0, 0.03), (0, -1, 0), (0.06, 0.68, 0.006)),
    "rudder": ((-0.95, 0, 0.21), (0, 0, 1), (0.06, 0.006, 0.3)),
    "propeller": ((0.57, 0, 0), (1, 0, 0), (0.008, 0.4, 0.03)),
}
_WHEEL_RADIUS = 0.05
# Each wheel's x and y, and its friction sideways. The nose wheel has the least, so that the
# aircraft swings into line when it touches down crabbed.
_WHEELS = (0.42, 0, 0.3), (-0.08, 0.3, 0.6), (-0.08, -0.3, 0.6)
_ROLLING_FRICTION = 0.15  # as on grass; there are no brakes


def _add_link(model: Element, name: str, mass: float, inertia: tuple[float, ...]) -> Element:
    link = add(model, "link", name=name)
    inertial = add_each(add(link, "inertial"), mass=mass)
    add_each(add(inertial, "inertia"), **dict(zip(("ixx", "iyy", "izz"), inertia, strict=True)))
    return link


def _add_gear(body: Element, bitmask: int) -> None:
    z = _WHEEL_RADIUS - airframe.GEAR_HEIGHT
    for index, (x, y, sideways) in enumerate(_WHEELS):
        add(add_visual(body, (x, y, z, 0), colours.INK), "sphere/radius", _WHEEL_RADIUS)
        top = 0.1 if y else 0.0
        leg = add_visual(body, (x, y, (z + top) / 2, 0), colours.INK)
        add(leg, "box/size", 0.02, 0.012, top - z)
        wheel = add_each(add(body, "collision", name=f"wheel_{index}"), pose=(x, y, z, 0, 0, 0))
        add(wheel, "geometry/sphere/radius", _WHEEL_RADIUS)
        surface = add(wheel, "surface")
        add(surface, "contact/collide_bitmask", bitmask)
        add_each(add(surface, "friction/ode"), mu=sideways, mu2=_ROLLING_FRICTION, fdir1=(0, 1, 0))


def _add_moving_parts(model: Element) -> None:
    for name, (hinge, axis, size) in _PARTS.items():
        is_propeller = name == "propeller"
        link = add_each(_add_link(model, name, 0.002, (1e-5,) * 3), pose=(*hinge, 0, 0, 0))
        offset, colour = (0.0, colours.INK) if is_propeller else (-size[0] / 2, _WHITE)
        add(add_visual(link, (offset, 0, 0, 0), colour), "box/size", *size)
        joint = add(model, "joint", name=f"{name}_joint", type="revolute")
        add(add_each(joint, parent=BODY, child=name), "axis/xyz", *axis)


def _add_surface(model: Element, link: str, area: float, slope: float, **more: object) -> None:
    """Adds a symmetric lifting surface, whose lift falls beyond the stall."""
    parameters = {
        "air_density": airframe.AIR_DENSITY,
        "link_name": link,
        "area": area,
        "forward": (1, 0, 0),
        "upward": (0, 0, 1),
        "a0": 0,
        "cla": slope,
        "cda": 0.1,
        "cma": 0,
        "alpha_stall": 0.5,
        "cla_stall": -3,
        "cda_stall": 1,
        "cma_stall": 0,
    }
    add_system(model, "LiftDrag", **parameters | more)


def _add_aerodynamics(model: Element) -> None:
    for side, joint in zip((1, -1), JOINTS["aileron"], strict=True):
        _add_surface(
            model,
            BODY,
            airframe.WING_AREA / 2,
            airframe.WING_SLOPE,
            cp=(0, side * airframe.WING_ARM, 0),
            a0=airframe.INCIDENCE,
            cda=airframe.DRAG_SLOPE,
            alpha_stall=airframe.STALL_ANGLE,
            control_joint_name=f"{joint}_joint",
            control_joint_rad_to_cl=side * airframe.AILERON_SLOPE,
        )
        cos, sin = math.cos(airframe.BLADE_PITCH), math.sin(airframe.BLADE_PITCH)
        _add_surface(
            model,
            "propeller",
            airframe.BLADE_AREA,
            airframe.BLADE_SLOPE,
            cp=(0, side * airframe.BLADE_RADIUS, 0),
            forward=(sin, 0, side * cos),
            upward=(cos, 0, -side * sin),
        )
    # The fin stalls early, so that the rudder can hold a crosswind on the runway.
    for joint, area, upward, stall in (
        ("elevator", airframe.TAILPLANE_AREA, (0, 0, 1), 0.5),
        ("rudder", airframe.FIN_AREA, (0, 1, 0), airframe.STALL_ANGLE),
    ):
        _add_surface(
            model,
            BODY,
            area,
            airframe.TAIL_SLOPE,
            cp=(-airframe.TAIL_ARM, 0, 0),
            upward=upward,
            alpha_stall=stall,
            control_joint_name=f"{joint}_joint",
            control_joint_rad_to_cl=airframe.TAIL_CONTROL_SLOPE,
        )


def add_fixed_wing(
    model: Element, figures: FixedWing, colour: colours.Colour, bitmask: int, marker_span: float
) -> None:
    """Fills in a model. It touches only what shares a bit of `bitmask`.

    A copy `marker_span` metres wide floats above it, to be seen across the field.
    """
    body = _add_link(model, BODY, figures.mass, figures.inertia)
    add(add_visual(body, (0, 0, 0, 0), colour), "mesh/uri", MESH)
    marker = add(add_visual(body, (0, 0, 0.2 * marker_span, 0), colour), "mesh")
    add_each(marker, uri=MESH, scale=(marker_span / SPAN,) * 3)
    _add_gear(body, bitmask)
    _add_moving_parts(model)
    _add_aerodynamics(model)
