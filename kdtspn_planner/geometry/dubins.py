"""Shortest paths of bounded curvature between two poses (Dubins 1957).

The calls are those of the `dubins` package on PyPI. A pose is (x, y, heading).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import MAX_RHO, MAX_SAMPLES, MIN_RHO
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment

_Triple = tuple[float, float, float]


@dataclass(frozen=True)
class DubinsPath:
    start: Pose
    word: str  # LSL, LSR, RSL, RSR, LRL or RLR
    segments: tuple[Segment, ...]  # always three; some may have no length

    def path_length(self) -> float:
        return sum(segment.length for segment in self.segments)

    def sample(self, distance: float) -> _Triple:
        """The pose this far along."""
        x, y, heading = Track(self.start, self.segments).poses_at([distance])[0].tolist()
        return x, y, heading

    def sample_many(self, step: float) -> tuple[list[_Triple], list[float]]:
        """The poses at 0, `step`, 2 `step` and so on, short of the end, and those distances."""
        length = self.path_length()
        distances = np.arange(0, length, checks.positive("step", step, length / MAX_SAMPLES))
        poses = Track(self.start, self.segments).poses_at(distances)
        return [(x, y, heading) for x, y, heading in poses.tolist()], distances.tolist()


def shortest_path(q0: Sequence[float], q1: Sequence[float], rho: float) -> DubinsPath:
    start = _checked("q0", q0)
    return _path(start, *_kernel.dubins_path(start, _checked("q1", q1), _checked_rho(rho)), rho)


def all_paths(q0: Sequence[float], q1: Sequence[float], rho: float) -> list[DubinsPath]:
    """One path for each of the six words that joins the poses."""
    start = _checked("q0", q0)
    words = _kernel.dubins_words(start, _checked("q1", q1), _checked_rho(rho))
    return [_path(start, turns, lengths, rho) for turns, lengths in words]


def path_lengths(starts: ArrayLike, ends: ArrayLike, rho: float) -> Floats:
    """Exact shortest lengths between arrays of poses, which broadcast against each other."""
    first, second = np.broadcast_arrays(np.asarray(starts, float), np.asarray(ends, float))
    if first.shape[-1:] != (3,) or not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise InvalidInputError("starts and ends must be rows of finite x, y and heading")
    lengths = _kernel.dubins_lengths(first.reshape(-1, 3), second.reshape(-1, 3), _checked_rho(rho))
    return lengths.reshape(first.shape[:-1])


def _checked(field: str, pose: Sequence[float]) -> _Triple:
    if len(pose) != 3:
        raise InvalidInputError(f"{field} must be (x, y, heading), not {checks.quoted(pose)}")
    x, y, heading = (checks.number(field, value) for value in pose)
    return x, y, heading


def _checked_rho(rho: float) -> float:
    return checks.positive("rho", rho, MIN_RHO, MAX_RHO)


def _path(start: _Triple, turns: list[int], lengths: list[float], rho: float) -> DubinsPath:
    segments = (Segment(length, turn / rho) for turn, length in zip(turns, lengths, strict=True))
    return DubinsPath(Pose(*start), "".join("SLR"[turn] for turn in turns), tuple(segments))
