"""k-SPLITOUR of Frederickson, Hecht and Kim: one tour cut into k."""

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, Ints, norm


def k_splitour(circuit: Floats, vehicles: int) -> list[Ints]:
    """Indices into `circuit` for each vehicle. `circuit[0]` is the base, and is left out."""
    along = np.r_[0, np.cumsum(norm(np.roll(circuit, -1, axis=0) - circuit))]
    c_max = norm(circuit - circuit[0]).max()  # equation (4)
    limits = np.arange(1, vehicles) / vehicles * max(along[-1] - 2 * c_max, 0) + c_max
    lasts = np.searchsorted(along[:-1], limits * (1 + 1e-12), "right") - 1
    return np.split(np.arange(1, len(circuit)), lasts)
