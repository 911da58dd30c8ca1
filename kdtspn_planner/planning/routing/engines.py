"""The routing stage: chooses an engine by what the scenario needs, and runs it."""

from kdtspn_planner.model.places import is_pass, is_stay
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.coverage.workload import Workload
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.routing.interface import OnImprovement, RoutingRequest, RoutingResult
from kdtspn_planner.planning.routing.tasks.optimiser import TaskOptimiser
from kdtspn_planner.planning.routing.tours.optimiser import TourOptimiser
from kdtspn_planner.planning.routing.warm_start import with_earlier_owners


def needs_tasks(request: Request) -> bool:
    """Whether it asks for more than the tour engine's Dubins paths to a point in each region."""
    scenario = request.scenario
    has_free_start = any(one.any_heading for one in scenario.fleet)
    has_stretches = any(is_pass(one) or is_stay(one) for one in scenario.regions)
    is_special = has_free_start or has_stretches or scenario.has_roll_rates
    is_special |= scenario.has_heights or any(request.service_times)
    return request.may_skip or is_special or request.windows is not None


def find_routes(
    request: RoutingRequest,
    workload: Workload | None,
    clock: Clock,
    on_improvement: OnImprovement | None = None,
) -> RoutingResult:
    """There is a workload if the scenario `needs_tasks`."""
    if request.options.algorithm != "anytime":
        # These need scipy, which takes longer to load than many plans take to make.
        from kdtspn_planner.planning.baselines import algorithm1, algorithm2

        baseline = algorithm1.solve if request.options.algorithm == "1" else algorithm2.solve
        return baseline(request, clock)
    if workload is not None:
        result = TaskOptimiser(request, workload, clock, on_improvement).run()
    else:
        result = TourOptimiser(request, clock, on_improvement).run()
    return with_earlier_owners(request, result)
