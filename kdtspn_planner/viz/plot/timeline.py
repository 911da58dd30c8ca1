"""When each aircraft leaves, visits its regions, and is home; and the windows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.text import short_names
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.windows import window_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 20
_MOST_WINDOW_NAMES = 30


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


def draw_windows(axes: "Axes", plan: Plan, flown: Sequence[Contact]) -> None:
    """A row for each region with a window or a stay: its window, and when it is visited."""
    rows, end = window_rows(plan), axes.get_xlim()[1]
    numbers = {one.region.name: number for number, one in enumerate(rows)}
    spans = [(number, one.span(end)) for number, one in enumerate(rows) if one.has_window]
    axes.barh(
        [number for number, _ in spans],
        [last - first for _, (first, last) in spans],
        0.8,
        [first for _, (first, _) in spans],
        color=(*colours.REGION, 0.22),
    )
    size = min(max(120 / len(rows), 1), 4)
    for number, one in enumerate(rows):
        for vehicle, visit in one.visits:
            colour = colours.tour_colour(vehicle)
            axes.plot(
                [visit.begins, visit.ends],
                [number] * 2,
                "o-",
                color=colour,
                lw=size,
                ms=size,
                markevery=[0],
            )
    seen = [one for one in flown if one.region.name in numbers]
    for ends in ([one.begins for one in seen], [one.ends for one in seen]):
        axes.plot(
            ends, [numbers[one.region.name] for one in seen], "|", color=colours.INK, ms=2 * size
        )
    named = range(0, len(rows), (len(rows) - 1) // _MOST_WINDOW_NAMES + 1)
    axes.set_yticks(
        named,
        short_names([rows[row].region.name for row in named], 14),
        fontsize=7,
        parse_math=False,
    )
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlim=(0, end))
    flown_key = "; black: flown" if seen else ""
    axes.set_title(f"grey: windows; colour: visits and stays{flown_key}", loc="left", fontsize=9)
