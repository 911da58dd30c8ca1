"""Algorithm 1 (section III-B): a Euclidean tour, k-SPLITOUR, then the Alternating Algorithm."""

import numpy as np

from kdtspn_planner.planning.baselines.alternating import alternating_algorithm
from kdtspn_planner.planning.baselines.chromosome import decode
from kdtspn_planner.planning.baselines.euclidean_tour import MOST_EXACT_POINTS, euclidean_tour
from kdtspn_planner.planning.baselines.splitour import k_splitour
from kdtspn_planner.planning.baselines.waypoints import Waypoints
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.routing.interface import RoutingRequest, RoutingResult


def solve(request: RoutingRequest, clock: Clock) -> RoutingResult:
    waypoints = Waypoints.of(request, clock)
    centres = waypoints.shapes.centres
    base = waypoints.count

    def time_left() -> float:
        clock.report(0.0)
        return 0.0 if clock.is_cancelled() else clock.time_left()

    stops = np.r_[base, np.arange(waypoints.count)]
    order, is_optimal = euclidean_tour(centres[stops], request.options.seed, time_left)
    notes = [*waypoints.notes, _tour_note(is_optimal, len(stops))]

    circuit = stops[order]
    parts = k_splitour(centres[circuit], len(request.bases))
    genes = np.concatenate([np.r_[base + j, circuit[part]] for j, part in enumerate(parts)])

    poses = alternating_algorithm(centres[genes], decode(genes, waypoints.count))
    return RoutingResult(waypoints.routes(genes, poses), notes=notes)


def _tour_note(is_optimal: bool, points: int) -> str:
    if is_optimal:
        return "The Euclidean tour is proven optimal."
    if points > MOST_EXACT_POINTS:
        return f"The Euclidean tour is heuristic: it has over {MOST_EXACT_POINTS} points."
    return "The Euclidean tour is heuristic: time ran out before it was proven optimal."
