"""Other ways to plan the same disks. Each returns the length of its longest tour."""

import numpy as np

from kdtspn_planner import Scenario, dubins
from kdtspn_planner.algorithms.paper.euclidean_tour import euclidean_tour
from kdtspn_planner.algorithms.paper.splitour import k_splitour
from kdtspn_planner.geometry.arrays import Floats, direction, norm

_HEADINGS = 32


def _disks(scenario: Scenario) -> tuple[Floats, Floats]:
    places = [scenario.fleet[0].base, *scenario.regions]
    return np.array([(place.x, place.y) for place in places]), np.array(
        [place.radius for place in places]
    )


def dgp_tour(scenario: Scenario, touch_edges: bool) -> float:
    """A TSPN tour cut into k, with straight legs, after Bhadauria, Tekdas and Isler's DGPTour.

    The TSPN tour is the optimal tour of the centres, pulled taut within the disks if `touch_edges`.
    """
    centres, radii = _disks(scenario)
    order, _ = euclidean_tour(centres)
    points = centres[order]
    rim = direction(np.linspace(0, 2 * np.pi, 180, endpoint=False))
    for index in list(range(1, len(order))) * 10 * touch_edges:
        options = centres[order[index]] + radii[order[index]] * rim
        lengths = norm(options - points[index - 1]) + norm(
            options - points[(index + 1) % len(order)]
        )
        points[index] = options[lengths.argmin()]
    tours = (points[np.r_[0, part, 0]] for part in k_splitour(points, len(scenario.fleet)))
    return max(float(norm(np.diff(tour, axis=0)).sum()) for tour in tours)


def or_tools(scenario: Scenario, seconds: float) -> float:
    """Min-max routing on the centres, then the best of 32 headings by dynamic programming."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    centres, _ = _disks(scenario)
    manager = pywrapcp.RoutingIndexManager(len(centres), len(scenario.fleet), 0)
    model = pywrapcp.RoutingModel(manager)
    distances = model.RegisterTransitMatrix(
        norm(centres[:, None] - centres).round().astype(int).tolist()
    )
    model.SetArcCostEvaluatorOfAllVehicles(distances)
    model.AddDimension(distances, 0, 10**9, True, "length")
    model.GetDimensionOrDie("length").SetGlobalSpanCostCoefficient(100)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(parameters)
    if solution is None:
        return np.inf
    longest = 0.0
    for vehicle, aircraft in enumerate(scenario.fleet):
        index, stops = model.Start(vehicle), []
        while not model.IsEnd(index):
            stops.append(manager.IndexToNode(index))
            index = solution.Value(model.NextVar(index))
        longest = max(longest, _best_headings(centres[stops], aircraft.rho))
    return longest


def _best_headings(points: Floats, rho: float) -> float:
    headings = np.linspace(0, 2 * np.pi, _HEADINGS, endpoint=False)
    poses = [np.column_stack([np.tile(point, (_HEADINGS, 1)), headings]) for point in points]
    reach = np.where(np.eye(_HEADINGS), 0, np.inf)
    for start, end in zip(poses, [*poses[1:], poses[0]], strict=True):
        reach = (reach[:, :, None] + dubins.path_lengths(start[:, None], end, rho)).min(axis=1)
    return float(reach.diagonal().min())
