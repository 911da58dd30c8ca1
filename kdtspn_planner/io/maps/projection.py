"""Brings a file's coordinates to longitude and latitude on WGS 84."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from kdtspn_planner.geometry.arrays import Bools, Floats
from kdtspn_planner.geometry.outlines import subdivided
from kdtspn_planner.io.maps.features import Edges, MapFile, Shape
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import MAX_DISTANCE

LOCAL = "local"
_GRID_STEP = 2000.0  # metres; an edge this long in a national grid is within 5 cm of a geodesic
_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|PROJ4_GRIDS|grids=(?!@null\b)|init=|file=", re.IGNORECASE
)


def _in_degrees(points: Floats) -> Bools:
    return (np.abs(points[:, 1]) <= 90) & (np.abs(points[:, 0] - 90) <= 270.001)


def _all_points(found: MapFile) -> Floats:
    rings = [ring for one in found.features for part in one.parts for ring in part.rings]
    return np.concatenate([np.empty((0, 2)), *rings])


def _put_back(found: MapFile, points: Floats) -> None:
    at = 0
    for part in (part for feature in found.features for part in feature.parts):
        for index, ring in enumerate(part.rings):
            part.rings[index], at = points[at : at + len(ring)], at + len(ring)


def convert_to_degrees(found: MapFile) -> None:
    hints, points = found.hints, _all_points(found)
    if not len(points):
        return
    is_wkt_in_metres = (
        found.takes_crs
        and found.crs is None
        and found.features[0].parts[:1]
        and (found.features[0].parts[0].shape is not Shape.POINT)
    )
    if (hints.crs or "").lower() == LOCAL and (found.has_unnamed_axes or is_wkt_in_metres):
        found.is_local = True
        _keep(found, points, np.abs(points).max(axis=1) <= MAX_DISTANCE)
        return
    if hints.swap:
        _put_back(found, points := points[:, ::-1])
    if (crs := _chosen_crs(found, points)) is not None:
        points = _transformed(found, crs)
    _keep(found, points, _in_degrees(points))
    for feature in found.features:
        feature.edges = found.edges


def _chosen_crs(found: MapFile, points: Floats) -> str | None:
    given, declared = found.hints.crs, found.crs
    if declared not in (None, "unknown"):
        if _NAMES_A_FILE.search(declared) or not re.match(r"(?:EPSG|ESRI):\d+$|\w+ ?\[", declared):
            if given is None:
                raise InvalidInputError(
                    "its coordinate system is not understood, or names another file, which is "
                    "never opened; give --crs EPSG:<code>"
                )
            return given
        if given and given.lower() != LOCAL and not _system(given).equals(_system(declared)):
            found.report.notes.append("it names its own coordinate system, so --crs is not used")
        return declared
    # A few points out of range are mistakes. In a projection, nearly all are.
    if declared or found.has_unnamed_axes or _in_degrees(points).mean() <= 0.5:
        return given or _explain(found, points)
    if not given or given.lower() == LOCAL:
        return None
    if found.takes_crs and _system(given).is_geographic:
        return given
    if not _system(given).equals("EPSG:4326", ignore_axis_order=True):
        found.report.notes.append("it is in latitude and longitude on WGS 84, so --crs is not used")
    return None


def _explain(found: MapFile, points: Floats) -> str:
    if found.has_unnamed_axes or found.crs:
        raise InvalidInputError(
            "does not say what its x and y are; give --crs EPSG:4326 for longitude and latitude, "
            "another EPSG code for a projection, or --crs local for metres from the base"
        )
    _keep(found, points, _in_degrees(points))
    wrong = next(one for one in found.features if one.fault)
    if _in_degrees(points[:, ::-1]).all():
        raise wrong.error(f"{wrong.fault}; if the two are swapped, toggle {found.hints.swap_flag}")
    raise wrong.error(
        f"{wrong.fault}; if the file is in projected coordinates, name them, as in --crs EPSG:32632"
    )


def _keep(found: MapFile, points: Floats, is_good: Bools) -> None:
    """A feature with a point that is not good is faulty, and keeps only its other points."""
    if is_good.all():
        return
    at = 0
    for feature in found.features:
        parts, feature.parts = feature.parts, []
        for part in parts:
            kept = []
            for ring in part.rings:
                good, at = is_good[at : at + len(ring)], at + len(ring)
                kept.append(ring[good])
                if not good.all() and not feature.fault:
                    east, north = ring[~good][0]
                    feature.fault = (
                        f"latitude {north:.10g}, longitude {east:.10g} is not on the Earth"
                    )
            feature.add(part.shape, kept, part.radius, part.heights)


@lru_cache(maxsize=32)
def _system(crs: str) -> Any:
    import pyproj

    if crs.lower() == LOCAL:
        raise InvalidInputError("--crs local applies only to a table with x and y columns")
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.CRS(crs)
    except (pyproj.exceptions.ProjError, ValueError):
        raise InvalidInputError(
            f"{quoted(crs)} is not a known coordinate system; give --crs EPSG:<code>"
        ) from None


def _transformer(found: MapFile, system: Any) -> Any:
    import pyproj

    for is_rough in (False, True):
        try:
            transformer = pyproj.Transformer.from_crs(
                system, "EPSG:4326", always_xy=True, allow_ballpark=is_rough
            )
        except pyproj.exceptions.ProjError:
            continue
        if is_rough:
            found.report.notes.append(
                f"no shift is known from its datum, {quoted(system.name)}, to WGS 84; its places "
                "may be hundreds of metres out"
            )
        return transformer
    raise InvalidInputError(
        f"{quoted(system.name)} is not tied to the Earth; give --crs EPSG:<code>"
    )


def _transformed(found: MapFile, crs: str) -> Floats:
    system = _system(crs)
    if not system.is_geographic:
        found.edges = Edges.GEODESIC
        if not found.hints.holds_targets:
            _follow_grid(found)
    before = _all_points(found)
    if system.equals("EPSG:4326", ignore_axis_order=True):
        return before
    doubled = np.vstack([before, before[:1]])  # pyproj would take a single row for a number
    points = np.column_stack(_transformer(found, system).transform(*doubled.T))[:-1]
    if _in_degrees(points).mean() <= 0.5:
        raise InvalidInputError(f"its coordinates do not fit {quoted(system.name)}; check --crs")
    if system.is_geographic and found.crs is None:
        found.report.notes.append(
            f"its places were moved from {quoted(system.name)} to WGS 84, which --base is on"
        )
    _put_back(found, points)
    return points


def _follow_grid(found: MapFile) -> None:
    """An edge that is straight in the file's projection is curved in others."""
    for part in (part for feature in found.features for part in feature.parts):
        if part.shape is not Shape.POINT:
            part.rings = [
                subdivided(ring, _GRID_STEP)
                if _GRID_STEP / 2 < np.ptp(ring - ring[0]) < 1e9
                else ring
                for ring in part.rings
            ]
