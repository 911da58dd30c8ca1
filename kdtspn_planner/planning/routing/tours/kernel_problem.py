"""A scenario as the kernel's problem, and the kernel's tours as routes.

The kernel sees only the regions that the lead-ins leave.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.planning.routing.free_points import FreePoints
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.kernel_fleet import KernelFleet
from kdtspn_planner.planning.routing.lead_in import LeadIn
from kdtspn_planner.planning.routing.warm_start import Remainder


@dataclass(frozen=True)
class Margins:
    targets: Shapes  # the regions, less their visit_margin
    clearance: float


class KernelProblem:
    def __init__(
        self,
        request: RoutingRequest,
        free: FreePoints,
        margins: Margins,
        lead_ins: Mapping[int, LeadIn],
    ) -> None:
        self._request, self._plane, conditions = request, request.plane, request.conditions
        self.fleet = fleet = KernelFleet(request, free, lead_ins)
        self._regions = fleet.regions
        places = self._plane.places(margins.targets[self._regions], free.in_targets[self._regions])
        time_penalties = (
            [conditions.time_penalties[index] for index in self._regions] if conditions else []
        )
        allowed = [fleet.allowed(index) for index in self._regions] if request.allowed else []
        self.problem = fleet.problem(places, margins.clearance, time_penalties, allowed)

    def start_from(self, search: _kernel.Search, earlier: Mapping[int, Remainder]) -> list[float]:
        """Returns the length of each tour before new regions are added."""
        numbers = {region: number for number, region in enumerate(self._regions)}
        tours: list[list[tuple[tuple[float, float, float], int]]] = []
        for index in self.fleet.vehicles:
            tours.append([])
            if index in earlier:
                poses, regions = earlier[index].marks(self._request.scenario.fleet[index].rho)
                rows = zip(
                    self._plane.points(poses[:, :2]), poses[:, 2].tolist(), regions, strict=True
                )
                tours[-1] = [
                    ((x, y, heading), numbers.get(region, -1)) for (x, y), heading, region in rows
                ]
        return self.fleet.spread(search.start_from(tours))

    def outcome(self, search: _kernel.Search) -> RoutingResult:
        return self.fleet.outcome(search, self._regions)
