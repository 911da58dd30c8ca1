"""The paper's random families, with the base a point at the centre, and layouts that users have."""

import math
from dataclasses import replace

import numpy as np
import shapely
from shapely.affinity import rotate

from kdtspn_planner import Base, Region, Scenario


def uniform(
    seed: int,
    regions: int,
    vehicles: int,
    side: float,
    rho: float = 100,
    radii: tuple[float, float] = (50, 100),
) -> Scenario:
    random = np.random.default_rng([seed, regions])
    disks = np.c_[random.uniform(0, side, (regions, 2)), random.uniform(*radii, regions)]
    return Scenario(
        base=Base(side / 2, side / 2),
        vehicles=vehicles,
        rho=rho,
        regions=[Region(*disk) for disk in disks.tolist()],
    )


def thirty(seed: int) -> Scenario:
    return uniform(seed, 30, 3, 1500)


def at_paper_density(seed: int, regions: int, vehicles: int) -> Scenario:
    """100 regions to a square of 2,500 m."""
    return uniform(seed, regions, vehicles, 250 * math.sqrt(regions))


def with_zones(scenario: Scenario, seed: int, count: int) -> Scenario:
    """Disks and polygons 100 to 400 m across, clear of the base and of each region's centre."""
    random, base = np.random.default_rng(seed), scenario.fleet[0].base
    centres = shapely.MultiPoint([(region.x, region.y) for region in scenario.regions])
    zones: list[Region] = []
    while len(zones) < count:
        centre, size = random.uniform(0, 2 * base.x, 2), random.uniform(50, 150)
        is_disk = random.random() < 0.5
        hull = shapely.MultiPoint(centre + random.uniform(-1.4, 1.4, (6, 2)) * size).convex_hull
        shape = shapely.Point(centre).buffer(size) if is_disk else hull
        if shape.distance(centres) > 30 and shape.distance(shapely.Point(base.x, base.y)) > 220:
            zones.append(
                Region(centre[0], centre[1], size)
                if is_disk
                else Region(polygon=list(hull.exterior.coords))
            )
    return replace(scenario, no_fly=zones, clearance=10)


def close(seed: int, regions: int, spacing: float, radius: float = 0) -> Scenario:
    """Uniform, with one region to each square of this side."""
    return uniform(seed, regions, 1, spacing * math.sqrt(regions), radii=(radius, radius))


def grid(seed: int, rows: int, columns: int, spacing: float, radius: float = 0) -> Scenario:
    """Row by row, turned to any angle, with the base 300 m off a corner."""
    turn = np.exp(1j * np.random.default_rng(seed).uniform(0, math.tau))
    points = turn * spacing * (np.arange(columns) + 1j * np.arange(rows)[:, None]).ravel()
    base = -300j * turn
    regions = [Region(point.real, point.imag, radius) for point in points]
    return Scenario(base=Base(base.real, base.imag), vehicles=1, rho=100, regions=regions)


def town(seed: int, regions: int, zones: int, vehicles: int) -> Scenario:
    """Buildings 15 to 50 m across on a tenth of the ground, 30 m or more from each region."""
    side = 100 * math.sqrt(max(zones, 100))
    scenario = uniform(seed, regions, vehicles, side, radii=(20, 20))
    random = np.random.default_rng(seed)
    places = shapely.MultiPoint([(one.x, one.y) for one in scenario.regions]).buffer(30)
    kept_free = places.union(shapely.Point(side / 2, side / 2).buffer(150))
    buildings: list[Region] = []
    while len(buildings) < zones:
        (x, y), (a, b) = random.uniform(0, side, 2), random.uniform(7.5, 25, 2)
        box = rotate(shapely.box(x - a, y - b, x + a, y + b), random.uniform(0, 90))
        if not kept_free.intersects(box):
            buildings.append(Region(polygon=list(box.exterior.coords)))
    return replace(scenario, no_fly=buildings)
