"""A plan from above."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Shapes, outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import pass_outlines
from kdtspn_planner.model.places import Region, as_disk, zone_limits
from kdtspn_planner.model.plan import Plan, served_regions
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import limits_text, printable, short_names, shortened
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import bases_as_used, field_size, view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE_HEIGHT = 9  # points, of a label
_MOST_LABELS = 60
_MOST_ARROWS = 400
_MOST_LEGEND_ROWS = 12
_GROUND_SAMPLES = 300  # along each side


def draw_field(axes: "Axes", plan: Plan, flown: Sequence[Floats], missed: Sequence[str]) -> None:
    size = field_size(plan)
    _draw_airspace(axes, plan.scenario)
    _draw_places(axes, plan, missed)
    _draw_bases(axes, plan)
    _draw_tours(axes, plan, size, is_faint=bool(flown))
    for index, track in enumerate(flown):
        axes.plot(
            *track.T[:2],
            color=colours.INK,
            linewidth=0.7,
            zorder=5,
            label=None if index else "flown",
        )

    low, high = view_of(plan, flown)
    if plan.scenario.terrain is not None:
        _draw_ground(axes, plan.scenario, low, high)
    _draw_wind(axes, plan.scenario)
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        aspect="equal",
        xlabel="east (m)",
        ylabel="north (m)",
    )
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(
        f"{len(plan.scenario.regions)} regions, algorithm {printable(plan.algorithm)}: "
        f"longest tour {plan.longest_tour:.0f} m, all home in {plan.mission_time:.0f} s",
        loc="left",
        fontsize=11,
        parse_math=False,
    )


def _draw_ground(axes: "Axes", scenario: Scenario, low: Floats, high: Floats) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    x, y = np.meshgrid(*np.linspace(low, high, _GROUND_SAMPLES).T)
    ground = np.ma.masked_invalid(scenario.ground_at(x, y))
    if ground.count() > 4 and ground.max() > ground.min():
        shades = LinearSegmentedColormap.from_list("ground", [(1, 1, 0.99), colours.GROUND])
        filled = axes.contourf(x, y, ground, 14, cmap=shades, zorder=0)
        lines = axes.contour(filled, colors=[(0.55, 0.5, 0.42)], linewidths=0.3, zorder=0.5)
        axes.clabel(lines, list(lines.levels)[::2], fontsize=6, fmt="%g")


def _draw_wind(axes: "Axes", scenario: Scenario) -> None:
    if scenario.wind is not None and (speed := scenario.wind.speed):
        way = scenario.wind.east / speed, scenario.wind.north / speed
        place: dict[str, Any] = {"transform": axes.transAxes, "color": colours.INK, "zorder": 8}
        axes.quiver(0.07, 0.93, *way, pivot="middle", scale=16, width=0.004, **place)
        axes.text(0.12, 0.93, f"wind {speed:.1f} m/s", fontsize=8, va="center", **place)


def _label(
    axes: "Axes", text: str, x: float, y: float, colour: colours.Colour, **options: Any
) -> None:
    axes.annotate(
        shortened(text),
        (x, y),
        textcoords="offset points",
        color=colour,
        fontsize=7,
        ha="center",
        va="center",
        zorder=7,
        parse_math=False,
        **options,
    )


def _draw_airspace(axes: "Axes", scenario: Scenario) -> None:
    dotted: dict[str, Any] = {"color": colours.ZONE, "linewidth": 0.6, "linestyle": ":"}
    for index, zone in enumerate(scenario.no_fly):
        axes.fill(
            *outline_of(zone).T,
            facecolor=(*colours.ZONE, 0.07 if zone_limits(zone) else 0.18),
            edgecolor=colours.ZONE,
            linewidth=0.8,
            label=None if index else "no-fly",
        )
        shape = Shapes.of([zone]).inscribed(scenario.clearance)[0]
        if scenario.clearance:
            axes.plot(*shape.exterior.xy, **dotted)
        if len(scenario.no_fly) <= _MOST_LABELS:
            inside = shape.representative_point()
            _label(axes, zone.name, inside.x, inside.y, colours.ZONE, xytext=(0, 0))
            if limits := limits_text(zone):
                _label(axes, limits, inside.x, inside.y, colours.ZONE, xytext=(0, -_LINE_HEIGHT))
    if scenario.geofence is not None:
        axes.plot(
            *outline_of(scenario.geofence).T,
            color=colours.ZONE,
            linewidth=1.2,
            linestyle="--",
            label="geofence",
        )


def _draw_regions(axes: "Axes", regions: Sequence[Region], colour: colours.Colour) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    outlines = [outline_of(region) for region in regions if region.radius or region.polygon]
    axes.add_collection(
        PolyCollection(outlines, facecolor=(*colour, 0.14), edgecolor=colour, linewidth=0.6)
    )
    orbits = [outline_of(as_disk(region)) for region in regions if region.orbit]
    axes.add_collection(LineCollection(list(orbits), color=colour, linewidth=0.8, linestyle="--"))
    lines = [region.line for region in regions if region.line]
    axes.add_collection(LineCollection(lines, color=(*colour, 0.45), linewidth=6))
    if points := [one for one in regions if not (one.radius or one.polygon or one.line)]:
        axes.scatter([p.x for p in points], [p.y for p in points], s=14, color=colour, zorder=4)


def _draw_places(axes: "Axes", plan: Plan, missed: Sequence[str]) -> None:
    regions, skipped = plan.scenario.regions, set(plan.skipped)
    _draw_regions(axes, served_regions(plan), colours.REGION)
    if left_out := [region for region in regions if region.name in skipped]:
        _draw_regions(axes, left_out, colours.SKIPPED)
        x, y = [one.x for one in left_out], [one.y for one in left_out]
        axes.scatter(x, y, s=70, facecolor="none", edgecolor=colours.SKIPPED, label="skipped")
    labelled: Counter[tuple[float, float]] = Counter()  # a cross grid has two regions in one place
    named = regions if len(regions) <= _MOST_LABELS else ()
    for region, name in zip(named, short_names([one.name for one in named]), strict=True):
        place = region.x, region.y
        above = (0 if region.radius or region.polygon else 8) + _LINE_HEIGHT * labelled[place]
        _label(axes, name, *place, colours.INK, xytext=(0, above))
        labelled[place] += 1
    if misses := [(region.x, region.y) for region in regions if region.name in missed]:
        axes.scatter(
            [x for x, _ in misses],
            [y for _, y in misses],
            s=90,
            marker="x",
            color=colours.ZONE,
            zorder=6,
            label="missed",
        )


def _draw_bases(axes: "Axes", plan: Plan) -> None:
    if rally := [(one.x, one.y) for one in plan.scenario.rally_points]:
        x, y = np.transpose(rally)
        axes.plot(x, y, "D", color=colours.INK, mfc="white", ms=6, zorder=6, label="rally point")
    for index, base in enumerate(bases_as_used(plan)):
        axes.plot(*outline_of(base).T, color=colours.INK, linewidth=0.8)
        axes.plot(
            base.x,
            base.y,
            "s",
            color=colours.INK,
            markersize=7,
            zorder=6,
            label=None if index else "base",
        )
        if base.heading is not None:
            axes.quiver(
                base.x,
                base.y,
                np.cos(base.heading),
                np.sin(base.heading),
                color=colours.INK,
                pivot="middle",
                scale=11,
                width=0.005,
                zorder=6,
            )


def _draw_tours(axes: "Axes", plan: Plan, size: float, is_faint: bool) -> None:
    stops = sum(len(tour.waypoints) for tour in plan.tours)
    is_crowded = max(len(plan.scenario.regions), stops) > _MOST_ARROWS
    has_surveys = plan.scenario.has_surveys
    for index, (aircraft, tour) in enumerate(zip(plan.scenario.fleet, plan.tours, strict=True)):
        colour = colours.tour_colour(index)
        label = (
            f"{tour.vehicle}: {tour.length:.0f} m, {tour.duration:.0f} s"
            if tour.segments
            else f"{tour.vehicle}: stays"
        )
        axes.plot(
            *Track.of(tour).outline(size / 5000).T,
            color=(*colour, 0.5 if is_faint else 1),
            linewidth=4 if is_faint else 0.8 if is_crowded or has_surveys else 1.8,
            label=label if index < _MOST_LEGEND_ROWS else None,
            zorder=3,
        )
        for _, points in () if is_faint or is_crowded else pass_outlines(tour, size / 5000):
            axes.plot(*points.T, color=colour, linewidth=2.2, solid_capstyle="butt", zorder=3)
        if aircraft.start is not None:
            axes.plot(
                tour.start.x,
                tour.start.y,
                "o",
                color=colour,
                markeredgecolor=colours.INK,
                markersize=8,
                zorder=6,
            )
        if tour.waypoints and not is_crowded and not is_faint:
            x, y, heading = np.array([(w.x, w.y, w.heading) for w in tour.waypoints]).T
            axes.quiver(
                x,
                y,
                np.cos(heading),
                np.sin(heading),
                color=colour,
                pivot="middle",
                scale=48,
                width=0.004,
                headwidth=4.5,
                headlength=5.2,
                headaxislength=4.4,
                zorder=4,
            )
