"""The entry point: scenario in, verified plan out."""

from collections.abc import Callable

from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, UnsupportedError
from kdtspn_planner.model.options import MemeticOptions, Options
from kdtspn_planner.model.plan import Plan, Progress
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.baselines.scope import refuse_extensions
from kdtspn_planner.planning.driver import solve
from kdtspn_planner.planning.request import Request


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
    return plan_with(Request(scenario, options, start_from), cancelled, on_progress)


def plan_with(
    request: Request,
    cancelled: Callable[[], bool] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """`plan`, for the package's own callers."""
    scenario, options = checks.instance("scenario", request.scenario, Scenario), request.options
    if request.start_from is not None:
        _check_earlier_plan(
            checks.instance("start_from", request.start_from, Plan), scenario, options
        )
    if options.algorithm != "anytime":
        refuse_extensions(scenario, options.algorithm)
    return solve(request, cancelled, on_progress)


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
