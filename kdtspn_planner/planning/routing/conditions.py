"""What the search is told, beyond a flat scenario, when its tours are parts of whole flights."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from kdtspn_planner import _kernel
from kdtspn_planner.model.procedures import LEAST_SLOPE, Airfield, floor_distance
from kdtspn_planner.model.vehicle import Aircraft, holding_radius, stay_radius
from kdtspn_planner.model.wind import Wind


@dataclass(frozen=True)
class VehicleConditions:
    """The wind, time and heights that apply to one aircraft, on the part of its flight that is
    searched.
    """

    aircraft: Aircraft
    wind: Wind | None
    max_time: float
    spare: float  # metres of height to keep from every limit
    first: tuple[float, float] = (-math.inf, math.inf)  # the altitudes that it can begin at
    last: tuple[float, float] = (-math.inf, math.inf)  # and those that it can land from
    climb_out: float | None = None  # metres before the part, if it takes off
    approach: float | None = None  # and after it, if it lands
    start_ramp: float = math.inf  # for a low start in the air: as `climb_out`, but not flown
    straight_on: float = 0.0  # metres of a climb-out that is already begun
    fixed_seconds: float = 0.0  # that the climb-out and the approach take
    lead_seconds: float = 0.0  # of those, before the part
    not_before: float = 0.0  # the earliest departure, where there are windows
    follows: int | None = None  # the vehicle that must be home first, and
    turnaround: float = 0.0  # by how many seconds
    airfield: Airfield | None = None

    @property
    def fixed_length(self) -> float:
        return (self.climb_out or self.straight_on) + (self.approach or 0.0)

    def for_kernel(
        self,
        lead_in_seconds: float = 0.0,
        steering: _kernel.Steering | None = None,
        start_curvature: float = 0.0,
        follows: int = -1,
    ) -> _kernel.VehicleConditions:
        """`follows` is the kernel's number for the vehicle that this one follows."""
        wind = self.wind or Wind()
        before, after = (
            math.inf
            if one is None
            else float(floor_distance(self.airfield or Airfield(), one, one))
            for one in (self.climb_out, self.approach)
        )
        return _kernel.VehicleConditions(
            wind=(wind.east, wind.north),
            fixed_seconds=self.fixed_seconds + lead_in_seconds,
            max_time=self.max_time,
            may_stay=self.climb_out is not None,
            rates=(self.aircraft.climb_rate, self.aircraft.sink_rate),
            first=self.first,
            last=self.last,
            ramps=(min(before, self.start_ramp), after),
            least_slope=LEAST_SLOPE,
            spare=self.spare,
            steering=steering,
            start_curvature=start_curvature,
            timing=_kernel.Timing(
                stay_radius=stay_radius(self.aircraft),
                holding_radius=holding_radius(self.aircraft),
                lead_seconds=self.lead_seconds + lead_in_seconds,
                may_leave_later=self.aircraft.start is None,
                not_before=self.not_before,
                follows=follows,
                turnaround=self.turnaround,
            ),
        )


@dataclass(frozen=True)
class Queue:
    """See src/routing/common/queue.hpp."""

    members: list[int]
    waits: list[float]
    may_share: bool

    def among(self, vehicles: Sequence[int]) -> tuple[list[int], list[float], bool]:
        """The kernel's row for this queue with only these vehicles, numbered by their place among
        them.
        """
        members = [vehicles.index(member) for member in self.members if member in vehicles]
        return members, self.waits[: len(members)], self.may_share


@dataclass(frozen=True)
class Conditions:
    """The last five are described in src/routing/common/problem.hpp."""

    terms: Sequence[VehicleConditions]
    height_limits: _kernel.HeightLimits | None
    step: float
    queues: Sequence[Queue]
    longest_wait: float
    time_penalties: Sequence[float]
