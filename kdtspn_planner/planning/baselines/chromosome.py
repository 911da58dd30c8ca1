"""A chromosome is a permutation of the waypoints, in which each base waypoint starts a tour.

Arrays here hold a whole population, one chromosome a row, and every row begins with a base.
"""

from dataclasses import dataclass

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.geometry.dubins import path_lengths


@dataclass(frozen=True)
class Decoded:
    """For each gene of the flattened population: its tour, and its neighbours round that tour."""

    tour: Ints
    rank: Ints  # the base is 1, as in equation (6)
    previous: Ints
    following: Ints

    def leg_lengths(self, poses: Floats, rho: float) -> Floats:
        """The length of the Dubins path that leaves each waypoint."""
        return path_lengths(poses, poses[self.following], rho)

    def tour_lengths(self, legs: Floats) -> Floats:
        """Equation (2)."""
        return np.asarray(np.bincount(self.tour, legs), dtype=float)


def decode(genes: Ints, waypoint_count: int) -> Decoded:
    is_base = genes.ravel() >= waypoint_count
    place = np.arange(len(is_base))
    firsts = np.flatnonzero(is_base)
    lasts = np.r_[firsts[1:], len(place)] - 1
    previous, following = place - 1, place + 1
    previous[firsts], following[lasts] = lasts, firsts
    tour = np.cumsum(is_base) - 1
    return Decoded(tour, place - firsts[tour] + 1, previous, following)
