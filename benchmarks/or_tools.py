"""OR-Tools on the same problem: it orders the regions, and then the best poses are found."""

from concurrent.futures import Executor
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.dgp_tour import disks_of
from kdtspn_planner import Scenario, _kernel, dubins
from kdtspn_planner.geometry.arrays import Floats, bearing, direction, norm
from kdtspn_planner.planning.routing.pool import available_cores

_POSES = 128  # in each region, in each round
_ROUNDS = 30


def or_tools(scenario: Scenario, seconds: float, pool: Executor) -> float:
    """The longest tour of the best of one run on each core. Only the routing counts as time."""
    return min(pool.map(partial(_one_run, scenario, seconds), range(available_cores())))


def _one_run(scenario: Scenario, seconds: float, core: int) -> float:
    centres, radii = disks_of(scenario)
    routes = _routes(centres, radii, len(scenario.fleet), seconds, core)
    return max(
        shortest_through(centres[stops], radii[stops], scenario.fleet[0].rho) for stops in routes
    )


def _routes(
    centres: Floats, radii: Floats, vehicles: int, seconds: float, core: int
) -> list[list[int]]:
    """Min-max routing by guided local search, from equal sectors round the base."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    # Every other core measures from half way to each rim, and gives the total more weight.
    gaps = np.maximum(norm(centres[:, None] - centres) - core % 2 * (radii[:, None] + radii) / 2, 0)
    manager = pywrapcp.RoutingIndexManager(len(centres), vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    distances = model.RegisterTransitMatrix(gaps.round().astype(int).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(distances)
    model.AddDimension(distances, 0, 10**9, True, "length")
    model.GetDimensionOrDie("length").SetGlobalSpanCostCoefficient(2 if core % 2 else 2 * vehicles)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    model.CloseModelWithParameters(parameters)

    around = 1 + np.argsort((bearing(centres[1:] - centres[0]) + 2.4 * core) % (2 * np.pi))
    sectors = [
        _by_cheapest_insertion(gaps, part.tolist()) for part in np.array_split(around, vehicles)
    ]
    first = model.ReadAssignmentFromRoutes(sectors, True)
    solution = first and model.SolveFromAssignmentWithParameters(first, parameters)
    if solution is None:
        return [[0, *sector] for sector in sectors]
    routes: list[list[int]] = [[] for _ in range(vehicles)]
    for vehicle, stops in enumerate(routes):
        index = model.Start(vehicle)
        while not model.IsEnd(index):
            stops.append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
    return routes


def _by_cheapest_insertion(gaps: Floats, stops: list[int]) -> list[int]:
    tour = [0, 0]
    for stop in sorted(stops, key=lambda one: -gaps[0, one]):
        added = [gaps[a, stop] + gaps[stop, b] - gaps[a, b] for a, b in pairwise(tour)]
        tour.insert(1 + int(np.argmin(added)), stop)
    return tour[1:-1]


def shortest_through(centres: Floats, radii: Floats, rho: float) -> float:
    """A circuit through these disks in order: dynamic programming over ever closer draws."""
    random, count = np.random.default_rng(0), len(centres)
    best = np.c_[centres, np.zeros(count)]
    least = np.inf
    for step in range(_ROUNDS):
        spread = 2 * 0.65 ** max(step % 10 - 1, 0)
        draws = random.uniform(-1, 1, (count, _POSES, 3)) * spread
        draws[:, 0] = 0
        offsets = (best[:, :2] - centres)[:, None] + draws[..., :2] * radii[:, None, None]
        reach = np.minimum(norm(offsets), radii[:, None])[..., None]
        places = centres[:, None] + reach * direction(bearing(offsets))
        poses = np.dstack([places, best[:, 2:] + draws[..., 2] * np.pi / 2])
        # The circuit is cut open at a pose that is held still, a different one each round.
        chain = _best_chain(poses, rho, step * 7 % count if step else count // 2)
        length = float(dubins.path_lengths(chain, np.roll(chain, -1, axis=0), rho).sum())
        if length < least:  # the chain was picked in single precision
            least, best = length, chain
    return least


def _best_chain(poses: Floats, rho: float, held: int) -> Floats:
    order = np.roll(np.arange(len(poses)), -held).tolist()
    reach, parents = np.where(np.arange(_POSES) == 0, 0, np.inf), []
    for a, b in pairwise([*order, held]):
        lengths = reach[:, None] + _kernel.estimate_grid(poses[a], poses[b], rho, "")
        parents.append(lengths.argmin(axis=0))
        reach = lengths.min(axis=0)
    best, pick = np.empty((len(poses), 3)), 0
    for stop, parent in zip(order[::-1], parents[::-1], strict=True):
        pick = parent[pick]
        best[stop] = poses[stop, pick]
    return best
