"""Sorts the aircraft of a replan: those that get new tours, and those that fly beside the plan."""

from dataclasses import dataclass, field

from kdtspn_planner.fleet.circles import Room, as_flying
from kdtspn_planner.fleet.forecast import Forecast, Outlook
from kdtspn_planner.fleet.holding import circle_for
from kdtspn_planner.fleet.mission import Mission
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.tours import first_fault

# In rho:
_COMMITTED = 1.0  # short of the final approach, from where a landing is left alone
_WORTH_SENDING = 20.0  # of range, for an aircraft that is home


@dataclass
class Roles:
    active: dict[str, Outlook] = field(default_factory=dict)
    beside: dict[str, Duty] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def cast_roles(mission: Mission, forecast: Forecast, has_new_work: bool) -> Roles:
    """An aircraft that has landed is not sent up again."""
    return _Casting(mission, forecast).run(has_new_work)


class _Casting:
    def __init__(self, mission: Mission, forecast: Forecast) -> None:
        self._mission, self._outlooks, self._roles = mission, forecast.outlooks, Roles()
        self._duties = {name: one.rest for name, one in self._outlooks.items() if one.rest}
        self._room = Room(mission.scenario)

    def run(self, has_new_work: bool) -> Roles:
        roles, lost = self._roles, self._mission.lost
        for aircraft in self._mission.scenario.fleet:
            name, one = aircraft.name, self._outlooks.get(aircraft.name)
            if one is None:
                roles.warnings += [f"{name} is left out: its state is not known."] * (
                    name not in lost
                )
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

    def _is_committed(self, one: Outlook, rest: Duty) -> bool:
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

    def _park(self, one: Outlook) -> None:
        """It circles, where it does already or else as soon as it can."""
        name, room, rest = one.aircraft.name, self._room, one.rest
        others = [duty for other, duty in self._duties.items() if other != name]
        if rest and rest.tour.segments and (found := room.turnoff(one.aircraft, rest, others)):
            rest = Duty.apart_from_plan(found.tour)
        if rest is None or (not rest.lands and self._fault(one, rest)):
            if self._is_trapped(one):
                return
            way = circle_for(room, one, self._duties)
            rest = Duty.apart_from_plan(way) if way else rest
        if rest is None:
            self._roles.warnings.append(f"{name} has no room to circle.")
        else:
            self._roles.beside[name] = self._duties[name] = rest

    def _fault(self, one: Outlook, duty: Duty) -> str | None:
        room = self._room
        return first_fault(
            room.scenario, room.boundaries, as_flying(one.aircraft, duty.whole), duty.whole
        )

    def _is_trapped(self, one: Outlook) -> bool:
        """If so, it is sent out of the zone, and gets a tour only once it is clear."""
        name, room = one.aircraft.name, self._room
        if one.pose is None or not room.is_trapped(one.aircraft, one.pose, one.altitude):
            return False
        if one.rest and one.rest.tour.segments and not self._enters_soon(one, one.rest):
            return False
        others = [duty for other, duty in self._duties.items() if other != name]
        altitude = one.altitude if room.scenario.flight_keys else one.aircraft.altitude
        if (way := room.escape(one.aircraft, one.pose, altitude, others)) is None:
            if name in self._mission.lost:
                return False
            raise PlanNotFoundError(
                f"{name} cannot avoid a no-fly zone, and found no way out of it"
            )
        self._roles.beside[name] = self._duties[name] = Duty.apart_from_plan(way)
        self._roles.warnings.append(
            f"{name} is in a no-fly zone, or too near to turn away. It leaves by the shortest way, "
            "and then circles until the next plan."
        )
        return True

    def _enters_soon(self, one: Outlook, rest: Duty) -> bool:
        """In a corridor there is no room to turn, but the tour is a way on."""
        ahead = rest.flight.track.segments_between(0, 2 * one.aircraft.rho)
        return bool(self._room.entered(rest.tour.start, one.altitude, ahead))


def _has_range(one: Outlook) -> bool:
    return one.range_left > _WORTH_SENDING * one.aircraft.rho
