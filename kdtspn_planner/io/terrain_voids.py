"""Tells the sea from gaps in a raster that were filled with zeros."""

import numpy as np
from numpy.typing import NDArray

# A patch of zeros is a void if nearly all its rim is higher than this, in metres. The sea reaches
# the edge of the window, and may have cliffs all along its shore.
_ENCLOSED_RIM, _OPEN_RIM = 10.0, 150.0
_NEARLY_ALL = 0.8


def without_filled_voids(elevations: NDArray[np.float32]) -> NDArray[np.float32]:
    """The cells, with NaN for each patch of exact zeros that lies behind a cliff."""
    is_zero = elevations == 0
    if not is_zero.any() or not (np.abs(elevations) > _ENCLOSED_RIM).any():
        return elevations
    from scipy import ndimage

    labels, count = ndimage.label(is_zero)
    is_open = np.zeros(count + 1, bool)
    is_open[np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]]] = True
    least = np.where(is_open, _OPEN_RIM, _ENCLOSED_RIM)
    rim, cliff = np.zeros(count + 1), np.zeros(count + 1)
    for turns in range(4):
        patches, beside = np.rot90(labels, turns)[1:], np.rot90(elevations, turns)[:-1]
        is_rim = (patches > 0) & (beside != 0) & np.isfinite(beside)
        patches, beside = patches[is_rim], np.abs(beside[is_rim])
        rim += np.bincount(patches, minlength=count + 1)
        cliff += np.bincount(patches, beside > least[patches], count + 1)
    is_void = cliff > _NEARLY_ALL * rim
    return np.where(is_void[labels], np.float32("nan"), elevations)
