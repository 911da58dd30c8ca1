"""Says what was wrong with the best attempt, when no plan was found."""

from collections.abc import Mapping, Sequence

from kdtspn_planner.algorithms.route import Route
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.scenario import Scenario


def not_found(reason: str) -> PlanNotFoundError:
    return PlanNotFoundError(f"none found in the time, though a plan may exist: {reason}")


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
    overruns = []  # in seconds, and in words
    for one, route in zip(scenario.fleet, routes, strict=True):
        timing = Timing(Track(route.start, route.segments), one.speed, scenario.wind)
        names = some_names([scenario.regions[region].name for region in route.regions])
        visiting = f", visiting {names}" if names else ""
        for key, limit, needed, unit in (
            ("max_length", one.max_length, timing.track.length, "m"),
            ("max_time", one.max_time, timing.duration, "s"),
        ):
            words = (
                f"{one.name} exceeds its {key} of {limit:g} {unit} by {needed - limit:.1f} {unit}"
            )
            overruns.append(
                ((needed - limit) / (one.speed if unit == "m" else 1), words + visiting)
            )
    return f"in the best attempt {max(overruns)[1]}; add range, vehicles or time"
