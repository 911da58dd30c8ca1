"""The entry point: scenario in, verified plan out."""

from collections.abc import Callable, Sequence
from importlib import import_module

from kdtspn_planner.algorithms.assemble import assemble
from kdtspn_planner.algorithms.context import OtherTraffic, SolverContext
from kdtspn_planner.algorithms.feasibility import earliest_return
from kdtspn_planner.algorithms.paper.scope import refuse_extensions
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, UnsupportedError
from kdtspn_planner.model.options import MemeticOptions, Options
from kdtspn_planner.model.plan import Plan, Progress
from kdtspn_planner.model.scenario import Scenario

_SOLVERS = {"1": "paper.algorithm1", "2": "paper.algorithm2", "anytime": "anytime.driver"}


def plan(
    scenario: Scenario,
    *,
    algorithm: str | int = "anytime",
    time_limit: float | None = None,
    iterations: int | None = None,
    patience: float | None = None,
    seed: int = 1,
    threads: int | None = None,
    memetic: MemeticOptions | None = None,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    start_from: Plan | None = None,
) -> Plan:
    """Find one tour per vehicle, so that the last is home as early as possible.

    Where regions have priorities, it first serves the greatest sum of those that it can.

    The search ends at the first of: `time_limit` seconds, `iterations` steps, `patience` seconds
    without a gain, and `cancelled()` returning True. The best plan so far is then returned.
    `cancelled` and `on_progress` are called often, on the calling thread.

    With `start_from`, the search begins from that earlier plan; regions, zones and vehicles may
    have come or gone since. Where flying on with it is still valid, the result is no worse.

    Raises `InvalidInputError`, `InfeasibleError` or `PlanNotFoundError`.
    """
    options = Options(
        algorithm=str(algorithm),
        time_limit=time_limit,
        iterations=iterations,
        patience=patience,
        seed=seed,
        threads=threads,
        memetic=memetic or MemeticOptions(),
    )
    return plan_with(scenario, options, cancelled, on_progress, start_from)


def load_solver(
    algorithm: str, is_whole_flight: bool = False, has_jobs: bool = False
) -> Callable[[SolverContext], list[Route]]:
    """The paper's algorithms need scipy, which takes longer to load than many plans to make."""
    name = "whole.solver" if is_whole_flight else "jobs.driver" if has_jobs else _SOLVERS[algorithm]
    module = import_module(f"kdtspn_planner.algorithms.{name}")
    solver: Callable[[SolverContext], list[Route]] = module.solve
    return solver


def plan_with(
    scenario: Scenario,
    options: Options,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    start_from: Plan | None = None,
    others: OtherTraffic | None = None,
    shares: Sequence[Sequence[int]] | None = None,
    flies_parts: bool = False,
) -> Plan:
    """For the last two, see `SolverContext`. `shares` is for whole flights only."""
    checks.instance("scenario", scenario, Scenario)
    if start_from is not None:
        _check_earlier_plan(checks.instance("start_from", start_from, Plan), scenario, options)
    if options.algorithm != "anytime":
        refuse_extensions(scenario, options.algorithm)
    solve = load_solver(options.algorithm, bool(scenario.flight_keys), bool(scenario.pass_keys))
    context = SolverContext(scenario, options, cancelled, on_progress, start_from, others)
    context.shares, context.flies_parts = shares, flies_parts
    context.earliest_return = earliest_return(context)
    result = assemble(context, solve(context))
    context.report(
        1.0, (result.mission_time, result.longest_tour), context.forgone(context.skipped)
    )
    return result


def _check_earlier_plan(earlier: Plan, scenario: Scenario, options: Options) -> None:
    if options.algorithm != "anytime":
        raise UnsupportedError(
            f"algorithm {options.algorithm} cannot start from an earlier plan; "
            "use the algorithm anytime"
        )
    old, new = earlier.scenario.origin, scenario.origin
    if old and new and (old.lat, old.lon) != (new.lat, new.lon):
        raise InvalidInputError(
            f"the earlier plan has its origin at {old.lat}, {old.lon} and this scenario at "
            f"{new.lat}, {new.lon}; give the scenario the same origin"
        )
