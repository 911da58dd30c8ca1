"""Random missions, and what befalls them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import hills
from kdtspn_planner import Plan, sample_tour

KINDS = ("Flat, in layers", "Airfield, wind", "Airfield, wind, hills", "Separation, no airfield")
EVENTS = ("lost", "zone", "target", "planner killed", "follower killed", "follower stopped", "hold")

_RHO = 110.0
_SIDE = 1200.0  # from the base to the edge of the field
_WARNING = 3 * _RHO  # the least from an aircraft to a zone when it is declared

Document = dict[str, Any]


def mission(seed: int, folder: Path) -> Document:
    """Of kind `seed % 4`. Its regions are scattered, in rows or in clusters."""
    random, kind = np.random.default_rng(seed), seed % len(KINDS)
    count, layout = int(random.integers(12, 31)), seed // len(KINDS) % 3
    points = random.uniform(-_SIDE, _SIDE, (count, 2))
    if layout == 1:
        points[:, 1] = random.choice([-800, 450, 1000], count)
    elif layout == 2:
        points = 0.8 * points[random.integers(4, size=count)] + random.normal(0, 160, (count, 2))
    zones = [
        {"x": x, "y": y, "radius": float(random.uniform(80, 160))}
        for x, y in random.uniform(-_SIDE, _SIDE, (5, 2)).tolist()
        if math.hypot(x, y) > 750 and np.hypot(*(points - (x, y)).T).min() > 200
    ]
    document: Document = {
        "base": {"x": 0, "y": 0},
        "vehicles": int(random.integers(2, 5)),
        "rho": _RHO,
        "altitude": 70,
        "visit_margin": 12,
        "clearance": 30,
        "regions": [{"x": x, "y": y, "radius": 45} for x, y in points.tolist()],
        "no_fly": zones,
    }
    if kind == 0:
        return document | {"altitude_step": 15}
    document |= {"separation": {}, "min_height": 35, "max_height": 130}
    if kind < 3:
        wind = {"speed": float(random.uniform(0, 5)), "from_deg": float(random.uniform(0, 360))}
        document |= {"airfield": {"interval": 20}, "wind": wind}
    if kind == 2:
        hills.write_terrain(folder / f"hills_{seed}.tif", hills.rolling(seed, 0.08), 3500)
        document |= {"terrain": f"hills_{seed}.tif", "origin": hills.ORIGIN}
    return document


def with_range(document: Document, plan: Plan, seed: int) -> Document:
    """From a tenth more than the longest tour, which leaves no room for much, to over twice it."""
    share = np.random.default_rng(seed).uniform(1.1, 2.4)
    return document | {"max_length": float(share * plan.longest_tour)}


def events(seed: int, plan: Plan) -> list[tuple[float, str]]:
    """Each with its seconds into the mission."""
    random = np.random.default_rng(seed + 10**6)
    times = np.sort(random.uniform(0.02, 0.95, random.integers(2, 5))) * plan.mission_time
    return [(time, str(random.choice(EVENTS))) for time in times.tolist()]


def target(random: np.random.Generator) -> Document:
    x, y = random.uniform(-_SIDE, _SIDE, 2).tolist()
    return {"name": f"new at {x:.0f}", "x": x, "y": y, "radius": 45}


def zone(
    random: np.random.Generator, plan: Plan, aircraft: Sequence[tuple[float, float]]
) -> Document | None:
    """Across a tour, where the aircraft have time to avoid it. The airfield stays open."""
    radius = float(random.uniform(80, 200))
    spots = np.vstack([sample_tour(tour, 50)[:, :2] for tour in plan.tours])
    for x, y in random.permutation(spots).tolist():
        nearest = min((math.dist((x, y), place) for place in aircraft), default=math.inf)
        if nearest > radius + _WARNING and math.hypot(x, y) > radius + 600:
            return {"name": f"zone at {x:.0f}", "x": x, "y": y, "radius": radius}
    return None
