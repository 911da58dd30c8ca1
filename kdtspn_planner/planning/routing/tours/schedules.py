"""How each kind of race cools. Temperatures are fractions of the mean leg."""

from dataclasses import dataclass, replace

from kdtspn_planner._kernel import SHARPEST

# With fewer steps for each region than this, what is melted cannot set again in time.
_STEPS_TO_MELT = 500


@dataclass(frozen=True)
class CoolingSchedule:
    """How a race cools.

    Each pair goes from the first stage to the last; see `Cooling` in src/routing/tours/search.hpp.
    """

    stages: int
    temperatures: tuple[float, float]
    sharpness: tuple[int, int]
    total_weight: float
    polish_share: float
    steps_per_candidate: float = 0  # for each region; sets how many searches start
    small_field: float = 0  # a field of fewer regions than this starts hotter, in proportion

    def temperature(self, stage: int) -> float:
        hot, cold = self.temperatures
        return float(hot * (cold / hot) ** (stage / self.stages))

    def sharpness_in(self, stage: int) -> int:
        blunt, sharp = self.sharpness
        return round(blunt + (sharp - blunt) * stage / max(self.stages - 1, 1))

    def adapted(self, regions: int, steps: float) -> "CoolingSchedule":
        """This schedule for so many regions, and so many steps for each finalist."""
        hot, cold = self.temperatures
        hot *= min(max(self.small_field / regions, 1), 3)
        hot *= min(max(steps / regions, 1) / _STEPS_TO_MELT, 1) ** 0.5
        return replace(self, temperatures=(hot, min(cold, hot / 3)))


# Straight legs: to the end when rho is negligible, or else only to divide the field.
STRAIGHT = CoolingSchedule(16, (1.0, 0.02), (5, 8), 0.1, 0.05, steps_per_candidate=400)
DIVIDING = CoolingSchedule(4, (0.3, 0.03), (4, 5), 0.1, 0.02, steps_per_candidate=120)
CURVED = CoolingSchedule(
    10, (0.12, 0.02), (5, 6), 0.1, 0.1, steps_per_candidate=250, small_field=100
)
# One short tour settles early, in whichever order it was given. So more searches start.
ONE_SHORT_TOUR = replace(CURVED, steps_per_candidate=100)
BALANCING = CoolingSchedule(2, (5e-3, 5e-4), (8, 10), 0.02, 0.4)
# Shortens the other tours too, but not at the cost of the latest.
TIDYING = CoolingSchedule(1, (1e-6, 1e-9), (SHARPEST, SHARPEST), 1e-3, 0.7)
