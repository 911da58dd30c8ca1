"""Plans for the aircraft of a replan, any of which may keep what is left of its old tour."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.mission import Mission
from kdtspn_planner.execution.replanning.budget import ReplanBudget
from kdtspn_planner.execution.replanning.forecast import Forecast, Prediction
from kdtspn_planner.execution.replanning.plan_revision import finite, listed, parked, plan_of
from kdtspn_planner.execution.replanning.survey_progress import credited
from kdtspn_planner.geometry.coverage import size_of, unseen
from kdtspn_planner.model.errors import PlanNotFoundError, VerificationError
from kdtspn_planner.model.places import Region, may_serve
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.model.scenario import Scenario, with_vehicles
from kdtspn_planner.model.vehicle import Vehicle
from kdtspn_planner.planning.request import OtherTraffic, Request
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.tours import first_fault
from kdtspn_planner.verify.traffic import separation_faults

_RESERVE = 0.01  # of the range and time left, for the errors of tracking
_SEAM = 0.01  # metres; see `unseen`
_TRACKING = 0.003  # of the whole range: flying on may overrun by this, as the old plan would


class RemainingTours:
    def __init__(
        self,
        mission: Mission,
        forecast: Forecast,
        active: Mapping[str, Prediction],
        beside: Mapping[str, VehicleAssignment],
        earlier: Plan,
    ) -> None:
        self._wanted, self._forecast = mission.scenario, forecast
        self._active, self._beside, self._earlier = active, beside, earlier
        given = listed(self._wanted)
        self.vehicles = {name: self._vehicle(given[name], one) for name, one in active.items()}
        self.time_margin = self._wanted.time_margin
        self.is_afresh = False  # then the runway's direction may change too
        self.short: dict[str, Tour] = {}  # the ways home of those that have not the range or time

    def _vehicle(self, given: Vehicle, one: Prediction) -> Vehicle:
        aircraft, rest = one.aircraft, one.rest.tour if one.rest else None
        landing = hover_times(self._wanted.airfield)[1]

        def left(limit: float, used: float, flying_on: float) -> float | None:
            fair = (limit - used) * (1 - _RESERVE * bool(used))
            is_enough = flying_on <= limit - used + _TRACKING * limit
            return finite(max(fair, is_enough * (flying_on + 1e-6), 1e-3))

        return replace(
            given,
            start=one.pose,
            start_altitude=one.altitude if one.pose and self._wanted.has_whole_flights else None,
            start_straight=one.straight if one.pose else 0.0,
            start_curvature=one.curvature if one.pose else 0.0,
            max_length=left(aircraft.max_length, one.flown, rest.length if rest else 0.0),
            max_time=left(aircraft.max_time, one.airtime, rest.duration + landing if rest else 0.0),
        )

    def scenario(self, names: Collection[str], regions: Sequence[Region]) -> Scenario:
        wanted = self._wanted
        return with_vehicles(
            wanted,
            [self.vehicles[name] for name in names],
            regions=[_for_fleet(one, names) for one in regions if can_be_served(one, names)],
            max_length=None,
            max_time=None,
            time_margin=self.time_margin,
            # It stays one of whole flights, even without the vehicle whose key made it so.
            min_height=wanted.band[0] if wanted.has_whole_flights else None,
        )

    @cached_property
    def rests(self) -> dict[str, Tour]:
        """What each would fly on with, if it is on its tour or on the ground."""
        return {
            name: one.rest.tour if one.rest else parked(one.aircraft, self._wanted)
            for name, one in self._active.items()
            if one.rest or one.pose is None
        }

    @cached_property
    def valid_rests(self) -> dict[str, Tour]:
        scenario = self.scenario(self._active, ())
        boundaries = Boundaries(scenario)
        return {
            one.name: tour
            for one in scenario.fleet
            if (tour := self.rests.get(one.name))
            and not first_fault(scenario, boundaries, one, tour)
        }

    def send_home(self, names: Collection[str], budget: ReplanBudget) -> list[str]:
        """Plans these aircraft's ways home with no limits. Raises `NoPlanError`.

        Each that passes a limit even so keeps that tour in every later plan, and is allowed just
        what it takes. Returns a warning for each.
        """
        names = [name for name in names if name not in self.short]
        free = [replace(self.vehicles[name], max_length=None, max_time=None) for name in names]
        if not free:
            return []
        scenario = with_vehicles(self.scenario(names, ()), free)
        home = self._search(scenario, self.short.values(), budget, is_only_home=True)
        warnings = []
        for name, tour in zip(names, home.tours, strict=True):
            one, lacking = self.vehicles[name], []
            if tour.length > (one.max_length or math.inf):
                lacking.append(
                    f"{tour.length - (one.max_length or 0):.0f} m more than its max_length"
                )
                one = replace(one, max_length=tour.length + 1e-6)
            seconds = tour.duration + hover_times(scenario.airfield)[1]
            if seconds > (one.max_time or math.inf):
                lacking.append(f"{seconds - (one.max_time or 0):.1f} s more than its max_time")
                one = replace(one, max_time=seconds + 1e-6)
            if lacking:
                self.vehicles[name], self.short[name] = one, tour
                warnings.append(
                    f"{name} cannot get home within its range and time: it is sent straight there, "
                    f"which takes {' and '.join(lacking)} leaves."
                )
        return warnings

    def _search(
        self, scenario: Scenario, kept: Collection[Tour], budget: ReplanBudget, is_only_home: bool
    ) -> Plan:
        earlier = None if self.is_afresh else self._earlier
        request = Request(scenario, start_from=earlier, others=self._others(kept), flies_parts=True)
        return budget.spend(request, is_only_home)

    def plan(self, regions: Sequence[Region], kept: Collection[str], budget: ReplanBudget) -> Plan:
        """Raises `NoPlanError`. Of a survey that has to be skipped, as much is flown as can be."""
        names = {region.name for region in regions}
        tours = {n: _visiting(self.rests[n], names) for n in kept if n not in self.short}
        tours |= self.short
        kept = list(tours)
        open_regions = _left_by(tours.values(), regions)
        free = [name for name in self._active if name not in kept]
        unserved = [region for region in open_regions if not can_be_served(region, free)]
        if not all(region.priority for region in unserved):
            raise PlanNotFoundError("no aircraft is free to take the other regions")
        found = replace(self._earlier, skipped=(), skip_reasons=())
        if free:
            scenario = self.scenario(free, open_regions)
            found = self._search(scenario, list(tours.values()), budget, not regions)
            tours |= {tour.vehicle: tour for tour in found.tours}
        found = replace(
            found,
            skipped=(*found.skipped, *(region.name for region in unserved)),
            skip_reasons=(*found.skip_reasons, *["no aircraft is free to take it"] * len(unserved)),
        )
        try:
            if kept:
                ordered = [tours[name] for name in self._active]
                told = found.warnings if free else ()
                found = plan_of(self.scenario(self._active, regions), ordered, found, told)
            self._check_against_those_beside(found)
        except VerificationError as error:
            raise PlanNotFoundError(f"none found, though a plan may exist: {error}") from None
        return found

    def _others(self, kept: Collection[Tour]) -> OtherTraffic:
        bases = {one.name: (one.base.x, one.base.y) for one in self._wanted.fleet}
        flights = [(assignment.whole, assignment.lap) for assignment in self._beside.values()]
        flights += [(tour, 0.0) for tour in kept if tour.segments]
        movements = list(self._forecast.movements)
        for tour, lap in flights:
            if not lap:
                movements.append((tour.vehicle, tour.departure + tour.duration))
            if tour.vehicle in self._active and self._active[tour.vehicle].pose is None:
                movements.append((tour.vehicle, tour.departure))
        return OtherTraffic(flights, [(bases[name], time) for name, time in movements])

    def _check_against_those_beside(self, plan: Plan) -> None:
        """The verifier's own check, with each circle flown until the plan has ended."""
        flying, rule = [tour for tour in plan.tours if tour.segments], plan.scenario.separation
        if rule and flying and self._beside:
            others = [_until(assignment, plan.mission_time) for assignment in self._beside.values()]
            for fault in separation_faults([*flying, *others], rule, len(flying)):
                raise VerificationError(fault)


def can_be_served(region: Region, vehicles: Collection[str]) -> bool:
    return any(may_serve(name, region) for name in vehicles)


def _for_fleet(region: Region, names: Collection[str]) -> Region:
    if not region.vehicles:
        return region
    return replace(region, vehicles=[name for name in region.vehicles if name in names])


def _left_by(tours: Collection[Tour], regions: Sequence[Region]) -> list[Region]:
    served = {name for tour in tours for name in tour.regions}
    return [
        one
        for one in credited(regions, [(tour, math.inf) for tour in tours])
        if one.name not in served or (one.swath and size_of(one, unseen(one, grow=_SEAM)) > 1e-7)
    ]


def _until(assignment: VehicleAssignment, time: float) -> Tour:
    tour = assignment.whole
    if not assignment.lap:
        return tour
    laps = (
        max(math.ceil((assignment.distance_at(time) - assignment.length) / assignment.lap), 0) + 1
    )
    tour = replace(tour, segments=tour.segments + tour.segments[-1:] * laps)
    last = (replace(tour.profile[-1], distance=tour.length),) if tour.profile else ()
    return replace(tour, profile=tour.profile + last)


def _visiting(tour: Tour, names: Collection[str]) -> Tour:
    waypoints = (
        replace(one, regions=tuple(name for name in one.regions if name in names))
        for one in tour.waypoints
    )
    return replace(tour, waypoints=tuple(one for one in waypoints if one.regions))
