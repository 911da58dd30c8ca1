"""Races searches over jobs, halving the field each time, and knows when to stop."""

import math
import random
from contextlib import closing

from kdtspn_planner.algorithms.anytime.blame import not_found, why_not_found
from kdtspn_planner.algorithms.anytime.budget import Budget, Seconds, Steps, Watch, share_spent
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.anytime.plane import KernelPlane
from kdtspn_planner.algorithms.anytime.pool import Pool, available_cores
from kdtspn_planner.algorithms.assemble import time_checking
from kdtspn_planner.algorithms.context import BOUND_TOLERANCE, SolverContext
from kdtspn_planner.algorithms.jobs.entrants import Entrant, Entrants, Found
from kdtspn_planner.algorithms.jobs.layouts import Layout
from kdtspn_planner.algorithms.jobs.workload import Workload
from kdtspn_planner.algorithms.route import Route, in_turn

_DEFAULT_STEPS = 4000  # for each job, within these bounds:
_DEFAULT_STEP_BOUNDS = (40_000, 400_000)
_TWICE_AS_DEAR = 220  # jobs, among which a step takes twice as long
_STEPS_PER_ENTRANT = 250  # for each job
_MOST_ENTRANTS = 16
_FIRST_RACE = 8.0  # seconds; a longer limit is spent on ever larger races
_RACE_GROWTH = 3
# How much of its order a search may undo: at first, in the later heats, and from an earlier plan.
_FIRST_HEAT, _LATER_HEAT, _WARM_HEAT = 1.0, 0.8, 0.55
_STEPS_FOR_A_FULL_HEAT = 300  # for each job; with fewer, a good beginning is not melted


def solve(context: SolverContext) -> list[Route]:
    scenario = context.scenario
    workload = Workload(context, scenario, KernelPlane(scenario, context.bases.centres[0]))
    found = search(context, workload)
    if not found.outcome.is_feasible:
        raise not_found(why_not_found(scenario, found.outcome.routes, found.outcome.blocked))
    context.skipped = found.skipped
    context.warnings += found.warnings
    return in_turn(scenario, found.outcome.routes)


def search(
    context: SolverContext, workload: Workload, conditions: Conditions | None = None
) -> Found:
    with closing(_Driver(context, workload, conditions)) as driver:
        return driver.run()


class _Driver:
    def __init__(
        self, context: SolverContext, workload: Workload, conditions: Conditions | None
    ) -> None:
        self._context, self._workload, options = context, workload, context.options
        self._is_final = conditions is None  # whether its tours are the plan's
        self._seeds, self._jobs = random.Random(options.seed), max(workload.size, 1)
        self._entrants = Entrants(context, workload, conditions)
        warm = self._entrants.warm(self._seed())
        self._entered, self._is_warm, started = 0, warm is not None, context.elapsed()
        self._best = warm or self._enter()
        # About what it takes to build one; the steps of a warm start are mostly not building.
        building = 1e-4 * self._jobs if warm else context.elapsed() - started
        threads = options.threads or available_cores()
        fewest, most = _DEFAULT_STEP_BOUNDS
        usual = min(max(_DEFAULT_STEPS * self._jobs, fewest), most)
        self._budget: Budget = Steps(
            options.iterations or usual / (1 + self._jobs / _TWICE_AS_DEAR)
        )
        if (options.time_limit or options.patience) and not options.iterations:
            self._budget = Seconds(context, threads, building)
        self._watch = Watch(context, self._budget)
        self._pool = Pool(threads, self._watch.must_stop)
        self._announce_best()

    def close(self) -> None:
        self._pool.close()

    def _seed(self) -> int:
        return self._seeds.getrandbits(64)

    def _layouts(self, number: int) -> dict[int, Layout]:
        """One survey has each of its layouts in turn. Several are mixed, leaning to their best."""
        choices = self._workload.layouts
        if sum(len(some) > 1 for some in choices.values()) == 1 or not number:
            return {index: some[number % len(some)] for index, some in choices.items()}
        draw = self._seeds.random
        return {index: some[int(draw() ** 2 * len(some))] for index, some in choices.items()}

    def _enter(self) -> Entrant:
        number, self._entered = self._entered, self._entered + 1
        return self._entrants.afresh(self._layouts(number), self._seed(), number)

    def run(self) -> Found:
        budget, size = self._budget, math.inf
        if isinstance(budget, Seconds):
            size = min(_FIRST_RACE, self._context.options.patience or math.inf)
        while not self._pool.is_stopped():
            is_last = budget.left() < 2 * size
            self._race(budget.left() if is_last else size)
            size *= _RACE_GROWTH
            if is_last or not self._workload.size:
                break
        self._watch.tell_of_patience()
        return self._entrants.found(self._best)

    def _race(self, amount: float) -> None:
        budget, workload = self._budget, self._workload
        if not workload.size:  # there are only the ways home
            amount = min(amount, 200 * len(self._context.scenario.fleet) / budget.steps_per_unit)
        end, steps = budget.spent() + amount, amount * budget.steps_per_unit / self._jobs
        wanted = min(
            steps / _STEPS_PER_ENTRANT, budget.affordable_searches(amount) / 2, _MOST_ENTRANTS
        )
        count = budget.width * max(int(wanted / budget.width), 1)
        field = [self._best.fork(self._seed())]
        is_warm = self._is_warm
        while len(field) < count and not self._pool.is_stopped():
            is_fresh = wanted > budget.width * is_warm and wanted >= 1
            field.append(self._enter() if is_fresh else self._best.fork(self._seed()))
        heat = _WARM_HEAT if is_warm and count == budget.width else _FIRST_HEAT
        heat *= min(steps / budget.width / _STEPS_FOR_A_FULL_HEAT, 1) ** (0.3 if is_warm else 0.12)
        for heats_left in range(math.ceil(math.log2(count / budget.width)) + 1, 0, -1):
            self._anneal(field, (end - budget.spent()) / heats_left, heat)
            field = sorted(field, key=lambda one: one.rank)[: max(len(field) // 2, budget.width)]
            self._consider(field[0])
            heat = min(heat, _LATER_HEAT)

    def _anneal(self, field: list[Entrant], amount: float, heat: float) -> None:
        pool, budget = self._pool, self._budget
        steps, seconds = budget.slice(max(amount, 0.0), len(field), pool.turns(len(field)))
        spent = pool.map(lambda one: one.search.anneal(steps, seconds, heat, pool.stop), field)
        budget.charge(sum(spent))

    def _consider(self, leader: Entrant) -> None:
        if leader.rank < self._best.rank:
            is_clear = leader.search.cost < self._best.search.cost * (1 - BOUND_TOLERANCE)
            if is_clear or leader.rank[:2] < self._best.rank[:2]:
                self._watch.note_gain()
            self._best = leader.fork(self._seed())
            self._announce_best()

    def _announce_best(self) -> None:
        """With the first valid plan, also time its checking, so as to stop that much early."""
        context, best = self._context, self._best.search
        if best.is_feasible and self._is_final:
            context.report(
                share_spent(self._budget), (best.latest_return, max(best.lengths())), best.forgone
            )
            if context.options.time_limit and not context.reserve and context.time_left() > 0:
                found = self._entrants.found(self._best)
                context.skipped = found.skipped
                warnings = context.warnings
                context.warnings = found.warnings
                time_checking(context, found.outcome.routes)
                context.warnings = warnings
