"""Builds the elements of an SDF file."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from kdtspn_planner.viz.colours import Colour


def add(parent: Element, path: str, *values: object, **attributes: str) -> Element:
    """Adds one nested element for each tag of the path. The last gets the values and attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib |= attributes
    parent.text = " ".join(map(str, values)) or None
    return parent


def add_each(parent: Element, /, **children: object) -> Element:
    """Adds an element for each keyword, and returns the parent. A tuple is a vector."""
    for name, value in children.items():
        add(parent, name, *(value if isinstance(value, tuple) else [value]))
    return parent


def add_system(parent: Element, system: str, **parameters: object) -> Element:
    """Adds one of Gazebo's stock systems, by the name of its class."""
    file = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
    plugin = add(
        parent, "plugin", filename=f"gz-sim{file}-system", name=f"gz::sim::systems::{system}"
    )
    return add_each(plugin, **parameters)


def add_visual(
    link: Element, pose: tuple[float, ...], colour: Colour, opacity: float = 1.0
) -> Element:
    """Adds a visual at x, y, z and a yaw, and returns its geometry element.

    Users' names never become SDF names, which are restricted.
    """
    visual = add(link, "visual", name=f"visual_{len(link)}")
    x, y, z, yaw = pose
    add_each(visual, pose=(x, y, z, 0, 0, yaw), transparency=round(1 - opacity, 3))
    add(visual, "cast_shadows", "false")
    add_each(add(visual, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
    return add(visual, "geometry")


def to_text(world: Element) -> str:
    root = Element("sdf", version="1.9")
    root.append(world)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
