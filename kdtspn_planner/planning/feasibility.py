"""Proofs that a scenario has no plan within range, time and windows, each naming its culprit."""

from dataclasses import replace

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InfeasibleError, NoPlanError
from kdtspn_planner.model.places import WINDOW_TOLERANCE
from kdtspn_planner.planning.bounds import (
    Bounds,
    as_touches,
    find_bounds,
    shortfalls,
    survey_seconds,
)
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.windows import least_flight_times, unreachable_windows

OTHER_REMEDIES = (
    "or add vehicles, fly the work in waves with --sorties, or give regions a priority so that "
    "some may be left out"
)


def impossible(reason: str) -> InfeasibleError:
    error = InfeasibleError(f"proven impossible: {reason}")
    error.reason = reason
    return error


def reason_of(error: NoPlanError) -> str:
    """The error's message, without the words on whether it is proven."""
    return error.reason or str(error)


def earliest_return(request: Request) -> float:
    """A bound on the mission time. Raises `InfeasibleError` if range or time rule out a plan."""
    scenario, by_times = request.scenario, _bound_by_times(request)
    if request.may_skip or any(one.swath for one in scenario.regions):
        required = [one for one in scenario.regions if not (one.priority and request.may_skip)]
        request = as_touches(scenario, required)
    bounds = find_bounds(request)
    bounds = replace(bounds, mission_time=max(bounds.mission_time, survey_seconds(scenario)))
    _check_range(request, bounds)
    return max(bounds.mission_time, by_times)


def _bound_by_times(request: Request) -> float:
    """The bound from each region's own window and stay. Raises if a window cannot be reached."""
    scenario = request.scenario
    if not scenario.has_times:
        return 0.0
    late = {
        scenario.regions[index].name: reason
        for index, reason in unreachable_windows(scenario).items()
        if not scenario.regions[index].priority
    }
    for name, reason in late.items():
        others = f"; {len(late) - 1} more cannot be reached in time" if len(late) > 1 else ""
        raise impossible(
            f"for region {quoted(name)}, {reason}{others}; put that later, or give the region a "
            "priority so that it may be left out"
        )
    return max(
        (
            max(out, one.earliest or 0.0) + (one.dwell or 0.0) + home - WINDOW_TOLERANCE
            for one, out, home in zip(scenario.regions, *least_flight_times(scenario), strict=True)
            if not (one.priority or one.allow_gaps or one.covered)
        ),
        default=0.0,
    )


def _check_range(request: Request, bounds: Bounds) -> None:
    fleet, lengths = request.scenario.fleet, bounds.lengths
    ranges = np.array([aircraft.max_length for aircraft in fleet])
    for index in np.flatnonzero(lengths.way_home > ranges):
        raise impossible(
            f"{fleet[index].name} starts {lengths.way_home[index] - ranges[index]:.1f} m farther "
            f"from its base than its max_length of {ranges[index]:g} m"
        )
    _check_reach(request, lengths.round_trips, ranges, "max_length", "m")
    for what, needed, available in (
        ("one of the tours", lengths.longest_tour, ranges.max()),
        ("the tours together", lengths.total_length, ranges.sum()),
    ):
        if needed > available + 1e-6:
            raise impossible(
                f"{what} must be at least {needed:.1f} m long, {needed - available:.1f} m more "
                f"than max_length allows; add range, {OTHER_REMEDIES}"
            )
    times = np.array([aircraft.max_time for aircraft in fleet])
    for index in np.flatnonzero(bounds.way_home > times):
        raise impossible(
            f"{fleet[index].name} needs at least {bounds.way_home[index]:.1f} s to reach its base, "
            f"and its max_time is {times[index]:g} s"
        )
    hovers = np.array([aircraft.hover_time for aircraft in fleet])
    _check_reach(request, bounds.round_trips + hovers[:, None], times, "max_time", "s")
    if (longest := bounds.mission_time + hovers.min() * bool(bounds.mission_time)) > times.max():
        raise impossible(
            f"one of the tours must take at least {longest:.1f} s, and max_time is "
            f"{times.max():g} s; add time, {OTHER_REMEDIES}"
        )


def _check_reach(
    request: Request, round_trips: Floats, limits: Floats, key: str, unit: str
) -> None:
    short = shortfalls(round_trips, limits)
    if (least := short.min(axis=0)).max(initial=0) > 0:
        region = int(least.argmax())
        nearest = int(short[:, region].argmin())
        others = int((least > 0).sum()) - 1
        name = quoted(request.scenario.regions[region].name)
        raise impossible(
            f"region {name} is out of every vehicle's range "
            f"by at least {least[region]:.1f} {unit}: {request.scenario.fleet[nearest].name} comes "
            f"nearest, and needs {round_trips[nearest, region]:.1f} {unit} with a {key} of "
            f"{limits[nearest]:g} {unit}"
            + (f"; {others} more are out of range too" if others else "")
            + "; raise that, or give the region a priority so that it may be left out"
        )
