"""What the node that flies the fleet says of it. It is all that is needed to carry on."""

from collections.abc import Container
from dataclasses import dataclass
from enum import Enum

from kdtspn_planner.execution.active_plan import Mode
from kdtspn_planner.execution.fleet_state import FleetState, VehicleState


class Phase(Enum):
    UNKNOWN = "unknown"
    WAITING = "waiting"
    WORKING = "working"
    RETURNING = "returning"
    LANDING = "landing"
    HOLDING = "holding"
    HOME = "home"
    LANDED = "landed"
    LOST = "lost"


@dataclass(frozen=True, kw_only=True)
class VehicleReport:
    state: VehicleState  # as last known
    phase: Phase
    heard_at: float
    is_silent: bool
    is_home: bool
    has_landed: bool
    done: tuple[str, ...]
    distance_to_go: float
    time_to_go: float
    range_left: float
    time_left: float
    problem: str


@dataclass(frozen=True, kw_only=True)
class Report:
    time: float
    mission_id: str
    active_id: str
    plan_id: str
    mode: Mode
    began_at: float | None
    vehicles: tuple[VehicleReport, ...]
    regions_left: int
    missed: tuple[str, ...]  # not visited, and no longer ahead of any aircraft
    needs_plan: bool
    refused_id: str  # of the last plan that was not taken up, if none has been since
    refusal: str
    # A plan must come before it begins by these real seconds, and then these of the fleet's clock.
    notice: tuple[float, float] = (0.0, 0.0)

    @property
    def visited(self) -> frozenset[str]:
        return frozenset(name for one in self.vehicles for name in one.done)

    def fleet_state(self, names: Container[str]) -> FleetState:
        """The state of these vehicles, less the silent ones."""
        known = [
            one.state for one in self.vehicles if one.state.name in names and not one.is_silent
        ]
        return FleetState(max(self.time - (self.began_at or 0.0), 0.0), known, self.visited)
