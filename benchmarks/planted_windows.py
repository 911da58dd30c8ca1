"""Scenarios with tight windows round the times of a plan that is drawn first."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from benchmarks.planted import planted
from kdtspn_planner import Base, Pose, Region, Scenario, Segment, Tour, Wind, dubins
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.trajectory import Trajectory

KINDS = ("scattered", "rows", "clusters", "walls", "waits", "stays")
_SPEED = 20.0
_WIDTHS = (4.0, 30.0)  # seconds: the range of a scenario's windows


@dataclass(frozen=True)
class PlantedWindows:
    kind: str
    scenario: Scenario
    mission_time: float  # of the plan that was drawn


def planted_windows(seed: int) -> PlantedWindows:
    """One to four aircraft with up to 14 regions each, half of the time in wind."""
    random, kind = np.random.default_rng([seed, 2013]), KINDS[seed % len(KINDS)]
    width = math.exp(random.uniform(*np.log(_WIDTHS)))
    if kind == "walls":
        return _among_walls(seed // len(KINDS), random, width)
    rho, vehicles = random.uniform(40, 150), int(random.integers(1, 5))
    wind = (
        Wind.from_forecast(random.uniform(2, 8), random.uniform(0, 360)) if seed // 6 % 2 else None
    )
    counts = random.integers(4, 15, vehicles).tolist()
    return in_the_open(random, kind, counts, rho, width, wind)


def in_the_open(
    random: np.random.Generator,
    kind: str,
    counts: list[int],
    rho: float,
    width: float,
    wind: Wind | None = None,
) -> PlantedWindows:
    """`counts` has each aircraft's number of regions, and `width` is a window's, in seconds."""
    regions: list[Region] = []
    latest = 0.0
    for count in counts:
        poses = _poses(_points(random, kind, count, rho))
        departure = random.uniform(0, 120) if kind == "waits" else 0.0
        segments: list[Segment] = []
        visits = []  # the pose, where its visit begins and ends, and the centre and radius of a lap
        for start, end in pairwise(poses):
            segments += dubins.shortest_path(start, end, rho).segments
            at, radius = sum(one.length for one in segments), rho * random.uniform(1, 1.8)
            if (
                has_lap := kind in ("waits", "stays")
                and end is not poses[-1]
                and random.random() < 0.4
            ):
                segments += [Segment(math.tau * radius, 1 / radius)]
            visits.append((end, at, at + has_lap * math.tau * radius, radius))
        flight = Trajectory(Tour("", Pose(*poses[0]), tuple(segments), (), _SPEED, 0, wind=wind))
        for (x, y, heading), first, last, radius in visits[:-1]:
            begins, ends = (departure + flight.time_at([first, last])).tolist()
            if kind == "stays" and last > first:
                x, y = x - radius * math.sin(heading), y + radius * math.cos(heading)
                stay = Region(x, y, 1.1 * radius, dwell=0.9 * (ends - begins))
                region = stay if random.random() < 0.5 else Region(x, y, orbit=radius)
            else:
                size, ends = rho * random.choice([0, 0.2, 0.5]), begins
                east, north = (size * random.uniform(-0.6, 0.6, 2)).tolist()
                region = Region(x + east, y + north, size)
            regions.append(_in_window(random, region, begins, ends, width))
        latest = max(latest, departure + flight.duration)
    shuffled = [regions[index] for index in random.permutation(len(regions))]
    scenario = Scenario(
        regions=shuffled, base=Base(), vehicles=len(counts), rho=rho, speed=_SPEED, wind=wind
    )
    return PlantedWindows(kind, scenario, latest)


def points_in_sectors(seed: int, count: int, vehicles: int, width: float) -> Scenario:
    """Windows round tours that go to the nearest point next, each in a sector of its own."""
    random = np.random.default_rng([seed, 1987])
    points = random.uniform(-3000, 3000, (count, 2))
    regions = []
    for sector in np.array_split(points[np.arctan2(*points.T).argsort()], vehicles):
        clock = 0.0
        for before, here in pairwise(_nearest_first(sector)):
            clock += math.dist(before, here) / _SPEED
            opens = max(clock - width * random.uniform(0.5, 1), 0)
            regions.append(Region(here[0], here[1], earliest=opens, latest=opens + width))
    return Scenario(regions=regions, base=Base(), vehicles=vehicles, rho=0.01, speed=_SPEED)


def _points(random: np.random.Generator, kind: str, count: int, rho: float) -> Floats:
    """In the order in which they are flown: nearest first, so that the plan has little to spare."""
    reach = rho * 4 * math.sqrt(count)
    points = random.uniform(-reach, reach, (count, 2)) + random.uniform(-reach, reach, 2)
    if kind == "rows":
        steps = np.arange(count)
        points = points[0] + rho * np.c_[steps % 5 * random.uniform(1, 4), steps // 5 * 3]
    elif kind == "clusters":
        points = points[random.integers(3, size=count)] + random.normal(0, 1.5 * rho, (count, 2))
    return _nearest_first(points)


def _nearest_first(points: Floats) -> Floats:
    """The origin, and then always the nearest of the points that are left."""
    order, left = [np.zeros(2)], list(points)
    while left:
        order.append(left.pop(int(np.linalg.norm(left - order[-1], axis=1).argmin())))
    return np.array(order)


def _poses(points: Floats) -> list[tuple[float, float, float]]:
    """Round a circuit, each heading from the point before it to the one after."""
    spans = np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)
    rows = np.c_[points, np.arctan2(spans[:, 1], spans[:, 0])].tolist()
    return [(x, y, heading) for x, y, heading in (*rows, rows[0])]


def _in_window(
    random: np.random.Generator, region: Region, begins: float, ends: float, width: float
) -> Region:
    before = width * random.uniform(0.1, 0.9)
    return replace(region, earliest=max(begins - before, 0), latest=ends + width - before)


def _among_walls(seed: int, random: np.random.Generator, width: float) -> PlantedWindows:
    """The corridors, towns and rows of `planted`, with a window round each pass."""
    drawn = planted(seed)
    flights = [Trajectory(tour) for tour in drawn.tours]
    along = [one.track.steps(drawn.scenario.fleet[0].rho / 50) for one in flights]
    points = np.vstack([one.points_at(at) for one, at in zip(flights, along, strict=True)])
    times = np.concatenate(along) / _SPEED
    samples, shapes = shapely.points(points[:, :2]), Shapes.of(drawn.scenario.regions)
    regions = []
    for core, region in zip(shapes.cores, drawn.scenario.regions, strict=True):
        time = float(times[shapely.distance(core, samples).argmin()])
        regions.append(_in_window(random, region, time, time, width))
    return PlantedWindows("walls", replace(drawn.scenario, regions=regions), times.max())
