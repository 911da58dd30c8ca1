"""The tour engine: races between annealing searches over free poses in the regions."""

import math
import random
from dataclasses import replace

from kdtspn_planner._kernel import Search
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.routing.interface import OnImprovement, RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.optimiser import Optimiser, Sizing, rank
from kdtspn_planner.planning.routing.tours import schedules
from kdtspn_planner.planning.routing.tours.initial_solution import initial_solution
from kdtspn_planner.planning.routing.tours.race import Races

_FIRST_ROUND_STEPS = 300  # for each region
_FEWEST_ROUND_STEPS = 3000
_SHORT_TOUR = 50  # regions
_DIVIDING_SHARE = 0.15
_FINISHING_SHARE = 0.06
_MOST_ALONG_ROWS = 0.75  # of the candidates; a road is better begun as a straight tour
_MOST_CANDIDATES = 64
_MOST_CANDIDATE_REGIONS = 100_000  # of all candidates together, which bounds the memory

_DEFAULT_STEPS = 150  # for each region, when no limit is given, within these bounds:
_DEFAULT_STEP_BOUNDS = (250_000, 1_500_000)
_EXTRA_ROUNDS = 30  # at most, among zones or close targets, where a valid plan is hard to find
_SOME_CROWDED = 0.2  # of the regions
_NEGLIGIBLE_TURNING = 0.005  # rho for each waypoint, as a share of the total length


class TourOptimiser(Optimiser[Search]):
    def __init__(
        self, request: RoutingRequest, clock: Clock, on_improvement: OnImprovement | None = None
    ) -> None:
        scenario, seeds = request.scenario, random.Random(request.options.seed)
        initial = initial_solution(request, seeds.getrandbits(64))
        self._kernel_problem, self._is_warm = initial.kernel_problem, initial.is_settled
        self._regions, first = max(len(request.targets), 1), initial.search
        self._crowded_share = self._kernel_problem.problem.crowded_share
        turning = first.waypoint_count * max(one.rho / one.speed for one in scenario.fleet)
        self._is_straight = turning < _NEGLIGIBLE_TURNING * first.score.total_duration and not (
            scenario.no_fly or scenario.geofence
        )
        self._best_straight = math.inf
        fewest, most = _DEFAULT_STEP_BOUNDS
        steps = min(max(_DEFAULT_STEPS * self._regions, fewest), most)
        steps //= 1 + round(self._crowded_share)  # a step in a crowd costs twice as much
        is_tight = scenario.no_fly or scenario.geofence or self._crowded_share > _SOME_CROWDED
        extra = [min(steps, fewest) / 2] * (_EXTRA_ROUNDS if is_tight else 0)
        sizing = Sizing(
            steps, initial.seconds, max(_MOST_CANDIDATE_REGIONS // self._regions, 2), extra
        )
        super().__init__(request, clock, on_improvement, seeds, first, sizing)
        self._races = Races(
            self._kernel_problem.problem,
            self._pool,
            self._budget,
            seeds,
            request.good_enough,
            self._after_stage,
        )

    def _first_round(self) -> float:
        steps = max(_FIRST_ROUND_STEPS * self._regions, _FEWEST_ROUND_STEPS)
        return steps / self._budget.steps_per_unit

    def _wants_another(self, number: int) -> bool:
        """Whether this round only improves an earlier plan, so that what is left should go to a
        fresh start.
        """
        return number == 0 and self._is_warm

    def _fork(self, solution: Search) -> Search:
        return self._races.fork(solution)

    def _result(self) -> RoutingResult:
        return self._kernel_problem.outcome(self._best)

    def _tidy(self, amount: float) -> None:
        if self._best.waypoint_count:
            self._races = replace(self._races, good_enough=-1)
            self._finish(amount)

    def _run_round(self, amount: float, number: int) -> None:
        budget, usual = self._budget, self._races
        end = budget.spent() + amount
        if number == 0 or self._best.score.is_feasible:
            self._improve(amount, number == 0 and self._is_warm)
            return
        # With no valid plan yet, rounds seek only that: afresh and from the best attempt, in turn.
        self._races = replace(usual, good_enough=math.inf, seeks_feasibility=True)
        self._improve(amount, is_warm=number % 2 == 0)
        self._races = usual
        if self._best.score.is_feasible:
            self._improve(end - budget.spent(), is_warm=True)

    def _improve(self, amount: float, is_warm: bool) -> None:
        races, budget = self._races, self._budget
        end = budget.spent() + amount
        schedule = schedules.CURVED
        if is_warm or budget.affordable_searches(amount) < budget.width:  # no time to start afresh
            count = self._candidates(schedule, amount) if is_warm else budget.width
            searches = self._from_best(count)
        elif self._is_straight:
            schedule = schedules.STRAIGHT
            searches = races.enter(self._candidates(schedule, amount), Search.start_straight)
        else:
            searches = self._fresh_curved_searches(amount)
        main_part = end - budget.spent() - _FINISHING_SHARE * amount
        searches = self._race(searches, main_part, schedule, budget.width)
        if schedule is schedules.STRAIGHT:
            self._curve(searches)
        self._finish(end - budget.spent())

    def _fresh_curved_searches(self, amount: float) -> list[Search]:
        """The more crowded the field, the more start along its rows, and not as straight tours."""
        is_short = len(self._request.scenario.fleet) == 1 and self._regions <= _SHORT_TOUR
        count = self._candidates(schedules.ONE_SHORT_TOUR if is_short else schedules.CURVED, amount)
        along_rows = round(count * min(self._crowded_share, _MOST_ALONG_ROWS))
        searches = []
        if along_rows < count:
            part = amount * (1 - along_rows / count)
            candidates = self._races.enter(
                self._candidates(schedules.DIVIDING, part), Search.start_straight
            )
            searches = self._race(
                candidates, _DIVIDING_SHARE * part, schedules.DIVIDING, count - along_rows
            )
            self._curve(searches)
        if along_rows and not (searches and self._pool.is_stopped()):
            searches += self._races.enter(along_rows, Search.start_along_rows)
        return searches

    def _candidates(self, schedule: schedules.CoolingSchedule, amount: float) -> int:
        budget = self._budget
        wanted = amount * budget.steps_per_unit / self._regions / schedule.steps_per_candidate
        allowed = min(
            wanted,
            budget.affordable_searches(amount),
            _MOST_CANDIDATES,
            _MOST_CANDIDATE_REGIONS / self._regions,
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
        """Gives the searches Dubins legs.

        After a stop only the leader gets them, and past the time limit none.
        """
        if self._pool.is_stopped():
            searches = searches[: int(self._clock.time_left() > 0)]
        if searches:
            self._pool.map(Search.start_curving, searches)
            self._after_stage([search for search in searches if search.is_curved])

    def _finish(self, amount: float) -> None:
        end = self._budget.spent() + amount
        for schedule, share in ((schedules.BALANCING, 0.5), (schedules.TIDYING, 1.0)):
            if not (self._pool.is_stopped() or self._races.is_good_enough(self._best)):
                searches = self._from_best(self._budget.width)
                self._races.race(
                    searches, share * (end - self._budget.spent()), schedule, len(searches)
                )

    def _from_best(self, count: int) -> list[Search]:
        self._best.return_to_best()
        searches = [self._fork(self._best) for _ in range(count)]
        for search in searches if self._races.seeks_feasibility else ():
            search.seek_feasibility(True)
        return searches

    def _without_weights(self, search: Search) -> Search:
        plain = self._fork(search)
        plain.return_to_best()
        plain.seek_feasibility(False)
        return plain

    def _after_stage(self, searches: list[Search]) -> None:
        leader = min(searches, key=rank)
        if leader.is_curved and self._races.seeks_feasibility:
            self._consider(self._without_weights(leader))
        elif leader.is_curved:
            self._consider(leader)
        elif leader.score.cost < self._best_straight:
            self._best_straight = leader.score.cost
            self._note_gain()
