"""Says what was wrong with the best attempt, when no plan was found."""

import math
from collections.abc import Mapping, Sequence

from kdtspn_planner.algorithms.task import Route
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.scenario import Scenario


def why_not_found(
    scenario: Scenario,
    routes: Sequence[Route],
    blocked: Mapping[int, Sequence[Sequence[int | None]]],
) -> str:
    """`blocked` has each vehicle's legs with no path, by their regions; None is a start or base."""
    for index, legs in blocked.items():
        if not legs:
            continue
        aircraft, ends = scenario.fleet[index], [end for leg in legs for end in leg]
        places = [
            "its start or base" if end is None else f"region {quoted(scenario.regions[end].name)}"
            for end in legs[0]
        ]
        where = f"from {places[0]} to {places[1]}"
        for end, place in zip(legs[0], places, strict=True):
            if ends.count(end) > 1:
                where = f"to and from {place}"
        return (
            f"{aircraft.name} found no way {where} past the no-fly zones and the geofence "
            f"with rho {aircraft.rho:g} m; give it more room or more time"
        )
    overrun, aircraft, route = max(
        (
            (math.fsum(segment.length for segment in route.segments) - one.max_length, one, route)
            for one, route in zip(scenario.fleet, routes, strict=True)
        ),
        key=lambda entry: entry[0],
    )
    names = some_names([scenario.regions[region].name for region in route.regions])
    visiting = f", visiting {names}" if names else ""
    return (
        f"in the best attempt {aircraft.name} exceeds its max_length of "
        f"{aircraft.max_length:g} m by {overrun:.1f} m{visiting}; add range, vehicles or time"
    )
