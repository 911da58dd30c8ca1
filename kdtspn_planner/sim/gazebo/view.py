"""Gazebo's window, with the whole field in view. By default it sees only 1 km from the origin."""

import math
from itertools import product
from xml.etree.ElementTree import Element

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.sim.gazebo.sdf import add, add_each, add_system
from kdtspn_planner.viz.framing import extent, field_size

_PITCH = math.radians(50)  # looking down, from the south
# The tangents of half the view, across and upward, in a window of 16 by 9; with a twentieth spare.
_HALF_VIEW = np.array([0.95, 0.95 * 9 / 16])
_SKY = 0.55, 0.72, 0.92


def _panel(gui: Element, file: str, name: str, **properties: str | float | bool) -> Element:
    plugin = add(gui, "plugin", filename=file, name=name)
    layout = add(plugin, "gz-gui")
    for key, value in ({"showTitleBar": False} | properties).items():
        kind = {bool: "bool", str: "string"}.get(type(value), "double")
        add(layout, "property", str(value).lower(), key=key, type=kind)
    return plugin


def _framing(plan: Plan) -> tuple[Floats, float]:
    """The point that the camera looks at, and the least distance from which it sees everything."""
    altitudes = np.concatenate([Trajectory(tour).profile[:, 1] for tour in plan.tours])
    box = np.c_[extent(plan), [min(altitudes.min(), 0), altitudes.max()]]
    centre, cos, sin = box.mean(axis=0), math.cos(_PITCH), math.sin(_PITCH)
    east, north, up = (np.array(list(product(*box.T))) - centre).T
    off_axis = np.abs(np.c_[east, north * sin + up * cos]) / _HALF_VIEW
    away = (off_axis.max(axis=1) - (north * cos - up * sin)).max()
    return centre, max(float(away), field_size(plan) / 2)


def add_view(world: Element, plan: Plan) -> None:
    """A world that names any plugin of the window gets none of the usual ones."""
    add_system(world, "UserCommands")
    add_system(world, "SceneBroadcaster")
    sun = add(world, "light", name="the-sun", type="directional")
    add(sun, "cast_shadows", "false")
    add(sun, "diffuse", 0.9, 0.9, 0.9, 1)
    add(sun, "direction", -0.5, 0.4, -0.75)
    add_each(add(world, "scene"), background=_SKY, ambient=(0.5, 0.5, 0.5), grid="false")
    centre, away = _framing(plan)
    x, y, z = centre.tolist()

    gui = add(world, "gui", fullscreen="0")
    scene = _panel(gui, "MinimalScene", "3D View", state="docked")
    add(scene, "engine", "ogre2")
    add(scene, "scene", "scene")
    add(scene, "ambient_light", 0.5, 0.5, 0.5)
    add(scene, "background_color", *_SKY)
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
        width=170,
        height=72,
    )
    for option in ("play_pause", "step", "use_event"):
        add(control, option, "true")
    _panel(gui, "EntityTree", "Entity tree", state="docked")
