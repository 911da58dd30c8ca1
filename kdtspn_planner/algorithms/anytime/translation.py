"""A scenario as the kernel's problem, and the kernel's tours as routes.

The kernel sees only the regions that the lead-ins leave.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.earlier import Remainder
from kdtspn_planner.algorithms.anytime.kernel_fleet import KernelFleet, Outcome
from kdtspn_planner.algorithms.anytime.lead_in import LeadIn
from kdtspn_planner.algorithms.anytime.plane import KernelPlane
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.free_points import FreePoints
from kdtspn_planner.geometry.shapes import Shapes


@dataclass(frozen=True)
class Margins:
    targets: Shapes  # the regions, less their visit_margin
    clearance: float


class Translation:
    def __init__(
        self,
        context: SolverContext,
        plane: KernelPlane,
        free: FreePoints,
        margins: Margins,
        lead_ins: Mapping[int, LeadIn],
        conditions: Conditions | None,
    ) -> None:
        self._context, self._plane, scenario = context, plane, context.scenario
        done = {region for lead_in in lead_ins.values() for region in lead_in.visits}
        self._regions = [index for index in range(len(scenario.regions)) if index not in done]
        regions = plane.places(margins.targets[self._regions], free.in_targets[self._regions])
        tolls = [conditions.tolls[index] for index in self._regions] if conditions else []
        fleet = KernelFleet(context, plane, free, lead_ins, conditions)
        self.fleet, self.problem = fleet, fleet.problem(regions, margins.clearance, tolls)

    def start_from(self, search: _kernel.Search, earlier: Mapping[int, Remainder]) -> list[float]:
        """Returns the length of each tour before new regions are added."""
        numbers = {region: number for number, region in enumerate(self._regions)}
        tours: list[list[tuple[tuple[float, float, float], int]]] = []
        for index in self.fleet.vehicles:
            tours.append([])
            if index in earlier:
                poses, regions = earlier[index].marks(self._context.scenario.fleet[index].rho)
                rows = zip(
                    self._plane.points(poses[:, :2]), poses[:, 2].tolist(), regions, strict=True
                )
                tours[-1] = [
                    ((x, y, heading), numbers.get(region, -1)) for (x, y), heading, region in rows
                ]
        return self.fleet.spread(search.start_from(tours))

    def outcome(self, search: _kernel.Search) -> Outcome:
        found, durations = search.best_routes(), search.best_durations()
        return self.fleet.outcome(found, durations, self._regions, search.is_feasible, search.cost)
