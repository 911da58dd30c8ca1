"""Sorts the aircraft of a replan: those that get new tours, and those that fly beside the plan."""

from dataclasses import dataclass, field

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.loiter import LoiterPlanner, as_flying
from kdtspn_planner.execution.mission import Mission
from kdtspn_planner.execution.replanning.forecast import Forecast, Prediction
from kdtspn_planner.execution.replanning.holding import circle_for
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.tours import first_fault

# In rho:
_COMMITTED = 1.0  # short of the final approach, from where a landing is left alone
_WORTH_SENDING = 20.0  # of range, for an aircraft that is home


@dataclass
class Roles:
    active: dict[str, Prediction] = field(default_factory=dict)
    beside: dict[str, VehicleAssignment] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def assign_roles(mission: Mission, forecast: Forecast, has_new_work: bool) -> Roles:
    """An aircraft that has landed is not sent up again."""
    return _RoleAssignment(mission, forecast).run(has_new_work)


class _RoleAssignment:
    def __init__(self, mission: Mission, forecast: Forecast) -> None:
        self._mission, self._predictions, self._roles = mission, forecast.predictions, Roles()
        self._assignments = {name: one.rest for name, one in self._predictions.items() if one.rest}
        self._loiter = LoiterPlanner(mission.scenario)

    def run(self, has_new_work: bool) -> Roles:
        roles, lost = self._roles, self._mission.lost
        for aircraft in self._mission.scenario.fleet:
            name, one = aircraft.name, self._predictions.get(aircraft.name)
            if one is None:
                if name not in lost:
                    roles.warnings.append(f"{name} is left out: its state is not known.")
            elif one.pose is None:
                if not one.is_home and name not in lost:
                    roles.active[name] = one
            elif one.rest and self._is_committed(one, one.rest):
                roles.beside[name] = one.rest
                roles.notes.append(f"{name} is landing, and finishes its earlier tour.")
            elif name in lost or (one.is_home and not (has_new_work and _has_range(one))):
                self._park(one)
            elif not self._is_trapped(one):
                roles.active[name] = one
        return roles

    def _is_committed(self, one: Prediction, rest: VehicleAssignment) -> bool:
        scenario = self._mission.scenario
        if scenario.airfield is None or not rest.lands or rest.tour.regions:
            return False
        if rest.home > scenario.airfield.approach + _COMMITTED * one.aircraft.rho:
            return False
        # So near the ground it is safer to land through a new zone than to turn.
        end = rest.altitude_at(rest.home)
        return one.altitude - end < scenario.band[0] / 2 or Boundaries(
            scenario, 0, [zone for zone in scenario.no_fly if not getattr(zone, "floor", None)]
        ).clear(rest.tour.start, rest.tour.segments)

    def _park(self, one: Prediction) -> None:
        """Sets the aircraft aside to circle: where it does already, or else as soon as it can."""
        name, loiter, rest = one.aircraft.name, self._loiter, one.rest
        others = [assignment for other, assignment in self._assignments.items() if other != name]
        if (
            rest
            and rest.tour.segments
            and (found := loiter.loiter_entry(one.aircraft, rest, others))
        ):
            rest = VehicleAssignment.apart_from_plan(found.tour)
        if rest is None or (not rest.lands and self._fault(one, rest)):
            if self._is_trapped(one):
                return
            way = circle_for(loiter, one, self._assignments)
            rest = VehicleAssignment.apart_from_plan(way) if way else rest
        if rest is None:
            self._roles.warnings.append(f"{name} has no room to circle.")
        else:
            self._roles.beside[name] = self._assignments[name] = rest

    def _fault(self, one: Prediction, assignment: VehicleAssignment) -> str | None:
        loiter = self._loiter
        return first_fault(
            loiter.scenario,
            loiter.boundaries,
            as_flying(one.aircraft, assignment.whole),
            assignment.whole,
        )

    def _is_trapped(self, one: Prediction) -> bool:
        """Whether it cannot avoid a zone.

        It is then sent out of that, and gets a tour only once it is clear.
        """
        name, loiter = one.aircraft.name, self._loiter
        if one.pose is None or not loiter.is_trapped(
            one.aircraft, one.pose, one.altitude, one.curvature
        ):
            return False
        if one.rest and one.rest.tour.segments and not self._enters_soon(one, one.rest):
            return False
        others = [assignment for other, assignment in self._assignments.items() if other != name]
        altitude = one.altitude if loiter.scenario.has_whole_flights else one.aircraft.altitude
        if (way := loiter.escape(one.aircraft, one.pose, altitude, others, one.curvature)) is None:
            if name in self._mission.lost:
                return False
            raise PlanNotFoundError(
                f"{name} cannot avoid a no-fly zone, and found no way out of it"
            )
        self._roles.beside[name] = self._assignments[name] = VehicleAssignment.apart_from_plan(way)
        self._roles.warnings.append(
            f"{name} is in a no-fly zone, or too near to turn away. It leaves by the shortest way, "
            "and then circles until the next plan."
        )
        return True

    def _enters_soon(self, one: Prediction, rest: VehicleAssignment) -> bool:
        """Whether its own tour enters a zone within two rho.

        In a corridor there is no room to turn, but the tour is a way on.
        """
        ahead = rest.flight.track.segments_between(0, 2 * one.aircraft.rho)
        return bool(self._loiter.entered(rest.tour.start, one.altitude, ahead))


def _has_range(one: Prediction) -> bool:
    return one.range_left > _WORTH_SENDING * one.aircraft.rho
