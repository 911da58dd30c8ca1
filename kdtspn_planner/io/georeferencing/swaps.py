"""Catches a file that has latitude and longitude the wrong way round."""

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.io.maps.features import Feature, MapFile
from kdtspn_planner.model.errors import InvalidInputError

_SUSPICIOUS_RANGE = 50_000.0


def check_swapped(
    plane: LocalPlane, features: list[Feature], distances: Floats, file: MapFile, reach: float
) -> None:
    """Complain of a far place that would be much nearer if swapped, and within `reach`."""
    far = np.flatnonzero(distances >= _SUSPICIOUS_RANGE)
    firsts = np.array([features[index].parts[0].rings[0][0] for index in far]).reshape(-1, 2)
    far, firsts = far[np.abs(firsts[:, 0]) <= 90], firsts[np.abs(firsts[:, 0]) <= 90]
    swapped = norm(plane.to_local(firsts))
    suspects = np.flatnonzero(swapped <= np.minimum(distances[far] / 10, reach))
    if not len(suspects):
        return
    at = suspects[np.argmax(distances[far][suspects] > MAX_RANGE)]
    distance = distances[far[at]]
    message = (
        f"{features[far[at]].place} is {distance / 1000:.0f} km from the base, but would be "
        f"{swapped[at] / 1000:.1f} km with latitude and longitude swapped; toggle "
        f"{file.hints.swap_flag} if the file has them the wrong way round, or check that --base is "
        "LAT,LON"
    )
    if distance > MAX_RANGE:
        raise InvalidInputError(message)
    file.report.notes.append(message)
