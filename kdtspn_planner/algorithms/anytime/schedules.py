"""How each kind of race cools. Temperatures are fractions of the mean leg."""

import os
from dataclasses import dataclass, replace

from kdtspn_planner._kernel import SHARPEST


def K(name, value):
    return type(value)(os.environ.get(name, value))


@dataclass(frozen=True)
class Schedule:
    """Each pair goes from the first stage to the last; see `Cooling` in src/search/search.hpp."""

    stages: int
    temperatures: tuple[float, float]
    sharpness: tuple[int, int]
    total_weight: float
    polish_share: float
    steps_per_entrant: float = 0  # for each region; sets how many searches start

    def temperature(self, stage: int) -> float:
        hot, cold = self.temperatures
        return float(hot * (cold / hot) ** (stage / self.stages))

    def sharpness_in(self, stage: int) -> int:
        blunt, sharp = self.sharpness
        return round(blunt + (sharp - blunt) * stage / max(self.stages - 1, 1))

    def for_effort(self, steps_per_region: float) -> "Schedule":
        """With few steps, what is melted cannot set again in time."""
        hot, cold = self.temperatures
        scale = min(max(steps_per_region, 1) / K("MELT", 500.0), 1) ** K("MELTP", 0.5)
        return replace(self, temperatures=(max(hot * scale, cold), cold))


# Straight legs: to the end when rho is negligible, or else only to divide the field.
STRAIGHT = Schedule(
    K("SST", 16),
    (K("ST0", 1.0), K("ST1", 0.02)),
    (K("SS0", 5), K("SS1", 8)),
    K("STW", 0.1),
    0.05,
    K("SPOP", 400.0),
)
DIVIDING = Schedule(
    K("EST", 4),
    (K("ET0", 0.3), K("ET1", 0.03)),
    (K("ES0", 4), K("ES1", 5)),
    K("TW", 0.1),
    0.02,
    K("EPOP", 200.0),
)
CURVED = Schedule(
    K("CST", 10),
    (K("CT0", 0.15), K("CT1", 0.01)),
    (K("CS0", 5), K("CS1", 6)),
    K("TW", 0.1),
    K("CPOL", 0.1),
    K("CPOP", 400.0),
)
BALANCING = Schedule(2, (5e-3, 5e-4), (8, 10), 0.02, 0.4)
# Shortens the other tours too, never at the cost of the latest.
TIDYING = Schedule(1, (1e-6, 1e-9), (SHARPEST, SHARPEST), 1e-3, 0.7)
