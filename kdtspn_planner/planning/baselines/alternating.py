"""The Alternating Algorithm of Savla, Frazzoli and Bullo: every other leg is straight."""

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, bearing
from kdtspn_planner.planning.baselines.chromosome import Decoded


def alternating_algorithm(points: Floats, tours: Decoded) -> Floats:
    """Poses at the points, with the headings of equation (6)."""
    outgoing = bearing(points[tours.following] - points)
    return np.column_stack(
        [points, np.where(tours.rank % 2 == 1, outgoing, outgoing[tours.previous])]
    )
