"""A plan as it is executed: for which mission, from when, and what is flown beside it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.guidance import Tuning, circle_radius
from kdtspn_planner.execution.mission import Mission, new_id
from kdtspn_planner.model.places import shifted
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.boundaries import Boundaries


class Mode(Enum):
    WORK = "work"
    HOLD = "hold"
    RETURN = "return"


def plan_id_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


@dataclass(frozen=True, kw_only=True)
class ActivePlan:
    mission: Mission
    plan: Plan
    plan_text: str = ""  # its file
    mode: Mode = Mode.WORK
    id: str = field(default_factory=new_id)
    number: int = 1  # within the mission
    begins_at: float | None = None  # on the follower's clock; None is as soon as all are ready
    stamp: int = 0  # nanoseconds, of the messages that show the plan
    # For an aircraft that flies in the plan, the way onto its last circle. For another, all that
    # it flies: a landing that was under way, or a circle.
    extras: Mapping[str, Tour] = field(default_factory=dict)
    at_home: tuple[str, ...] = ()  # those whose extra is the circle after their last tour
    movements: tuple[tuple[str, float], ...] = ()  # take-offs and touchdowns just before it begins
    warnings: tuple[str, ...] = ()  # beyond the plan's

    @classmethod
    def first(cls, plan: Plan) -> "ActivePlan":
        scenario = plan.scenario
        if plan.start_time and scenario.has_times:
            regions = [shifted(one, plan.start_time) or one for one in scenario.regions]
            scenario = replace(scenario, regions=regions)
        return cls(mission=Mission(scenario), plan=plan)

    @cached_property
    def plan_id(self) -> str:
        return plan_id_of(self.plan_text)

    @cached_property
    def aircraft(self) -> dict[str, Aircraft]:
        """The aircraft of the whole mission by name, with the limits that it began with."""
        return {one.name: one for one in self.mission.scenario.fleet}

    @cached_property
    def planned(self) -> dict[str, tuple[Aircraft, Tour]]:
        pairs = zip(self.plan.scenario.fleet, self.plan.tours, strict=True)
        return {tour.vehicle: (aircraft, tour) for aircraft, tour in pairs}

    @cached_property
    def _boundaries(self) -> Boundaries:
        return Boundaries(self.plan.scenario)

    def flies_a_tour(self, name: str) -> bool:
        return name in self.planned and bool(self.planned[name][1].segments)

    def departs(self, name: str) -> bool:
        """Whether it sets out from its base in this plan."""
        return self.flies_a_tour(name) and self.planned[name][0].start is None

    def assignment(self, name: str, tuning: Tuning | None = None) -> VehicleAssignment | None:
        """What this aircraft is to fly, or None if nothing."""
        extra = self.extras.get(name)
        if not self.flies_a_tour(name) and extra is not None:
            return VehicleAssignment.apart_from_plan(extra)
        if name not in self.planned:
            return None
        aircraft, tour = self.planned[name]
        if not tour.segments and aircraft.start is None:
            return None
        if extra is not None or self.plan.scenario.airfield is not None:
            return VehicleAssignment(tour, extra)
        radius = circle_radius(aircraft, tuning or Tuning())
        return VehicleAssignment.circling_its_end(tour, radius, self._boundaries)
