"""A picture of a plan."""

import io
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.contacts import Contact
from kdtspn_planner.io.disk import check_writable, write_atomically
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import is_timed
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.viz.plot.field import draw_field
from kdtspn_planner.viz.plot.fonts import add_fallback_fonts
from kdtspn_planner.viz.plot.profiles import draw_altitudes, draw_banks, draw_heights
from kdtspn_planner.viz.plot.timeline import draw_timeline, draw_windows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_MOST_PROFILES = 4  # over terrain; more flights than this share one chart of their heights


def plot_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Write a picture of the plan; the name's ending picks PNG, SVG, PDF or JPEG."""
    save_figure(draw_plan(plan), Path(path))


def check_plot_path(path: Path) -> None:
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InvalidInputError(f"{path}: a picture's name must end in .png, .svg, .pdf or .jpg")
    check_writable(path)


def save_figure(figure: "Figure", path: Path) -> str:
    """Returns the characters of users' names that no font on this machine has."""
    check_plot_path(path)
    missing = add_fallback_fonts(figure)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(picture, format=path.suffix.lower()[1:], dpi=120, bbox_inches="tight")
    write_atomically(path, picture.getvalue())
    return missing


def draw_plan(
    plan: Plan,
    flown: Sequence[Floats] = (),
    missed: Sequence[str] = (),
    contacts: Sequence[Contact] = (),
) -> "Figure":
    """Draws a plan. `flown` has a track for each tour: rows of x, y, altitude and time.

    `contacts` are those tracks' times at the regions.
    """
    from matplotlib.figure import Figure

    flying = [index for index, tour in enumerate(plan.tours) if tour.profile]
    if not flying:
        figure = Figure(figsize=(8, 8))
        field = figure.subplots()
        draw_field(field, plan, flown, missed)
        field.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
        return figure

    figure = Figure(figsize=(14, 7.5), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(1.05, 1))
    left, right = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    field = left.subplots()
    draw_field(field, plan, flown, missed)
    field.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        frameon=False,
        fontsize=9,
        ncol=3,
    )
    # A flown track is not over the planned ground at the planned time, so it needs heights.
    is_each = plan.scenario.terrain is not None and len(flying) <= _MOST_PROFILES and not flown
    shares = [3 / len(flying)] * len(flying) if is_each else [3]
    shares += [2] * plan.scenario.has_roll_rates
    if timed := sum(map(is_timed, plan.scenario.regions)):
        shares += [min(1 + 2 * timed // 5, 9)]
    *charts, timeline = right.subplots(
        len(shares) + 1, sharex=True, height_ratios=[*shares, min(0.4 + 0.2 * len(flying), 3)]
    )
    if is_each:
        for chart, index in zip(charts[: len(flying)], flying, strict=True):
            draw_altitudes(chart, plan, index)
    else:
        draw_heights(charts[0], plan, flying, flown)
    if plan.scenario.has_roll_rates:
        draw_banks(charts[-2 if timed else -1], plan, flying)
    draw_timeline(timeline, plan, flying)
    timeline.set_xlim(right=1.01 * max([plan.mission_time, *(one[-1, 3] for one in flown)]))
    if timed:
        draw_windows(charts[-1], plan, contacts)
    for axes in (*charts, timeline):
        axes.spines[["top", "right"]].set_visible(False)
    return figure
