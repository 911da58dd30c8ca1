"""Says why a flight's heights cannot be flown, and what would make them so."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Bools, Floats
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.checks import place, quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.feasibility import impossible
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.corridor import Corridor, highest, lowest

_MOST_RATE = 50.0  # metres per second
_MOST_LIFT = 10_000.0  # metres
_SPARES = 1.5  # so that the advice holds with the coarser samples of the search too


def check_terrain(airspace: Airspace3D, targets: Shapes) -> None:
    """Every region, base and start needs known ground."""
    scenario = airspace.scenario
    if (terrain := scenario.terrain) is None:
        return

    def is_known_at(points: Floats) -> Bools:
        poses = np.column_stack([points, np.zeros(len(points))])
        return np.isfinite(
            airspace.limits_at(poses, poses[:, 2], np.zeros(len(points), bool))[:, 0]
        )

    fleet = scenario.fleet
    names = [f"region {quoted(region.name)}" for region in scenario.regions]
    names += [f"the base of {one.name}" for one in fleet]
    names += [f"the start of {one.name}" for one in fleet if one.start]
    places = [(one.base.x, one.base.y) for one in fleet]
    places += [(one.start.x, one.start.y) for one in fleet if one.start]
    x, y = np.vstack([targets.centres, np.array(places)]).T
    is_known = is_known_at(np.column_stack([x, y]))
    for index in np.flatnonzero(~is_known[: len(targets)]):  # any part of a region will do
        rim = shapely.get_coordinates(targets[index : index + 1].inscribed(quarter_segments=4))
        is_known[index] = is_known_at(rim).any()
    reach = (scenario.clearance + terrain.cell_size) * np.array([1, 1, -1, -1])
    for index in np.flatnonzero(~is_known):
        cause = (
            "on or beside a void in the terrain; fill the void, or add the missing tile"
            if terrain.covers(x[index] + reach, y[index] + np.roll(reach, 1)).all()
            else "at or beyond the edge of the terrain; give a file or a folder that covers it"
        )
        raise InvalidInputError(f"{names[index]} at {place(x[index], y[index])} is {cause}")


def check_starts(airspace: Airspace3D) -> None:
    """Raises for an aircraft that starts below the ground, or within the separation of another."""
    scenario, rule = airspace.scenario, airspace.scenario.separation
    known = [
        (one.name, one.start, one.start_altitude)
        for one in scenario.fleet
        if one.start is not None and one.start_altitude is not None
    ]
    for name, start, altitude in known:
        if altitude < (ground := float(scenario.ground_at(start.x, start.y))):
            raise InvalidInputError(
                f"{name} starts at an altitude of {altitude:g} m, and the ground there is at "
                f"{ground:.1f} m; altitudes are above the origin"
            )
    for (name, start, altitude), (other, there, its) in combinations(known if rule else (), 2):
        across, up = math.hypot(start.x - there.x, start.y - there.y), abs(altitude - its)
        if rule and across < rule.horizontal and up < rule.vertical:
            raise impossible(
                f"{name} and {other} start {across:.1f} m across and {up:.1f} m up from each "
                "other, which is within the separation; reduce it"
            )


def _least(is_enough: Callable[[float], bool], low: float, high: float) -> float | None:
    if not is_enough(high):
        return None
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def _remedies(airspace: Airspace3D, aircraft: Aircraft, corridor: Corridor) -> Iterator[str]:
    times, ceiling_height = corridor.least_times, airspace.scenario.band[1]

    # No max_height lifts the ceiling that a zone sets.
    is_free = ~airspace.is_under_zone(corridor.track.poses_at(corridor.distances))

    def serves(climb_rate: float, sink_rate: float, lift: float = 0.0) -> bool:
        floor, ceiling = corridor.bounds(_SPARES, np.where(is_free, lift, 0.0))
        rise, fall = 0.95 * climb_rate * times, 0.95 * sink_rate * times
        return bool((lowest(floor, rise, fall) <= highest(ceiling, rise, fall) + 1e-3).all())

    def rate(value: float) -> str:
        return f"{math.ceil(10 * value) / 10:g} m/s"

    climb, sink = aircraft.climb_rate, aircraft.sink_rate
    if needed := _least(lambda value: serves(value, sink), climb, _MOST_RATE):
        yield f"a climb_rate of {rate(needed)}"
    elif needed := _least(lambda value: serves(climb, value), sink, _MOST_RATE):
        yield f"a sink_rate of {rate(needed)}"
    elif up := _least(lambda value: serves(value, _MOST_RATE), climb, _MOST_RATE):
        down = _least(lambda value: serves(up, value), sink, _MOST_RATE) or _MOST_RATE
        yield f"a climb_rate of {rate(up)} with a sink_rate of {rate(down)}"
    if ceiling_height < math.inf and (
        lift := _least(lambda value: serves(climb, sink, value), 0, _MOST_LIFT)
    ):
        yield f"a max_height of {math.ceil((ceiling_height + lift) / 5) * 5} m"


def why_unflyable(airspace: Airspace3D, aircraft: Aircraft, corridor: Corridor) -> str:
    scenario = airspace.scenario
    low, high = corridor.reach(0.5)
    floor, _ = corridor.bounds(0.5)
    # The place is where the floor, and not only the slope up to it, is farthest out of reach.
    index = int(np.where(corridor.is_known, floor - high + 1e-6 * (low - high), np.inf).argmax())
    x, y, _ = corridor.track.poses_at([corridor.distances[index]])[0].tolist()
    where = place(x, y)
    if not corridor.is_known[index]:
        is_void = scenario.terrain is not None and scenario.terrain.covers(x, y)
        cause = "a void in the terrain, or its edge" if is_void else "the edge of the terrain"
        return f"the way at {where} meets {cause}; give heights that cover the mission"
    zones = Shapes.of([layer.zone for layer in airspace.layers])
    near = np.flatnonzero(
        zones.distances_to(shapely.Point(x, y)) <= scenario.clearance + airspace.step
    )
    if len(near):
        names = " and ".join(quoted(airspace.layers[i].zone.name) for i in near[:3])
        side = "under" if airspace.layers[near[0]].is_under else "over"
        what = f"the way {side} no-fly zone {names} at {where}"
    elif scenario.terrain is not None:
        what = f"the {'ridge' if 0 < index < len(floor) - 1 else 'slope'} at {where}"
    else:
        what = f"min_height at {where}" if index else f"the altitude of the start at {where}"
    if remedies := " or ".join(_remedies(airspace, aircraft, corridor)):
        return f"{what} needs {remedies}"
    return f"{what} leaves no height to fly at; lower min_height or clearance, or raise max_height"
