"""The rows of a timeline of windows against visits."""

import math
from dataclasses import dataclass, field

from kdtspn_planner.geometry.contacts import Contact, planned_contacts
from kdtspn_planner.model.places import Region, has_window, is_timed, window_of
from kdtspn_planner.model.plan import Plan


@dataclass(frozen=True)
class WindowRow:
    region: Region
    visits: list[tuple[int, Contact]] = field(default_factory=list)  # each with its tour's index

    @property
    def has_window(self) -> bool:
        return has_window(self.region)

    def span(self, end: float) -> tuple[float, float]:
        """Its window in seconds, cut off at `end`."""
        opens, closes = window_of(self.region)
        return min(opens, end), min(closes, end)


def window_rows(plan: Plan) -> list[WindowRow]:
    """For each region with a window or a stay: by vehicle and time, and those left out last."""
    numbers = {tour.vehicle: index for index, tour in enumerate(plan.tours)}
    rows = {one.name: WindowRow(one) for one in plan.scenario.regions if is_timed(one)}
    for contact in planned_contacts(plan):
        rows[contact.region.name].visits.append((numbers[contact.vehicle], contact))
    return sorted(
        rows.values(),
        key=lambda one: (
            (one.visits[0][0], one.visits[0][1].begins) if one.visits else (math.inf, 0)
        ),
    )
