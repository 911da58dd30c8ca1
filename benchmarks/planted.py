"""Scenarios built tightly round a flyable plan that is drawn first, so that a plan must exist."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from kdtspn_planner import (
    Base,
    Plan,
    Pose,
    Region,
    Scenario,
    Segment,
    Tour,
    Vehicle,
    dubins,
    plan,
    sample_tour,
)
from kdtspn_planner.geometry.shapes import Geometry

KINDS = ("corridors", "town", "rows")


@dataclass(frozen=True)
class Planted:
    kind: str
    scenario: Scenario
    tours: list[Tour]  # as drawn; they have no waypoints

    @property
    def longest_tour(self) -> float:
        return max(tour.length for tour in self.tours)


def planted(seed: int) -> Planted:
    """One to three tours, which may loop and cross, in passages 0.2 to 2 rho wide."""
    random = np.random.default_rng([seed, 1957])
    kind = KINDS[seed % len(KINDS)]
    rho = math.exp(random.uniform(math.log(20), math.log(400)))
    width = rho * math.exp(random.uniform(math.log(0.2), math.log(2)))
    clearance = float(random.choice([0, 0, 0.1 * rho]))
    home = Pose(*(random.uniform(-1, 1, 3) * [5000, 5000, math.pi]))
    tours = [_draw_tour(random, home, rho) for _ in range(random.choice([1, 1, 2, 3]))]
    lines = [shapely.LineString(sample_tour(tour, rho / 20)[:, :2]) for tour in tours]
    free = shapely.union_all(shapely.buffer(lines, width / 2 + clearance))

    zones: list[Region] = []
    fence = None
    if kind == "corridors":
        free = free.simplify(width / 100)
        zones = [Region(polygon=list(ring.coords)) for ring in free.interiors]
        fence = Region(polygon=list(free.exterior.coords))
    elif kind == "town" or random.random() < 0.5:
        zones = _buildings(
            random, free, rho, int(random.integers(20, 400 if kind == "town" else 40))
        )

    spare = (1.02, 1.1, None, None)[random.integers(4)]
    scenario = Scenario(
        base=Base(home.x, home.y, heading=home.heading if random.random() < 0.3 else None),
        vehicles=[
            Vehicle(
                start=None if tour.start == home else tour.start,
                max_length=spare and spare * tour.length,
            )
            for tour in tours
        ],
        rho=rho,
        regions=[one for tour in tours for one in _regions(random, tour, rho, kind == "rows")],
        no_fly=zones,
        geofence=fence,
        clearance=clearance,
    )
    return Planted(kind, scenario, tours)


def first_plan(scenario: Scenario) -> Plan:
    """The default search on one core, stopped as soon as it has a valid plan."""
    lengths = [math.inf]
    return plan(
        scenario,
        threads=1,
        on_progress=lambda progress: lengths.append(progress.longest_tour),
        cancelled=lambda: lengths[-1] < math.inf,
    )


def _draw_tour(random: np.random.Generator, home: Pose, rho: float) -> Tour:
    radius, reach = rho * random.uniform(1.05, 2), rho * random.uniform(4, 12)
    end = (home.x, home.y, home.heading)
    spread = np.array([reach, reach, math.pi])
    poses = [end, *(end + spread * random.uniform(-1, 1, (random.integers(2, 5), 3))).tolist(), end]
    if random.random() < 0.2:  # it is in the air already
        poses.pop(0)
    paths = (dubins.shortest_path(a, b, radius) for a, b in pairwise(poses))
    segments: tuple[Segment, ...] = sum((path.segments for path in paths), ())
    return Tour("", Pose(*poses[0]), segments, (), 20, 0)


def _regions(random: np.random.Generator, tour: Tour, rho: float, in_rows: bool) -> list[Region]:
    """Points, disks and squares that the tour passes through."""
    points = sample_tour(tour, rho * (random.uniform(0.3, 1.5) if in_rows else 0.1))[1:-1, :2]
    if not in_rows:
        points = random.choice(points, random.integers(2, 12), replace=False)
    size = rho * random.choice([0, 0.05, 0.1, 0.3])
    regions = []
    for point in points:
        x, y = point + size * random.uniform(-0.6, 0.6, 2)
        is_square = size > 0 and random.random() < 0.2
        regions.append(_square(random, x, y, size) if is_square else Region(x, y, size))
    return regions


def _square(random: np.random.Generator, x: float, y: float, half: float) -> Region:
    angles = random.uniform(0, math.pi) + math.pi / 2 * np.arange(4)
    corners = [x, y] + math.sqrt(2) * half * np.c_[np.cos(angles), np.sin(angles)]
    return Region(polygon=corners.tolist())


def _buildings(random: np.random.Generator, free: Geometry, rho: float, count: int) -> list[Region]:
    """Squares and disks, as near the passage as they fall."""
    left, bottom, right, top = free.buffer(2 * rho).bounds
    places = random.uniform([left, bottom, 0.1 * rho], [right, top, 0.6 * rho], (4 * count, 3))
    room = shapely.distance(shapely.points(places[:, :2]), free)
    return [
        Region(x, y, size) if random.random() < 0.2 else _square(random, x, y, size / math.sqrt(2))
        for x, y, size in places[room > places[:, 2]][:count].tolist()
    ]
