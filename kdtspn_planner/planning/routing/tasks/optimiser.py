"""The task engine: races between annealing searches over tasks, dropping half after each run."""

import math
import random
from collections.abc import Iterator

from kdtspn_planner._kernel import StoppingCriteria
from kdtspn_planner.model.places import is_stay
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.coverage.layouts import Layout
from kdtspn_planner.planning.coverage.workload import Workload
from kdtspn_planner.planning.routing.budget import Seconds
from kdtspn_planner.planning.routing.interface import OnImprovement, RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.lead_in import LeadIn, start_with_ways_out
from kdtspn_planner.planning.routing.optimiser import Optimiser, Sizing, rank
from kdtspn_planner.planning.routing.tasks.candidates import Candidate, CandidateBuilder
from kdtspn_planner.planning.routing.tasks.warm_start import rejoined_tours, searched_tours
from kdtspn_planner.planning.routing.warm_start import is_much_shorter, remainders

_DEFAULT_STEPS = 4000  # for each task, within these bounds:
_DEFAULT_STEP_BOUNDS = (40_000, 400_000)
_TWICE_AS_DEAR = 220  # tasks, among which a step takes twice as long
_BANKED_DEARNESS = (30, 2)  # of a step with a roll rate: among places, and among lanes
_DEARNESS_OFFSET = 0.7  # the power of that by which the default steps are fewer
_STEPS_PER_CANDIDATE = 250  # for each task
_ALL_AT_ONCE = 1e30  # a round that is larger than any budget
_TIDYING_STEPS = 100  # for each task
_STARTING_SHARE = 0.5  # of the time left
_MOST_CANDIDATES = 16
_FIRST_RACE = 3.0  # seconds, if the limit leaves room for larger ones after it
# How much of its order a search may undo: at first, in the later heats, and from an earlier plan.
_FIRST_HEAT, _LATER_HEAT, _WARM_HEAT = 1.0, 0.8, 0.55
# Where windows are missed at first: the share of a round that may go to mending that, the steps for
# each task in the first try, and the heat.
_REPAIRS_SHARE, _REPAIR_STEPS, _REPAIR_HEAT = 0.6, 30, 0.85
_STEPS_FOR_A_FULL_HEAT = 300  # for each task; with fewer, a good beginning is not melted


class TaskOptimiser(Optimiser[Candidate]):
    def __init__(
        self,
        request: RoutingRequest,
        workload: Workload,
        clock: Clock,
        on_improvement: OnImprovement | None = None,
    ) -> None:
        self._request, self._clock, self._workload = request, clock, workload
        self._seeds, self._tasks = random.Random(request.options.seed), max(workload.size, 1)
        self._earlier = remainders(request, request.start_from) if request.start_from else {}
        places = 1 - workload.transect_count / self._tasks
        at_a_place, at_a_lane = _BANKED_DEARNESS if workload.scenario.has_roll_rates else (1, 1)
        self._dearness = at_a_lane + places * (at_a_place - at_a_lane)
        self._entered, started = 0, clock.elapsed()
        first = start_with_ways_out(
            request, self._start, lambda one: None if one.score.is_feasible else one.result()
        )
        first = min([first, *self._rejoined(first)], key=rank)
        self._is_warm = not self._entered
        # About what it takes to build one; the time of a warm start is mostly not building.
        building = 1e-4 * self._tasks if self._is_warm else clock.elapsed() - started
        fewest, most = _DEFAULT_STEP_BOUNDS
        steps = min(max(_DEFAULT_STEPS * self._tasks, fewest), most) / (
            1 + self._tasks / _TWICE_AS_DEAR
        )
        steps /= self._dearness**_DEARNESS_OFFSET
        super().__init__(
            request, clock, on_improvement, self._seeds, first, Sizing(steps, building)
        )

    def _start(self, lead_ins: dict[int, LeadIn]) -> Candidate:
        request, workload, tours = self._request, self._workload, self._earlier
        maker = CandidateBuilder(request, workload, lead_ins, tours)
        if not tours:
            tours = searched_tours(request, self._clock, maker.regions, workload.transect_count)
        seconds = (
            math.inf if request.options.iterations else _STARTING_SHARE * self._clock.time_left()
        )
        return maker.warm(tours, self._seed(), seconds) if tours else self._enter(maker)

    def _rejoined(self, first: Candidate) -> Iterator[Candidate]:
        """Another first solution, if tracking error has put a detour into this one."""
        request, earlier, lengths = self._request, self._earlier, first.maker.lengths(first)
        has_detour = any(
            one.stray and is_much_shorter(request, index, one.length, lengths[index])
            for index, one in earlier.items()
        )
        # The way back that the tour engine finds is a Dubins path.
        is_dubins = not self._workload.scenario.has_roll_rates
        has_stays = any(map(is_stay, self._workload.scenario.regions))
        if has_detour and is_dubins and not (self._workload.transect_count or has_stays):
            flown = {region for one in earlier.values() for region in one.visits}
            regions = [index for index in first.maker.regions if index in flown]
            if found := rejoined_tours(request, regions, self._seed()):
                yield CandidateBuilder(request, self._workload, found[0], earlier).warm(
                    found[1], self._seed()
                )

    def _fork(self, solution: Candidate) -> Candidate:
        return solution.fork(self._seed())

    def _result(self) -> RoutingResult:
        return self._best.result()

    def _tidy(self, amount: float) -> None:
        steps = min(amount * self._budget.steps_per_unit, _TIDYING_STEPS * self._tasks)
        field = [self._fork(self._best)]
        self._anneal(field, steps / self._budget.steps_per_unit, 0.0, -1.0)
        self._consider(field[0])

    def _seed(self) -> int:
        return self._seeds.getrandbits(64)

    def _layouts(self, number: int) -> dict[int, Layout]:
        """The layouts for this candidate.

        One survey has each of its own in turn; several are mixed, leaning to their best.
        """
        choices = self._workload.layouts
        if sum(len(some) > 1 for some in choices.values()) == 1 or not number:
            return {index: some[number % len(some)] for index, some in choices.items()}
        draw = self._seeds.random
        return {index: some[int(draw() ** 2 * len(some))] for index, some in choices.items()}

    def _enter(self, maker: CandidateBuilder) -> Candidate:
        number, self._entered = self._entered, self._entered + 1
        return maker.afresh(self._layouts(number), self._seed(), number)

    def _first_round(self) -> float:
        return (
            _FIRST_RACE
            if isinstance(self._budget, Seconds) and self._workload.size
            else _ALL_AT_ONCE
        )

    def _run_round(self, amount: float, number: int) -> None:
        budget, workload = self._budget, self._workload
        if not workload.size:  # there are only the ways home
            amount = min(amount, 200 * len(self._request.scenario.fleet) / budget.steps_per_unit)
        end = budget.spent() + amount
        if self._request.windows:
            self._keep_windows(_REPAIRS_SHARE * amount)
            amount = end - budget.spent()
        steps = max(amount, 0) * budget.steps_per_unit / self._tasks
        if isinstance(budget, Seconds):
            steps /= self._dearness
        wanted = min(
            steps / _STEPS_PER_CANDIDATE, budget.affordable_searches(amount) / 2, _MOST_CANDIDATES
        )
        count = budget.width * max(int(wanted / budget.width), 1)
        field = [self._fork(self._best)]
        is_warm = self._is_warm
        while len(field) < count and not self._pool.is_stopped():
            is_fresh = wanted > budget.width * is_warm and wanted >= 1
            field.append(self._enter(self._best.maker) if is_fresh else self._fork(self._best))
        heat = _WARM_HEAT if is_warm and count == budget.width else _FIRST_HEAT
        warmth = 0.6 if workload.scenario.has_roll_rates else 0.3
        heat *= min(steps / budget.width / _STEPS_FOR_A_FULL_HEAT, 1) ** (
            warmth if is_warm else 0.12
        )
        for heats_left in range(math.ceil(math.log2(count / budget.width)) + 1, 0, -1):
            self._anneal(
                field, (end - budget.spent()) / heats_left, heat, self._request.good_enough
            )
            field = sorted(field, key=rank)[: max(len(field) // 2, budget.width)]
            self._consider(field[0])
            if self._is_optimal():
                return
            heat = min(heat, _LATER_HEAT)

    def _keep_windows(self, amount: float) -> None:
        """Short searches, each longer than the last, that stop at the first valid plan."""
        budget = self._budget
        end = budget.spent() + amount
        size = _REPAIR_STEPS * self._tasks * budget.width / budget.steps_per_unit
        while not (self._best.score.is_feasible or self._pool.is_stopped()):
            if (left := end - budget.spent()) < size / 2:
                return
            field = [self._fork(self._best) for _ in range(budget.width)]
            self._anneal(field, min(size, left), _REPAIR_HEAT, math.inf)
            self._consider(min(field, key=rank))
            size *= 2

    def _anneal(
        self, field: list[Candidate], amount: float, heat: float, good_enough: float
    ) -> None:
        pool, budget = self._pool, self._budget
        steps, seconds = budget.slice(max(amount, 0.0), len(field), pool.turns(len(field)))
        until = StoppingCriteria(steps, seconds, good_enough)
        spent = pool.map(lambda one: one.search.anneal(heat, until, pool.stop), field)
        budget.charge(sum(spent))
