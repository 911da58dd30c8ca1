"""A crew's day of many parcels over hills: the time and memory that its sorties take to plan."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

from benchmarks import hills, survey_fields
from benchmarks.report import Report
from benchmarks.survey_fields import Document
from kdtspn_planner import Camera, load_plan

CAMERA = Camera(
    sensor_width=23.5, sensor_height=15.6, focal_length=16, image_width=6000, image_height=4000
)
_SPACING = 520.0  # metres between the middles of parcels
_SLOPE = 0.08


def day(seed: int, parcels: int, vehicles: int, folder: Path) -> Document:
    """Parcels of about 8 ha in rows round an airfield, a quarter of them concave."""
    random, side = np.random.default_rng(seed), math.ceil(math.sqrt(parcels + 12))
    grid = _SPACING * (np.indices((side, side)).reshape(2, -1).T - (side - 1) / 2)
    grid = grid[np.argsort(np.hypot(*grid.T), kind="stable")][-parcels:]
    regions = [
        {
            "name": f"parcel {number}",
            "polygon": survey_fields.field(
                random, x, y, random.uniform(160, 255), 0.5 * (number % 4 == 0)
            ),
            "gsd": float(random.choice([2.0, 2.5])),
            "side_overlap": 65,
            "front_overlap": 75,
        }
        for number, (x, y) in enumerate(grid.tolist(), 1)
    ]
    reach = _SPACING * side / 2 + 1500
    terrain = hills.write_terrain(folder / "hills.tif", hills.rolling(seed, _SLOPE), reach)
    keys = {"terrain": terrain.name, "max_time": 2700, "camera": asdict(CAMERA), "regions": regions}
    return hills.mission(seed, 0, vehicles, 0) | {"rho": 80, "max_height": 150} | keys


def _row(seed: int, parcels: int, seconds: float) -> tuple[object, ...]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "day.json").write_text(json.dumps(day(seed, parcels, 6, folder)))
        command = [str(Path(sys.executable).with_name("kdtspn")), "plan", "day.json", "--sorties"]
        command += ["--turnaround", "600", "--time-limit", str(seconds), "-o", "wave.json"]
        started = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        took = time.perf_counter() - started
        waves = [load_plan(path) for path in sorted(folder.glob("wave_*.json"))]
    if status:
        return seed, f"{took:.1f}", "-", "no plan", "-", "-", "-"
    tours = [tour for wave in waves for tour in wave.tours if tour.segments]
    names = [name for tour in tours for name in tour.regions]
    return (
        seed,
        f"{took:.1f}",
        round(usage.ru_maxrss / 1024),
        f"{len(tours)} in {len(waves)} waves",
        parcels - sum(names.count(f"parcel {number + 1}") == 1 for number in range(parcels)),
        f"{sum(tour.duration for tour in tours) / 3600:.1f}",
        f"{max(wave.start_time + wave.mission_time for wave in waves) / 3600:.1f}",
    )


def run(report: Report) -> None:
    parcels, seconds, seeds = report.size((200, 25.0, 3), (8, 2.0, 1))
    columns = ("Seed", "Wall time (s)", "Memory (MB)", "Flights", "Parcels split")
    rows = [_row(seed, parcels, seconds) for seed in range(1, seeds + 1)]
    report.table("survey-days", (*columns, "Flying (h)", "The day (h)"), rows)
