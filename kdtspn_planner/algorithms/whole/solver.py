"""Runs the stages of a whole flight, and sends back to the search what could not be flown."""

import math
import random
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from kdtspn_planner.algorithms.anytime.blame import why_not_found
from kdtspn_planner.algorithms.anytime.pool import Pool, available_cores
from kdtspn_planner.algorithms.assemble import time_checking
from kdtspn_planner.algorithms.task import Route, Task, in_turn
from kdtspn_planner.algorithms.whole.bending import ENOUGH_SPARE, Bend, anneal
from kdtspn_planner.algorithms.whole.departures import Placed, schedule
from kdtspn_planner.algorithms.whole.flight import Flight
from kdtspn_planner.algorithms.whole.refusals import check_terrain, why_unflyable
from kdtspn_planner.algorithms.whole.remarks import remarks
from kdtspn_planner.algorithms.whole.runways import Runways, runway_choices
from kdtspn_planner.algorithms.whole.sky import Sky
from kdtspn_planner.algorithms.whole.tracks import Draft, Lessons, draft
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.vehicle import Aircraft

# A trial is a short search that only ranks the runway's directions. A large problem has one.
_TRIAL_STEPS = (600, 30)  # in all, and for each region
_MOST_TRIAL_REGIONS = 200
_MOST_TRIAL_CORNERS = 500
_MOST_TRIAL_FLIGHTS = 12
_TRIALS_SHARE = 0.12

# Where tracks must be bent, the effort goes into several rounds, and then into the latest flights.
_ROUNDS = 5
_SEARCH_SHARE = 0.05  # of all the effort, in each round
_BEND_SHARE = 0.08
_POLISH_SHARE = 0.3
_DEFAULT_STEPS = 400_000  # of the search, that stand for all the effort when no limit is given
_BEND_STEPS = 3000  # for each region near trouble, in one annealing
_RESCUES = 3  # searches for a pass, each twice as long, for a track that is still not flyable
_PASS_POSES = 50_000
_FINAL_ANNEALINGS = 12  # when no time limit is given
_TOLL_RATE = 0.7  # the share of a surprise that is learnt at once


@dataclass(frozen=True)
class _Result:
    draft: Draft
    bends: dict[int, Bend]
    placed: dict[int, Placed]

    @property
    def mission_time(self) -> float:
        return max((one.landing for one in self.placed.values()), default=0.0)


def solve(task: Task) -> list[Route]:
    check_terrain(task.scenario, task.targets)
    with closing(_Solver(task)) as solver:
        return solver.run()


class _Solver:
    def __init__(self, task: Task) -> None:
        self._task, self._sky = task, Sky(task.scenario)
        self._seeds = random.Random(task.options.seed)
        self._pool = Pool(task.options.threads or available_cores(), task.must_stop)
        self._lessons = Lessons([0.0] * len(task.targets), [0.0] * len(task.scenario.fleet))
        self._known: dict[object, Bend] = {}
        self._best: _Result | None = None
        self._failure = PlanNotFoundError("none found in the time, though a plan may exist")
        self._was_bent = False
        self._effort = (task.options.iterations or _DEFAULT_STEPS) / _DEFAULT_STEPS
        self._is_counted = task.options.iterations is not None
        self._finishing_time = 0.0  # seconds that the stages after the search took

    def close(self) -> None:
        self._pool.close()

    def run(self) -> list[Route]:
        preferred, others = runway_choices(self._sky, self._task.start_from)
        trials = self._trials(preferred)
        self._finish(trials[0], _BEND_SHARE / 2)
        ranked = [one.runways for one in trials]
        if not self._was_bent and not self._is_over():
            self._finish(self._draft(ranked[0], None), _BEND_SHARE)
        if self._was_bent or self._best is None:
            self._rounds(ranked, others)
        if self._best is None:
            raise self._failure
        self._polish()
        warnings, notes = remarks(self._sky, self._best.draft, self._best.placed)
        self._task.warnings += warnings
        self._task.notes += notes
        if self._is_optimal():
            self._task.notes.append("The plan is optimal: it meets the lower bound.")
        return self._routes(self._best)

    @property
    def _time_to_finish(self) -> float:
        """With some to spare for further passes over the departures."""
        spare = min(4 * self._finishing_time, 0.08 * (self._task.options.time_limit or math.inf))
        return max(1.3 * self._finishing_time, spare)

    def _is_optimal(self) -> bool:
        best, bound = self._best, self._task.earliest_return
        return best is not None and best.mission_time <= bound * (1 + 2e-6) + 1e-5

    def _is_over(self) -> bool:
        task = self._task
        is_late = task.time_left() < 1.5 * self._finishing_time
        return task.is_cancelled() or is_late or self._is_optimal()

    def _seconds(self, share: float) -> float:
        task = self._task
        return min(share * (task.options.time_limit or math.inf), max(task.time_left(), 1e-3))

    def _options(self, share: float | None) -> Options:
        """For a search with this share of the effort, or with all that is left."""
        options = self._task.options
        seconds, steps = self._task.time_left() - self._time_to_finish, options.iterations
        if share is not None:
            seconds = min(seconds, self._seconds(share))
            if steps or not options.time_limit:
                steps = math.ceil(share * (steps or _DEFAULT_STEPS))
        limit = max(seconds, 1e-3) if options.time_limit else None
        return replace(
            options, time_limit=limit, iterations=steps, seed=self._seeds.getrandbits(63)
        )

    def _draft(self, runways: Runways, share: float | None) -> Draft:
        return draft(self._task, self._sky, runways, self._options(share), self._lessons)

    def _trials(self, choices: list[Runways]) -> list[Draft]:
        """The best first."""
        task, flat = self._task, self._sky.flat
        corners = sum(len(zone.polygon) or 24 for zone in flat.no_fly)
        is_large = len(flat.regions) > _MOST_TRIAL_REGIONS or corners > _MOST_TRIAL_CORNERS
        steps = _TRIAL_STEPS[0] + _TRIAL_STEPS[1] * len(flat.regions) * (not is_large)
        options = replace(self._options(_TRIALS_SHARE / len(choices)), iterations=steps)
        trials: list[Draft] = []
        for runways in choices:
            is_late = task.is_cancelled() or task.elapsed() > self._seconds(_TRIALS_SHARE)
            if (is_large or is_late) and any(not one.is_blocked for one in trials):
                break
            trials.append(draft(task, self._sky, runways, options, self._lessons))
        return sorted(trials, key=lambda one: (one.is_blocked, one.cost))

    def _rounds(self, ranked: list[Runways], others: list[Runways]) -> None:
        """Early rounds try other directions, and later ones keep to the best."""
        untried = [*ranked[1:], ranked[0]]
        rounds, most = 0, math.ceil(_ROUNDS * min(self._effort, 1) ** 0.25)
        while not self._is_over() and (rounds < most or (self._best is None and others)):
            if self._best is None and others and (rounds >= 2 or not untried):
                runways = others.pop(0)
            elif untried and (self._best is None or rounds < most // 2):
                runways = untried.pop(0)
            else:
                runways = self._best.draft.runways if self._best else ranked[0]
            self._finish(self._draft(runways, _SEARCH_SHARE), _BEND_SHARE)
            rounds += 1
        while (limit := self._task.options.time_limit) and not self._is_over():
            share = self._task.time_left() / limit - _POLISH_SHARE * bool(self._bends_to_polish())
            if self._best is not None and (share < _SEARCH_SHARE + _BEND_SHARE or self._is_counted):
                break
            runways = self._best.draft.runways if self._best else self._seeds.choice(ranked)
            share = min(max(share - _BEND_SHARE, _SEARCH_SHARE), 1.0 if self._best else 0.2)
            self._finish(self._draft(runways, share), _BEND_SHARE)

    def _bends_to_polish(self) -> list[Bend]:
        """Those that decide the mission time: all of them, where they queue for the airfield."""
        if self._best is None or not self._best.bends:
            return []
        field, best = self._task.scenario.airfield, self._best
        bends = sorted(best.bends.values(), key=lambda bend: -bend.duration)
        if field is not None and field.interval:
            return bends
        others = [one.flight.duration for i, one in best.placed.items() if i not in best.bends]
        return bends[:1] if bends[0].duration > max(others, default=0) else []

    def _fail(self, reason: str) -> None:
        self._failure = PlanNotFoundError(
            f"none found in the time, though a plan may exist: {reason}"
        )

    def _finish(self, tracks: Draft, share: float) -> None:
        """Takes a draft through the other stages, and keeps the result if it is the best."""
        scenario, started = self._task.scenario, self._task.elapsed()
        if tracks.is_blocked:
            routes = [flight.route for flight in tracks.flights]
            self._fail(why_not_found(scenario, routes, tracks.blocked))
            return
        bends = self._bend(tracks, share)
        self._was_bent = self._was_bent or bool(bends)
        bent = self._task.elapsed()
        self._learn(tracks, bends)
        self._consider(tracks, bends)
        self._finishing_time = self._task.elapsed() - (bent if bends else started)

    def _bend(self, tracks: Draft, share: float) -> dict[int, Bend]:
        bends = {
            index: Bend(flight, self._task.targets)
            for index, flight in enumerate(tracks.flights)
            if flight.route.segments and not flight.corridor.is_flyable(ENOUGH_SPARE)
        }
        if not bends:
            return {}
        first_heats = [1.0] * (2 if len(bends) % 2 and len(bends) < 4 else 1)
        seconds = self._seconds(share) if self._best else math.inf
        anneal(list(bends.values()), self._pool, self._seeds, _BEND_STEPS, seconds, first_heats)
        for index, bend in bends.items():
            flight = tracks.flights[index]
            key = _kind(flight.aircraft), flight.route.start, frozenset(flight.route.regions)
            bends[index] = min(self._known.get(key, bend), bend, key=lambda one: one.rank)
            self._known[key] = bends[index]
        for rescue in range(_RESCUES):
            stuck = [bend for bend in bends.values() if not bend.is_flyable]
            if not stuck or (self._is_over() and (self._best or rescue)):
                break
            heats, poses = (0.5, 0.3) if len(stuck) == 1 else (0.4,), _PASS_POSES << rescue
            seconds = self._seconds(share / 4)
            anneal(stuck, self._pool, self._seeds, _BEND_STEPS / 2, seconds, heats, poses)
        return bends

    def _learn(self, tracks: Draft, bends: dict[int, Bend]) -> None:
        """What a tour cost beyond its estimate is laid on its regions, for the next search."""
        tolls = np.array(self._lessons.tolls)
        for index, flight in enumerate(tracks.flights):
            bend, regions = bends.get(index), list(flight.route.regions)
            duration = bend.duration + 3 * bend.bender.pause if bend else flight.duration
            if regions and (bend or tolls[regions].any()):
                surprise = min(duration - tracks.estimates[index], flight.duration)
                tolls[regions] += _TOLL_RATE * surprise / len(regions)
        self._lessons.tolls = tolls.tolist()

    def _consider(self, tracks: Draft, bends: dict[int, Bend]) -> None:
        flights = list(tracks.flights)
        for index, bend in bends.items():
            flights[index] = self._flyable(flights[index], bend)
        flying = {index: one for index, one in enumerate(flights) if one.route.segments}
        for one in flying.values():
            if not one.corridor.is_flyable():
                reason = why_unflyable(self._sky, one.aircraft, one.corridor)
                return self._fail(f"for {one.aircraft.name}, {reason}")
        if beyond := {i: one for i, one in flying.items() if one.seconds_in_hand < 0}:
            for index in beyond.keys() & bends.keys():
                self._lessons.reserves[index] -= beyond[index].seconds_in_hand
            routes = [one.route for one in flights]
            return self._fail(why_not_found(self._task.scenario, routes, {}))
        latest = max((one.duration for one in flying.values()), default=0.0)
        if self._best is not None and latest >= self._best.mission_time:
            return None
        # The first tracks of a large fleet are too rough to be worth more than one pass.
        is_rough = self._best is None and len(flying) > _MOST_TRIAL_FLIGHTS and not self._is_over()
        time_left = (lambda: 0.0) if is_rough else self._task.time_left
        try:
            result = _Result(tracks, bends, schedule(self._sky, flying, self._seeds, time_left))
        except PlanNotFoundError as error:
            self._failure = error
            return None
        if self._best is None or result.mission_time < self._best.mission_time:
            self._best = result
            self._announce(result)
        return None

    @staticmethod
    def _flyable(flat: Flight, bend: Bend) -> Flight:
        """The bent track, unless only the flat one can be flown: with little to spare, then."""
        bent = replace(bend.flight(), aircraft=flat.aircraft)
        is_good = bent.corridor.is_flyable() and bent.seconds_in_hand >= 0
        return flat if not is_good and flat.corridor.is_flyable() else bent

    def _announce(self, result: _Result) -> None:
        task = self._task
        longest = max((one.flight.track.length for one in result.placed.values()), default=0.0)
        task.report(0.0, (result.mission_time, longest))
        if task.options.time_limit and not task.reserve and task.time_left() > 0:
            warnings, task.warnings = task.warnings, result.draft.warnings
            time_checking(task, self._routes(result))
            task.warnings = warnings

    def _polish(self) -> None:
        task, best, rounds = self._task, self._best, 0
        while (bends := self._bends_to_polish()) and not self._is_over():
            if rounds >= _FINAL_ANNEALINGS * self._effort and (
                self._is_counted or not task.options.time_limit
            ):
                break
            heats = [self._seeds.uniform(0.3, 1.0) for _ in range(2)]
            seconds = min(self._seconds(0.1), task.time_left() - 1.5 * self._finishing_time)
            bend = bends[rounds % len(bends)]
            anneal([bend], self._pool, self._seeds, _BEND_STEPS, seconds, heats)
            rounds += 1
        if rounds and best is not None:
            self._consider(best.draft, best.bends)

    def _routes(self, result: _Result) -> list[Route]:
        routes = [flight.route for flight in result.draft.flights]
        for index, one in result.placed.items():
            routes[index] = one.flight.finished(one.profile, one.departure)
        return in_turn(self._task.scenario.fleet, routes)


def _kind(aircraft: Aircraft) -> Aircraft:
    return aircraft if aircraft.start else replace(aircraft, name="")
