"""How near two vehicles come in space and time."""

from collections.abc import Sequence

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, Ints, norm
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.plan import Approach, Tour

_TOLERANCE = 0.01  # metres
_SPLIT = 8
_MOST_INTERVALS = 2_000  # beyond this many, as in formation flight, the nearest are followed up


def closest_approach(tours: Sequence[Tour]) -> Approach | None:
    """All vehicles set out at time 0, and each counts until it is home. None for fewer than two.

    Branch and bound over pairs and intervals of time: the distance within a pair changes no
    faster than the sum of their speeds.
    """
    flying = [tour for tour in tours if tour.segments]
    if len(flying) < 2:
        return None
    tracks = [Track.of(tour) for tour in flying]
    speeds = np.array([tour.speed for tour in flying])
    altitudes = np.array([tour.altitude for tour in flying])
    durations = np.array([track.length for track in tracks]) / speeds
    starts = np.array([track.points[0] for track in tracks])

    def positions(vehicles: Ints, times: Floats) -> Floats:
        points = np.empty((len(times), 2))
        for vehicle in np.unique(vehicles):
            own = vehicles == vehicle
            points[own] = tracks[vehicle].poses_at(times[own] * speeds[vehicle])[:, :2]
        return points

    first, second = np.triu_indices(len(flying), 1)
    half = np.minimum(durations[first], durations[second]) / 2
    time = half.copy()
    at_start = np.hypot(norm(starts[first] - starts[second]), altitudes[first] - altitudes[second])
    nearest = int(at_start.argmin())
    best = float(at_start[nearest]), 0.0, first[nearest], second[nearest]
    floor = np.abs(altitudes[first] - altitudes[second])
    while len(kept := np.flatnonzero(floor < best[0] - _TOLERANCE)):
        first, second, time, half = (
            np.repeat(v[kept], _SPLIT) for v in (first, second, time, half)
        )
        half /= _SPLIT
        time += half * np.tile(np.arange(1 - _SPLIT, _SPLIT, 2), len(kept))
        level = norm(positions(first, time) - positions(second, time))
        rise = altitudes[first] - altitudes[second]
        distance = np.hypot(level, rise)
        nearest = int(distance.argmin())
        if distance[nearest] < best[0]:
            best = float(distance[nearest]), float(time[nearest]), first[nearest], second[nearest]
        floor = np.hypot(np.maximum(level - (speeds[first] + speeds[second]) * half, 0), rise)
        floor[np.argsort(distance)[_MOST_INTERVALS:]] = np.inf
    return Approach((flying[best[2]].vehicle, flying[best[3]].vehicle), best[0], best[1])
