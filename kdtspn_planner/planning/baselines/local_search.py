"""Algorithm 2's local search: the position step, then Mean Angle."""

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, Ints, bearing, left_of, norm, projection, unit
from kdtspn_planner.geometry.convex import ConvexAreas
from kdtspn_planner.geometry.dubins import path_lengths
from kdtspn_planner.model.options import MemeticOptions
from kdtspn_planner.planning.baselines.chromosome import Decoded


def position_step(
    areas: ConvexAreas, genes: Ints, before: Floats, at: Floats, after: Floats
) -> Floats:
    """Equations (10) and (11): towards p_dir, as far as the region allows."""
    chord = after - before
    along = projection(at, before, after)
    # The projection falls on the chord just when neither alpha nor beta exceeds 90 degrees.
    p_dir = before + np.where((along >= 0) & (along <= 1), along, 0.5)[:, None] * chord
    eta = unit(p_dir - at)
    _, room = areas.clip(genes, at, eta)
    return at + np.clip(room, 0, norm(p_dir - at))[:, None] * eta


def mean_angle(before: Floats, at: Floats, after: Floats) -> Floats:
    """Equations (12) and (13). Where the tour doubles back they give 0/0; it then turns left."""
    v_prev, v_next = unit(at - before), unit(after - at)
    mean = v_prev + v_next
    return bearing(np.where(norm(mean)[:, None] > 1e-9, mean, left_of(v_prev)))


class LocalSearch:
    def __init__(self, areas: ConvexAreas, rho: float, options: MemeticOptions) -> None:
        self._areas = areas
        self._rho = rho
        self._options = options

    def improve(self, genes: Ints, poses: Floats, tours: Decoded) -> Floats:
        """Change `poses` in place, and return the length of each tour."""
        legs = tours.leg_lengths(poses, self._rho)
        # No two waypoints of a group are neighbours, so each can be moved and judged alone.
        is_odd, is_last = tours.rank % 2 == 1, tours.rank[tours.following] == 1
        groups = [
            np.flatnonzero(group)
            for group in (~is_odd, is_odd & ~is_last, is_odd & is_last & (tours.rank > 1))
        ]

        def around(group: Ints) -> tuple[Floats, Floats, Floats]:
            return (
                poses[tours.previous[group], :2],
                poses[group, :2],
                poses[tours.following[group], :2],
            )

        def keep_where_shorter(group: Ints, trial: Floats) -> None:
            before = tours.previous[group]
            arriving = path_lengths(poses[before], trial, self._rho)
            leaving = path_lengths(trial, poses[tours.following[group]], self._rho)
            kept = arriving + leaving < legs[before] + legs[group]
            poses[group[kept]] = trial[kept]
            legs[before[kept]], legs[group[kept]] = arriving[kept], leaving[kept]

        for group in groups if self._options.position_step else ():
            moved = position_step(self._areas, genes[group], *around(group))
            keep_where_shorter(group, np.column_stack([moved, poses[group, 2]]))
        for group in groups if self._options.mean_angle else ():
            keep_where_shorter(
                group, np.column_stack([poses[group, :2], mean_angle(*around(group))])
            )
        return tours.tour_lengths(legs)
