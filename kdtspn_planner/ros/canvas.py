"""Collects RViz markers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import printable
from kdtspn_planner.ros.lean import lean, points, pose_message
from kdtspn_planner.viz import colours


class Canvas:
    """Collects markers. `unit` is the width of a tour's line."""

    def __init__(self, header: Any, unit: float, scenario: Scenario | None = None) -> None:
        self.unit = unit
        self._scenario = scenario if scenario and scenario.terrain else None
        self._header = header
        self._counts: dict[str, int] = {}
        self.markers: list[Any] = []

    def add(
        self,
        group: str,
        kind: int,
        colour: colours.Colour,
        scale: Sequence[float],
        alpha: float = 1.0,
        **fields: Any,
    ) -> None:
        self._counts[group] = self._counts.get(group, 0) + 1
        (red, green, blue), (x, y, z) = colour, map(float, scale)
        self.markers.append(
            lean(
                Marker,
                ns=group,
                id=self._counts[group],
                type=kind,
                color=lean(ColorRGBA, r=red, g=green, b=blue, a=alpha),
                scale=lean(Vector3, x=x, y=y, z=z),
                **{"header": self._header} | fields,
            )
        )

    def ground(self, x: float, y: float) -> float:
        """The ground's altitude at a point; 0 where it is not known."""
        return float(np.nan_to_num(self._scenario.ground_at(x, y))) if self._scenario else 0.0

    def draped(self, points: Floats) -> Floats:
        """Rows of x and y, with the ground's altitude if there is terrain."""
        if self._scenario is None:
            return points
        return np.column_stack([points, np.nan_to_num(self._scenario.ground_at(*points.T))])

    def line(
        self,
        group: str,
        points: Floats,
        z: float,
        colour: colours.Colour,
        width: float,
        kind: int = Marker.LINE_STRIP,
    ) -> None:
        if len(points) > 1:
            self.add(
                group, kind, colour, (width * self.unit, 0, 0), points=point_messages(points, z)
            )

    def label(
        self, text: str, x: float, y: float, z: float, colour: colours.Colour, size: float
    ) -> None:
        self.text(printable(text[:40]), x, y, z, colour, size)

    def text(
        self, text: str, x: float, y: float, z: float, colour: colours.Colour, size: float
    ) -> None:
        """Draws the text as it is. The x of the scale is the width of a space."""
        scale, pose = (0.5 * size * self.unit, 0, size * self.unit), pose_message(x, y, z, 0)
        self.add("labels", Marker.TEXT_VIEW_FACING, colour, scale, pose=pose, text=text)


def point_messages(rows: Floats, z: float) -> list[Any]:
    """Points from rows of x and y at the altitude `z`, or from rows of x, y and altitude raised by
    it.
    """
    altitudes = rows[:, 2] if rows.shape[1] > 2 else np.zeros(len(rows))
    return points(np.column_stack([rows[:, :2], altitudes + z]))
