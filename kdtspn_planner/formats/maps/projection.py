"""Puts a file's coordinates on the local plane, and catches the usual mix-ups on the way."""

from dataclasses import replace
from typing import Any

import numpy as np

from kdtspn_planner.formats.maps.features import Feature, Hints, MapFile
from kdtspn_planner.geometry.arrays import Floats, norm
from kdtspn_planner.geometry.geodesy import MAX_RANGE, LocalPlane
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Point

LOCAL = "local"
_GRATICULE_STEP = 0.02  # degrees; a chord this long is within 5 cm of a parallel
_SUSPICIOUS_RANGE = 50_000.0


def _in_degrees(points: Floats) -> bool:
    return bool((np.abs(points[:, 1]) <= 90).all() and (np.abs(points[:, 0] - 90) <= 270).all())


def convert_to_degrees(found: MapFile, hints: Hints, swap_flag: str) -> None:
    """Leave longitude and latitude on WGS 84 in every feature."""
    points = np.array(
        [p for f in found.features for ring in (f.points, *f.holes) for p in ring]
    ).reshape(-1, 2)
    points = points[:, ::-1] if hints.swap else points
    crs = found.crs
    if crs == "unknown" or (crs is None and (found.has_unnamed_axes or not _in_degrees(points))):
        crs = hints.crs or _explain(found, points, swap_flag)
    if crs is not None:
        points = np.column_stack(_transformer(crs).transform(*points.T.tolist()))
        if not _in_degrees(points):
            raise InvalidInputError(f"its coordinates do not fit {quoted(crs)}; check --crs")
        found.edges_follow_graticule &= crs == "EPSG:4326"
    converted = iter(points.tolist())

    def take(ring: list[Point]) -> list[Point]:
        return [(east, north) for _, (east, north) in zip(ring, converted, strict=False)]

    found.features = [
        replace(f, points=take(f.points), holes=[take(h) for h in f.holes]) for f in found.features
    ]


def _explain(found: MapFile, points: Floats, swap_flag: str) -> str:
    if found.has_unnamed_axes or found.crs:
        raise InvalidInputError(
            "does not say what its x and y are; give --crs EPSG:4326 for longitude and latitude, "
            "another EPSG code for a projection, or --crs local for metres from the base"
        )
    wrong = next(
        (f for f in found.features if not _in_degrees(np.array(f.points))), found.features[0]
    )
    east, north = max(wrong.points, key=lambda point: abs(point[1]))
    where = f"{wrong.place}: latitude {north:.10g}, longitude {east:.10g} is not on the Earth"
    if _in_degrees(points[:, ::-1]):
        raise InvalidInputError(f"{where}; if the two are swapped, toggle {swap_flag}")
    raise InvalidInputError(
        f"{where}; if the file is in projected coordinates, name them, as in --crs EPSG:32632"
    )


def _transformer(crs: str) -> Any:
    import pyproj

    if crs.lower() == LOCAL:
        raise InvalidInputError("--crs local applies only to a table with x and y columns")
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InvalidInputError(
            f"{quoted(crs)} is not a known coordinate system; give --crs EPSG:<code>"
        ) from None


def to_plane(plane: LocalPlane, ring: list[Point], follows_graticule: bool = False) -> Floats:
    points = np.array(ring).reshape(-1, 2)
    if follows_graticule and len(points) > 2:
        points = np.vstack([points, points[:1]])
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        steps = np.r_[
            0, np.cumsum(np.clip(np.ceil(norm(np.diff(points, axis=0)) / _GRATICULE_STEP), 1, 200))
        ]
        points = np.column_stack(
            [np.interp(np.arange(steps[-1] + 1), steps, axis) for axis in points.T]
        )
    return plane.to_local(points[:, ::-1])


def check_swapped(
    plane: LocalPlane, feature: Feature, distance: float, found: MapFile, swap_flag: str
) -> None:
    """Complain of a far place that would be near with latitude and longitude swapped."""
    if distance < _SUSPICIOUS_RANGE or abs(feature.points[0][0]) > 90:
        return
    swapped = float(norm(plane.to_local(feature.points[:1]))[0])
    if swapped > distance / 10:
        return
    message = (
        f"{feature.place} is {distance / 1000:.0f} km from the base, but would be "
        f"{swapped / 1000:.1f} km with latitude and longitude swapped; toggle {swap_flag} if the "
        "file has them the wrong way round, or check that --base is LAT,LON"
    )
    if distance > MAX_RANGE:
        raise InvalidInputError(message)
    if not any(swap_flag in note for note in found.notes):
        found.notes.append(message)
