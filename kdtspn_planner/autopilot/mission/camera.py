"""Where a mission starts and stops its camera."""

from dataclasses import replace

import numpy as np

from kdtspn_planner.autopilot.mission.firmware import Firmware
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import is_pass
from kdtspn_planner.model.plan import Plan

_APART = 1.5  # seconds, at least, between two waypoints that switch it


def require_passes(plan: Plan, trigger_distance: float | None) -> None:
    if trigger_distance and not any(map(is_pass, plan.scenario.regions)):
        raise InvalidInputError(
            "--trigger-distance runs the camera on passes, and this plan has none; plan with a "
            "swath or a run_in"
        )


def with_camera(plan: Plan, index: int, trigger_distance: float | None) -> Itinerary:
    """The itinerary of one tour, with its camera triggers.

    A pass over a place gets at least one picture.
    """
    itinerary = Itinerary.of(plan, index)
    if trigger_distance is None:
        return itinerary
    names = {region.name for region in plan.scenario.regions if is_pass(region)}
    tour = plan.tours[index]
    stops = zip(tour.waypoints, Trajectory(tour).visit_distances().tolist(), strict=True)
    passes = [(at, at + one.length) for one, at in stops if names.intersection(one.regions)]
    return replace(itinerary, passes=passes, trigger_distance=trigger_distance)


def switches(itinerary: Itinerary, firmware: Firmware, span: tuple[int, int]) -> list[int]:
    """The samples of the waypoints after which it goes on, off, on and so forth.

    An autopilot is done with a waypoint `switch_time` before it gets there, so they lie that much
    beyond the ends of each pass. `span` has the samples of the mission's first and last waypoint.
    """
    times, found = itinerary.line.times, list[float]()
    earliest, latest = times[span[0]] + _APART, times[span[1]] - _APART
    for ends in itinerary.passes:
        on, off = np.interp(ends, itinerary.line.along, times) + firmware.switch_time
        on = max(min(on, latest - _APART), earliest)
        off = min(max(off, on + _APART), max(latest, on + _APART))
        if found and on < found[-1] + _APART:
            found[-1] = max(found[-1], off)
        else:
            found += [on, off]
    return list(np.minimum(np.searchsorted(times, found), span[1]).tolist())
