"""Whole flights from the side, against the mission's clock."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.side_view import SideView, bank_history

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_VISIT_MARKS = 60


class _Side(SideView):
    def __init__(self, plan: Plan, index: int) -> None:
        super().__init__(plan.scenario, plan.tours[index])
        self.colour = colours.tour_colour(index)

    def draw(self, axes: "Axes", level: Floats) -> None:
        """Draws the side view. `level` is the altitude that the chart calls 0, at each sample."""
        values = self.points[:, 2] - level
        axes.plot(self.times, values, color=self.colour, linewidth=1.5, zorder=3)
        if len(self.visit_times) <= _MOST_VISIT_MARKS:
            at_visits = np.interp(self.visit_times, self.times, values)
            axes.plot(self.visit_times, at_visits, "o", color=self.colour, markersize=3.5, zorder=4)

    def draw_zones(self, axes: "Axes", level: Floats) -> None:
        """Draws the zones that the flight passes under or over, without widening the chart."""
        bottom, top = axes.get_ylim()
        for is_inside, *limits in self.zones_crossed():
            low, high = (np.clip(limit - level, bottom, top) for limit in limits)
            axes.fill_between(
                self.times, low, high, is_inside, color=colours.ZONE, alpha=0.18, lw=0
            )
        axes.set_ylim(bottom, top)


def _draw_flown(axes: "Axes", times: Floats, values: Floats) -> None:
    axes.plot(times, values, color=colours.INK, linewidth=0.6, zorder=5)


def draw_altitudes(axes: "Axes", plan: Plan, index: int, flown: Sequence[Floats]) -> None:
    """Draws one flight's altitude, with its ground and its height band."""
    side, (lowest, highest) = _Side(plan, index), plan.scenario.band
    side.draw(axes, 0 * side.ground)
    for height in (lowest, highest) if highest < np.inf else (lowest,):
        axes.plot(side.times, side.ground + height, ":", color=colours.REGION, linewidth=0.9)
    bottom = float(np.nanmin(side.ground)) - 10
    axes.fill_between(side.times, bottom, side.ground, color=colours.GROUND, linewidth=0)
    if flown:
        _draw_flown(axes, flown[index][:, 3], flown[index][:, 2])
    axes.set(ylabel=f"{plan.tours[index].vehicle}\naltitude (m)", ylim=(bottom, None))
    side.draw_zones(axes, 0 * side.ground)


def draw_heights(axes: "Axes", plan: Plan, flying: Sequence[int], flown: Sequence[Floats]) -> None:
    sides = [_Side(plan, index) for index in flying]
    for side in sides:
        side.draw(axes, side.ground)
    for track in (flown[index] for index in flying if flown):
        ground = plan.scenario.ground_at(track[:, 0], track[:, 1])
        _draw_flown(axes, track[:, 3], track[:, 2] - ground)
    for height in plan.scenario.band:
        if 0 < height < np.inf:
            axes.axhline(height, linestyle=":", color=colours.REGION, linewidth=0.9)
    top = axes.get_ylim()[1]
    if any(map(zone_limits, plan.scenario.no_fly)):
        top += 1.5 * plan.scenario.clearance + 0.3 * top  # so that a zone overhead shows
    axes.set(ylabel="height above the ground (m)", ylim=(0, max(top, 1)))
    for side in sides:
        side.draw_zones(axes, side.ground)


def draw_banks(axes: "Axes", plan: Plan, flying: Sequence[int]) -> None:
    """Draws the flights' bank, between their limits."""
    for index in flying:
        axes.plot(*bank_history(plan, index), color=colours.tour_colour(index), linewidth=1)
    for limit in {plan.scenario.fleet[index].max_bank_deg or 0 for index in flying} - {0}:
        for side in (1, -1):
            axes.axhline(side * limit, linestyle=":", color=colours.REGION, linewidth=0.9)
    axes.set(ylabel="bank to the left (°)")
