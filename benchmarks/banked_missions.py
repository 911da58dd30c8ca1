"""Missions of every kind for aircraft with a roll rate, as scenario documents."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import hills, instances, survey_fields
from benchmarks.operations import missions
from kdtspn_planner.io.scenario_file import scenario_to_dict

Document = dict[str, Any]

KINDS = ("zones", "town", "surveys", "fenced surveys", "airfield", "hills", "traffic", "in the air")


def mission(seed: int, folder: Path) -> Document:
    """Of kind `seed % 8`, with limits, a wind and a mix of aircraft that are drawn at random."""
    random, kind = np.random.default_rng([seed, 2009]), KINDS[seed % len(KINDS)]
    document = _layout(kind, seed, folder, random)
    del document["rho"]
    wind = {"speed": float(random.choice([0, 4, 7, 10])), "from_deg": random.uniform(0, 360)}
    bank, rate = float(random.choice([25, 30, 35, 45])), float(random.choice([10, 20, 30, 60]))
    document |= {"speed": 20, "max_bank_deg": bank, "wind": wind}
    count = document["vehicles"]
    fleet = [{} for _ in range(count)] if isinstance(count, int) else count
    for index, vehicle in enumerate(fleet):
        variant = random.integers(8)
        if variant > 0 or index == 0:  # else it flies Dubins paths
            vehicle["max_roll_rate_deg"] = rate
        else:
            vehicle.get("start", {}).pop("curvature", None)
        if variant == 1:
            vehicle["rho"] = random.uniform(30, 160)
        if variant == 2:
            vehicle["speed"] = random.uniform(16, 26)
    return document | {"vehicles": fleet}


def _layout(kind: str, seed: int, folder: Path, random: np.random.Generator) -> Document:
    if kind == "town":
        return scenario_to_dict(instances.town(seed, 12, 40, 2))
    if kind in ("zones", "in the air"):
        document = scenario_to_dict(instances.with_zones(instances.thirty(seed), seed, 8))
        if kind == "in the air":
            starts = [
                {"x": 750 + 40 * n, "y": 750, "heading": heading, "curvature": bend}
                for n, (heading, bend) in enumerate(random.uniform(-1, 1, (2, 2)) * (3, 0.015))
            ]
            document["vehicles"] = [{"start": start} for start in starts]
        return document
    if "surveys" in kind:
        document = survey_fields.mixed(seed, 4)
        if kind == "fenced surveys":
            corners = 2300 * np.exp(1j * math.tau * np.arange(7) / 7)
            document["geofence"] = {"polygon": np.c_[corners.real, corners.imag].tolist()}
            x, y = (document["regions"][0].get("polygon") or [(400, -300)])[0]
            document["no_fly"] = [{"x": x + 20, "y": y, "radius": 60}]
            for one in document["regions"]:
                one |= {"allow_gaps": True} if "swath" in one else {}
        return document
    if kind == "hills":
        file = hills.write_terrain(folder / f"hills_{seed}.tif", hills.rolling(seed, 0.16))
        document = hills.mission(seed, 10, 2, 2000, terrain=str(file))
        document["regions"] += survey_fields.mixed(seed, 1)["regions"] * (seed // 8 % 2)
        return document
    return missions.mission(4 * seed + (1 if kind == "airfield" else 3), folder)
