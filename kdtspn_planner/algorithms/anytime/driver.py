"""Decides which races to run, keeps the best plan, and knows when to stop."""

import math
import random
from contextlib import closing

from kdtspn_planner._kernel import Search
from kdtspn_planner.algorithms.anytime import schedules
from kdtspn_planner.algorithms.anytime.blame import not_found, why_not_found
from kdtspn_planner.algorithms.anytime.budget import Budget, Seconds, Steps, Watch, share_spent
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.kernel_fleet import Outcome
from kdtspn_planner.algorithms.anytime.opening import open_search
from kdtspn_planner.algorithms.anytime.pool import Pool, available_cores
from kdtspn_planner.algorithms.anytime.race import Races, rank
from kdtspn_planner.algorithms.assemble import time_checking
from kdtspn_planner.algorithms.context import BOUND_TOLERANCE, OPTIMAL, SolverContext
from kdtspn_planner.algorithms.route import Route, in_turn

# A round is a whole search from scratch. Each is larger than the last, so that a good plan comes
# early however long the budget is.
_FIRST_ROUND_STEPS = 300  # for each region
_FEWEST_ROUND_STEPS = 3000
_ROUND_GROWTH = 4
_DIVIDING_SHARE = 0.15
_FINISHING_SHARE = 0.06
_MOST_ALONG_ROWS = 0.75  # of the entrants; a road is better begun as a straight tour
_MOST_ENTRANTS = 64
_MOST_ENTRANT_REGIONS = 100_000  # of all entrants together, which bounds the memory

# With no limit given, the search ends when a round gains less than this, or after this many steps.
_LEAST_GAIN = 5e-4
_DEFAULT_STEPS = 150  # for each region, within these bounds:
_DEFAULT_STEP_BOUNDS = (250_000, 1_500_000)
_STEPS_PER_WORK = 1.0  # among zones, each place searched for a way round them counts as a step

_NEGLIGIBLE_TURNING = 0.005  # rho for each waypoint, as a share of the total length


def solve(context: SolverContext) -> list[Route]:
    found = search(context)
    if not found.is_feasible:
        raise not_found(why_not_found(context.scenario, found.routes, found.blocked))
    return in_turn(context.scenario, found.routes)


def search(context: SolverContext, conditions: Conditions | None = None) -> Outcome:
    with closing(_Driver(context, conditions)) as driver:
        return driver.run()


class _Driver:
    def __init__(self, context: SolverContext, conditions: Conditions | None) -> None:
        self._is_final = conditions is None  # whether its tours are the plan's
        self._context, options, scenario = context, context.options, context.scenario
        self._regions = max(len(context.targets), 1)
        seeds = random.Random(options.seed)
        opening = open_search(context, seeds.getrandbits(64), conditions)
        self._translation, self._best = opening.translation, opening.search
        self._crowded_share = self._translation.problem.crowded_share
        context.warnings += self._translation.fleet.warnings()
        turning = self._best.waypoint_count * max(one.rho / one.speed for one in scenario.fleet)
        self._is_straight = turning < _NEGLIGIBLE_TURNING * self._best.total_duration and not (
            scenario.no_fly or scenario.geofence
        )
        self._is_warm = opening.is_settled
        self._announce_best(0.0)

        most_threads = max(_MOST_ENTRANT_REGIONS // self._regions, 2)
        threads = min(options.threads or available_cores(), most_threads)
        self._has_limit = bool(options.iterations or options.time_limit or options.patience)
        fewest, most = _DEFAULT_STEP_BOUNDS
        default_steps = min(max(_DEFAULT_STEPS * self._regions, fewest), most)
        default_steps //= 1 + round(self._crowded_share)  # a step in a crowd costs twice as much
        self._budget: Budget = (
            Steps(options.iterations)
            if options.iterations
            else Steps(default_steps, _STEPS_PER_WORK)
        )
        if self._has_limit and not options.iterations:
            self._budget = Seconds(context, threads, opening.seconds)
        self._watch, self._best_straight = Watch(context, self._budget), math.inf
        self._pool = Pool(threads, self._watch.must_stop)
        self._races = Races(
            self._translation.problem,
            self._pool,
            self._budget,
            seeds,
            context.good_enough,
            self._consider,
        )

    def close(self) -> None:
        self._pool.close()

    def _announce_best(self, fraction: float) -> None:
        """With the first valid plan, also time its checking, so as to stop that much early."""
        context = self._context
        if self._best.is_feasible and self._is_final:
            longest = max(self._best.best_lengths())
            context.report(fraction, (self._best.latest_return, longest))
            if context.options.time_limit and not context.reserve and context.time_left() > 0:
                time_checking(context, self._translation.outcome(self._best).routes)

    def run(self) -> Outcome:
        budget, races = self._budget, self._races
        size = max(_FIRST_ROUND_STEPS * self._regions, _FEWEST_ROUND_STEPS) / budget.steps_per_unit
        if isinstance(budget, Seconds):
            size = min(size, self._context.options.patience or math.inf)
        rounds, is_last = 0, False
        while not (is_last or self._pool.is_stopped() or races.is_good_enough(self._best)):
            before = self._best.cost
            is_last = budget.left() < 2 * size * (_ROUND_GROWTH if self._has_limit else 1)
            is_warm = rounds == 0 and self._is_warm
            if is_warm and budget.left() > 2 * size:  # what is left then goes to a fresh start
                is_last = False
            self._run_round(budget.left() if is_last else size, is_warm)
            size, rounds = size * _ROUND_GROWTH, rounds + 1
            has_stalled = rounds > 1 and self._best.cost > before * (1 - _LEAST_GAIN)
            is_last |= has_stalled and self._best.is_feasible and not self._has_limit
        if races.is_good_enough(self._best):
            self._context.notes.append(OPTIMAL)
            if self._best.waypoint_count:
                races.good_enough = -1
                self._finish(min(0.2 * size, 0.5 * budget.left()))
        else:
            self._watch.tell_of_patience()
        return self._translation.outcome(self._best)

    def _run_round(self, amount: float, is_warm: bool) -> None:
        races, budget = self._races, self._budget
        end = budget.spent() + amount
        schedule = schedules.CURVED
        if is_warm or budget.affordable_searches(amount) < budget.width:  # no time to start afresh
            count = self._entrants(schedule, amount) if is_warm else budget.width
            searches = [races.fork(self._best) for _ in range(count)]
        elif self._is_straight:
            schedule = schedules.STRAIGHT
            searches = races.enter(self._entrants(schedule, amount), Search.start_straight)
        else:
            searches = self._fresh_curved_searches(amount)
        main_part = end - budget.spent() - _FINISHING_SHARE * amount
        searches = self._race(searches, main_part, schedule, budget.width)
        if schedule is schedules.STRAIGHT:
            self._curve(searches)
        self._finish(end - budget.spent())

    def _fresh_curved_searches(self, amount: float) -> list[Search]:
        """The more crowded the field, the more start along its rows, and not as straight tours."""
        count = self._entrants(schedules.CURVED, amount)
        along_rows = round(count * min(self._crowded_share, _MOST_ALONG_ROWS))
        searches = []
        if along_rows < count:
            part = amount * (1 - along_rows / count)
            entrants = self._races.enter(
                self._entrants(schedules.DIVIDING, part), Search.start_straight
            )
            searches = self._race(
                entrants, _DIVIDING_SHARE * part, schedules.DIVIDING, count - along_rows
            )
            self._curve(searches)
        if along_rows and not (searches and self._pool.is_stopped()):
            searches += self._races.enter(along_rows, Search.start_along_rows)
        return searches

    def _entrants(self, schedule: schedules.CoolingSchedule, amount: float) -> int:
        budget = self._budget
        wanted = amount * budget.steps_per_unit / self._regions / schedule.steps_per_entrant
        allowed = min(
            wanted,
            budget.affordable_searches(amount),
            _MOST_ENTRANTS,
            _MOST_ENTRANT_REGIONS / self._regions,
        )
        return budget.width * max(1, round(allowed / budget.width))

    def _race(
        self,
        searches: list[Search],
        amount: float,
        schedule: schedules.CoolingSchedule,
        finalists: int,
    ) -> list[Search]:
        steps = amount * self._budget.steps_per_unit / self._budget.width
        return self._races.race(searches, amount, schedule.adapted(self._regions, steps), finalists)

    def _curve(self, searches: list[Search]) -> None:
        """After a stop only the leader is worth the time, and past the time limit not even that."""
        if self._pool.is_stopped():
            searches = searches[: int(self._context.time_left() > 0)]
        if searches:
            self._pool.map(Search.start_curving, searches)
            self._consider([search for search in searches if search.is_curved])

    def _finish(self, amount: float) -> None:
        end = self._budget.spent() + amount
        for schedule, share in ((schedules.BALANCING, 0.5), (schedules.TIDYING, 1.0)):
            if not self._pool.is_stopped():
                self._best.return_to_best()
                searches = [self._races.fork(self._best) for _ in range(self._budget.width)]
                self._races.race(
                    searches, share * (end - self._budget.spent()), schedule, len(searches)
                )

    def _consider(self, searches: list[Search]) -> None:
        leader = min(searches, key=rank)
        if not leader.is_curved and leader.cost < self._best_straight:
            self._best_straight = leader.cost
            self._watch.note_gain()
        if leader.is_curved and rank(leader) < rank(self._best):
            if leader.cost < self._best.cost * (1 - BOUND_TOLERANCE):
                self._watch.note_gain()
            self._best = self._races.fork(leader)
            self._announce_best(share_spent(self._budget))
