"""What the routing stage is given, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.conditions import Conditions
from kdtspn_planner.planning.routing.plane import KernelPlane
from kdtspn_planner.planning.windows import Windows


@dataclass(frozen=True, kw_only=True)
class RoutingRequest:
    """A problem in the plane. Regions and vehicles go by their places in the scenario."""

    scenario: Scenario  # its zones must all be gone round, and its bases have no airfield
    targets: Shapes
    bases: Shapes
    plane: KernelPlane
    options: Options
    start_from: Plan | None
    allowed: Mapping[int, Sequence[bool]]  # as in `Request`
    grounded: Mapping[int, str]  # vehicles that cannot use their runway, and why
    conditions: Conditions | None  # None where a leg takes only its length over the airspeed
    good_enough: float  # seconds: a mission time that meets the lower bound
    windows: Windows | None = None

    def aircraft(self, index: int) -> Aircraft:
        """With all its limits; the `scenario` may give it only a rho."""
        return (
            self.conditions.terms[index].aircraft if self.conditions else self.scenario.fleet[index]
        )


@dataclass(frozen=True)
class RoutingResult:
    """The best routes that were found, by vehicle, whether or not they keep the constraints."""

    routes: Sequence[Route]
    is_feasible: bool = True
    cost: float = 0.0
    durations: Sequence[float] = ()  # seconds, as the search estimates them
    # Legs with no path, by the regions at their ends; None is a start or a base.
    blocked: Mapping[int, Sequence[Sequence[int | None]]] = field(default_factory=dict)
    lead_ins: Mapping[int, float] = field(default_factory=dict)  # metres that may not change
    grounded: Mapping[int, str] = field(default_factory=dict)  # vehicles, and why
    skipped: Mapping[int, str] = field(default_factory=dict)  # regions, and why
    gap_warnings: Sequence[str] = ()  # on the parts of surveys that are not covered
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Improvement:
    """Valid routes that are better than any before them."""

    fraction: float  # of the budget that is spent
    mission_time: float
    longest_tour: float
    uncollected_prize: float
    result: Callable[[], RoutingResult]  # valid only during the call that is told of this


OnImprovement = Callable[[Improvement], None]
