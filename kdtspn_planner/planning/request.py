"""What one call of the planner asks for."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.places import Point, as_disk, is_stay
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.windows import Windows, windows_of


@dataclass(frozen=True)
class OtherTraffic:
    """What aircraft outside the scenario do, on the clock of the plan that is being made."""

    flights: Sequence[tuple[Tour, float]] = ()  # each with the length of a last lap that never ends
    movements: Sequence[tuple[Point, float]] = ()  # take-offs and touchdowns: the base and the time


@dataclass(frozen=True)
class Readiness:
    """When vehicles may leave, by their places in the fleet. It matters only with time windows."""

    not_before: Mapping[int, float] = field(default_factory=dict)  # seconds
    follows: Mapping[int, int] = field(default_factory=dict)  # the same aircraft's flight before
    turnaround: float = 0.0  # seconds on the ground after that


@dataclass(frozen=True)
class Request:
    """The fields after `start_from` serve replanning, sorties and exports."""

    scenario: Scenario
    options: Options = field(default_factory=Options)
    start_from: Plan | None = None
    others: OtherTraffic = field(default_factory=OtherTraffic)
    shares: Sequence[Sequence[int]] | None = None  # each vehicle's regions, if those are fixed
    flies_parts: bool = False  # whether some lanes of a survey that is skipped are worth flying
    # Seconds that the first flyable tracks over terrain may take, if more than the time limit.
    repair_time: float = 0.0
    readiness: Readiness = field(default_factory=Readiness)
    # For each region, seconds of work that the plan does not show, but leaves room for.
    service_times: Sequence[float] = ()

    @cached_property
    def targets(self) -> Shapes:
        """The regions, less their `visit_margin`; for an orbit, the disk within it."""
        margin = self.scenario.visit_margin
        regions = [
            replace(as_disk(one), radius=one.orbit + margin) if one.orbit else one
            for one in self.scenario.regions
        ]
        return Shapes.of(regions, margin)

    @cached_property
    def windows(self) -> Windows | None:
        return windows_of(self.scenario)

    @cached_property
    def bases(self) -> Shapes:
        return Shapes.of([aircraft.base for aircraft in self.scenario.fleet])

    @cached_property
    def allowed(self) -> dict[int, list[bool]]:
        """For each region that not every vehicle may serve, whether each one may."""
        names = [aircraft.name for aircraft in self.scenario.fleet]
        regions, shares = self.scenario.regions, [set(one) for one in self.shares or ()]
        rows = {
            i: [n in one.vehicles for n in names] for i, one in enumerate(regions) if one.vehicles
        }
        for index in set().union(*shares):
            own = [index in share for share in shares]
            is_shared = regions[index].swath and self.start_from  # by that plan's own passes
            if not (is_shared or regions[index].vehicles) or any(
                a and b for a, b in zip(own, rows.get(index, ()), strict=False)
            ):
                rows[index] = own
        return {index: row for index, row in rows.items() if not all(row)}

    @cached_property
    def may_skip(self) -> bool:
        """Whether a priority can make a difference: something might keep a region out."""
        scenario = self.scenario
        optional = [index for index, one in enumerate(scenario.regions) if one.priority]
        is_limited = any(min(one.max_length, one.max_time) < math.inf for one in scenario.fleet)
        may_lack_vehicle = scenario.airfield and any(index in self.allowed for index in optional)
        may_lack_time = self.windows or any(is_stay(scenario.regions[i]) for i in optional)
        has_walls = scenario.no_fly or scenario.geofence
        return bool(optional and (is_limited or has_walls or may_lack_vehicle or may_lack_time))

    def prize_of(self, regions: Iterable[int]) -> float:
        """The sum of their priorities."""
        return math.fsum(self.scenario.regions[index].priority or 0.0 for index in regions)
