"""When each aircraft leaves, visits its regions, and is home."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kdtspn_planner.model.plan import Plan
from kdtspn_planner.viz import colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 20


def draw_timeline(axes: "Axes", plan: Plan, flying: Sequence[int]) -> None:
    for row, index in enumerate(flying):
        tour, colour = plan.tours[index], colours.tour_colour(index)
        axes.barh(row, tour.duration, 0.6, tour.departure, color=(*colour, 0.35))
        visits = [tour.departure + waypoint.time for waypoint in tour.waypoints]
        axes.vlines(visits, row - 0.3, row + 0.3, colors=[colour], linewidth=1)
    rows = range(0, len(flying), (len(flying) - 1) // _MOST_NAMES + 1)
    axes.set_yticks(rows, [plan.tours[flying[row]].vehicle for row in rows], fontsize=8)
    axes.set(
        xlabel="time (s); the marks are visits",
        xlim=(0, 1.01 * plan.mission_time),
        ylim=(len(flying) - 0.4, -0.6),
    )
