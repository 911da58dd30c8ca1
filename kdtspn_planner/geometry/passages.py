"""A flight as the short stretches that the kernel's `Traffic` compares."""

import math

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.trajectory import Timing

FOR_EVER = 1e9  # seconds


def passages_of(timing: Timing, profile: Floats, step: float, lap: float = 0.0) -> Floats:
    """Rows of x, y, the times of entry and exit, and the lowest and highest altitude.

    The last `lap` metres are flown again and again, so they are never left.
    """
    edges = timing.track.steps(step)
    middles = timing.track.poses_at((edges[1:] + edges[:-1]) / 2)[:, :2]
    times, altitudes = timing.time_at(edges), np.interp(edges, *profile.T)
    lowest = np.minimum(altitudes[1:], altitudes[:-1])
    highest = np.maximum(altitudes[1:], altitudes[:-1])
    holders = np.searchsorted(edges[1:-1], profile[:, 0])
    np.minimum.at(lowest, holders, profile[:, 1])
    np.maximum.at(highest, holders, profile[:, 1])
    is_lap = edges[1:] > (timing.track.length - lap if lap else math.inf)
    exits = np.where(is_lap, FOR_EVER, times[1:])
    return np.column_stack([middles, times[:-1], exits, lowest, highest])
