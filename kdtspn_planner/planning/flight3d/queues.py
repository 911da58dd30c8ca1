"""What the search is told of the waiting at each base, since departures are chosen only later."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.model.procedures import hover_times, movement_interval
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.routing.conditions import Queue

_TOUR_CONSTANT = 0.75  # a tour of n even points in an area A is about this times sqrt(n A) long
MOST_LAYERS = 7


def movement_gap(airspace: Airspace3D) -> float:
    """The seconds between two aircraft that use one runway, or pass one place at one height."""
    scenario = airspace.scenario
    gap = movement_interval(scenario.airfield)
    if (rule := scenario.separation) is not None:
        slowest = min(one.speed for one in scenario.fleet)
        slowest -= scenario.wind.speed if scenario.wind else 0
        gap = max(gap, rule.timing + 1.7 * rule.horizontal / slowest)
    return gap


def _at_once(airspace: Airspace3D) -> int:
    """How many aircraft can leave one base together."""
    (lowest, highest), rule = airspace.scenario.band, airspace.scenario.separation
    if airspace.scenario.airfield is not None or rule is None:
        return 1
    return int(min((highest - lowest) / (rule.vertical + airspace.spare), MOST_LAYERS)) or 1


def _level(waits: Sequence[float], work: float) -> float:
    """The time by which the work is done, if each aircraft works from the end of its wait."""
    ranked = np.sort(waits)
    return float(((work + ranked.cumsum()) / np.arange(1, len(ranked) + 1)).min())


def _by_base(fleet: Mapping[int, Aircraft]) -> list[list[int]]:
    bases: dict[tuple[float, float], list[int]] = {}
    for index, one in fleet.items():
        bases.setdefault((one.base.x, one.base.y), []).append(index)
    return list(bases.values())


def take_off_slots(airspace: Airspace3D, fleet: Mapping[int, Aircraft]) -> dict[int, float]:
    """With windows, each aircraft on the ground has a slot of its own: so many seconds in."""
    gap, at_once = movement_gap(airspace), _at_once(airspace)
    return {
        index: hover_times(airspace.scenario.airfield)[0] + gap * (rank // at_once)
        for members in _by_base(fleet)
        for rank, index in enumerate(index for index in members if not fleet[index].start)
    }


def landing_queues(airspace: Airspace3D, fleet: Mapping[int, Aircraft]) -> list[Queue]:
    """What is then left to queue for. These go by the time at which each is ready to land."""
    gap = movement_gap(airspace) if airspace.scenario.airfield else 0.0
    return [
        Queue(members, [gap * rank for rank in range(len(members))], False)
        for members in (_by_base(fleet) if gap else ())
    ]


def queues(
    airspace: Airspace3D, fleet: Mapping[int, Aircraft], centres: Floats
) -> tuple[list[Queue], float]:
    """The queues at each base, and a wait that is too long to leave any share of the work."""
    if not (gap := movement_gap(airspace)) or not len(centres):
        return [], math.inf
    found = []
    for members in _by_base(fleet):
        parked = [index for index in members if not fleet[index].start]
        ranks = np.arange(len(parked))
        if airspace.scenario.airfield is None:
            found.append(Queue(parked, (gap * (ranks // _at_once(airspace))).tolist(), False))
            continue
        airborne = [index for index in members if fleet[index].start]
        found.append(Queue(airborne, [gap * rank for rank in range(len(airborne))], False))
        found.append(Queue(parked, (gap * (len(airborne) + 2 * ranks)).tolist(), True))
    area = shapely.multipoints(centres).convex_hull.area
    turning = len(centres) * min(one.rho for one in fleet.values()) / 2
    base = next(iter(fleet.values())).base
    farthest = norm(centres - (base.x, base.y)).max()
    metres = _TOUR_CONSTANT * math.sqrt(len(centres) * area) + turning + farthest
    waits = [wait for queue in found for wait in queue.waits]
    waits += [0.0] * (len(fleet) - len(waits))
    return found, _level(waits, metres / np.mean([one.speed for one in fleet.values()]))
