"""The plan from above: what is drawn to scale."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from kdtspn_planner.execution.evaluation.judging import FlightReport
from kdtspn_planner.execution.evaluation.passes import planned_passes
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.coverage import unseen
from kdtspn_planner.geometry.shapes import Geometry, outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import pass_outlines
from kdtspn_planner.model.places import as_disk, zone_limits
from kdtspn_planner.model.plan import Plan, served_regions
from kdtspn_planner.viz.briefing.svg import Frame, Layer
from kdtspn_planner.viz.framing import bases_as_used, label_point

UNITS = 200_000  # across the first view

_ARC_TOLERANCE = 1 / 500  # of rho
_MANY_REGIONS = 2000
_MANY_STOPS = 300


def map_frame(view: Floats) -> Frame:
    (x, y), unit = view.mean(axis=0).tolist(), float(np.ptp(view, axis=0).max()) / UNITS
    return Frame((x, y), (unit, -unit))


def arc_tolerance(frame: Frame, rho: float) -> float:
    """Metres by which a drawn turn may be off."""
    return max(_ARC_TOLERANCE * rho, frame.unit[0])


def map_layers(
    plan: Plan, frame: Frame, flown: Sequence[Floats], report: FlightReport | None
) -> list[Layer]:
    """From the lowest up."""
    layers = [*_areas(plan, frame), *_tours(plan, frame, is_faint=bool(flown))]
    for region in (one for one in served_regions(plan) if one.allow_gaps):
        layers += _ground("unplanned", frame, unseen(region, planned_passes(plan, region)))
    for one in report.unseen.values() if report else ():
        layers += _ground("unseen", frame, one.ground)
    for index, flight in enumerate(report.flights if report else ()):
        layers.append(Layer("flown", frame.lines([flown[index]] * (len(flown[index]) > 1)), index))
        layers.append(Layer("photo", frame.dots(flight.photos), index))
    layers.append(Layer("centre", frame.dots([label_point(one) for one in served_regions(plan)])))
    return [one for one in layers if one.path]


def _ground(kind: str, frame: Frame, ground: Geometry) -> list[Layer]:
    """Parts of a survey, which are areas or lines."""
    parts = shapely.get_parts(ground)
    rings = map(shapely.get_coordinates, shapely.get_rings(parts))
    lines = map(shapely.get_coordinates, parts[shapely.get_dimensions(parts) == 1])
    return [Layer(kind, frame.areas(rings)), Layer(f"{kind} along", frame.lines(lines))]


def _areas(plan: Plan, frame: Frame) -> Iterator[Layer]:
    scenario, skipped = plan.scenario, set(plan.skipped)
    corners = 16 if len(scenario.regions) > _MANY_REGIONS else 48
    for kind, some in (
        ("no-fly", [one for one in scenario.no_fly if not zone_limits(one)]),
        ("no-fly limited", [one for one in scenario.no_fly if zone_limits(one)]),
        ("fence", [scenario.geofence] if scenario.geofence else []),
        ("area", served_regions(plan)),
        ("outline", [one for one in scenario.regions if one.name in skipped]),
        ("outline", [as_disk(one) for one in scenario.regions if one.orbit]),
        ("home", bases_as_used(plan)),
    ):
        rings = [outline_of(one, corners) for one in some if one.radius or one.polygon or one.line]
        # Rings that overlap would cancel, unless they all run the same way.
        rings = [one if shapely.is_ccw(shapely.linearrings(one)) else one[::-1] for one in rings]
        yield Layer(kind, frame.areas(rings))
    for one in (one for one in scenario.regions if one.covered):
        yield Layer("swath covered", frame.lines(one.covered), width=_units(frame, one.swath))


def _units(frame: Frame, metres: float | None) -> float:
    return round((metres or 0.0) / frame.unit[0], 1)


def _tours(plan: Plan, frame: Frame, is_faint: bool) -> Iterator[Layer]:
    scenario = plan.scenario
    swaths = {one.name: one.swath for one in scenario.regions if one.swath}
    is_busy = scenario.has_surveys or sum(len(one.waypoints) for one in plan.tours) > _MANY_STOPS
    look = "faint" if is_faint else "thin" if is_busy else ""
    for index, (aircraft, tour) in enumerate(zip(scenario.fleet, plan.tours, strict=True)):
        if not tour.segments:
            continue
        tolerance = arc_tolerance(frame, aircraft.rho)
        passes = pass_outlines(tour, tolerance)
        by_width: dict[float, list[Floats]] = {}
        for waypoint, points in passes:
            for width in {swaths[name] for name in waypoint.regions if name in swaths}:
                by_width.setdefault(width, []).append(points)
        for width, lines in by_width.items():
            yield Layer("swath", frame.lines(lines), index, _units(frame, width))
        yield Layer(f"tour {look}", frame.lines([Track.of(tour).outline(tolerance)]), index)
        yield Layer(f"pass {look}", frame.lines(points for _, points in passes), index)
