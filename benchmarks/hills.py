"""Made-up terrain, as GeoTIFF files, and missions of whole flights."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio

from kdtspn_planner.geometry.arrays import Floats

ORIGIN = {"lat": 46.6, "lon": 8.4}

Ground = Callable[[Floats, Floats], Floats]  # from x and y to the elevation


def rolling(seed: int, slope: float = 0.15, level_within: float = 500.0) -> Ground:
    """Hills 0.8 to 5 km across with this typical slope, round a level airfield at (0, 0)."""
    random = np.random.default_rng(seed)
    numbers = np.exp(1j * random.uniform(0, 2 * np.pi, 14)) * 2 * np.pi
    numbers /= np.exp(random.uniform(np.log(800), np.log(5000), len(numbers)))
    phases = random.uniform(0, 2 * np.pi, len(numbers))

    def waves(x: Floats, y: Floats) -> Floats:
        parts = zip(numbers, phases, strict=True)
        total = sum(np.sin(k.real * x + k.imag * y + phase) / abs(k) for k, phase in parts)
        return np.asarray(total * slope * np.sqrt(2 / len(numbers)))

    def ground(x: Floats, y: Floats) -> Floats:
        rise = np.clip((np.hypot(x, y) - level_within) / 1000, 0, 1)
        middle = waves(np.zeros(1), np.zeros(1))
        return np.asarray(1200 + (waves(x, y) - middle) * rise**2 * (3 - 2 * rise))

    return ground


def write_terrain(
    path: Path,
    ground: Ground,
    reach: float = 5000.0,
    cell: float = 30.0,
    crs: str = "EPSG:32632",
    origin: dict[str, float] = ORIGIN,
    **profile: Any,
) -> Path:
    """It covers at least `reach` metres each way from the origin; `cell` is about in metres."""
    plane = f"+proj=aeqd +lat_0={origin['lat']} +lon_0={origin['lon']} +datum=WGS84"
    to_map = pyproj.Transformer.from_crs(plane, pyproj.CRS(crs).to_2d(), always_xy=True)
    x, y = np.array(to_map.transform(*(reach * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]))))
    x = np.unwrap(x, period=360) if pyproj.CRS(crs).is_geographic else x
    size = round(2 * reach / cell)
    across, down = np.ptp(x) / size, np.ptp(y) / size
    middles = np.arange(size) + 0.5
    grid = np.meshgrid(x.min() + across * middles, y.max() - down * middles)
    cells = ground(*to_map.transform(grid[0], grid[1], direction="INVERSE"))
    profile = {"driver": "GTiff", "count": 1, "dtype": "float32", "crs": crs} | profile
    transform = rasterio.Affine(across, 0, x.min(), 0, -down, y.max())
    with rasterio.open(path, "w", width=size, height=size, transform=transform, **profile) as file:
        file.write(cells.astype(str(profile["dtype"])), 1)
    return path


def mission(seed: int, regions: int, vehicles: int, reach: float, **keys: Any) -> dict[str, Any]:
    """The keys of a scenario: disks of 60 m round an airfield, in a band of 30 to 120 m."""
    places = np.random.default_rng(seed).uniform(-reach, reach, (regions, 2)).tolist()
    document = {
        "origin": ORIGIN,
        "base": {"x": 0, "y": 0},
        "vehicles": vehicles,
        "rho": 100,
        "altitude": 80,
        "max_height": 120,
        "airfield": {},
        "separation": {},
        "regions": [{"x": x, "y": y, "radius": 60} for x, y in places],
    }
    return {key: value for key, value in (document | keys).items() if value is not None}


def any_mission(seed: int, folder: Path) -> dict[str, Any]:
    """A random mix of every key of whole flights, for property tests. Most have a plan."""
    random = np.random.default_rng(seed)

    def maybe(chance: float, value: Any) -> Any:
        return value if random.random() < chance else None

    def spot(reach: float = 1800) -> dict[str, float]:
        return dict(zip("xy", random.uniform(-reach, reach, 2).tolist(), strict=True))

    def given(keys: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if value is not None}

    def zone() -> dict[str, Any]:
        centre, size = spot(), random.uniform(80, 500)
        corners = np.array([[-1, -0.4], [1, -0.4], [1, 0.4], [-1, 0.4]]) * size
        shape = centre | {"radius": size / 2}
        if random.random() < 0.5:
            shape = {"polygon": (corners + list(centre.values())).tolist()}
        low, high = random.uniform(70, 150), random.uniform(20, 90)
        limits = [{"floor": low}, {"ceiling": high}, {"floor": low, "ceiling": low + 30}]
        return shape | limits[random.integers(3)]

    def vehicle() -> dict[str, Any]:
        return given(
            {
                "speed": maybe(0.3, random.uniform(16, 30)),
                "rho": maybe(0.3, random.uniform(60, 150)),
                "altitude": maybe(0.3, random.uniform(40, 110)),
                "climb_rate": maybe(0.3, random.uniform(2, 4)),
                "sink_rate": maybe(0.3, random.uniform(1.8, 4)),
                "max_time": maybe(0.15, random.uniform(300, 900)),
                "max_length": maybe(0.15, random.uniform(6000, 20_000)),
                "start": maybe(0.2, spot() | {"heading": random.uniform(-3, 3)}),
                "base": maybe(0.1, spot(300)),
            }
        )

    terrain = None
    if random.random() < 0.5:
        ground = rolling(seed, random.uniform(0.03, 0.22), level_within=800)
        crs, cell = str(random.choice(["EPSG:32632", "EPSG:4326"])), random.uniform(20, 90)
        terrain = str(write_terrain(folder / f"{seed}.tif", ground, 4000, cell, crs))
    east, north = random.uniform(-7, 7, 2).tolist()
    field = {"climb_out": random.uniform(0, 400), "approach": random.uniform(0, 500)}
    rule = {"horizontal": random.uniform(20, 150), "vertical": random.uniform(8, 30)}
    return mission(
        seed,
        int(random.integers(1, 25)),
        1,
        1800,
        base=given({"x": 0, "y": 0, "heading": maybe(0.4, random.uniform(-3, 3))}),
        terrain=terrain,
        wind=maybe(0.7, {"east": east, "north": north}),
        airfield=maybe(0.7, maybe(0.5, field | {"interval": random.uniform(0, 60)}) or {}),
        separation=maybe(0.7, maybe(0.5, rule | {"timing": random.uniform(0, 10)}) or {}),
        min_height=random.uniform(20, 50),
        max_height=maybe(0.7, random.uniform(110, 200)),
        clearance=maybe(0.5, random.uniform(0, 25)),
        visit_margin=maybe(0.3, 10),
        no_fly=maybe(0.5, [zone() for _ in range(random.integers(1, 5))]),
    ) | {"vehicles": [vehicle() for _ in range(random.integers(1, 7))]}
