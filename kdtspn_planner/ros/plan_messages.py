"""Plans, to and from their messages."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from kdtspn_planner import msg
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Approach, Plan, Segment, Tour, Waypoint
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.ros.lean import header_of, lean
from kdtspn_planner.ros.paths import Samples
from kdtspn_planner.ros.scenario_messages import (
    ALGORITHM_CODES,
    ALGORITHM_NAMES,
    scenario_from_message,
    scenario_to_message,
)
from kdtspn_planner.ros.wire import plan_bytes

# The released message has no fields for whole flights. A `tours` message with this is not flown.
ONLY_A_SUMMARY = (
    "These are whole flights, with departure times and height profiles that this message has no "
    "fields for. Fly them from the topic mission, or from the poses of each path."
)
_NO_PASSES = (
    "This message has no fields for passes, priorities or what was skipped. Its paths are whole; "
    "the rest is in plan_json, and on the topic mission."
)


class PlanView:
    """One plan at one stamp, for its topics and for an answer."""

    def __init__(self, plan: Plan, stamp: int, step: float, most_samples: int) -> None:
        # Each path has up to two poses more than its length needs.
        spare = max(most_samples - 2 * len(plan.tours), 1)
        self._step = max(step, sum(tour.length for tour in plan.tours) / spare)
        if self._step > step:
            note = (
                f"Path poses are up to {self._step:.3g} m apart, to keep within max_path_samples."
            )
            plan = replace(plan, warnings=(*plan.warnings, note))
        self.plan, self.stamp, self._most_samples = plan, stamp, most_samples
        self.header = header_of(stamp, plan.scenario.frame_id)
        self.paths = [self.samples(tour) for tour in plan.tours]

    def coarser(self, poses: int) -> "PlanView":
        step = max(self._step, sum(tour.length for tour in self.plan.tours) / poses)
        return PlanView(self.plan, self.stamp, step, self._most_samples)

    def samples(self, tour: Tour | None) -> Samples:
        step = max(self._step, tour.length / self._most_samples if tour else 0.0)
        return Samples.of(tour, self.stamp, self.plan.scenario.frame_id, step)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        """The fields of the plan's message, all but the tours."""
        plan, approach = self.plan, self.plan.closest_approach
        return {
            "header": self.header,
            "longest_tour": plan.longest_tour,
            "mission_time": plan.mission_time,
            "lower_bound": float(plan.lower_bound),
            "algorithm": ALGORITHM_CODES.get(plan.algorithm, msg.SolverOptions.ALGORITHM_DEFAULT),
            "seed": plan.seed % 2**64,
            "planning_time": float(plan.planning_time),
            "closest_approach": [msg.Approach(**asdict(approach))] if approach else [],
            "warnings": [
                *plan.warnings,
                *([ONLY_A_SUMMARY] if plan.scenario.has_whole_flights else []),
                *([_NO_PASSES] if plan.scenario.pass_keys else []),
            ],
            "notes": plan.notes,
            "scenario": scenario_to_message(plan.scenario),
        }

    def message(self, has_paths: bool = True) -> Any:
        paths = self.paths if has_paths else [self.samples(None)] * len(self.paths)
        rows = zip(self.plan.scenario.fleet, self.plan.tours, paths, strict=True)
        return lean(msg.Plan, tours=[_tour_message(*row) for row in rows], **self._fields)

    def as_bytes(self) -> bytes:
        return plan_bytes(self.plan, self.paths, lean(msg.Plan, **self._fields))


def _tour_message(aircraft: Aircraft, tour: Tour, samples: Samples) -> Any:
    return lean(
        msg.Tour,
        vehicle=tour.vehicle,
        length=tour.length,
        duration=tour.duration,
        rho=aircraft.min_radius,
        speed=tour.speed,
        altitude=tour.altitude,
        start=msg.PlanarPose(**asdict(tour.start)),
        segments=[msg.Segment(length=s.length, curvature=s.curvature) for s in tour.segments],
        path=samples.message(),
        waypoints=[
            msg.Waypoint(x=w.x, y=w.y, heading=w.heading, regions=w.regions, time=w.time)
            for w in tour.waypoints
        ],
    )


def plan_from_message(message: Any) -> Plan:
    tours = (
        Tour(
            vehicle=tour.vehicle,
            start=Pose(tour.start.x, tour.start.y, tour.start.heading),
            segments=tuple(Segment(s.length, s.curvature) for s in tour.segments),
            waypoints=tuple(
                Waypoint(w.x, w.y, w.heading, tuple(w.regions), w.time) for w in tour.waypoints
            ),
            speed=tour.speed,
            altitude=tour.altitude,
        )
        for tour in message.tours
    )
    approaches = (
        Approach((a.vehicles[0], a.vehicles[1]), a.distance, a.time)
        for a in message.closest_approach
    )
    return Plan(
        scenario=scenario_from_message(message.scenario),
        tours=tuple(tours),
        algorithm=ALGORITHM_NAMES.get(message.algorithm, "unknown"),
        seed=message.seed,
        planning_time=message.planning_time,
        lower_bound=message.lower_bound,
        closest_approach=next(approaches, None),
        warnings=tuple(message.warnings),
        notes=tuple(message.notes),
    )
