"""Proofs that a scenario has no plan within range, each naming its culprit."""

import numpy as np

from kdtspn_planner.algorithms.bounds import Bounds
from kdtspn_planner.algorithms.task import Task
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InfeasibleError


def impossible(reason: str) -> InfeasibleError:
    return InfeasibleError(f"proven impossible: {reason}")


def check_range(task: Task, bounds: Bounds) -> None:
    fleet = task.scenario.fleet
    ranges = np.array([aircraft.max_length for aircraft in fleet])
    for index in np.flatnonzero(bounds.way_home > ranges):
        raise impossible(
            f"{fleet[index].name} starts {bounds.way_home[index] - ranges[index]:.1f} m farther "
            f"from its base than its max_length of {ranges[index]:g} m"
        )
    shortfalls = bounds.round_trips - ranges[:, None] - 1e-6
    if (least := shortfalls.min(axis=0)).max(initial=0) > 0:
        region = int(least.argmax())
        nearest = int(shortfalls[:, region].argmin())
        others = int((least > 0).sum()) - 1
        raise impossible(
            f"region {quoted(task.scenario.regions[region].name)} is out of every vehicle's range "
            f"by at least {least[region]:.1f} m: {fleet[nearest].name} comes nearest, and needs "
            f"{bounds.round_trips[nearest, region]:.1f} m with a max_length of "
            f"{ranges[nearest]:g} m" + (f"; {others} more are out of range too" if others else "")
        )
    for what, needed, available in (
        ("one of the tours", bounds.longest_tour, ranges.max()),
        ("the tours together", bounds.total_length, ranges.sum()),
    ):
        if needed > available + 1e-6:
            raise impossible(
                f"{what} must be at least {needed:.1f} m long, {needed - available:.1f} m more "
                "than max_length allows; add vehicles or range, or remove regions"
            )
