"""One vehicle's track, as a log has it."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner.geometry.arrays import Floats


class Datum(Enum):
    """The level from which a log's heights are measured."""

    HOME = "home"
    SEA = "sea"
    UNSTATED = "unstated"  # the plan's origin, or else the sea
    NONE = "none"  # it has no heights


@dataclass(frozen=True)
class Recording:
    rows: Floats  # x and y, or latitude and longitude; height; and seconds
    is_geographic: bool
    datum: Datum
    clock: str | None  # tracks with the same one can be compared in time
    vehicle: str = ""
    # The same columns for each photo, and then its roll, pitch and yaw in radians.
    photos: Floats = field(default_factory=lambda: np.empty((0, 7)))


UTC = "UTC"
EARLIEST_UTC = 1e9  # seconds; a smaller time counts from something else


def from_autopilot(rows: ArrayLike, is_utc: bool, photos: ArrayLike = ()) -> list[Recording]:
    """Makes a recording of an autopilot's rows, without those before its position fix."""
    table, clock = _with_a_fix(rows, 4), UTC if is_utc else None
    recording = Recording(table, True, Datum.HOME, clock, photos=_with_a_fix(photos, 7))
    return [recording] if len(table) > 1 else []


def _with_a_fix(rows: ArrayLike, columns: int) -> Floats:
    table = np.asarray(rows, float).reshape(-1, columns)
    is_known = np.isfinite(table).all(axis=1) & table[:, :2].any(axis=1)
    return np.asarray(table[is_known & (np.abs(table[:, 0]) <= 90)])
