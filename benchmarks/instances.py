"""The paper's random families, with the base a point at the centre."""

import math
from dataclasses import replace

import numpy as np
import shapely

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
