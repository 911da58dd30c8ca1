"""Where a list of segments leads."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment

Floats: TypeAlias = NDArray[np.float64]
Points: TypeAlias = NDArray[np.complex128]

POSITION_TOLERANCE = 1e-3  # metres
HEADING_TOLERANCE = 1e-6  # radians


def chord(length: Floats, curvature: Floats) -> Points:
    """The chord of an arc that leaves the origin along +x. It holds down to a curvature of zero."""
    half_turn = length * curvature / 2
    return np.asarray(length * np.sinc(half_turn / np.pi) * np.exp(1j * half_turn))


def is_turned(
    a: Floats | float, b: Floats | float, swing: Floats | float = 0.0
) -> NDArray[np.bool_]:
    """Whether two headings differ, by more than `swing` radians."""
    return np.asarray(~(np.abs(np.angle(np.exp(1j * (a - b)))) <= HEADING_TOLERANCE + swing))


def share_along(point: Points, a: Points, b: Points) -> Floats:
    """Where the segment from a to b is nearest the point, from 0 to 1."""
    along = ((point - a) * (b - a).conj()).real / np.maximum(np.abs(b - a) ** 2, 1e-300)
    return np.asarray(np.clip(along, 0, 1))


def gap_to_segment(point: Points, a: Points, b: Points) -> Floats:
    return np.asarray(np.abs(a + share_along(point, a, b) * (b - a) - point))


class Flown:
    """`distances`, `headings` and `points` are of each segment's start, and then of the end."""

    def __init__(self, start: Pose, segments: Sequence[Segment]) -> None:
        rows = np.array([(one.length, one.curvature) for one in segments] or [(0.0, 0.0)])
        self.lengths: Floats = rows[:, 0]
        self.curvatures: Floats = rows[:, 1]
        self.distances: Floats = np.append(0.0, self.lengths.cumsum())
        with np.errstate(invalid="ignore", over="ignore"):
            turns = np.append(0.0, (self.lengths * self.curvatures).cumsum())
            self.headings: Floats = start.heading + turns
            steps = chord(self.lengths, self.curvatures) * np.exp(1j * self.headings[:-1])
            self.points: Points = complex(start.x, start.y) + np.append(0j, steps.cumsum())
        self.length = float(self.distances[-1])

    def at(self, distances: Floats) -> tuple[Points, Floats]:
        """Points and headings. A distance beyond either end gives that end."""
        along = np.clip(distances, 0, self.length)
        index = np.searchsorted(self.distances[1:-1], along, "right")
        into = along - self.distances[index]
        curvature = self.curvatures[index]
        heading = self.headings[index]
        points = self.points[index] + chord(into, curvature) * np.exp(1j * heading)
        return points, heading + into * curvature

    def between(self, first: float, last: float) -> "Flown":
        (point,), (heading,) = self.at(np.array([first]))
        lengths = np.diff(np.clip(self.distances, first, max(first, last)))
        rest = [Segment(*row) for row in zip(lengths, self.curvatures, strict=True) if row[0]]
        return Flown(Pose(point.real, point.imag, float(np.angle(np.exp(1j * heading)))), rest)
