"""Runs the stages of a whole flight, and sends back to the search what could not be flown."""

import math
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace

from kdtspn_planner.algorithms.anytime.blame import not_found, why_not_found
from kdtspn_planner.algorithms.assemble import time_checking
from kdtspn_planner.algorithms.context import OPTIMAL, SolverContext
from kdtspn_planner.algorithms.feasibility import reason_of
from kdtspn_planner.algorithms.jobs.workload import Workload
from kdtspn_planner.algorithms.route import Route, in_turn
from kdtspn_planner.algorithms.whole.bending import Bend, Bending
from kdtspn_planner.algorithms.whole.departures import Placed, schedule
from kdtspn_planner.algorithms.whole.effort import Effort
from kdtspn_planner.algorithms.whole.flight import Flight
from kdtspn_planner.algorithms.whole.layers import MOST_CLIMB, WILLING_CLIMB, too_high
from kdtspn_planner.algorithms.whole.queues import movement_gap
from kdtspn_planner.algorithms.whole.refusals import check_starts, check_terrain, why_unflyable
from kdtspn_planner.algorithms.whole.remarks import remarks
from kdtspn_planner.algorithms.whole.runways import Runways, runway_choices
from kdtspn_planner.algorithms.whole.sky import Sky
from kdtspn_planner.algorithms.whole.tracks import Lessons, TrackDraft, draft
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import NoPlanError, PlanNotFoundError
from kdtspn_planner.model.limits import DISK_CORNERS
from kdtspn_planner.model.options import Options

# A trial is a short search that only ranks the runway's directions. A large problem has one.
_TRIAL_STEPS = (600, 30)  # in all, and for each region
_MOST_TRIAL_REGIONS = 200
_MOST_TRIAL_CORNERS = 500
_MOST_TRIAL_FLIGHTS = 12  # of more, the trial's departures get a single attempt

# Shares of the effort. Where tracks must be bent it goes into rounds, and then the latest flights.
_TRIALS_SHARE = 0.12
_HURRIED_SHARE = 0.4  # for the one search that a quick replan has time for
_SEARCH_SHARE = 0.05  # in each round
_BEND_SHARE = 0.08
_POLISH_SHARE = 0.3
_CHECKING_SHARE = 0.25
_ROUNDS = 5
_QUICK_SEARCHES = 4
_MOST_QUICK_REGIONS = 50
_MOST_UNSCHEDULED = 2  # drafts; trouble between aircraft in the air is mostly at their starts
_POLISHINGS = 10  # at most, with no time limit
_PAUSE_WEIGHT = 3  # seconds of detour that a second of pause, not yet bent away, is taken to need


@dataclass(frozen=True)
class _Result:
    draft: TrackDraft
    bends: dict[int, Bend]
    placed: dict[int, Placed]

    @property
    def mission_time(self) -> float:
        return max((one.landing for one in self.placed.values()), default=0.0)


def solve(context: SolverContext) -> list[Route]:
    scenario = context.scenario
    unreached = too_high(scenario, MOST_CLIMB)
    if too_high(scenario, WILLING_CLIMB) != unreached:
        with suppress(NoPlanError), closing(_Solver(context, WILLING_CLIMB)) as solver:
            return solver.run()
    try:
        with closing(_Solver(context, MOST_CLIMB)) as solver:
            return solver.run()
    except NoPlanError as error:
        if not unreached:
            raise
        reason = reason_of(error)
        raise PlanNotFoundError(
            f"none found below {MOST_CLIMB:g} m over the usual altitude: {reason}; a max_height "
            f"above its ceiling would allow a way over {some_names(unreached)}"
        ) from None


class _Solver:
    def __init__(self, context: SolverContext, most_climb: float) -> None:
        self._sky = sky = Sky(context.scenario, context.others, most_climb)
        self._workload = (
            Workload(context, sky.flat, sky.plane) if context.scenario.pass_keys else None
        )
        self._size = self._workload.size if self._workload else len(context.targets)
        self._context, self._effort = context, Effort(context, self._size)
        self._bending = Bending(context, self._effort)
        self._lessons = Lessons([0.0] * len(context.targets), [0.0] * len(context.scenario.fleet))
        self._best: _Result | None = None
        self._failure = PlanNotFoundError("none found in the time, though a plan may exist")
        self._was_bent = False
        self._unscheduled = 0

    def close(self) -> None:
        self._bending.close()

    def run(self) -> list[Route]:
        check_terrain(self._sky, self._context.targets)
        check_starts(self._sky)
        preferred, others = runway_choices(self._sky, self._context.start_from)
        if self._effort.is_hurried and self._context.start_from is not None:
            trials = [self._draft(preferred[0], _HURRIED_SHARE)]
        else:
            trials = self._trials(preferred)
        self._finish(trials[0])
        ranked = [one.runways for one in trials]
        for runways, share in self._searches(ranked):
            if not self._was_bent and not self._is_over():
                self._finish(self._draft(runways, share))
        if self._was_bent or self._best is None:
            self._rounds(ranked, others)
        if self._best is None:
            raise self._failure
        self._polish(self._best)
        warnings, notes = remarks(self._sky, self._best.draft, self._best.placed)
        self._context.skipped = self._best.draft.skipped
        self._context.warnings += warnings
        self._context.notes += notes
        if self._is_optimal():
            self._context.notes.append(OPTIMAL)
        return self._routes(self._best)

    def _is_optimal(self) -> bool:
        return self._best is not None and self._rank(self._best) <= (0, self._context.good_enough)

    def _rank(self, result: _Result) -> tuple[float, float]:
        return self._context.forgone(result.draft.skipped), result.mission_time

    def _is_over(self) -> bool:
        is_hopeless = self._best is None and self._unscheduled >= _MOST_UNSCHEDULED
        return self._effort.is_spent or self._is_optimal() or is_hopeless

    def _draft(self, runways: Runways, share: float | None) -> TrackDraft:
        return self._draft_with(runways, self._effort.options(share))

    def _draft_with(self, runways: Runways, options: Options) -> TrackDraft:
        return draft(self._context, self._sky, runways, options, self._lessons, self._workload)

    def _trials(self, choices: list[Runways]) -> list[TrackDraft]:
        """The best first."""
        context, flat = self._context, self._sky.flat
        corners = sum(len(zone.polygon) or DISK_CORNERS for zone in flat.no_fly)
        is_large = self._size > _MOST_TRIAL_REGIONS or corners > _MOST_TRIAL_CORNERS
        steps = _TRIAL_STEPS[0] + _TRIAL_STEPS[1] * self._size * (not is_large)
        options = replace(self._effort.options(_TRIALS_SHARE / len(choices)), iterations=steps)
        trials: list[TrackDraft] = []
        for runways in choices:
            is_late = context.is_cancelled() or self._effort.share_left < 1 - _TRIALS_SHARE
            if (is_large or is_late) and any(not one.is_blocked for one in trials):
                break
            trials.append(self._draft_with(runways, options))
        return sorted(
            trials, key=lambda one: (one.is_blocked, context.forgone(one.skipped), one.cost)
        )

    def _searches(self, ranked: list[Runways]) -> Iterator[tuple[Runways, float | None]]:
        """The search only estimates the waiting, so where it is quick, several drafts are tried."""
        best, is_small = self._best, self._size <= _MOST_QUICK_REGIONS
        if best is not None and len(best.placed) > 1 and is_small and movement_gap(self._sky):
            for number in range(_QUICK_SEARCHES):
                yield ranked[number % min(len(ranked), 2)], 0.6 / _QUICK_SEARCHES
        yield self._best.draft.runways if self._best else ranked[0], None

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
                runways = self._best.draft.runways if self._best else ranked[0]
            self._finish(self._draft(runways, _SEARCH_SHARE))
            rounds += 1
        while effort.is_timed and not self._is_over():
            if self._best is None:
                self._finish(self._draft(effort.seeds.choice(ranked), 4 * _SEARCH_SHARE))
                continue
            kept = _BEND_SHARE + _POLISH_SHARE * bool(self._deciding_bends(self._best))
            if effort.share_left < kept + _SEARCH_SHARE:
                break
            self._finish(self._draft(self._best.draft.runways, effort.share_left - kept))

    def _deciding_bends(self, result: _Result) -> list[Bend]:
        """Those on which the mission time depends: all of them, where flights take turns."""
        bends = sorted(result.bends.values(), key=lambda bend: -bend.duration)
        if self._context.scenario.airfield is not None and movement_gap(self._sky):
            return bends
        others = [one.flight.duration for i, one in result.placed.items() if i not in result.bends]
        return [bend for bend in bends[:1] if bend.duration > max(others, default=0)]

    def _polish(self, best: _Result) -> None:
        effort, done, in_vain = self._effort, 0, 0
        while (bends := self._deciding_bends(best)) and not self._is_over():
            if not effort.is_timed and (
                done + 1 > _POLISHINGS * effort.scale or in_vain > len(bends)
            ):
                break
            has_gained = self._bending.improve(bends[done % len(bends)], _POLISH_SHARE / 3)
            done, in_vain = done + 1, 0 if has_gained else in_vain + 1
        if done:
            self._consider(best.draft, best.bends)

    def _fail(self, reason: str) -> None:
        self._failure = not_found(reason)

    def _finish(self, tracks: TrackDraft) -> None:
        """Takes a draft through the other stages, and keeps the result if it is the best."""
        if tracks.is_blocked:
            routes = [flight.route for flight in tracks.flights]
            self._fail(why_not_found(self._context.scenario, routes, tracks.blocked))
            return
        bends = self._bending.bend(tracks, _BEND_SHARE, is_needed=self._best is None)
        self._was_bent = self._was_bent or bool(bends)
        durations = [flight.duration for flight in tracks.flights]
        for index, bend in bends.items():
            durations[index] = bend.duration + _PAUSE_WEIGHT * bend.bender.pause
        if self._was_bent:
            self._lessons.learn(tracks, durations)
        self._consider(tracks, bends)

    def _consider(self, tracks: TrackDraft, bends: dict[int, Bend]) -> None:
        context, flights = self._context, list(tracks.flights)
        for index, bend in bends.items():
            flights[index] = _better_of(flights[index], bend)
        flying = {index: one for index, one in enumerate(flights) if one.route.segments}
        if stuck := next((one for one in flying.values() if not one.corridor.is_flyable()), None):
            reason = why_unflyable(self._sky, stuck.aircraft, stuck.corridor)
            self._fail(f"for {stuck.aircraft.name}, {reason}")
        elif beyond := [index for index, one in flying.items() if one.seconds_in_hand < 0]:
            for index in bends.keys() & beyond:
                self._lessons.reserves[index] -= flying[index].seconds_in_hand
            self._fail(why_not_found(context.scenario, [one.route for one in flights], {}))
        elif self._best is None or (
            context.forgone(tracks.skipped),
            max(one.duration for one in flights),
        ) < self._rank(self._best):
            started = context.elapsed()
            is_rough = not self._best and len(flying) > _MOST_TRIAL_FLIGHTS and not self._is_over()
            time_left = (lambda: 0.0) if is_rough else context.time_left
            try:
                placed = schedule(self._sky, flying, self._effort.seeds, time_left)
            except PlanNotFoundError as error:
                self._failure = error
                self._unscheduled += 1
            else:
                self._effort.finishing_time = context.elapsed() - started
                self._keep_if_best(_Result(tracks, bends, placed))

    def _keep_if_best(self, result: _Result) -> None:
        if self._best is not None and self._rank(result) >= self._rank(self._best):
            return
        self._best, context = result, self._context
        longest = max((one.flight.track.length for one in result.placed.values()), default=0.0)
        context.skipped = result.draft.skipped
        context.report(0.0, (result.mission_time, longest), context.forgone(context.skipped))
        if self._effort.is_hurried:  # to time the check would take as long as the search
            context.reserve = _CHECKING_SHARE * (context.options.time_limit or 0.0)
        elif context.options.time_limit and not context.reserve and context.time_left() > 0:
            warnings, context.warnings = context.warnings, result.draft.warnings
            time_checking(context, self._routes(result))
            context.warnings = warnings

    def _routes(self, result: _Result) -> list[Route]:
        routes = [flight.route for flight in result.draft.flights]
        for index, one in result.placed.items():
            routes[index] = one.flight.finished(one.profile, one.departure)
        return routes if self._context.shares else in_turn(self._context.scenario, routes)


def _better_of(flat: Flight, bend: Bend) -> Flight:
    """The bent track, unless only the flat one can be flown: with little to spare, then."""
    bent = replace(bend.flight(), aircraft=flat.aircraft)
    is_good = bent.corridor.is_flyable() and bent.seconds_in_hand >= 0
    return flat if not is_good and flat.corridor.is_flyable() else bent
