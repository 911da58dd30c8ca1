"""The world of a plan, with a fixed-wing aircraft at the start of each tour."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from kdtspn_planner.execution.follower.state import Air, State, crabbed_heading
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.sim.gazebo.airframe import GEAR_HEIGHT, FixedWing
from kdtspn_planner.sim.gazebo.fixed_wing import MESH, add_fixed_wing
from kdtspn_planner.sim.gazebo.ground import Ground
from kdtspn_planner.sim.gazebo.meshes import obj_text
from kdtspn_planner.sim.gazebo.scenery import (
    add_places,
    add_solid_ground,
    add_static_link,
    add_tracks,
)
from kdtspn_planner.sim.gazebo.sdf import add, add_each, add_system, to_text
from kdtspn_planner.sim.gazebo.view import add_view
from kdtspn_planner.sim.launching import launch_of
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.aircraft_shape import aircraft_triangles
from kdtspn_planner.viz.framing import field_size

NAME = "mission"
# Aircraft that share a base pass through each other by having no collision bit in common.
MOST_AIRCRAFT = 16
_AT_REST = 1.0  # metres above a runway, below which a tour begins on it


def require_room(count: int) -> None:
    """Raises `LimitError` unless a world with this many aircraft can take another."""
    if count >= MOST_AIRCRAFT:
        raise LimitError(
            f"a Gazebo world holds at most {MOST_AIRCRAFT} aircraft; `kdtspn fly --model "
            "gazebo` takes any number, in turns"
        )


def empty_world(step: float, gravity: float, real_time_factor: float) -> Element:
    """A `real_time_factor` of 0 is as fast as it can go."""
    world = add_each(Element("world", name=NAME), gravity=(0, 0, -gravity))
    physics = add(world, "physics", name="default", type="ignored")
    add_each(physics, max_step_size=step, real_time_factor=real_time_factor)
    add_system(world, "Physics")
    return world


def pose_of(state: State) -> tuple[float, ...]:
    """Its x, y, z, roll, pitch and yaw, by Gazebo's signs."""
    return state.x, state.y, state.z, -state.bank, -state.pitch, state.heading


def starting_state(tour: Tour, air: Air, ground: Ground) -> State:
    """At rest on its wheels if the tour begins on a runway, and else in steady flight."""
    launch = launch_of(tour, air)
    x, y, course = launch.pose.x, launch.pose.y, launch.pose.heading
    at_rest = State(x, y, launch.altitude + GEAR_HEIGHT, course, 0.0, 0.0)
    if (runway := ground.runway_under(at_rest)) and runway.wheel_height(at_rest) < _AT_REST:
        return at_rest
    heading = crabbed_heading(course, launch.airspeed, air.wind)
    east = launch.airspeed * math.cos(heading) + air.wind[0]
    north = launch.airspeed * math.sin(heading) + air.wind[1]
    state = State(x, y, launch.altitude, heading, east, north, launch.climb_rate, launch.bank)
    return replace(state, pitch=launch.climb_rate / launch.airspeed)


class World:
    """The SDF of a world, to which a way of driving its aircraft is still to be added."""

    def __init__(self, plan: Plan, air: Air, step: float, real_time_factor: float) -> None:
        """`step` is that of the physics, in seconds."""
        self._plan, self.ground = plan, Ground(plan, math.hypot(*air.wind))
        self.element = empty_world(step, GRAVITY, real_time_factor)
        add(self.element, "wind/linear_velocity", *air.wind, 0)
        self._field = add_static_link(self.element, "mission-field")
        self._meshes = add_solid_ground(self._field, plan, self.ground)
        self._meshes[MESH] = obj_text(aircraft_triangles())
        self._count, self._marker_span = 0, field_size(plan) / 16

    def add_aircraft(self, name: str, figures: FixedWing, state: State) -> Element:
        """Adds a model, at rest in the pose of this state."""
        require_room(self._count)
        model = add_each(add(self.element, "model", name=name), pose=pose_of(state))
        colour = colours.tour_colour(self._count)
        add_fixed_wing(model, figures, colour, 1 << self._count, self._marker_span)
        self._count += 1
        return model

    def show(self) -> None:
        """Adds what only a viewer needs: the regions, zones and tracks, and the window."""
        add_places(self._field, self._plan, self.ground)
        self._meshes |= add_tracks(self._field, self._plan)
        add_view(self.element, self._plan)

    def files(self) -> dict[str, str]:
        """The text of each, by name. They belong in one folder."""
        return {"world.sdf": to_text(self.element), **self._meshes}
