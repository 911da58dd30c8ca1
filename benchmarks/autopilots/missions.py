"""Random missions from wherever an aircraft stands: scattered, in rows, in clusters, by walls."""

import math
from dataclasses import replace

import numpy as np
import shapely

from kdtspn_planner import Airfield, Base, Origin, Region, Scenario, Wind
from kdtspn_planner.autopilot.mission.firmware import Firmware
from kdtspn_planner.geometry.arrays import Floats, direction, left_of

_SIDE = 1000.0
_RUNWAY = 650.0  # metres that zones leave free, either way along it


def wind_for(seed: int, heading: float, speed: float) -> Wind:
    """Within 45 degrees of the nose."""
    toward = heading + math.pi + np.random.default_rng(seed + 10**6).uniform(-1, 1) * math.pi / 4
    return Wind(speed * math.cos(toward), speed * math.sin(toward))


def _centres(kind: int, random: np.random.Generator, count: int) -> Floats:
    if kind == 1:
        ahead = direction(np.array(random.uniform(0, math.tau)))
        places = np.arange(count)
        along, across = 220.0 * (places // 2) - 500, 300.0 + 170.0 * (places % 2)
        return np.asarray(along[:, None] * ahead + across[:, None] * left_of(ahead))
    if kind == 2:
        middles = random.uniform(-0.8 * _SIDE, 0.8 * _SIDE, (3, 2))
        return np.asarray(middles[np.arange(count) % 3] + random.normal(0, 110, (count, 2)))
    return random.uniform(-_SIDE, _SIDE, (count, 2))


def _zones(
    kind: int, random: np.random.Generator, regions: list[Region], heading: float
) -> list[Region]:
    """Between regions, where tours would pass."""
    ends = _RUNWAY * direction(np.array([heading, heading + math.pi]))
    taken = [shapely.LineString(ends).buffer(120)]
    taken += [shapely.Point(one.x, one.y).buffer(one.radius + 60) for one in regions]
    zones: list[Region] = []
    for _ in range(60):
        first, second = (regions[i] for i in random.choice(len(regions), 2, replace=False))
        middle = np.array([first.x + second.x, first.y + second.y]) / 2
        zone = Region(middle[0], middle[1], random.uniform(50, 140))
        shape = shapely.Point(middle).buffer(zone.radius)
        if kind == 3 or len(zones) % 2:
            half = (300 if kind == 3 else 90) * direction(np.array(random.uniform(0, math.tau)))
            shape = shapely.LineString([middle - half, middle + half]).buffer(20, cap_style="flat")
            zone = Region(polygon=shape.exterior.coords[:-1])
        if len(zones) < 4 and not shapely.intersects(shape, taken).any():
            zones.append(zone)
            taken.append(shape.buffer(60))
    return zones


def mission(
    seed: int, origin: Origin, heading: float, wind: Wind, vehicles: int = 1, count: int = 0
) -> Scenario:
    """Every third has a geofence of more corners than an autopilot stores."""
    random, kind = np.random.default_rng(seed), seed % 4
    centres = _centres(kind, random, count or int(random.integers(6, 13)))
    regions = [Region(x, y, random.uniform(25, 60)) for x, y in centres.tolist()]
    angles = np.linspace(0, math.tau, 120, endpoint=False)
    border = (1.9 * _SIDE + 80 * np.sin(7 * angles))[:, None] * direction(angles)
    return Scenario(
        origin=origin,
        base=Base(0, 0, heading=heading),
        vehicles=vehicles,
        rho=random.uniform(100, 150),
        speed=20,
        altitude=random.uniform(60, 110),
        visit_margin=10,
        clearance=20,
        wind=wind if wind.speed else None,
        airfield=Airfield(),
        regions=regions,
        no_fly=_zones(kind, random, regions, heading),
        geofence=None if seed % 3 else Region(polygon=border.tolist()),
    )


def as_advised(scenario: Scenario, firmware: Firmware) -> Scenario:
    """With rates that the autopilot can follow."""
    if math.isinf(rate := firmware.most_climb_rate):
        return scenario
    return replace(scenario, climb_rate=rate, sink_rate=rate)
