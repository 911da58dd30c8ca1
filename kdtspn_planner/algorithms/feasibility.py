"""Proofs that a scenario has no plan within range and time, each naming its culprit."""

from dataclasses import replace

import numpy as np

from kdtspn_planner.algorithms.bounds import Bounds, as_touches, find_bounds, survey_seconds
from kdtspn_planner.algorithms.context import SolverContext
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InfeasibleError, NoPlanError


def impossible(reason: str) -> InfeasibleError:
    return InfeasibleError(f"proven impossible: {reason}")


def reason_of(error: NoPlanError) -> str:
    return str(error).removeprefix("proven impossible: ")


def earliest_return(context: SolverContext) -> float:
    """A bound on the mission time. Raises `InfeasibleError` if range or time rule out a plan."""
    scenario = context.scenario
    if scenario.pass_keys:
        context = as_touches(scenario, [one for one in scenario.regions if not one.priority])
    bounds = find_bounds(context)
    bounds = replace(bounds, mission_time=max(bounds.mission_time, survey_seconds(scenario)))
    _check_range(context, bounds)
    return bounds.mission_time


def _check_range(context: SolverContext, bounds: Bounds) -> None:
    fleet, lengths = context.scenario.fleet, bounds.lengths
    ranges = np.array([aircraft.max_length for aircraft in fleet])
    for index in np.flatnonzero(lengths.way_home > ranges):
        raise impossible(
            f"{fleet[index].name} starts {lengths.way_home[index] - ranges[index]:.1f} m farther "
            f"from its base than its max_length of {ranges[index]:g} m"
        )
    _check_reach(context, lengths.round_trips, ranges, "max_length", "m")
    for what, needed, available in (
        ("one of the tours", lengths.longest_tour, ranges.max()),
        ("the tours together", lengths.total_length, ranges.sum()),
    ):
        if needed > available + 1e-6:
            raise impossible(
                f"{what} must be at least {needed:.1f} m long, {needed - available:.1f} m more "
                "than max_length allows; add vehicles or range, or remove regions"
            )
    times = np.array([aircraft.max_time for aircraft in fleet])
    for index in np.flatnonzero(bounds.way_home > times):
        raise impossible(
            f"{fleet[index].name} needs at least {bounds.way_home[index]:.1f} s to reach its base, "
            f"and its max_time is {times[index]:g} s"
        )
    _check_reach(context, bounds.round_trips, times, "max_time", "s")
    if bounds.mission_time > times.max():
        raise impossible(
            f"one of the tours must take at least {bounds.mission_time:.1f} s, and max_time is "
            f"{times.max():g} s; add vehicles or time, or remove regions"
        )


def _check_reach(
    context: SolverContext, round_trips: Floats, limits: Floats, key: str, unit: str
) -> None:
    shortfalls = round_trips - limits[:, None] - 1e-6
    if (least := shortfalls.min(axis=0)).max(initial=0) > 0:
        region = int(least.argmax())
        nearest = int(shortfalls[:, region].argmin())
        others = int((least > 0).sum()) - 1
        name = quoted(context.scenario.regions[region].name)
        raise impossible(
            f"region {name} is out of every vehicle's range "
            f"by at least {least[region]:.1f} {unit}: {context.scenario.fleet[nearest].name} comes "
            f"nearest, and needs {round_trips[nearest, region]:.1f} {unit} with a {key} of "
            f"{limits[nearest]:g} {unit}"
            + (f"; {others} more are out of range too" if others else "")
        )
