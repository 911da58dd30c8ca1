"""How long a national file of zones takes to read, in each format."""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.report import Report
from kdtspn_planner.io.importer import import_scenario
from kdtspn_planner.io.overrides import Overrides
from kdtspn_planner.requirements import optional

Ring = list[list[float]]
_CORNERS = 16


def _rings(count: int) -> list[Ring]:
    """Spread over 700 km square, round the base."""
    random, angles = np.random.default_rng(0), np.arange(_CORNERS + 1) % _CORNERS / _CORNERS
    centres = random.uniform((3.5, 44), (12.5, 50), (count, 1, 2))
    shape = np.c_[1.5 * np.cos(2 * np.pi * angles), np.sin(2 * np.pi * angles)]
    rings: list[Ring] = (
        (centres + random.uniform(1e-3, 4e-3, (count, 1, 1)) * shape).round(6).tolist()
    )
    return rings


def _features(rings: list[Ring]) -> list[dict[str, object]]:
    return [
        {
            "type": "Feature",
            "properties": {"name": f"zone {index}"},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for index, ring in enumerate(rings)
    ]


def _geojson(rings: list[Ring]) -> str:
    return json.dumps({"type": "FeatureCollection", "features": _features(rings)})


def _ed269(rings: list[Ring]) -> str:
    volume = {"uomDimensions": "M", "upperLimit": 120, "upperVerticalReference": "AGL"}
    volumes = ([volume | {"horizontalProjection": one["geometry"]}] for one in _features(rings))
    return json.dumps({"features": [{"name": "zone", "geometry": one} for one in volumes]})


def _kml(rings: list[Ring]) -> str:
    placemarks = (
        "<Placemark><name>zone</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{lon},{lat},0" for lon, lat in ring)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for ring in rings
    )
    return f"<kml>{''.join(placemarks)}</kml>"


def _openair(rings: list[Ring]) -> str:
    def angle(degrees: float) -> str:
        return f"{int(degrees):02}:{int(degrees * 60) % 60:02}:{int(degrees * 3600) % 60:02}"

    return "".join(
        "AC R\nAN zone\nAL GND\nAH FL65\n"
        + "".join(f"DP {angle(y)} N {angle(x)} E\n" for x, y in ring)
        for ring in rings
    )


def _wkt(rings: list[Ring]) -> str:
    rows = (",".join(f"{lon} {lat}" for lon, lat in ring) for ring in rings)
    return "name,wkt\n" + "".join(f'zone,"POLYGON(({row}))"\n' for row in rows)


def _disks(rings: list[Ring]) -> str:
    return "lon,lat,radius\n" + "".join(f"{ring[0][0]},{ring[0][1]},200\n" for ring in rings)


_TEXTS: dict[str, Callable[[list[Ring]], str]] = {
    "GeoJSON": _geojson,
    "ED-269": _ed269,
    "KML": _kml,
    "OpenAir": _openair,
    "CSV with WKT": _wkt,
    "CSV of disks": _disks,
}
_DRIVERS = {"Shapefile": ("ESRI Shapefile", ".shp"), "GeoPackage": ("GPKG", ".gpkg")}


def _write(kind: str, rings: list[Ring], stem: Path) -> Path:
    if kind in _TEXTS:
        stem.write_text(_TEXTS[kind](rings))
        return stem
    fiona, (driver, suffix) = optional("fiona", "fiona"), _DRIVERS[kind]
    schema = {"geometry": "Polygon", "properties": {"name": "str"}}
    with fiona.open(stem.with_suffix(suffix), "w", driver, schema, "EPSG:4326") as sink:
        sink.writerecords(map(fiona.Feature.from_dict, _features(rings)))
    return stem.with_suffix(suffix)


def _seconds(kind: str, rings: list[Ring]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (targets := Path(folder, "targets.csv")).write_text("lat,lon\n47.02,8.03\n")
        zones = (_write(kind, rings, Path(folder, "zones")),)
        started = time.perf_counter()
        import_scenario(targets, Overrides((47, 8), None, 1, {"rho": 60}, no_fly=zones), [])
        return time.perf_counter() - started


def run(report: Report) -> None:
    counts = report.size((20_000, 200_000), (20, 200))
    few, many = map(_rings, counts)
    rows = []
    for kind in (*_TEXTS, *_DRIVERS):
        first, second = _seconds(kind, few), _seconds(kind, many)
        rows.append([kind, f"{first:.2f}", f"{second:.1f}", f"{second / first:.1f}"])
    report.table("zone_files", ["Format", *(f"{n:,} zones, s" for n in counts), "Ratio"], rows)
