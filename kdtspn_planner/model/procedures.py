"""How aircraft take off and land, and how they keep apart."""

from dataclasses import dataclass

from kdtspn_planner.model import checks

# Near either end of a flight, min_height gives way to this slope.
GAP_REACH = 2.5  # in rho; see `allow_gaps` in docs/surveys.md
LEAST_SLOPE = 0.04
# An aircraft may start outside the band, or at its edge. The band then begins this many metres
# beyond it, and narrows at the same slope.
START_ROOM = 6.0
DEFAULT_MIN_HEIGHT = 30.0  # with an airfield or terrain


@dataclass(frozen=True, kw_only=True)
class Airfield:
    """Each tour takes off from its base and touches down there.

    It flies straight for `climb_out` metres first and `approach` metres last. Take-offs and
    touchdowns of different aircraft at one base are `interval` seconds apart.
    """

    climb_out: float = 250.0
    approach: float = 400.0
    interval: float = 30.0

    def __post_init__(self) -> None:
        checks.store(
            self,
            climb_out=checks.number("climb_out", self.climb_out, 0, 1e5),
            approach=checks.number("approach", self.approach, 0, 1e5),
            interval=checks.number("interval", self.interval, 0, 1e5),
        )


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
