"""Builds the elements of an SDF file."""

from xml.etree.ElementTree import Element, SubElement


def add(parent: Element, path: str, *values: object, **attributes: str) -> Element:
    """Adds one nested element for each tag of the path. The last gets the values and attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib |= attributes
    parent.text = " ".join(map(str, values)) or None
    return parent
