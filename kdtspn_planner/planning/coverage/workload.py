"""A scenario's regions as transects. They are laid out once, however many searches follow."""

from collections.abc import Collection, Mapping

import numpy as np

from kdtspn_planner.geometry.coverage import ground_of, size_of, size_text
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import LimitError, NoPlanError, within
from kdtspn_planner.model.limits import MAX_LANES
from kdtspn_planner.model.places import fewest_lanes
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.coverage.earlier_passes import earlier_passes
from kdtspn_planner.planning.coverage.layouts import Layout, Survey
from kdtspn_planner.planning.coverage.transect import SurveyAirspace
from kdtspn_planner.planning.feasibility import reason_of
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.reachability import beyond_range
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.windows import unreachable_windows

_MOST_LAYOUTS = 10  # of one survey
_MOST_AMONG_ZONES = 3
_LANES_FOR_CHOICE = 1500  # that are laid out in all, to have a choice
_LAYING_SHARE = 0.15  # of the time limit, after which each survey gets one layout
_CROWDED_OUT = "the fleet's range and time are better spent on other regions"
_NO_TIME = "no aircraft can be spared for it within its window"


class Workload:
    def __init__(self, request: Request, clock: Clock, heights: Airspace3D) -> None:
        scenario = self.scenario = request.scenario
        self.keeps_shares = request.shares is not None
        self.flies_parts = request.flies_parts
        self._passes = earlier_passes(scenario, request.start_from) if request.start_from else {}
        self.barred = {
            index: "it is out of every vehicle's range"
            for index in beyond_range(scenario)
            if not (self.flies_parts and scenario.regions[index].swath)
        }
        self.barred |= unreachable_windows(scenario)
        self.layouts: dict[int, list[Layout]] = {}
        self.continued: dict[int, Layout] = {}  # of the earlier plan
        surveys = {
            index: region
            for index, region in enumerate(scenario.regions)
            if region.swath and index not in self.barred
        }
        corners = [point for one in surveys.values() for point in one.polygon or one.line]
        airspace = SurveyAirspace(
            heights.flat, heights.plane, np.array([*corners, *request.bases.centres])
        )
        lanes = sum(map(fewest_lanes, surveys.values())) + len(surveys)
        most = _MOST_LAYOUTS if airspace.is_open else _MOST_AMONG_ZONES
        most = int(np.clip(_LANES_FOR_CHOICE // max(lanes, 1), 1, most))
        for index, region in surveys.items():
            survey = Survey(region, airspace, heights)
            is_late = clock.elapsed() > _LAYING_SHARE * clock.limit
            try:
                with within(f"region {quoted(region.name)}"):
                    self._lay_out(index, survey, 1 if is_late or clock.is_cancelled() else most)
            except NoPlanError as error:
                if not region.priority:
                    raise
                self.barred[index] = reason_of(error)
        self.transect_count = sum(len(one[0].transects) for one in self.layouts.values())
        if self.transect_count > 2 * MAX_LANES:
            raise LimitError(
                f"the surveys need {self.transect_count} lanes, and the limit is {MAX_LANES}; "
                "widen their swaths"
            )

    def _lay_out(self, index: int, survey: Survey, most: int) -> None:
        """A survey that is begun is finished on the same lanes."""
        if passes := self._passes.get(index):
            self.continued[index] = survey.continued(passes)
            if self.keeps_shares or self.scenario.regions[index].covered:
                self.layouts[index] = [self.continued[index]]
                return
        self.layouts[index] = survey.layouts(most)

    @property
    def size(self) -> int:
        """About how many tasks there are."""
        return len(self.scenario.regions) - len(self.layouts) + self.transect_count

    def why_skipped(self, index: int, barred: Mapping[int, str]) -> str:
        has_deadline = self.scenario.regions[index].latest is not None
        return (
            self.barred.get(index)
            or barred.get(index)
            or (_NO_TIME if has_deadline else _CROWDED_OUT)
        )

    def warnings(self, layouts: Mapping[int, Layout], skipped: Collection[int]) -> list[str]:
        found = []
        for index, layout in layouts.items():
            if layout.gaps is not None and index not in skipped:
                region = self.scenario.regions[index]
                share = size_of(region, layout.gaps) / size_of(region, ground_of(region))
                found.append(
                    f"{size_text(region, layout.gaps)} of {quoted(region.name)} ({share:.1%}) "
                    "are not covered, being in or beside a no-fly zone or the geofence."
                )
        return found
