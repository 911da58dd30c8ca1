"""Scenarios for tests, and a judge of plans that shares no code with the planner."""

import cmath
import math
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely

from kdtspn_planner import Base, Region, Scenario

ROOT = Path(__file__).parents[1]
CONFIG = ROOT / "config"
FIXTURES = ROOT / "test" / "fixtures"
KDTSPN = str(Path(sys.executable).parent / "kdtspn")
TOLERANCE = 0.004


def kdtspn(*arguments, cwd=None, code=None):
    command = [KDTSPN, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=cwd)
    assert "Traceback" not in done.stderr and "internal error" not in done.stderr, done.stderr
    assert code in (None, done.returncode), done.stdout + done.stderr
    return done


def processes_with(marker):
    """The ids of the live processes that have this text in their environment."""
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        with suppress(OSError):
            found += [int(path.parent.name)] * (str(marker).encode() in path.read_bytes())
    return found


def convex_polygon(random, x, y, size):
    points = shapely.MultiPoint(random.uniform(-size, size, (6, 2)) + np.array([x, y]))
    return list(points.convex_hull.exterior.coords)


def random_regions(random, count, side=1500.0, mixed=False):
    regions = []
    for x, y in random.uniform(0, side, (count, 2)):
        kind = random.integers(3) if mixed else 0
        size = random.uniform(50, 100)
        if kind == 2:
            regions.append(Region(polygon=convex_polygon(random, x, y, size)))
        else:
            regions.append(Region(x, y, 0 if kind else size))
    return regions


def random_scenario(seed, count=30, vehicles=3, mixed=False, **fields):
    regions = random_regions(np.random.default_rng(seed), count, mixed=mixed)
    fields = {"base": Base(750, 750), "rho": 100} | fields
    return Scenario(regions=regions, vehicles=vehicles, **fields)


def fly_segments(start, segments):
    """Dense samples, by rotation about each arc's centre; and the final heading."""
    at, heading = complex(start.x, start.y), start.heading
    points = [np.array([at, at])]
    for segment in segments:
        if segment.curvature:
            centre = at + 1j * cmath.exp(1j * heading) / segment.curvature
            steps = 2 + int(segment.length * math.sqrt(abs(segment.curvature) / 0.004))
            turns = np.linspace(0, segment.length * segment.curvature, steps)
            points.append(centre + (at - centre) * np.exp(1j * turns))
            heading += turns[-1]
        else:
            points.append(np.array([at + segment.length * cmath.exp(1j * heading)]))
        at = points[-1][-1]
    flown = np.concatenate(points)
    flown = flown[np.r_[True, np.abs(np.diff(flown)) > 1e-9]]
    return np.c_[flown.real, flown.imag], heading


def line_through(points):
    """With no segment of zero length, by which GEOS 3.11 would divide."""
    points = np.asarray(points)
    corners = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    return shapely.LineString(corners) if len(corners) > 1 else shapely.Point(corners[0])


def gap(geometry, region, margin=0.0):
    if not region.polygon:
        return geometry.distance(shapely.Point(region.x, region.y)) - max(region.radius - margin, 0)
    polygon = shapely.Polygon(region.polygon)
    inner = polygon.buffer(-margin)
    return geometry.distance(polygon.centroid if inner.is_empty else inner)


def same_heading(a, b):
    return abs(math.remainder(a - b, math.tau)) < 1e-6


def to_local(origin, lat, lon):
    return _projection(origin.lat, origin.lon)(lon, lat)


def to_lat_lon(origin, points):
    return np.c_[_projection(origin.lat, origin.lon)(*points.T, inverse=True)[::-1]]


@cache
def _projection(lat, lon):
    return pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")


def box(left, bottom, right, top, name=""):
    return Region(polygon=[(left, bottom), (right, bottom), (right, top), (left, top)], name=name)


def lone(*regions, **fields):
    return Scenario(**{"base": Base(), "regions": regions, "vehicles": 1, "rho": 100} | fields)


def assert_valid(plan):
    scenario, lines = plan.scenario, []
    for aircraft, tour in zip(scenario.fleet, plan.tours, strict=True):
        points, heading = fly_segments(tour.start, tour.segments)
        line = line_through(points)
        lines.append(line)
        assert all(abs(s.curvature) * aircraft.min_radius <= 1 + 1e-9 for s in tour.segments)
        assert all(s.length >= 0 for s in tour.segments)
        assert tour.length <= aircraft.max_length + TOLERANCE
        assert gap(shapely.Point(points[-1]), aircraft.base) <= TOLERANCE
        if aircraft.base.heading is not None:
            assert same_heading(heading, aircraft.base.heading)
        if aircraft.start:
            assert tour.start == aircraft.start
        else:
            assert math.dist(points[0], points[-1]) <= TOLERANCE
            assert same_heading(heading, tour.start.heading)
        for zone in scenario.no_fly:
            assert gap(line, zone) >= scenario.clearance - TOLERANCE
            assert not zone.polygon or gap(line, zone, TOLERANCE / 2) > 0 or scenario.clearance
        if scenario.geofence:
            fence = shapely.Polygon(scenario.geofence.polygon)
            assert fence.buffer(TOLERANCE - scenario.clearance).covers(line)
    for region in scenario.regions:
        assert min(gap(line, region, scenario.visit_margin) for line in lines) <= TOLERANCE, region
    is_in_metres = len({aircraft.speed for aircraft in scenario.fleet}) == 1
    assert plan.lower_bound <= (plan.longest_tour if is_in_metres else plan.mission_time) + 1e-9


def with_slow(always, more):
    """Parameters, of which the second lot run only in `make test-slow`."""
    return [*always, *(pytest.param(one, marks=pytest.mark.slow) for one in more)]
