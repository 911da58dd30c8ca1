"""The waypoints between a take-off and a landing, within an autopilot's limit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from kdtspn_planner.autopilot.mission.firmware import Firmware
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.laps import Laps, repeated_laps, stored_samples
from kdtspn_planner.autopilot.mission.steering import steering_altitudes, steering_line
from kdtspn_planner.autopilot.mission.thinning import balanced, knots
from kdtspn_planner.autopilot.mission.tracking_margin import TrackingMargin
from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.model.errors import LimitError

_FINEST = 1.0  # metres between a leg and the line, across and up
_STRAYS = (1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0)  # allowed across, in turn, until the mission fits
_MOST_UP = 2.0
_LEAST_ERROR = 5.0  # metres
_STRAIGHTENING = 2.0  # seconds over which the offsets fade, toward either end


class TooManyItemsError(LimitError):
    def __init__(self, message: str, excess: int = 0) -> None:
        super().__init__(message)
        self.excess = excess  # the items that it has no room for


@dataclass(frozen=True)
class SteeringPoints:
    samples: Ints  # of the line
    points: Floats
    altitudes: Floats
    off_profile: float  # metres, where a climb is too quick for the autopilot
    stray: float  # metres that thinning may add to the tracking error, where there is room
    stray_at_regions: float  # and at regions that have none
    laps: Sequence[Laps]  # of which only the first has waypoints


def tracking_error(itinerary: Itinerary, firmware: Firmware) -> float:
    """The most to expect, in metres. It grows with the acceleration in the turns downwind."""
    wind, aircraft = itinerary.scenario.wind, itinerary.aircraft
    fastest = aircraft.speed + (wind.speed if wind else 0.0)
    return max(firmware.error_gain * fastest**2 / aircraft.rho, _LEAST_ERROR)


def _tolerances(
    itinerary: Itinerary, firmware: Firmware, tracking_margin: TrackingMargin, risks_regions: bool
) -> Iterator[tuple[Floats, float, float]]:
    """Yields ever wider tolerances in metres: at each sample, the greatest, and at regions.

    Only regions are ever put at risk.
    """
    yield np.full(len(itinerary.line.points), _FINEST), 0.0, 0.0
    error = tracking_error(itinerary, firmware)
    for stray in _STRAYS:
        spare = np.minimum(tracking_margin.from_danger, tracking_margin.in_regions) - error
        yield np.clip(spare, _FINEST, stray), stray, 0.0
    for stray in _STRAYS if risks_regions else ():
        yield np.clip(tracking_margin.from_danger - error, _FINEST, stray), stray, stray


def place_waypoints(
    itinerary: Itinerary,
    firmware: Firmware,
    tracking_margin: TrackingMargin,
    span: tuple[int, int],
    most: int,
    fixed: Sequence[int],
    risks_regions: bool = True,
) -> SteeringPoints:
    """`span` has the samples of the first and the last, and `fixed` others that must have one.

    Raises `TooManyItemsError`.
    """
    planned = itinerary.line
    first, last = planned.times[list(span)]
    to_an_end = np.minimum(planned.times - first, last - planned.times)
    shares = np.clip(to_an_end / _STRAIGHTENING, 0, 1)[:, None]
    steered = steering_line(planned, firmware, itinerary.aircraft.banking is not None)
    points = planned.points + shares * (steered - planned.points)
    line = replace(planned, altitudes=steering_altitudes(planned, firmware, span))
    off_profile = float(np.abs(line.altitudes - planned.altitudes).max())
    laps = repeated_laps(line, [*span, *fixed]) if itinerary.may_jump else []
    stored = stored_samples(line, laps)
    ends = [*span, *fixed, *(sample for one in laps for sample in (one.first, one.second))]
    spans = list(pairwise(np.searchsorted(stored, sorted(ends)).tolist()))
    line, points, most = line.taken(stored), points[stored], most - len(laps)
    for across, stray, at_regions in _tolerances(
        itinerary, firmware, tracking_margin, risks_regions
    ):
        for one in laps:  # the first stands for them all
            across[one.first : one.second] = across[one.first : one.last].min()
        up, across = min(max(stray, _FINEST), _MOST_UP), across[stored]
        kept = np.unique(np.concatenate([knots(line, points, across, up, one) for one in spans]))
        if len(kept) <= most:
            corners, altitudes = balanced(points, kept), line.altitudes[kept]
            return SteeringPoints(
                stored[kept], corners, altitudes, off_profile, stray, at_regions, laps
            )
    raise TooManyItemsError(
        f"{itinerary.aircraft.name} needs at least {len(kept)} waypoints, and {firmware.name} has "
        f"room for {max(most, 0)}; if it stores more, give --max-items; or plan with --sorties "
        "--max-items N, with more vehicles, or with more clearance",
        len(kept) - most,
    )
