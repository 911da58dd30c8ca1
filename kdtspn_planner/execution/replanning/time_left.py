"""What is left of each window and stay, on the clock of a new plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from kdtspn_planner.execution.replanning.forecast import Prediction
from kdtspn_planner.model.places import Region, is_stay, shifted, window_of
from kdtspn_planner.model.scenario import STAY_MARGIN_SHARE, Scenario, fits_margin

_MARGIN_SHARES = (1.0, 0.5, 0.0)  # of the `time_margin`, in the order in which they are tried
_PROMPTLY = 0.3  # seconds within which the rest of a stay must begin
_ROUNDING = 1e-3  # seconds


@dataclass(frozen=True)
class Work:
    regions: Sequence[Region]
    time_margin: float


class TimeLeft:
    def __init__(
        self,
        scenario: Scenario,
        regions: Sequence[Region],
        start_time: float,
        active: Mapping[str, Prediction],
    ) -> None:
        """The regions are on the mission's clock, and the new plan begins at `start_time`."""
        self._scenario = replace(scenario, regions=()) if scenario.has_times else scenario
        self._has_times = scenario.has_times
        self._given = {one.name: one for one in regions}
        self._start_time = start_time
        self._begun = {  # the vehicle of each stay that is under way, and the seconds left of it
            name: (vehicle, float(one.rest.flight.time_at(first.length)))
            for vehicle, one in active.items()
            if one.pose and one.rest and self._has_times
            for first in one.rest.tour.waypoints
            if first.length and first.time == 0
            for name in first.regions
            if name in self._given and is_stay(self._given[name])
        }

    def choices(self) -> Iterator[Work]:
        """All the work whose windows are still open: with ever less margin, and stays credited."""
        margin = self._scenario.time_margin
        for kept in dict.fromkeys(share * margin for share in _MARGIN_SHARES if self._has_times):
            scenario = replace(self._scenario, time_margin=kept)
            regions = [self._rest_of(one, scenario) for one in self._given.values()]
            if all(fits_margin(scenario, one) for one in filter(None, regions)):
                yield Work([one for one in regions if one], kept)

    def afresh(self) -> Work:
        """The work that can be done with all its margin, with each stay from its beginning."""
        regions = filter(None, (shifted(one, -self._start_time) for one in self._given.values()))
        kept = [one for one in regions if fits_margin(self._scenario, one)]
        return Work(kept, self._scenario.time_margin)

    def _rest_of(self, region: Region, scenario: Scenario) -> Region | None:
        """A stay counts only if unbroken, so the same aircraft must go on with it at once."""
        if region.name not in self._begun:
            return shifted(region, -self._start_time)
        vehicle, seconds = self._begun[region.name]
        # The rest has what is left of the margin in it, and gets no more.
        dwell = max(seconds / (1 + STAY_MARGIN_SHARE), seconds - scenario.time_margin) - _ROUNDING
        latest = seconds + scenario.time_margin + _PROMPTLY
        latest = min(latest, window_of(region)[1] - self._start_time)
        if latest < dwell:
            return None
        dwell = max(dwell, _ROUNDING)
        return replace(
            region, dwell=dwell, earliest=None, latest=max(latest, dwell), vehicles=[vehicle]
        )
