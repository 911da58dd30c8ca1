"""Tours for the task engine to start from: an earlier plan's, or the tour engine's.

The tour engine is far better at ordering many places, and at rejoining a tour from beside it. It is
given the regions that are not surveys, as if each only had to be touched.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kdtspn_planner.model.places import Region, as_disk, is_pass, is_stay, is_timed
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.route import Route
from kdtspn_planner.planning.routing.interface import RoutingRequest
from kdtspn_planner.planning.routing.lead_in import LeadIn
from kdtspn_planner.planning.routing.tours.initial_solution import initial_solution
from kdtspn_planner.planning.routing.tours.optimiser import TourOptimiser
from kdtspn_planner.planning.routing.warm_start import Remainder

_FEWEST_PLACES = 12
# Of the effort: at first, and then if the range is enough and few places ask for more than a touch.
_FIRST_SHARE, _MAIN_SHARE = 0.1, 0.65
_FEW = 0.2
# With a roll rate its tours are only a beginning, and are worth more effort among so many places.
_BANKED_SHARE, _MANY_BANKED = 0.4, 40
_FEW_SECONDS = 4e-3  # for each place; with less, its tours are poor
_BANKED_SECONDS = 2e-3  # that each place then takes to fit and to check
_USUAL_STEPS = 250_000


def _relaxed(request: RoutingRequest, numbers: Sequence[int]) -> RoutingRequest:
    """The request with only these regions, each a place to touch."""
    places, conditions = [as_disk(request.scenario.regions[i]) for i in numbers], request.conditions
    if conditions:
        speed = max(one.speed for one in request.scenario.fleet)
        penalties = [
            conditions.time_penalties[i] + _stay_seconds(one, speed)
            for i, one in zip(numbers, places, strict=True)
        ]
        conditions = replace(conditions, time_penalties=penalties)
    plain = [Region(one.x, one.y, one.radius, one.name, one.polygon) for one in places]
    return replace(
        request,
        scenario=replace(request.scenario, regions=plain),
        targets=request.targets[list(numbers)],
        allowed={n: request.allowed[i] for n, i in enumerate(numbers) if i in request.allowed},
        conditions=conditions,
        windows=None,
    )


def _stay_seconds(region: Region, speed: float) -> float:
    """About what a stay takes beyond a touch."""
    if region.orbit:
        return region.dwell or math.tau * region.orbit / speed
    return max((region.dwell or 0.0) - region.radius / speed, 0.0)


def _late_share(request: RoutingRequest, routes: Sequence[Route], numbers: Sequence[int]) -> float:
    """About the share of these tours' visits that miss their windows."""
    if (windows := request.windows) is None:
        return 0.0
    late = 0
    for aircraft, route in zip(request.scenario.fleet, routes, strict=True):
        regions = [numbers[number] for number in route.regions]
        times = np.array(route.distances) / aircraft.speed
        late += int(((times > windows.closes[regions]) | (times < windows.opens[regions])).sum())
    return late / len(numbers)


def _remainders(
    routes: Sequence[Route], numbers: Sequence[int], lead_ins: Mapping[int, LeadIn]
) -> dict[int, Remainder]:
    return {
        index: Remainder.of(
            replace(one, regions=[numbers[i] for i in one.regions]),
            lead_ins[index].length if index in lead_ins else 0.0,
        )
        for index, one in enumerate(routes)
    }


def searched_tours(
    request: RoutingRequest, clock: Clock, regions: Sequence[int], transects: int
) -> dict[int, Remainder]:
    """The tour engine's tours through these regions, by vehicle.

    Empty, if there are too few places for that to help, or if windows ask for another order.
    """
    given, options = request.scenario.regions, request.options
    numbers = [index for index in regions if not given[index].swath]
    waits = 0 if request.windows is None else (request.windows.opens > 0).sum()
    if len(numbers) < max(_FEWEST_PLACES, 2 * transects) or waits > _FEW * len(numbers):
        return {}
    relaxed, results = _relaxed(request, numbers), []
    special = transects + sum(is_pass(given[index]) or is_stay(given[index]) for index in numbers)
    shares, kept = [_FIRST_SHARE, _MAIN_SHARE], 0.0
    if any(request.aircraft(index).banking for index in range(len(request.scenario.fleet))):
        is_short = clock.time_left() * _FIRST_SHARE < _FEW_SECONDS * len(numbers)
        shares = [_BANKED_SHARE if is_short or len(numbers) > _MANY_BANKED else _FIRST_SHARE]
        kept = _BANKED_SECONDS * len(numbers)
    for share in shares:
        limit = options.time_limit and max(share * (clock.time_left() - kept), 1e-3)
        steps = math.ceil(share * (options.iterations or _USUAL_STEPS))
        is_timed = limit and not options.iterations
        effort = replace(options, time_limit=limit, iterations=None if is_timed else steps)
        results.append(TourOptimiser(replace(relaxed, options=effort), clock.part(limit)).run())
        found = min(results, key=lambda one: one.cost)
        if (late := _late_share(request, found.routes, numbers)) > _FEW:
            return {}
        is_done = found.cost <= request.good_enough or clock.must_stop() or late > 0
        if is_done or not found.is_feasible or special > _FEW * len(numbers):
            break
    return _remainders(found.routes, numbers, {})


def rejoined_tours(
    request: RoutingRequest, regions: Sequence[int], seed: int
) -> tuple[dict[int, LeadIn], dict[int, Remainder]] | None:
    """The earlier plan through these regions, from where the aircraft really are; and its lead-ins.

    None if a lead-in meets a region that asks for a pass or a time.
    """
    initial = initial_solution(_relaxed(request, regions), seed)
    lead_ins = {
        index: replace(one, visits={regions[n]: at for n, at in one.visits.items()})
        for index, one in initial.lead_ins.items()
    }
    given = request.scenario.regions
    met = [given[region] for one in lead_ins.values() for region in one.visits]
    if any(is_pass(one) or is_timed(one) for one in met):
        return None
    routes = initial.kernel_problem.outcome(initial.search).routes
    return lead_ins, _remainders(routes, regions, lead_ins)
