"""Flying a list of segments."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats, Ints, direction, wrap_signed
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import LimitError
from kdtspn_planner.model.limits import MAX_SAMPLES
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment, Tour


def _displacement(heading: Floats, length: Floats, curvature: Floats) -> Floats:
    half_turn = curvature * length / 2
    return (length * np.sinc(half_turn / np.pi))[..., None] * direction(heading + half_turn)


class Track:
    """A path as arrays. It has at least one segment, of no length if need be."""

    def __init__(self, start: Pose, segments: Sequence[Segment]) -> None:
        self.lengths: Floats = np.array([segment.length for segment in segments] or [0.0])
        self.curvatures: Floats = np.array([segment.curvature for segment in segments] or [0.0])
        # These three have one entry for the start of each segment, and one for the end.
        self.distances: Floats = np.r_[0.0, np.cumsum(self.lengths)]
        self.headings: Floats = (
            start.heading + np.r_[0.0, np.cumsum(self.lengths * self.curvatures)]
        )
        steps = _displacement(self.headings[:-1], self.lengths, self.curvatures)
        self.points: Floats = np.vstack([[0.0, 0.0], np.cumsum(steps, axis=0)]) + [start.x, start.y]
        self.length = float(self.distances[-1])

    @classmethod
    def of(cls, tour: Tour) -> "Track":
        return cls(tour.start, tour.segments)

    def segment_at(self, distances: ArrayLike) -> Ints:
        return np.asarray(np.searchsorted(self.distances[1:-1], np.asarray(distances), "right"))

    def poses_at(self, distances: ArrayLike) -> Floats:
        """Rows of x, y and heading. Distances beyond either end give that end."""
        along = np.clip(np.asarray(distances, dtype=float), 0, self.length)
        index = self.segment_at(along)
        into, curvature = along - self.distances[index], self.curvatures[index]
        points = self.points[index] + _displacement(self.headings[index], into, curvature)
        headings = wrap_signed(self.headings[index] + into * curvature)
        return np.concatenate([points, headings[..., None]], axis=-1)

    def steps(self, step: float) -> Floats:
        """Evenly spaced distances at most `step` apart, with both ends among them."""
        steps = self.length / checks.positive("step", step)
        if steps > MAX_SAMPLES:
            raise LimitError(f"step {step:g} gives more than {MAX_SAMPLES} samples; raise it")
        return np.linspace(0, self.length, math.ceil(steps) + 1)

    def sample(self, step: float) -> Floats:
        return self.poses_at(self.steps(step))

    def corners(self, tolerance: float) -> Floats:
        """The distances to the points of a polyline that stays within `tolerance` of the path."""
        steps = np.ceil(self.lengths * np.sqrt(np.abs(self.curvatures) / (8 * tolerance)))
        corners = np.r_[0, np.cumsum(np.maximum(steps, 1))]
        return np.asarray(np.interp(np.arange(corners[-1] + 1), corners, self.distances))

    def outline(self, tolerance: float) -> Floats:
        return self.poses_at(self.corners(tolerance))[:, :2]

    def pose_at(self, distance: float) -> Pose:
        return Pose(*self.poses_at([distance])[0].tolist())

    def segments_between(self, start: float, end: float) -> list[Segment]:
        lengths = np.diff(np.clip(self.distances, start, end)).tolist()
        rows = zip(lengths, self.curvatures.tolist(), strict=True)
        return [Segment(*row) for row in rows if row[0] > 0]


def sample_tour(tour: Tour, step: float) -> Floats:
    """Rows of x, y and heading along a tour, at most `step` metres apart, from start to end."""
    return Track.of(tour).sample(step)
