"""The one pipeline: tasks, routes, altitudes, departures, and the check.

A stage with nothing to do returns at once. What cannot be flown goes back to the routing stage.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import NoPlanError, PlanNotFoundError
from kdtspn_planner.model.limits import DISK_CORNERS
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan, Progress, stated_bound
from kdtspn_planner.model.procedures import hover_times
from kdtspn_planner.planning.assemble import assemble
from kdtspn_planner.planning.bounds import BOUND_TOLERANCE
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.coverage.workload import Workload
from kdtspn_planner.planning.diagnosis import MissedWindowError, no_plan_error, not_found
from kdtspn_planner.planning.effort import Effort
from kdtspn_planner.planning.feasibility import earliest_return, reason_of
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.departures import Placed, schedule
from kdtspn_planner.planning.flight3d.flight import Flight
from kdtspn_planner.planning.flight3d.layers import MOST_CLIMB, WILLING_CLIMB, too_high
from kdtspn_planner.planning.flight3d.notes import flight_notes
from kdtspn_planner.planning.flight3d.queues import movement_gap
from kdtspn_planner.planning.flight3d.refusals import check_starts, check_terrain, why_unflyable
from kdtspn_planner.planning.flight3d.runways import Runways, runway_choices
from kdtspn_planner.planning.flight3d.terrain_repair import RepairedFlight, RepairPool
from kdtspn_planner.planning.ground_tracks import (
    Corrections,
    GroundTracks,
    ground_tracks,
    routing_request,
)
from kdtspn_planner.planning.request import Readiness, Request
from kdtspn_planner.planning.route import in_order_of_departure
from kdtspn_planner.planning.routing.engines import find_routes, needs_tasks
from kdtspn_planner.planning.routing.interface import Improvement, OnImprovement

# A trial is a short search that only ranks the runway's directions. A large problem has one.
_TRIAL_STEPS = (600, 30)  # in all, and for each region
_MOST_TRIAL_REGIONS = 200
_MOST_TRIAL_CORNERS = 500
_MOST_TRIAL_FLIGHTS = 12  # of more, the trial's departures get a single attempt

# Shares of the effort. Where tracks need repair it goes into rounds, then the latest flights.
_TRIALS_SHARE = 0.12
_HURRIED_SHARE = 0.4  # for the one search that a quick replan has time for
_SEARCH_SHARE = 0.05  # in each round
_REPAIR_SHARE = 0.08
_POLISH_SHARE = 0.3
_CHECKING_SHARE = 0.25
_ROUNDS = 5
_QUICK_SEARCHES = 4
_MOST_QUICK_REGIONS = 50
_MOST_UNSCHEDULED = 2  # searches; trouble between aircraft in the air is mostly at their starts
_POLISHINGS = 10  # at most, with no time limit
_PAUSE_WEIGHT = 3  # seconds of detour that a second of pause, not yet repaired, is taken to need


@dataclass(frozen=True)
class _Result:
    tracks: GroundTracks
    repairs: dict[int, RepairedFlight]
    placed: dict[int, Placed]

    @property
    def mission_time(self) -> float:
        return max((one.landing for one in self.placed.values()), default=0.0)


def solve(
    request: Request,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Raises `InvalidInputError` or `NoPlanError`. The callbacks are those of `plan`."""
    started, scenario = time.perf_counter(), request.scenario
    bound = earliest_return(request)
    limit = request.options.time_limit
    clock = Clock(limit, cancelled, on_progress, stated_bound(scenario, bound), started)
    unreached = too_high(scenario, MOST_CLIMB)
    if too_high(scenario, WILLING_CLIMB) != unreached:
        with suppress(NoPlanError):
            return _Driver(request, clock, bound, WILLING_CLIMB).run()
    try:
        return _Driver(request, clock, bound, MOST_CLIMB).run()
    except NoPlanError as error:
        if not unreached:
            raise
        raise PlanNotFoundError(
            f"none found below {MOST_CLIMB:g} m over the usual altitude: {reason_of(error)}; a "
            f"max_height above its ceiling would allow a way over {some_names(unreached)}"
        ) from None


class _Driver:
    def __init__(self, request: Request, clock: Clock, bound: float, most_climb: float) -> None:
        """`bound` is on the mission time, in seconds; for `most_climb` see `split_zones`."""
        self._request, self._clock, self._bound, scenario = request, clock, bound, request.scenario
        self._good_enough = bound * (1 + BOUND_TOLERANCE) + 1e-5
        self._airspace = airspace = Airspace3D(scenario, request.others, most_climb)
        self._workload = Workload(request, clock, airspace) if needs_tasks(request) else None
        self._size = self._workload.size if self._workload else len(request.targets)
        self._effort = Effort(request, clock, self._size)
        self._repairs = RepairPool(request, clock, self._effort)
        self._service_times = request.service_times or [0.0] * len(request.targets)
        self._corrections = Corrections(self._service_times, [0.0] * len(scenario.fleet))
        self._best: _Result | None = None
        self._first: _Result | None = None  # of a single search, in case its last cannot be flown
        self._failure = PlanNotFoundError("none found in the time, though a plan may exist")
        self._was_repaired = False
        self._unscheduled = 0

    def run(self) -> Plan:
        check_terrain(self._airspace, self._request.targets)
        check_starts(self._airspace)
        preferred, others = runway_choices(self._airspace, self._request.start_from)
        with closing(self._repairs):
            if self._may_send_back():
                self._iterate(preferred, others)
            else:
                options = self._request.options
                self._finish(self._route(preferred[0], options, self._clock, self._on_improvement))
                if self._best is None and isinstance(self._failure, MissedWindowError):
                    self._rounds(preferred, [])
        if (best := self._best or self._first) is None:
            raise self._failure
        plan = replace(self._assemble(best), planning_time=self._clock.elapsed())
        self._clock.report(1.0, (plan.mission_time, plan.longest_tour), self._rank(best)[0])
        return plan

    def _may_send_back(self) -> bool:
        """Whether a later stage may change or refuse the routes. If not, one search will do."""
        scenario = self._request.scenario
        takes_turns = scenario.airfield is not None or scenario.separation is not None
        must_climb = any(one.start_altitude is not None for one in scenario.fleet)
        return takes_turns or must_climb or scenario.has_heights or self._airspace.has_features

    def _on_improvement(self, better: Improvement) -> None:
        """Reports routes that are final. The first are also finished, to learn what that takes."""
        clock = self._clock
        # Holding may fail, and a caller who is told of a plan may stop the search and ask for it.
        is_doubtful = self._request.windows is not None and self._first is None
        if is_doubtful and not self._finish_first(better):
            return
        figures = better.mission_time, better.longest_tour
        clock.report(better.fraction, figures, better.uncollected_prize)
        if not clock.reserve and 0 < clock.time_left() < math.inf:
            self._finish_first(better)

    def _finish_first(self, better: Improvement) -> bool:
        """Returns whether these routes can be flown."""
        clock, started = self._clock, self._clock.elapsed()
        tracks = ground_tracks(self._request, self._airspace, Runways(), better.result())
        if tracks.is_blocked:
            return False
        try:
            placed = self._schedule(_flying(tracks.flights), clock.time_left)
        except MissedWindowError:
            return False
        self._first = _Result(tracks, {}, placed)
        if clock.time_left() < math.inf:
            self._time_checking(self._first, started)
        return True

    def _schedule(
        self, flights: dict[int, Flight], time_left: Callable[[], float]
    ) -> dict[int, Placed]:
        seeds, readiness = self._effort.seeds, self._request.readiness
        return schedule(self._airspace, flights, seeds, time_left, readiness)

    def _time_checking(self, result: _Result, started: float) -> None:
        self._assemble(result)
        self._clock.keep_back(1.2 * (self._clock.elapsed() - started) + 0.001)

    def _iterate(self, preferred: list[Runways], others: list[Runways]) -> None:
        """Shares the effort among several searches, each of which learns from those before it."""
        if self._effort.is_hurried and self._request.start_from is not None:
            trials = [self._search(preferred[0], _HURRIED_SHARE)]
        else:
            trials = self._trials(preferred)
        self._finish(trials[0])
        ranked = [one.runways for one in trials]
        for runways, share in self._searches(ranked):
            if not self._was_repaired and not self._is_over():
                self._finish(self._search(runways, share))
        if self._was_repaired or self._best is None:
            self._rounds(ranked, others)
        if self._best is not None:
            self._polish(self._best)

    def _is_optimal(self, result: _Result | None) -> bool:
        return result is not None and self._rank(result) <= (0, self._good_enough)

    def _rank(self, result: _Result) -> tuple[float, float]:
        home = (one.landing + self._service_time(one.flight) for one in result.placed.values())
        return self._request.prize_of(result.tracks.routing.skipped), max(home, default=0.0)

    def _service_time(self, flight: Flight) -> float:
        return sum(self._service_times[index] for index in flight.route.regions)

    def _is_beyond_limits(self, flight: Flight) -> bool:
        """Service times are estimates, so a flight may always have one region."""
        has_several = len(flight.route.regions) > 1
        return flight.seconds_in_hand < (self._service_time(flight) if has_several else 0.0)

    def _is_over(self) -> bool:
        is_hopeless = self._best is None and self._unscheduled >= _MOST_UNSCHEDULED
        return self._effort.is_spent or self._is_optimal(self._best) or is_hopeless

    def _route(
        self,
        runways: Runways,
        options: Options,
        clock: Clock,
        on_improvement: OnImprovement | None = None,
    ) -> GroundTracks:
        request, airspace = self._request, self._airspace
        flat = routing_request(
            request, airspace, runways, self._corrections, options, self._good_enough
        )
        return ground_tracks(
            request, airspace, runways, find_routes(flat, self._workload, clock, on_improvement)
        )

    def _search(self, runways: Runways, share: float | None) -> GroundTracks:
        options = self._effort.options(share)
        is_all = share is None and not options.time_limit
        return self._route(runways, options, self._clock.part(options.time_limit, is_all))

    def _trials(self, choices: list[Runways]) -> list[GroundTracks]:
        """Short searches for each choice of runways, the best first."""
        flat = self._airspace.flat
        corners = sum(len(zone.polygon) or DISK_CORNERS for zone in flat.no_fly)
        is_large = self._size > _MOST_TRIAL_REGIONS or corners > _MOST_TRIAL_CORNERS
        steps = _TRIAL_STEPS[0] + _TRIAL_STEPS[1] * self._size * (not is_large)
        options = replace(self._effort.options(_TRIALS_SHARE / len(choices)), iterations=steps)
        trials: list[GroundTracks] = []
        for runways in choices:
            is_late = self._clock.is_cancelled() or self._effort.share_left < 1 - _TRIALS_SHARE
            if (is_large or is_late) and any(not one.is_blocked for one in trials):
                break
            trials.append(self._route(runways, options, self._clock.part(options.time_limit)))
        return sorted(
            trials,
            key=lambda one: (
                one.is_blocked,
                self._request.prize_of(one.routing.skipped),
                one.routing.cost,
            ),
        )

    def _searches(self, ranked: list[Runways]) -> Iterator[tuple[Runways, float | None]]:
        """Yields runways and shares of effort: several, where a search guesses the waits."""
        best, is_small = self._best, self._size <= _MOST_QUICK_REGIONS
        if best is not None and len(best.placed) > 1 and is_small and movement_gap(self._airspace):
            for number in range(_QUICK_SEARCHES):
                yield ranked[number % min(len(ranked), 2)], 0.6 / _QUICK_SEARCHES
        yield self._best.tracks.runways if self._best else ranked[0], None

    def _rounds(self, ranked: list[Runways], others: list[Runways]) -> None:
        """Early rounds try other directions, and later ones keep to the best."""
        effort, untried = self._effort, [*ranked[1:], ranked[0]]
        rounds, most = 0, math.ceil(_ROUNDS * min(effort.scale, 1) ** 0.5)
        while not self._is_over() and (rounds < most or (self._best is None and others)):
            if self._best is None and others and (rounds >= 2 or not untried):
                runways = others.pop(0)
            elif untried and (self._best is None or rounds < most // 2):
                runways = untried.pop(0)
            else:
                runways = self._best.tracks.runways if self._best else ranked[0]
            self._finish(self._search(runways, _SEARCH_SHARE))
            rounds += 1
        while effort.is_timed and not self._is_over():
            if self._best is None:
                self._finish(self._search(effort.seeds.choice(ranked), 4 * _SEARCH_SHARE))
                continue
            kept = _REPAIR_SHARE + _POLISH_SHARE * bool(self._deciding_repairs(self._best))
            if effort.share_left < kept + _SEARCH_SHARE:
                break
            self._finish(self._search(self._best.tracks.runways, effort.share_left - kept))

    def _deciding_repairs(self, result: _Result) -> list[RepairedFlight]:
        """The repairs on which the mission time depends: all of them, where flights take turns."""
        repairs = sorted(result.repairs.values(), key=lambda repair: -repair.duration)
        if self._request.scenario.airfield is not None and movement_gap(self._airspace):
            return repairs
        others = [
            one.flight.duration for i, one in result.placed.items() if i not in result.repairs
        ]
        return [repair for repair in repairs[:1] if repair.duration > max(others, default=0)]

    def _polish(self, best: _Result) -> None:
        effort, done, in_vain = self._effort, 0, 0
        while (repairs := self._deciding_repairs(best)) and not self._is_over():
            if not effort.is_timed and (
                done + 1 > _POLISHINGS * effort.scale or in_vain > len(repairs)
            ):
                break
            has_gained = self._repairs.improve(repairs[done % len(repairs)], _POLISH_SHARE / 3)
            done, in_vain = done + 1, 0 if has_gained else in_vain + 1
        if done:
            self._consider(best.tracks, best.repairs)

    def _finish(self, tracks: GroundTracks) -> None:
        """Takes ground tracks through the other stages, and keeps the result if it is the best."""
        if tracks.is_blocked:
            routes = [flight.route for flight in tracks.flights]
            self._failure = no_plan_error(self._request.scenario, routes, tracks.routing.blocked)
            return
        repairs = self._repairs.repair(tracks, _REPAIR_SHARE, is_needed=self._best is None)
        self._was_repaired = self._was_repaired or bool(repairs)
        durations = [flight.duration for flight in tracks.flights]
        for index, repair in repairs.items():
            durations[index] = repair.duration + _PAUSE_WEIGHT * repair.kernel.pause
        if self._was_repaired:
            self._corrections = self._corrections.learnt(tracks, durations)
        self._consider(tracks, repairs)

    def _consider(self, tracks: GroundTracks, repairs: dict[int, RepairedFlight]) -> None:
        request, clock, flights = self._request, self._clock, list(tracks.flights)
        for index, repair in repairs.items():
            flights[index] = _better_of(flights[index], repair)
        flying, prize = _flying(flights), request.prize_of(tracks.routing.skipped)
        if stuck := next(
            (f for f in flights if f.has_heights and not f.corridor.is_flyable()), None
        ):
            reason = why_unflyable(self._airspace, stuck.aircraft, stuck.corridor)
            is_late = self._effort.repair_seconds() <= 0 or self._effort.is_spent
            more = "; or allow more time to find a way round it" if is_late else ""
            self._failure = not_found(f"for {stuck.aircraft.name}, {reason}{more}")
        elif beyond := [index for index, one in flying.items() if self._is_beyond_limits(one)]:
            reserves = list(self._corrections.reserves)
            for index in repairs.keys() & beyond:
                reserves[index] -= flying[index].seconds_in_hand
            self._corrections = replace(self._corrections, reserves=reserves)
            self._failure = no_plan_error(request.scenario, [one.route for one in flights], {})
        elif not self._best or (prize, max(f.duration for f in flights)) < self._rank(self._best):
            started = clock.elapsed()
            is_rough = not self._best and len(flying) > _MOST_TRIAL_FLIGHTS and not self._is_over()
            time_left = (lambda: 0.0) if is_rough else clock.time_left
            try:
                placed = self._schedule(flying, time_left)
            except PlanNotFoundError as error:
                self._failure = error
                self._unscheduled += not isinstance(error, MissedWindowError)
            else:
                self._effort.finishing_time = clock.elapsed() - started
                self._keep_if_best(_Result(tracks, repairs, placed))

    def _keep_if_best(self, result: _Result) -> None:
        if self._best is not None and self._rank(result) >= self._rank(self._best):
            return
        self._best, clock = result, self._clock
        longest = max((one.flight.track.length for one in result.placed.values()), default=0.0)
        home = result.mission_time + hover_times(self._request.scenario.airfield)[1]
        clock.report(0.0, (home, longest), self._rank(result)[0])
        if self._effort.is_hurried:  # to time the check would take as long as the search
            clock.keep_back(_CHECKING_SHARE * clock.limit)
        elif self._may_send_back() and not clock.reserve and 0 < clock.time_left() < math.inf:
            self._time_checking(result, clock.elapsed())

    def _assemble(self, result: _Result) -> Plan:
        request, found = self._request, result.tracks.routing
        routes = [flight.route for flight in result.tracks.flights]
        for index, one in result.placed.items():
            routes[index] = one.flight.finished(one.profile, one.departure)
        warnings, notes = flight_notes(self._airspace, result.tracks, result.placed)
        if request.options.algorithm == "anytime":
            if request.shares is None and request.readiness == Readiness():
                routes = in_order_of_departure(request.scenario, routes, request.allowed.values())
            if self._is_optimal(result):
                notes.append("The plan is optimal: it meets the lower bound.")
        found = replace(found, routes=routes, notes=[*found.notes, *notes])
        plan = assemble(request, found, self._bound)
        return replace(plan, warnings=(*warnings, *plan.warnings))


def _flying(flights: Sequence[Flight]) -> dict[int, Flight]:
    return {index: one for index, one in enumerate(flights) if one.route.segments}


def _better_of(flat: Flight, repair: RepairedFlight) -> Flight:
    """The repaired track, unless only the flat one can be flown: with little to spare, then."""
    repaired = replace(repair.flight(), aircraft=flat.aircraft)
    is_good = repaired.corridor.is_flyable() and repaired.seconds_in_hand >= 0
    return flat if not is_good and flat.corridor.is_flyable() else repaired
