"""What an algorithm is given, and what it hands back."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat

from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Point, Pose, Region, is_pass, needs_level_wings
from kdtspn_planner.model.plan import Plan, ProfilePoint, Progress, Segment, Tour, bound_speed
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

BOUND_TOLERANCE = 2e-6  # as a share
_LEAST_STRAIGHT = 0.05  # metres
OPTIMAL = "The plan is optimal: it meets the lower bound."


@dataclass(frozen=True)
class Route:
    """One tour. It is in region `regions[i]` after flying `distances[i]`.

    A pass goes on from there for `lengths[i]`. Visits past the end of that list have no length.
    """

    start: Pose
    segments: Sequence[Segment]
    regions: Sequence[int]
    distances: Sequence[float]
    departure: float = 0.0
    profile: tuple[ProfilePoint, ...] = ()
    lengths: Sequence[float] = ()

    @property
    def visits(self) -> list[tuple[float, float, int]]:
        """The distance, length and region of each."""
        lengths = chain(self.lengths, repeat(0.0))
        return list(zip(self.distances, lengths, self.regions, strict=False))

    def held(self, regions: Sequence[Region]) -> list[tuple[float, float]]:
        """The stretches that must be flown as they are: the passes, with their run-ins."""
        spans: list[tuple[float, float]] = []
        for first, last in sorted(
            (max(at - run_in_of(regions[region]), 0.0), at + length)
            for at, length, region in self.visits
            if is_pass(regions[region])
        ):
            if spans and first <= spans[-1][1] + 1e-6:
                first, last = spans[-1][0], max(last, spans.pop()[1])
            spans.append((first, last))
        return spans


def run_in_of(region: Region) -> float:
    """A place that asks for level wings needs some straight flight, however little."""
    is_level_touch = needs_level_wings(region) and not region.swath
    return (region.run_in or 0.0) + _LEAST_STRAIGHT * is_level_touch


@dataclass(frozen=True)
class OtherTraffic:
    """What aircraft outside the scenario do, on the clock of the plan that is being made."""

    flights: Sequence[tuple[Tour, float]] = ()  # each with the length of a last lap that never ends
    movements: Sequence[tuple[Point, float]] = ()  # take-offs and touchdowns: the base and the time


def in_turn(scenario: Scenario, routes: Sequence[Route]) -> list[Route]:
    """Among aircraft on the ground that are alike, the first listed leaves first, and those that
    stay at home are the last. Only a whole flight's route depends on the aircraft's altitude."""
    has_profiles = any(route.profile for route in routes)
    alike: dict[Aircraft, list[int]] = {}
    named = {name for region in scenario.regions for name in region.vehicles}
    for index, one in enumerate(scenario.fleet):
        is_special = one.start or one.name in named
        kind = one if is_special else replace(one, name="", altitude=one.altitude * has_profiles)
        alike.setdefault(kind, []).append(index)
    sources: dict[int, int] = {}
    for group in alike.values():
        order = sorted(group, key=lambda i: (not routes[i].segments, routes[i].departure))
        sources |= dict(zip(group, order, strict=True))
    return [routes[sources[index]] for index in range(len(routes))]


class Task:
    """One call of `plan`: its input, its clock, and the way to report on it."""

    def __init__(
        self,
        scenario: Scenario,
        options: Options,
        cancelled: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        start_from: Plan | None = None,
        others: OtherTraffic | None = None,
    ) -> None:
        self._started = time.perf_counter()
        self._on_progress = on_progress
        self._best = (math.inf, math.inf, math.inf)
        self.scenario = scenario
        self.options = options
        self.start_from = start_from
        self.others = others or OtherTraffic()
        self.shares: Sequence[Sequence[int]] | None = None  # each vehicle's regions, if fixed
        self.flies_parts = False  # whether some lanes of a survey that is skipped are worth flying
        self.is_cancelled = cancelled or (lambda: False)
        self.targets = Shapes.of(scenario.regions, scenario.visit_margin)
        self.bases = Shapes.of([aircraft.base for aircraft in scenario.fleet])
        self.earliest_return = 0.0  # a proven bound on the mission time
        self.reserve = 0.0  # seconds kept back to build and check the plan
        self.skipped: dict[int, str] = {}  # regions, and why
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def part(self, scenario: Scenario, options: Options) -> "Task":
        """A search for this task's sake, on a clock of its own."""

        def pass_on(progress: Progress) -> None:
            is_all = options.iterations == self.options.iterations and not options.time_limit
            self.report(progress.fraction * is_all)

        on_progress = self._on_progress and pass_on
        part = Task(scenario, options, self.is_cancelled, on_progress, self.start_from)
        part.earliest_return = self.earliest_return
        return part

    @property
    def lower_bound(self) -> float:
        """In the unit that a plan gives it in."""
        return self.earliest_return * (bound_speed(self.scenario) or 1)

    @property
    def good_enough(self) -> float:
        """A mission time that meets the bound."""
        return self.earliest_return * (1 + BOUND_TOLERANCE) + 1e-5

    def forgone(self, skipped: Iterable[int]) -> float:
        return math.fsum(self.scenario.regions[index].priority or 0.0 for index in skipped)

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def time_left(self) -> float:
        return (self.options.time_limit or math.inf) - self.reserve - self.elapsed()

    def must_stop(self) -> bool:
        return self.time_left() <= 0 or self.is_cancelled()

    def report(
        self, fraction: float, best: tuple[float, float] | None = None, forgone: float = 0.0
    ) -> None:
        """Tell the caller how far the work is, and of a valid plan's time and longest tour.

        `forgone` is the sum of the priorities that it leaves out.
        """
        if self._on_progress is None:
            return
        self._best = min(self._best, (forgone, *best) if best else self._best)
        fraction = max(fraction, self.elapsed() / (self.options.time_limit or math.inf))
        _, latest, longest = self._best
        self._on_progress(
            Progress(self.elapsed(), min(fraction, 1.0), longest, latest, self.lower_bound)
        )
