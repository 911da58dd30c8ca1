"""Which of a mission's regions are done, which are still ahead, and what each aircraft is at."""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable

from kdtspn_planner.fleet.orders import Mode, Orders
from kdtspn_planner.fleet.pilot import Pilot
from kdtspn_planner.fleet.report import Phase
from kdtspn_planner.flight.state import State
from kdtspn_planner.flight.visits import VISIT_TOLERANCE, VisitLog
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import is_pass

_TIGHTEST = 0.6  # of rho: the turn that an aircraft may have made while it was not seen
_LATE_VISIT = 1.0  # seconds past a waypoint, for which its region may yet be met


class Tally:
    def __init__(self, orders: Orders, done: Collection[str], point_tolerance: float) -> None:
        self._orders = orders
        regions = [region for region in orders.mission.scenario.regions if region.name not in done]
        # Not every crossing serves these, so they count when their own aircraft has flown its part.
        exact = {region.name for region in regions if is_pass(region) or region.vehicles}
        self._log = VisitLog([one for one in regions if one.name not in exact], point_tolerance)
        self._left = dict.fromkeys(region.name for region in regions)
        self._visits: dict[str, list[tuple[float, str]]] = {}
        for name, (_, tour) in orders.planned.items():
            stops = zip(Trajectory(tour).visit_distances().tolist(), tour.waypoints, strict=True)
            self._visits[name] = [
                (at + one.length, region) for at, one in stops for region in one.regions
            ]
        self._due = {
            name: deque(visit for visit in visits if visit[1] in exact)
            for name, visits in self._visits.items()
        }
        self._parts_left = Counter(region for due in self._due.values() for _, region in due)
        self._parts_left.update(orders.plan.skipped)  # those are never finished

    @property
    def count_left(self) -> int:
        return len(self._left)

    def moved(self, pilot: Pilot, before: State, after: State, unseen: float) -> list[str]:
        """The regions that it has met. Across a gap, only those that it cannot have flown round."""
        orders, scenario = self._orders, self._orders.plan.scenario
        if pilot.name not in orders.aircraft or pilot.name in orders.mission.lost:
            return []
        if scenario.flight_keys:
            height = after.z - scenario.ground_at(after.x, after.y)
            if not (pilot.is_airborne and height >= scenario.band[0] - VISIT_TOLERANCE):
                return []
        start, end, doubt = (before.x, before.y), (after.x, after.y), 0.0
        if unseen:
            radius, chord = _TIGHTEST * pilot.aircraft.rho, math.dist(start, end)
            if max(unseen * pilot.aircraft.speed, chord) < 2 * radius:
                doubt = radius - math.sqrt(radius**2 - chord**2 / 4)
            else:
                start = end
        met = self._log.moved(start, end, doubt) + self._flown_by(pilot)
        for region in met:
            del self._left[region]
        return met

    def _flown_by(self, pilot: Pilot) -> list[str]:
        due, found = self._due.get(pilot.name), []
        while due and pilot.is_on_orders and due[0][0] <= (pilot.progress or 0.0):
            _, region = due.popleft()
            self._parts_left[region] -= 1
            found += [region] * (not self._parts_left[region])
        return found

    def ahead_of(self, pilot: Pilot) -> list[str]:
        if not pilot.is_on_orders or pilot.has_landed or pilot.needs_plan:
            return []
        passed = (pilot.progress or 0.0) - _LATE_VISIT * pilot.aircraft.speed
        visits = self._visits.get(pilot.name, ())
        return [region for at, region in visits if at > passed and region in self._left]

    def has_passed_over(self, pilot: Pilot, since: float) -> bool:
        """Whether a visit after this distance along its tour is behind it, and was not seen."""
        visits, passed = self._visits.get(pilot.name, ()), pilot.progress or 0.0
        unseen = (
            one for at, one in visits if since <= at <= passed and one not in self._parts_left
        )
        return any(region in self._left for region in unseen)

    def missed(self, pilots: Iterable[Pilot]) -> tuple[str, ...]:
        """A hold only puts the work off."""
        if self._orders.mode == Mode.HOLD:
            return ()
        ahead = {region for pilot in pilots for region in self.ahead_of(pilot)}
        return tuple(region for region in self._left if region not in ahead)


def phase_of(orders: Orders, pilot: Pilot, tally: Tally) -> Phase:
    duty, field = pilot.duty, orders.mission.scenario.airfield
    if pilot.name in orders.mission.lost:
        return Phase.LOST
    if pilot.has_landed:
        return Phase.LANDED
    if not pilot.is_heard:
        return Phase.UNKNOWN
    if not pilot.is_airborne:
        return Phase.WAITING
    if pilot.is_home:
        return Phase.HOME
    if duty is None or not (duty.lands or (duty.home and orders.mode != Mode.HOLD)):
        return Phase.HOLDING
    if field and duty.home - (pilot.progress or 0.0) <= field.approach:
        return Phase.LANDING
    return Phase.WORKING if tally.ahead_of(pilot) else Phase.RETURNING
