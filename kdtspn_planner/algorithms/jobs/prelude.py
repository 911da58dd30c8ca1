"""First tours from the search for places, which is far better at many of them."""

import math
from collections.abc import Sequence
from dataclasses import replace

from kdtspn_planner.algorithms.anytime import driver
from kdtspn_planner.algorithms.anytime.conditions import Conditions
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.model.places import Region, is_pass

_FEWEST_PLACES = 12
# Of the effort: at first, and then if the range is enough and few places ask for more than a touch.
_FIRST_SHARE, _MAIN_SHARE = 0.1, 0.65
_FEW = 0.2
_USUAL_STEPS = 250_000


def first_routes(
    context: SolverContext, regions: dict[int, Region], strands: int, conditions: Conditions | None
) -> Sequence[Route]:
    """Through these regions, as if each only had to be touched. Empty, if that would not help."""
    numbers = [index for index, region in regions.items() if not region.swath]
    if len(numbers) < max(_FEWEST_PLACES, 2 * strands):
        return ()
    places = [regions[index] for index in numbers]
    plain = [Region(one.x, one.y, one.radius, one.name, one.polygon) for one in places]
    scenario, options = replace(context.scenario, regions=plain), context.options
    if conditions is not None:
        conditions = replace(conditions, tolls=[conditions.tolls[index] for index in numbers])
    special = strands + sum(bool(is_pass(one) or one.vehicles) for one in places)
    found = None
    for share in (_FIRST_SHARE, _MAIN_SHARE):
        is_timed = options.time_limit and not options.iterations
        part = context.part(
            scenario,
            replace(
                options,
                time_limit=options.time_limit and max(share * context.time_left(), 1e-3),
                iterations=None
                if is_timed
                else math.ceil(share * (options.iterations or _USUAL_STEPS)),
            ),
        )
        part.reserve = 1e-3  # so that it does not time a check of its tours
        outcome = driver.search(part, conditions)
        found = outcome if found is None or outcome.cost < found.cost else found
        if not found.is_feasible or special > _FEW * len(places) or context.must_stop():
            break
    assert found is not None
    return [replace(one, regions=[numbers[i] for i in one.regions]) for one in found.routes]
