"""Algorithm 1 (section III-B): a Euclidean tour, k-SPLITOUR, then the Alternating Algorithm."""

import numpy as np

from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.paper.alternating import alternating_algorithm
from kdtspn_planner.algorithms.paper.chromosome import decode
from kdtspn_planner.algorithms.paper.euclidean_tour import MOST_EXACT_POINTS, euclidean_tour
from kdtspn_planner.algorithms.paper.splitour import k_splitour
from kdtspn_planner.algorithms.paper.waypoints import Waypoints
from kdtspn_planner.algorithms.route import Route


def solve(context: SolverContext) -> list[Route]:
    waypoints = Waypoints.of(context)
    centres = waypoints.shapes.centres
    base = waypoints.count

    def time_left() -> float:
        context.report(0.0)
        return 0.0 if context.is_cancelled() else context.time_left()

    stops = np.r_[base, np.arange(waypoints.count)]
    order, is_optimal = euclidean_tour(centres[stops], context.options.seed, time_left)
    context.notes.append(_tour_note(is_optimal, len(stops)))

    circuit = stops[order]
    parts = k_splitour(centres[circuit], len(context.bases))
    genes = np.concatenate([np.r_[base + j, circuit[part]] for j, part in enumerate(parts)])

    poses = alternating_algorithm(centres[genes], decode(genes, waypoints.count))
    return waypoints.routes(genes, poses)


def _tour_note(is_optimal: bool, points: int) -> str:
    if is_optimal:
        return "The Euclidean tour is proven optimal."
    if points > MOST_EXACT_POINTS:
        return f"The Euclidean tour is heuristic: it has over {MOST_EXACT_POINTS} points."
    return "The Euclidean tour is heuristic: time ran out before it was proven optimal."
