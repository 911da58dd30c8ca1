"""Paths for one aircraft: Dubins paths, or those within its bank and roll rate."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.banking import GRAVITY, Turns, bank_of
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft, stay_radius
from kdtspn_planner.model.wind import Wind

# How far the bank of arcs may stray from that of their curve. Twice the first is within BANK_STEP.
# A path that begins or ends part of the way along another adds its own error, so it is finer.
_USUAL, _FINE = math.radians(0.95), math.radians(0.4)
_SMOOTHING = math.radians(1.4)  # of rolling to each side, over which the arcs' steps are averaged
_GENTLE_BANK = 0.1  # radians; up to it, curvature goes with bank


@lru_cache(maxsize=1024)
def _banked(turns: Turns, tolerance: float) -> _kernel.Steering:
    return _kernel.Steering.banked(
        turns.airspeed,
        (turns.wind.east, turns.wind.north),
        turns.max_bank,
        turns.roll_rate,
        (tolerance / max(turns.bank_gain, 1.0), turns.curvature_tolerance),
    )


def steering_of(aircraft: Aircraft, is_fine: bool = False) -> _kernel.Steering:
    if aircraft.banking is None:
        return _kernel.Steering(aircraft.rho)
    return _banked(aircraft.banking.turns, _FINE if is_fine else _USUAL)


class SharedSteering:
    """For a path that each of these aircraft can fly any part of, in either direction."""

    def __init__(self, fleet: Sequence[Aircraft]) -> None:
        self._radius = max(stay_radius(one) for one in fleet)
        circles = [one.banking.circles for one in fleet if one.banking]
        self.is_banked = bool(circles)
        self.kernel = _kernel.Steering(self._radius)
        if circles:
            # The change of curvature for each metre, and the step from one arc to the next.
            self._sharpness = min(GRAVITY * one.roll_rate / one.airspeed**3 for one in circles)
            self._step = min(2 * _FINE * GRAVITY / one.airspeed**2 for one in circles)
            speed = math.sqrt(self._radius * GRAVITY * math.tan(_GENTLE_BANK))
            per_curvature = 0.98 * speed**2 / GRAVITY
            rate = self._sharpness * speed * per_curvature
            turns = Turns(speed, Wind(), _GENTLE_BANK, rate, 1e-3)
            self.kernel = _banked(turns, self._step / 2 * per_curvature)

    def can_fly(self, segments: Sequence[Segment]) -> bool:
        track = Track(Pose(0, 0, 0), segments)
        if np.abs(track.curvatures).max() * self._radius > 1 + 1e-5 * self.is_banked + 1e-12:
            return False
        if not self.is_banked:
            return True
        allowed = self._sharpness * track.distances
        # From the end of each arc to the start of each later one.
        return all(
            (turn[1:] - allowed[1:-1] - np.minimum.accumulate(turn - allowed[1:])[:-1]).max(
                initial=0
            )
            <= self._step
            for turn in (track.curvatures, -track.curvatures)
        )


def paths_between(
    aircraft: Aircraft, start: tuple[Pose, float], end: tuple[Pose, float], is_fine: bool = False
) -> list[list[Segment]]:
    """From one pose and curvature to another; for a banked aircraft, the fastest first."""
    steering = steering_of(aircraft, is_fine)
    rows = [
        (pose.x - start[0].x, pose.y - start[0].y, pose.heading, steering.bank_for(pose.heading, k))
        for pose, k in (start, end)
    ]
    return [[Segment(*row) for row in path] for path in steering.paths(*rows)]


def quarter_turns(aircraft: Aircraft, pose: Pose, curvature: float) -> list[list[Segment]]:
    """Its tightest turn to the left and to the right, through about a right angle."""
    rho, banking = aircraft.rho, aircraft.banking
    if banking is None:
        return [[Segment(math.pi * rho / 2, side / rho)] for side in (1, -1)]
    steering = steering_of(aircraft)
    start = 0.0, 0.0, pose.heading, steering.bank_for(pose.heading, curvature)
    length = math.pi * steering.rho / 2 + banking.turns.lag
    return [[Segment(*row) for row in steering.advance(start, side, length)] for side in (1, -1)]


def path_through(aircraft: Aircraft, poses: Iterable[Pose]) -> list[Segment] | None:
    """The fastest path that is level at each of the poses."""
    steering, segments = steering_of(aircraft), []
    for start, end in pairwise(poses):
        there = end.x - start.x, end.y - start.y, end.heading, 0.0
        if (path := steering.shortest((0.0, 0.0, start.heading, 0.0), there)) is None:
            return None
        segments += [Segment(*row) for row in path]
    return segments


def smoothing_reach(aircraft: Aircraft) -> float:
    """The metres to each side over which the steps between its arcs are averaged."""
    rate = aircraft.max_roll_rate_deg
    return aircraft.speed * _SMOOTHING / math.radians(rate) if rate else 0.0


def smooth_curvature(aircraft: Aircraft, track: Track, distances: ArrayLike) -> Floats:
    """The curvature at these distances; for a banked aircraft, without the steps between arcs."""
    along = np.asarray(distances, float)
    own = track.curvatures[track.segment_at(along)]
    if not (reach := smoothing_reach(aircraft)):
        return own
    first, last = (np.clip(along + side, 0, track.length) for side in (-reach, reach))
    before, after = (np.interp(at, track.distances, track.headings) for at in (first, last))
    return np.where((own != 0) & (last > first), (after - before) / (last - first + 1e-300), own)


def banks_along(
    aircraft: Aircraft, wind: Wind | None, track: Track, distances: ArrayLike
) -> Floats:
    """In radians, left positive."""
    courses = track.poses_at(distances)[..., 2]
    return bank_of(aircraft.speed, wind, courses, smooth_curvature(aircraft, track, distances))
