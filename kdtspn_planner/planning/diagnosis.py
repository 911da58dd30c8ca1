"""Says what was wrong with the best attempt, when no plan was found."""

import math
from collections.abc import Mapping, Sequence

from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.feasibility import OTHER_REMEDIES
from kdtspn_planner.planning.route import Route

_SPARE = 1.02  # on the range that is advised, since the next search may find a longer tour
_PLAINLY_SHORT = 1.05  # needed over allowed, beyond which more time will seldom help


def not_found(reason: str) -> PlanNotFoundError:
    return PlanNotFoundError(f"none found in the time, though a plan may exist: {reason}")


class MissedWindowError(PlanNotFoundError):
    """These routes cannot keep their windows, though others may."""


def late_error(fault: str) -> MissedWindowError:
    return MissedWindowError(
        f"none found in the time, though a plan may exist: in the best attempt {fault}; widen the "
        "windows, add vehicles, or give regions a priority so that some may be left out"
    )


def no_plan_error(
    scenario: Scenario,
    routes: Sequence[Route],
    blocked: Mapping[int, Sequence[Sequence[int | None]]],
) -> PlanNotFoundError:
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
        return not_found(
            f"{aircraft.name} found no way {where} past the no-fly zones and the geofence "
            f"with rho {aircraft.rho:g} m; give it more room or more time"
        )
    return _beyond_limits(scenario, routes)


def _beyond_limits(scenario: Scenario, routes: Sequence[Route]) -> PlanNotFoundError:
    worst: dict[str, tuple[float, str, str]] = {}  # for each limit: the share, the fault, the mend
    for one, route in zip(scenario.fleet, routes, strict=True):
        timing = Timing(Track(route.start, route.segments), one.speed, scenario.wind)
        names = some_names(list(dict.fromkeys(scenario.regions[i].name for i in route.regions)))
        visiting = f", visiting {names}" if names else ""
        for key, limit, needed, unit in (
            ("max_length", one.max_length, timing.track.length, "m"),
            ("max_time", one.max_time, timing.duration + one.hover_time, "s"),
        ):
            fault = (
                f"{one.name} exceeds its {key} of {limit:g} {unit} by {needed - limit:.1f} {unit}"
            )
            mend = f"a {key} of {math.ceil(_SPARE * needed)} {unit}"
            worst[key] = max(
                worst.get(key, (-1.0, "", "")), (needed / limit, fault + visiting, mend)
            )
    share, fault, first_mend = max(worst.values())
    mends = " and ".join(mend for over, _, mend in worst.values() if over > 1) or first_mend
    reason = f"in the best attempt {fault}. It needs {mends}; {OTHER_REMEDIES}"
    if share < _PLAINLY_SHORT:
        return not_found(reason)
    return PlanNotFoundError(f"none found in the time within the limits: {reason}")
