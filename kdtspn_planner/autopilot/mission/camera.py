"""Where a mission starts and stops its camera."""

from collections.abc import Sequence

import numpy as np

from kdtspn_planner.autopilot.mission.firmware import Firmware
from kdtspn_planner.autopilot.mission.items import Item, camera_item
from kdtspn_planner.autopilot.mission.itinerary import Line
from kdtspn_planner.geometry.arrays import true_spans
from kdtspn_planner.io.mavlink import MavCommand
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import is_pass
from kdtspn_planner.model.plan import Plan

_APART = 1.5  # seconds, at least, between two waypoints that switch it
_SPARE = 0.4  # seconds beyond each end, since the moment at which a waypoint is left varies
_LONGEST_TURN = 60.0  # seconds from one lane to the next


def require_passes(plan: Plan, trigger_distance: float | None) -> None:
    if trigger_distance and not any(map(is_pass, plan.scenario.regions)):
        raise InvalidInputError(
            "--trigger-distance runs the camera on passes, and this plan has none; plan with a "
            "swath or a run_in"
        )


def switches(
    line: Line, firmware: Firmware, span: tuple[int, int], runs_in_turns: bool = False
) -> dict[int, float]:
    """For the sample of each waypoint that switches it, the metres between photos; 0 stops it.

    An autopilot is done with a waypoint `switch_time` before it gets there, so they lie that much
    beyond the ends of each pass. `span` has the samples of the mission's first and last waypoint.
    """
    times, runs = line.times, list[list[float]]()
    earliest, latest = times[span[0]] + _APART, times[span[1]] - _APART
    for first, after in true_spans(line.spacings > 0).tolist():
        on, off = times[[first, after - 1]] + firmware.switch_time + (-_SPARE, _SPARE)
        on = max(min(on, latest - _APART), earliest)
        off = min(max(off, on + _APART), max(latest, on + _APART))
        wanted = line.spacings[first:after]
        if runs and on < runs[-1][1] + (_LONGEST_TURN if runs_in_turns else _APART):
            runs[-1][1:] = max(runs[-1][1], off), min(runs[-1][2], wanted.min())
        else:
            runs.append([on, off, wanted.min()])
    return {
        min(int(np.searchsorted(times, time)), span[1]): float(value)
        for on, off, spacing in runs
        for time, value in ((on, spacing), (off, 0.0))
    }


def camera_state(items: Sequence[Item]) -> Item:
    """The item that leaves the camera as these would."""
    switched = [one for one in items if one.command == MavCommand.DO_SET_CAM_TRIGG_DIST]
    spacing = switched[-1].parameters[0] if switched else 0.0
    return camera_item(spacing, takes_one=spacing > 0)
