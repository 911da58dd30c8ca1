"""The baseline of the paper's third experiment."""

import numpy as np

from kdtspn_planner import Scenario
from kdtspn_planner.geometry.arrays import Floats, direction, norm
from kdtspn_planner.planning.baselines.euclidean_tour import euclidean_tour
from kdtspn_planner.planning.baselines.splitour import k_splitour


def disks_of(scenario: Scenario) -> tuple[Floats, Floats]:
    places = [scenario.fleet[0].base, *scenario.regions]
    return np.array([(place.x, place.y) for place in places]), np.array(
        [place.radius for place in places]
    )


def dgp_tour(scenario: Scenario, touch_edges: bool) -> float:
    """A TSPN tour cut into k, with straight legs, after Bhadauria, Tekdas and Isler's DGPTour.

    The TSPN tour is the optimal tour of the centres, pulled taut within the disks if `touch_edges`.
    """
    centres, radii = disks_of(scenario)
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
