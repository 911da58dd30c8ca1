"""Proofs that a scenario has no plan, each naming its culprit."""

import numpy as np
import shapely

from kdtspn_planner.algorithms.bounds import Bounds
from kdtspn_planner.algorithms.task import Task
from kdtspn_planner.geometry.airspace import Airspace
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Geometry, Shapes
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InfeasibleError

# Disks are drawn this much too large where that is needed for a proof to hold.
_CIRCUMSCRIBED = 1 / np.cos(np.pi / 128)


def _impossible(reason: str) -> InfeasibleError:
    return InfeasibleError(f"proven impossible: {reason}")


def check_range(task: Task, bounds: Bounds) -> None:
    fleet = task.scenario.fleet
    ranges = np.array([aircraft.max_length for aircraft in fleet])
    for index in np.flatnonzero(bounds.way_home > ranges):
        raise _impossible(
            f"{fleet[index].name} starts {bounds.way_home[index] - ranges[index]:.1f} m farther "
            f"from its base than its max_length of {ranges[index]:g} m"
        )
    shortfalls = bounds.round_trips - ranges[:, None] - 1e-6
    if (least := shortfalls.min(axis=0)).max(initial=0) > 0:
        region = int(least.argmax())
        nearest = int(shortfalls[:, region].argmin())
        others = int((least > 0).sum()) - 1
        raise _impossible(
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
            raise _impossible(
                f"{what} must be at least {needed:.1f} m long, {needed - available:.1f} m more "
                "than max_length allows; add vehicles or range, or remove regions"
            )


def find_footholds(task: Task) -> tuple[Floats, Floats]:
    """A point that the airspace allows in each target, and one in each base."""
    scenario = task.scenario
    if not scenario.no_fly and scenario.geofence is None:
        return task.targets.centres, task.bases.centres
    starts = [(one.start.x, one.start.y) for one in scenario.fleet if one.start]
    airspace = Airspace(scenario, np.vstack([task.targets.centres, task.bases.centres, *starts]))
    parts = shapely.get_parts(airspace.free)

    reachable = np.zeros(len(parts), dtype=bool)
    homes = task.bases.centres.copy()
    for index, aircraft in enumerate(scenario.fleet):
        name, base = f"the base of {aircraft.name}", task.bases[index : index + 1]
        own = shapely.intersects(parts, _circumscribed(base))
        if aircraft.start is not None:
            start = shapely.Point(aircraft.start.x, aircraft.start.y)
            own = shapely.intersects(parts, start)
            if not own.any():
                raise _impossible(f"{aircraft.name} starts {airspace.blame(start)}")
        homes[index] = _foothold(
            airspace, name, base, shapely.multipolygons(parts[own]), "its start"
        )
        reachable |= own

    space = shapely.MultiPolygon(list(parts[reachable]))
    shapely.prepare(space)
    footholds = task.targets.centres.copy()
    is_clear = shapely.contains_xy(space, *footholds.T) & (
        task.targets.distances_to(airspace.boundary) > 0
    )
    for index in np.flatnonzero(~is_clear).tolist():
        name = f"region {quoted(scenario.regions[index].name)}"
        if scenario.visit_margin:
            name += f", less the visit_margin of {scenario.visit_margin:g} m,"
        footholds[index] = _foothold(
            airspace, name, task.targets[index : index + 1], space, "every base"
        )
    return footholds, homes


def _circumscribed(shape: Shapes) -> Geometry:
    return shape.inscribed(grow=shape.radii[0] * (_CIRCUMSCRIBED - 1))[0]


def _foothold(airspace: Airspace, name: str, shape: Shapes, space: Geometry, source: str) -> Floats:
    outer = _circumscribed(shape)
    if not airspace.free.intersects(outer):
        raise _impossible(f"{name} lies {airspace.blame(outer)}")
    if not space.intersects(outer):
        raise _impossible(f"{name} is cut off from {source} by the no-fly zones or the geofence")
    point = airspace.roomiest_point(shape.inscribed()[0], space)
    return shape.centres[0] if point is None else np.array(point)
