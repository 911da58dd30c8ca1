"""The plan from above."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import pass_outlines
from kdtspn_planner.model.places import Point, Region, as_disk, zone_limits
from kdtspn_planner.model.plan import Plan, served_regions
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import limits_text, shortened, times_text
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.briefing.ground import ground_layers
from kdtspn_planner.viz.briefing.sheets import clock, visit_times
from kdtspn_planner.viz.briefing.traces import (
    Json,
    areas,
    axis,
    css,
    figure,
    lines,
    marks,
    numbers,
    plain,
)
from kdtspn_planner.viz.framing import bases_as_used, label_point, view_of

ARC_TOLERANCE = 1 / 500  # of rho
_MANY_REGIONS = 2000
_MOST_ARROWS = 300


def field_map(plan: Plan, flown: Sequence[Floats], missed: Sequence[str]) -> Json:
    low, high = view = view_of(plan, flown)
    traces, images = ground_layers(plan.scenario, view)
    traces += [*_airspace(plan.scenario), *_regions(plan), *_tours(plan, is_faint=bool(flown))]
    traces += [
        lines([track], css(colours.INK), 1) | {"meta": index} for index, track in enumerate(flown)
    ]
    bases = bases_as_used(plan)
    traces.append(lines(map(outline_of, bases), css(colours.INK), 1))
    tips = (plain(base.name or "base") for base in bases)
    traces.append(marks(_spots(bases), tips, symbol="square", size=9, color=css(colours.INK)))
    names = set(missed)
    misses = [region for region in plan.scenario.regions if region.name in names]
    tips = (f"{plain(region.name)}<br>missed" for region in misses)
    traces.append(marks(_spots(misses), tips, symbol="x", size=13, color=css(colours.ZONE)))
    return figure(
        traces,
        images=images,
        dragmode="pan",
        xaxis=axis("east (m)", range=[low[0], high[0]]),
        yaxis=axis("north (m)", range=[low[1], high[1]], scaleanchor="x"),
    )


def labels(scenario: Scenario) -> list[Json]:
    """The page shows those in view, once they are few enough to read."""
    places = [(one, "", colours.INK) for one in scenario.regions]
    places += [(one, limits_text(one), colours.ZONE) for one in scenario.no_fly]
    spots = _spots([one for one, _, _ in places])
    return [
        {"x": x, "y": y, "text": f"{shortened(one.name)}\n{more}".strip(), "colour": css(colour)}
        for (one, more, colour), (x, y) in zip(places, spots, strict=True)
    ]


def _spots(places: Sequence[Region]) -> list[Point]:
    return [label_point(one) for one in places]


def _airspace(scenario: Scenario) -> Iterator[Json]:
    zones = scenario.no_fly
    yield areas((outline_of(one) for one in zones if not zone_limits(one)), colours.ZONE, 0.25)
    yield areas((outline_of(one) for one in zones if zone_limits(one)), colours.ZONE, 0.08)
    tips = (f"{plain(one.name)}<br>no-fly {limits_text(one)}" for one in zones)
    yield marks(_spots(zones), tips, size=3, color=css(colours.ZONE))
    if scenario.geofence is not None:
        yield lines([outline_of(scenario.geofence)], css(colours.ZONE), 2, "dash")


def _regions(plan: Plan) -> Iterator[Json]:
    reasons = dict(zip(plan.skipped, plan.skip_reasons, strict=True))
    visitors: dict[str, list[str]] = {}
    for tour in plan.tours:
        for name, time in visit_times(tour).items():
            visitors.setdefault(name, []).append(f"{tour.vehicle} at {clock(time)}")
    served = served_regions(plan)
    corners = 16 if len(served) > _MANY_REGIONS else 48
    yield areas((outline_of(one, corners) for one in served), colours.REGION, 0.16, 0.8)
    orbits = (outline_of(as_disk(one)) for one in plan.scenario.regions if one.orbit)
    yield lines(orbits, css(colours.REGION), 1, "dash")
    tips = (
        "<br>".join(
            [plain(one.name), *filter(None, [times_text(one)]), *visitors.get(one.name, ())]
        )
        for one in served
    )
    yield marks(_spots(served), tips, size=4, color=css(colours.REGION))
    skipped = [one for one in plan.scenario.regions if one.name in reasons]
    yield lines((outline_of(one, corners) for one in skipped), css(colours.REGION), 1, "dot")
    tips = (f"{plain(one.name)}<br>skipped: {plain(reasons[one.name])}" for one in skipped)
    yield marks(_spots(skipped), tips, symbol="circle-open", size=9, color=css(colours.REGION))


def _tours(plan: Plan, is_faint: bool) -> Iterator[Json]:
    """Yields the traces of the tours; a trace's `meta` is the number of its aircraft."""
    stops = sum(len(tour.waypoints) for tour in plan.tours)
    width = 1.2 if stops > _MOST_ARROWS or plan.scenario.has_surveys else 2.2
    for index, (aircraft, tour) in enumerate(zip(plan.scenario.fleet, plan.tours, strict=True)):
        if not tour.segments:
            continue
        tolerance, track = ARC_TOLERANCE * aircraft.rho, Track.of(tour)
        colour, own = css(colours.tour_colour(index), 0.5 if is_faint else 1), {"meta": index}
        yield lines([track.outline(tolerance)], colour, 5 if is_faint else width) | own
        passes = (points for _, points in pass_outlines(tour, tolerance))
        yield lines(passes, colour, 2.2 * width) | own
        count = max(min(math.ceil(tour.length / (15 * aircraft.rho)), 60 // len(plan.tours)), 1)
        poses = track.poses_at((np.arange(count) + 0.5) / count * tour.length)
        angles = numbers(90 - np.degrees(poses[:, 2]))
        arrow = {"symbol": "triangle-up", "angle": angles, "size": 9, "color": colour}
        yield marks(poses[:, :2], [tour.vehicle] * count, **arrow) | own
