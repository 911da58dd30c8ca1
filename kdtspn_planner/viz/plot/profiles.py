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


def _draw_planned(axes: "Axes", plan: Plan, index: int, times: Floats, values: Floats) -> None:
    tour, colour = plan.tours[index], colours.tour_colour(index)
    axes.plot(times, values, color=colour, linewidth=1.5, zorder=3)
    if len(tour.waypoints) <= _MOST_VISIT_MARKS:
        visits = [tour.departure + one.time for one in tour.waypoints]
        axes.plot(visits, np.interp(visits, times, values), "o", color=colour, ms=3.5, zorder=4)


def _draw_zones(
    axes: "Axes", side: SideView, level: Floats, fill: colours.Colour = colours.ZONE
) -> None:
    """Draws the zones that a flight passes under or over, without widening the chart.

    `level` is the altitude that the chart calls 0, at each sample.
    """
    bottom, top = axes.get_ylim()
    for is_inside, *limits in side.zones_crossed():
        low, high = (np.clip(limit - level, bottom, top) for limit in limits)
        axes.fill_between(side.times, low, high, is_inside, color=fill, alpha=0.18, lw=0)
    axes.set_ylim(bottom, top)


def draw_altitudes(axes: "Axes", plan: Plan, index: int) -> None:
    """Draws one flight's altitude, with its ground and its height band."""
    side, (lowest, highest) = SideView.planned(plan.scenario, plan.tours[index]), plan.scenario.band
    _draw_planned(axes, plan, index, side.times, side.points[:, 2])
    for height in (lowest, highest) if highest < np.inf else (lowest,):
        axes.plot(side.times, side.ground + height, ":", color=colours.REGION, linewidth=0.9)
    bottom = float(np.nanmin(side.ground)) - 10
    axes.fill_between(side.times, bottom, side.ground, color=colours.GROUND, linewidth=0)
    axes.set(ylabel=f"{plan.tours[index].vehicle}\naltitude (m)", ylim=(bottom, None))
    _draw_zones(axes, side, 0 * side.ground)


def draw_heights(axes: "Axes", plan: Plan, flying: Sequence[int], flown: Sequence[Floats]) -> None:
    """Draws each flight above its own ground. The zones are those that the flown tracks met."""
    sides = [SideView.planned(plan.scenario, plan.tours[index]) for index in flying]
    for index, side in zip(flying, sides, strict=True):
        _draw_planned(axes, plan, index, side.times, side.heights)
    if flown:
        sides = [SideView(plan.scenario, flown[index]) for index in flying]
        for side in sides:
            axes.plot(side.times, side.heights, color=colours.INK, linewidth=0.6, zorder=5)
    for height in plan.scenario.band:
        if 0 < height < np.inf:
            axes.axhline(height, linestyle=":", color=colours.REGION, linewidth=0.9)
    top = axes.get_ylim()[1]
    if any(map(zone_limits, plan.scenario.no_fly)):
        top += 1.5 * plan.scenario.clearance + 0.3 * top  # so that a zone overhead shows
    axes.set(ylabel="height above the ground (m)", ylim=(0, max(top, 1)))
    # Each aircraft meets a zone at its own time, so another's line may cross the block.
    for index, side in zip(flying, sides, strict=True):
        _draw_zones(axes, side, side.ground, colours.tour_colour(index))
    if axes.collections:
        axes.set_title("shaded: a zone below or above the aircraft of that colour", fontsize=9)


def draw_banks(axes: "Axes", plan: Plan, flying: Sequence[int]) -> None:
    """Draws the flights' bank, between their limits."""
    for index in flying:
        axes.plot(*bank_history(plan, index), color=colours.tour_colour(index), linewidth=1)
    for limit in {plan.scenario.fleet[index].max_bank_deg or 0 for index in flying} - {0}:
        for side in (1, -1):
            axes.axhline(side * limit, linestyle=":", color=colours.REGION, linewidth=0.9)
    axes.set(ylabel="bank to the left (°)")
