"""Gazebo's window, with the whole field in view. By default it sees only 1 km from the origin."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.sim.gazebo.sdf import add, add_system
from kdtspn_planner.viz.framing import extent, field_size

_PITCH = math.radians(50)  # looking down, from the south
_HALF_VIEW = math.radians(27)  # upward, in a window of 16 by 9 that is 90 degrees wide, with spare


def _panel(gui: Element, file: str, name: str, **properties: str | float | bool) -> Element:
    plugin = add(gui, "plugin", filename=file, name=name)
    layout = add(plugin, "gz-gui")
    for key, value in ({"showTitleBar": False} | properties).items():
        kind = {bool: "bool", str: "string"}.get(type(value), "double")
        add(layout, "property", str(value).lower(), key=key, type=kind)
    return plugin


def add_view(world: Element, plan: Plan) -> None:
    """A world that names any plugin of the window gets none of the usual ones."""
    add_system(world, "UserCommands")
    add_system(world, "SceneBroadcaster")
    sun = add(world, "light", name="the-sun", type="directional")
    add(sun, "cast_shadows", "true")
    add(sun, "diffuse", 0.9, 0.9, 0.9, 1)
    add(sun, "direction", -0.5, 0.4, -0.75)
    altitudes = np.concatenate([Trajectory(tour).profile[:, 1] for tour in plan.tours])
    corners = np.c_[extent(plan), [min(altitudes.min(), 0), altitudes.max()]]
    x, y, z = corners.mean(axis=0).tolist()
    radius = max(math.dist(*corners) / 2, field_size(plan) / 2)
    away = radius / math.sin(_HALF_VIEW)

    gui = add(world, "gui", fullscreen="0")
    scene = _panel(gui, "MinimalScene", "3D View", state="docked")
    add(scene, "engine", "ogre2")
    add(scene, "scene", "scene")
    add(scene, "ambient_light", 0.5, 0.5, 0.5)
    add(scene, "background_color", 0.75, 0.85, 0.95)
    eye = x, y - away * math.cos(_PITCH), z + away * math.sin(_PITCH)
    add(scene, "camera_pose", *eye, 0, _PITCH, math.pi / 2)
    clip = add(scene, "camera_clip")
    add(clip, "near", 1)
    add(clip, "far", 10 * away)
    for file in ("GzSceneManager", "InteractiveViewControl", "CameraTracking"):  # none is seen
        _panel(gui, file, file, state="floating", resizable=False, width=5, height=5)
    control = _panel(
        gui,
        "WorldControl",
        "World control",
        state="floating",
        resizable=False,
        width=121,
        height=72,
    )
    for option in ("play_pause", "step", "use_event"):
        add(control, option, "true")
    _panel(gui, "EntityTree", "Entity tree", state="docked")
