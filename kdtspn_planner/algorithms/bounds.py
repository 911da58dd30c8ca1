"""Proven lower bounds. They ignore zones and runways, which can only lengthen a tour."""

from dataclasses import dataclass

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.task import Task
from kdtspn_planner.geometry.arrays import Floats, Ints, norm
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.places import Region

# Any subset of the regions gives a bound. These sizes keep each to a millisecond or two.
_EXACT_SUBSET = 10
_TREE_SUBSETS = (16, 40, 120)
_TREE_ITERATIONS = 40


@dataclass(frozen=True)
class Bounds:
    """All in metres, except `mission_time`."""

    way_home: Floats  # for each vehicle, with no region to visit
    round_trips: Floats  # for each vehicle (rows) to visit each region (columns)
    longest_tour: float
    total_length: float
    mission_time: float


def find_bounds(task: Task) -> Bounds:
    fleet = task.scenario.fleet
    speeds = np.array([aircraft.speed for aircraft in fleet])
    kinds: dict[object, tuple[float, Floats, Floats]] = {}
    rows = []
    for index, aircraft in enumerate(fleet):
        kind = (aircraft.base, aircraft.start, aircraft.rho)
        if kind not in kinds:
            kinds[kind] = _lone_flights(task, index)
        rows.append(kinds[kind])
    way_home = np.array([row[0] for row in rows])
    round_trips = np.array([row[1] for row in rows])
    longest, total = _shared_flights(
        task.targets, np.array([row[2] for row in kinds.values()]).min(axis=0), len(fleet)
    )
    mission_time = max(
        (way_home / speeds).max(),
        (round_trips / speeds[:, None]).min(axis=0).max(initial=0),
        longest / speeds.max(),
        total / speeds.sum(),
    )
    # The search may stop a micrometre short of a region.
    return Bounds(
        way_home, round_trips, longest, total, max(float(mission_time - 1e-5 / speeds.min()), 0.0)
    )


def _lone_flights(task: Task, index: int) -> tuple[float, Floats, Floats]:
    """One vehicle's way home, its round trip to each region, and its gap to each region."""
    aircraft, base = task.scenario.fleet[index], task.bases[index : index + 1]
    gaps = base.gaps_to(task.targets)[0]
    if aircraft.start is None:
        # A closed curve turns through a full circle, and each half that spans a width d is at
        # least a half circle and d - 2 rho long.
        circuit = 2 * np.pi * aircraft.rho + 2 * np.maximum(gaps - 2 * aircraft.rho, 0)
        return 0.0, np.where(gaps > 1e-6, circuit, 0.0), gaps
    start = Shapes.of([Region(aircraft.start.x, aircraft.start.y)])
    way_home = float(start.gaps_to(base)[0, 0])
    outward = start.gaps_to(task.targets)[0]
    return way_home, np.maximum(outward + gaps, way_home), np.minimum(outward, gaps)


def _shared_flights(targets: Shapes, depot_gaps: Floats, vehicles: int) -> tuple[float, float]:
    """Bounds on the longest and the total length, with every base and start as one depot."""
    chosen = _far_apart(targets, depot_gaps, max(_TREE_SUBSETS))
    gaps = np.zeros((len(chosen) + 1,) * 2)
    gaps[1:, 1:] = targets[chosen].gaps_to(targets[chosen])
    gaps[0, 1:] = gaps[1:, 0] = depot_gaps[chosen]

    def first(count: int) -> list[list[float]]:
        return list(gaps[: count + 1, : count + 1].tolist())

    sizes = {min(size, len(chosen)) for size in _TREE_SUBSETS}
    return (
        _kernel.longest_tour_bound(first(_EXACT_SUBSET), vehicles),
        max(_kernel.total_length_bound(first(size), vehicles, _TREE_ITERATIONS) for size in sizes),
    )


def _far_apart(targets: Shapes, depot_gaps: Floats, count: int) -> Ints:
    """Regions in turn, each about the farthest from the depot and from those before it."""
    remoteness = depot_gaps.copy()
    chosen: list[int] = []
    while len(chosen) < count and remoteness.max(initial=0) > 0:
        index = int(remoteness.argmax())
        chosen.append(index)
        apart = (
            norm(targets.centres - targets.centres[index]) - targets.radii - targets.radii[index]
        )
        np.minimum(remoteness, apart, out=remoteness)
    return np.array(chosen, dtype=np.intp)
