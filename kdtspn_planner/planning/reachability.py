"""Which regions stand in the way of a plan, where it is better to do some than none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Bools
from kdtspn_planner.geometry.free_space import FreeSpace
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import tour_time
from kdtspn_planner.planning.bounds import as_touches, find_bounds, shortfalls
from kdtspn_planner.planning.flight3d.layers import split_zones
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.windows import unreachable_windows


def _names(scenario: Scenario, chosen: Bools) -> set[str]:
    return {scenario.regions[index].name for index in np.flatnonzero(chosen).tolist()}


def _too_far(scenario: Scenario, regions: Sequence[Region]) -> set[str]:
    request, fleet = as_touches(scenario, regions), scenario.fleet
    if not request.scenario.regions:
        return set()
    bounds = find_bounds(request)
    is_far = shortfalls(bounds.lengths.round_trips, np.array([one.max_length for one in fleet])) > 0
    is_far |= shortfalls(bounds.round_trips, np.array([*map(tour_time, fleet)])) > 0
    return _names(request.scenario, np.asarray(is_far.all(axis=0)))


def beyond_range(scenario: Scenario) -> list[int]:
    """The indices of the regions with a priority that no vehicle has the range and time for."""
    names = _too_far(scenario, [region for region in scenario.regions if region.priority])
    return [index for index, region in enumerate(scenario.regions) if region.name in names]


def out_of_reach(scenario: Scenario) -> set[str]:
    """The names of the regions that are beyond every vehicle's range or time, closed too soon,
    forbidden, or cut off from the bases.
    """
    if not scenario.regions:
        return set()
    request = Request(scenario)
    flat = replace(scenario, regions=(), no_fly=split_zones(scenario)[0])
    parts = shapely.get_parts(
        FreeSpace(flat, np.vstack([request.targets.centres, request.bases.centres])).free
    )
    used = [part for part in parts if not request.bases.distances_to(part).all()]
    is_barred = request.targets.distances_to(shapely.MultiPolygon(used)) != 0
    is_barred[list(unreachable_windows(scenario))] = True
    return _too_far(scenario, scenario.regions) | _names(scenario, is_barred)


def beside_zones(scenario: Scenario) -> set[str]:
    """The names of the regions whose centres are within the clearance of a zone, at any height."""
    if not scenario.no_fly or not scenario.regions:
        return set()
    centres = Shapes.of([Region(one.x, one.y) for one in scenario.regions])
    return _names(
        scenario, centres.gaps_to(Shapes.of(scenario.no_fly)).min(axis=1) <= scenario.clearance
    )
