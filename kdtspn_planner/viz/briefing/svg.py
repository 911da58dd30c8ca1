"""Lines, areas and dots as SVG paths. The style sheet says how each kind looks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats, true_spans
from kdtspn_planner.viz.colours import Colour, tour_colour


@dataclass(frozen=True)
class Layer:
    kind: str  # its classes in the style sheet
    path: str
    aircraft: int | None = None  # which gives it its colour, and dims it when another is chosen
    width: float | None = None  # in its frame's units, for a line as wide as something real


@dataclass(frozen=True)
class Frame:
    """Maps points to whole units, which keep a path short and within a browser's float32."""

    origin: tuple[float, float]
    unit: tuple[float, float]  # y's is negative, since SVG's y points down

    def _units(self, points: ArrayLike) -> Floats:
        rows = np.asarray(points, float)
        rows = rows.reshape(-1, rows.shape[-1] or 2)[:, :2]
        return np.asarray(np.round((rows - self.origin) / self.unit))

    def lines(self, parts: Iterable[ArrayLike], ending: str = "") -> str:
        """A path of these polylines. Each is broken where a row has a NaN."""
        texts = []
        for rows in map(self._units, parts):
            for first, after in true_spans(np.isfinite(rows[:, 0] + rows[:, 1])):
                start, steps = rows[first].astype(int), np.diff(rows[first:after], axis=0)
                numbers = steps[steps.any(axis=1)].astype(int).ravel().tolist() or [0, 0]
                texts.append(f"M{start[0]} {start[1]}l{' '.join(map(str, numbers))}{ending}")
        return "".join(texts).replace(" -", "-")

    def areas(self, rings: Iterable[ArrayLike]) -> str:
        return self.lines(rings, "z")

    def dots(self, points: ArrayLike) -> str:
        """Lines of no length, which a round cap makes dots."""
        rows = self._units(points)
        return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in rows[np.isfinite(rows).all(axis=1)])


def css(colour: Colour) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)


def aircraft_colour(index: int) -> str:
    return css(tour_colour(index))
