"""A judge of passes that shares no code with the planner: it asks who saw each of many points."""

import cmath
import math
import re
from dataclasses import replace

import numpy as np
import shapely

from support import TOLERANCE, assert_valid, fly_segments, gap, line_through


def straights(tour, run_in=0.0, heading=None):
    """The two ends of what counts of each, as complex numbers."""
    at, course, level, found = complex(tour.start.x, tour.start.y), tour.start.heading, 0.0, []
    for segment in tour.segments:
        ahead, turn = cmath.exp(1j * course), segment.length * segment.curvature
        if abs(turn) > 1e-6:
            centre = at + 1j * ahead / segment.curvature
            at, level = centre + (at - centre) * cmath.exp(1j * turn), 0.0
        else:
            wait = max(run_in - level - TOLERANCE, 0.0)
            is_aimed = heading is None or abs(math.remainder(course - heading, math.tau)) < 1e-4
            if is_aimed and segment.length > wait:
                found.append((at + wait * ahead, at + segment.length * ahead))
            at, level = at + segment.length * ahead, level + segment.length
        course += turn
    return found


def samples(region, count=60):
    if region.line:
        line = shapely.LineString(region.line).segmentize(region.swath / 10)
        return shapely.get_coordinates(line) @ [1, 1j]
    area = shapely.Polygon(region.polygon)
    x, y = (
        one.ravel() for one in np.meshgrid(*np.linspace(*np.reshape(area.bounds, (2, 2)), count).T)
    )
    edge = shapely.get_coordinates(area.segmentize(region.swath / 5)) @ [1, 1j]
    return np.r_[(x + 1j * y)[shapely.contains_xy(area, x, y)], edge]


def reach_of(region):
    """How far to each side a pass sees, in metres."""
    return region.swath / 2 + 0.05


def unseen(region, tours):
    """The sampled points of a survey that these tours leave."""
    tours = [
        one for one in tours if one.segments and one.vehicle in (region.vehicles or [one.vehicle])
    ]
    points, reach = samples(region), reach_of(region)
    if region.line and region.run_in is None and region.heading is None:
        lines = [shapely.LineString(fly_segments(one.start, one.segments)[0]) for one in tours]
        return points[
            ~(
                shapely.distance(
                    shapely.MultiLineString(lines), shapely.points(points.real, points.imag)
                )
                <= reach
            )
        ]
    for first, last in (
        s for one in tours for s in straights(one, region.run_in or 0, region.heading)
    ):
        local = (points - first) * np.exp(-1j * cmath.phase(last - first))
        length = abs(last - first)
        beyond = np.abs(local.real - length / 2) - length / 2
        is_seen = (beyond <= 0.05) & (np.abs(local.imag) <= reach)
        if region.line:
            is_seen |= np.hypot(np.maximum(beyond, 0), local.imag) <= reach
        points = points[~is_seen]
    return points


def unseen_area(region, tours):
    """The square metres of a field that these tours leave."""
    lines = [
        [(end.real, end.imag) for end in ends]
        for one in tours
        for ends in straights(one, region.run_in or 0, region.heading)
    ]
    strips = [shapely.LineString(one).buffer(reach_of(region), cap_style="flat") for one in lines]
    return (shapely.Polygon(region.polygon) - shapely.union_all(strips)).area


def assert_covered(region, tours, warnings):
    """All of it, or with `allow_gaps` all but the area that a warning gives."""
    told = re.search(rf"(\d+) square metres of {re.escape(repr(region.name))}", "\n".join(warnings))
    if region.allow_gaps and region.polygon and told:
        assert unseen_area(region, tours) <= int(told[1]), region.name
    else:
        assert not len(unseen(region, tours)), region.name


def assert_served(plan):
    scenario = plan.scenario
    assert_valid(replace(plan, scenario=replace(scenario, regions=()), lower_bound=0))
    for region in scenario.regions:
        tours = [one for one in plan.tours if one.vehicle in (region.vehicles or [one.vehicle])]
        if region.name in plan.skipped:
            assert region.priority
        elif region.swath:
            assert_covered(region, tours, plan.warnings)
        else:
            parts = [fly_segments(one.start, one.segments)[0] for one in tours]
            if region.run_in is not None or region.heading is not None:
                ends = (
                    s for one in tours for s in straights(one, region.run_in or 0, region.heading)
                )
                parts = [[(one.real, one.imag) for one in pair] for pair in ends]
            lines = map(line_through, parts)
            assert min(gap(one, region, scenario.visit_margin) for one in lines) <= TOLERANCE
