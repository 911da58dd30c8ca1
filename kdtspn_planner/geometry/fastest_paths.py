"""One leg for an aircraft that is limited in bank and roll rate, in a steady wind.

A pose is (x, y, heading), with the course over the ground as its heading. A fourth number is its
bank in degrees, left positive; without one, it is level.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, PlanNotFoundError
from kdtspn_planner.model.limits import MAX_DISTANCE
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import SHARED_RULES
from kdtspn_planner.model.wind import Wind, check_headway

_TOLERANCE = math.radians(0.4), 1e-3  # of the arcs: in bank, and as a share of the curvature


class BankedPath:
    """What `fastest_path` returns. `duration` is in seconds."""

    def __init__(self, start: Pose, duration: float, arcs: Callable[[], list[list[float]]]) -> None:
        self.start, self.duration, self._arcs = start, duration, arcs

    @cached_property
    def segments(self) -> tuple[Segment, ...]:
        """Arcs and straights. In wind their bank may pass the limit by up to 0.03 degrees."""
        return tuple(Segment(*row) for row in self._arcs())

    @cached_property
    def _track(self) -> Track:
        return Track(self.start, self.segments)

    def path_length(self) -> float:
        """Over the ground."""
        return self._track.length

    def sample(self, distance: float) -> tuple[float, float, float]:
        """The pose this far along."""
        x, y, heading = self._track.poses_at([distance])[0].tolist()
        return x, y, heading


def fastest_path(
    q0: Sequence[float],
    q1: Sequence[float],
    airspeed: float,
    max_bank_deg: float,
    max_roll_rate_deg: float | None = None,
    wind: Wind | None = None,
) -> BankedPath:
    """With no roll rate, it rolls at once."""
    steering = _steering(airspeed, max_bank_deg, max_roll_rate_deg, wind)
    start, end = (_banked(*one, steering, max_bank_deg) for one in (("q0", q0), ("q1", q1)))
    duration = steering.seconds(start, end)
    if math.isinf(duration):
        raise PlanNotFoundError("no path was found between these poses")
    return BankedPath(Pose(*start[:3]), duration, lambda: steering.shortest(start, end) or [])


def path_durations(
    starts: ArrayLike,
    ends: ArrayLike,
    airspeed: float,
    max_bank_deg: float,
    max_roll_rate_deg: float | None = None,
    wind: Wind | None = None,
) -> Floats:
    """The seconds of the fastest paths between arrays of poses, which broadcast together."""
    steering = _steering(airspeed, max_bank_deg, max_roll_rate_deg, wind)
    first, second = np.broadcast_arrays(
        *(_rows(one, steering, max_bank_deg) for one in (starts, ends))
    )
    return steering.durations(first.reshape(-1, 4), second.reshape(-1, 4)).reshape(first.shape[:-1])


def _steering(
    airspeed: float, bank: float, rate: float | None, wind: Wind | None
) -> _kernel.Steering:
    return _made(
        SHARED_RULES["speed"]("airspeed", airspeed),
        SHARED_RULES["max_bank_deg"]("max_bank_deg", bank),
        math.inf if rate is None else SHARED_RULES["max_roll_rate_deg"]("max_roll_rate_deg", rate),
        Wind() if wind is None else checks.instance("wind", wind, Wind),
    )


@lru_cache(maxsize=64)
def _made(airspeed: float, bank: float, rate: float, wind: Wind) -> _kernel.Steering:
    check_headway(wind, airspeed)
    return _kernel.Steering.banked(
        airspeed, (wind.east, wind.north), math.radians(bank), math.radians(rate), _TOLERANCE
    )


def _share(field: str, steepest: float, steering: _kernel.Steering, limit: float) -> float:
    """The share of the limit that one degree of bank is. Raises if `steepest` is beyond it."""
    most = math.degrees(steering.max_bank)
    if steepest > most + 1e-9:
        why = (
            "max_bank_deg" if steepest > limit else f"the {most:.1f} that so slow a roll is held to"
        )
        raise InvalidInputError(f"{field} has a bank of {steepest:g} degrees, beyond {why}")
    return 1 / max(most, steepest)


def _banked(
    field: str, pose: Sequence[float], steering: _kernel.Steering, limit: float
) -> tuple[float, float, float, float]:
    if len(pose) not in (3, 4):
        raise InvalidInputError(
            f"{field} must be (x, y, heading), or that and a bank, not {checks.quoted(pose)}"
        )
    x, y, heading, bank, *_ = (*(checks.number(field, value) for value in pose), 0.0)
    return x, y, heading, bank and bank * _share(field, abs(bank), steering, limit)


def _rows(poses: ArrayLike, steering: _kernel.Steering, limit: float) -> Floats:
    given = np.asarray(poses, float)
    if given.shape[-1:] not in ((3,), (4,)) or not (np.abs(given) <= MAX_DISTANCE).all():
        raise InvalidInputError("starts and ends must be rows of finite x, y, heading and any bank")
    banks = given[..., 3:].sum(axis=-1, keepdims=True)
    share = _share("a pose", float(np.abs(banks).max(initial=0)), steering, limit)
    return np.concatenate([given[..., :3], banks * share], axis=-1)
