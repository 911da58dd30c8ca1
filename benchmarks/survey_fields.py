"""Random missions with surveys, lines, passes and priorities, as scenario documents."""

import math
from typing import Any

import numpy as np

Document = dict[str, Any]
Rng = np.random.Generator


def field(rng: Rng, x: float, y: float, size: float, dents: float = 0.0) -> list[list[float]]:
    """A star-shaped polygon, longer than it is wide. With `dents`, from 0 to 1, it is concave."""
    count = int(rng.integers(5, 10))
    angles = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) * math.tau / count
    ring = np.exp(1j * angles) * (1 - dents * rng.random(count))
    ring = (ring.real + 1j * ring.imag * rng.uniform(0.4, 0.9)) * np.exp(
        1j * rng.uniform(0, math.pi)
    )
    return [[x + size * one.real, y + size * one.imag] for one in ring.tolist()]


def line(rng: Rng, x: float, y: float, edges: int, step: float, swerve: float) -> list[list[float]]:
    turns = rng.uniform(0, math.tau) + np.cumsum(rng.uniform(-swerve, swerve, edges))
    points = complex(x, y) + np.r_[0, np.cumsum(step * np.exp(1j * turns))]
    return [[one.real, one.imag] for one in points.tolist()]


def region(rng: Rng, kind: int, reach: float) -> Document:
    """A convex or concave survey, a winding or a cornered line, or one of three kinds of place."""
    where = rng.uniform(0.45, 1) * reach * np.exp(1j * rng.uniform(0, math.tau))
    x, y, swath = float(where.real), float(where.imag), float(rng.uniform(30, 90))
    run_in = {"run_in": float(rng.uniform(0, 100))} if rng.random() < 0.4 else {}
    heading = {"heading": float(rng.uniform(-3, 3))} if rng.random() < 0.1 else {}
    if kind < 2:
        polygon = field(rng, x, y, rng.uniform(150, 400), 0.7 * kind)
        return {"polygon": polygon, "swath": swath, **run_in, **heading}
    if kind < 4:
        shape = (20, 40, 0.4) if kind == 2 else (int(rng.integers(1, 4)), 300, 1.8)
        return {
            "line": line(rng, x, y, *shape),
            "swath": swath / 2,
            **(run_in if kind == 3 else {}),
        }
    place = {"x": x, "y": y, "radius": float(rng.choice([0, 15, 60]))}
    asks: list[Document] = [{}, {"run_in": 70}, {"heading": float(rng.uniform(-3, 3)), **run_in}]
    return place | asks[kind - 4]


def mixed(seed: int, count: int = 5, vehicles: int = 2, reach: float = 1500) -> Document:
    """Of every kind of region. One in five is only for the first vehicle."""
    rng = np.random.default_rng(seed)
    regions = [region(rng, int(rng.integers(7)), reach) for _ in range(count)]
    for one in regions:
        if rng.random() < 0.2:
            one["vehicles"] = ["uav1"]
    return {"base": {"x": 0, "y": 0}, "vehicles": vehicles, "rho": 100, "regions": regions}
