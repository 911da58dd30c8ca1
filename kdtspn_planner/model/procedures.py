"""How aircraft take off and land, and how they keep apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError

# Near either end of a flight, min_height gives way to this slope.
GAP_REACH = 2.5  # in rho; see `allow_gaps` in docs/surveys.md
LEAST_SLOPE = 0.04
# An aircraft may start outside the band, or at its edge. The band then begins this many metres
# beyond it, and narrows at the same slope.
START_ROOM = 6.0
DEFAULT_MIN_HEIGHT = 30.0  # with an airfield or terrain
HOVER_KEYS = ("vertical", "hover_climb_rate", "hover_sink_rate")
_HOVER_RATES = 2.0, 1.25
# Seconds that a tour takes beyond its length: to spin up, turn and gain speed; and to slow down,
# find the spot and touch down.
_TRANSITIONS = 5.0, 20.0


@dataclass(frozen=True, kw_only=True)
class Airfield:
    """Each tour takes off from its base and touches down there.

    It flies straight for `climb_out` metres first and `approach` metres last. Take-offs and
    touchdowns of different aircraft at one base are `interval` seconds apart.

    With `vertical`, it rises so many metres over its base, flies both straights level at that
    height while it changes from hovering and back, and comes down vertically. Its tour is the part
    between the two hovers, whose rates are in metres a second.
    """

    climb_out: float = 250.0
    approach: float = 400.0
    interval: float = 30.0
    vertical: float | None = None
    hover_climb_rate: float = _HOVER_RATES[0]
    hover_sink_rate: float = _HOVER_RATES[1]

    def __post_init__(self) -> None:
        checks.store(
            self,
            climb_out=checks.number("climb_out", self.climb_out, 0, 1e5),
            approach=checks.number("approach", self.approach, 0, 1e5),
            interval=checks.number("interval", self.interval, 0, 1e5),
        )
        for name, default in zip(HOVER_KEYS[1:], _HOVER_RATES, strict=True):
            checks.store(self, **{name: checks.positive(name, getattr(self, name), 0.1, 100)})
            if self.vertical is None and getattr(self, name) != default:
                raise InvalidInputError(f"{name} needs vertical beside it")
        if self.vertical is not None:
            checks.store(self, vertical=checks.number("vertical", self.vertical, 10, 1e4))


def hover_times(field: Airfield | None) -> tuple[float, float]:
    """The seconds from lift-off to the start of a tour, and from its end to touchdown."""
    if field is None or field.vertical is None:
        return 0.0, 0.0
    up, down = field.vertical / field.hover_climb_rate, field.vertical / field.hover_sink_rate
    return up + _TRANSITIONS[0], down + _TRANSITIONS[1]


def movement_interval(field: Airfield | None) -> float:
    """The seconds between the ends of tours at one base, so that only one hovers at a time."""
    return field.interval + sum(hover_times(field)) if field and field.interval else 0.0


def floor_distance(field: Airfield, metres: ArrayLike, straight: float) -> NDArray[np.float64]:
    """How far up the `LEAST_SLOPE` the floor is, so many metres from an end of a tour.

    That end has a `straight` of so many metres.
    """
    along = np.asarray(metres, float)
    if field.vertical is None:
        return along
    return np.asarray((field.vertical - START_ROOM) / LEAST_SLOPE + np.maximum(along - straight, 0))


@dataclass(frozen=True, kw_only=True)
class Separation:
    """Any two aircraft in the air are `horizontal` or `vertical` metres apart.

    That holds even if one is up to `timing` seconds early or late against the other.
    """

    horizontal: float = 50.0
    vertical: float = 15.0
    timing: float = 5.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            horizontal=checks.positive("horizontal", self.horizontal, 1, 1e5),
            vertical=checks.positive("vertical", self.vertical, 1, 1e5),
            timing=checks.number("timing", self.timing, 0, 1e4),
        )
