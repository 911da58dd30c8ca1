"""From a region's resolution and overlaps to its height, its swath and the spacing of its photos.

A `gsd` is the coarsest that will do, and an overlap is the least. So a height or a swath that is
given beside them is kept if it does as well, and resolving a region twice changes nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Region, is_stay, may_serve, narrowest_bearing
from kdtspn_planner.model.vehicle import Aircraft

DEFAULT_OVERLAP = 70.0  # percent, as in QGroundControl
_ROUNDING = 1.001  # of a height or a swath that was worked out by hand
_CAMERA_KEYS = ("gsd", "side_overlap", "front_overlap")


def is_photographed(region: Region) -> bool:
    """Whether missions run the camera over it."""
    return any(one is not None for one in (region.gsd, region.front_overlap, region.photo_spacing))


def photo_spacing(region: Region, camera: Camera | None) -> float | None:
    """The metres between the photos of a resolved region; None if it asks for none."""
    spacings = [region.photo_spacing] if region.photo_spacing else []
    if camera and region.height and is_photographed(region):
        overlap = region.front_overlap
        if overlap is not None or not spacings:
            spacings.append(camera.footprint_at(region.height)[1] * (1 - (overlap or 0) / 100))
    return min(spacings, default=None)


def cameras_for(region: Region, fleet: Sequence[Aircraft]) -> list[Camera]:
    """The different cameras of the aircraft that may serve it."""
    able = (one.camera for one in fleet if may_serve(one.name, region))
    return list(dict.fromkeys(filter(None, able)))


def _highest(gsd: float, cameras: Sequence[Camera]) -> float:
    return min(one.height_for(gsd) for one in cameras)


def _widest(height: float, overlap: float, cameras: Sequence[Camera]) -> float:
    return min(one.footprint_at(height)[0] for one in cameras) * (1 - overlap / 100)


def resolved(region: Region, fleet: Sequence[Aircraft]) -> Region:
    """With the height, swath and overlaps that every camera which may serve it can keep."""
    asked = [key for key in _CAMERA_KEYS if getattr(region, key) is not None]
    is_area = bool(region.polygon or region.line) and not is_stay(region)
    if not (asked or (region.height and is_area)):
        return region
    if not (cameras := cameras_for(region, fleet)):
        if asked:
            whose = " on a vehicle that may serve it" if any(one.camera for one in fleet) else ""
            raise InvalidInputError(f"{asked[0]} needs a camera{whose}")
        return region

    height = region.height
    if region.gsd is not None:
        most = _highest(region.gsd, cameras)
        if (height := height or most) > _ROUNDING * most:
            raise InvalidInputError(
                f"a gsd of {region.gsd:g} cm needs a height of {most:.1f} m or less, and its "
                f"height is {height:g} m; remove one of them"
            )
    if height is None:
        raise InvalidInputError(f"{asked[0]} needs a gsd or a height beside it")
    able = [one for one in fleet if may_serve(one.name, region)]
    vehicles = region.vehicles
    if not all(one.camera for one in able):
        vehicles = [one.name for one in able if one.camera]
    if not is_area:
        return replace(region, height=height, vehicles=vehicles)

    side, front, swath = region.side_overlap, region.front_overlap, region.swath
    if side is None and swath is None:
        side = DEFAULT_OVERLAP
    if front is None and region.photo_spacing is None:
        front = DEFAULT_OVERLAP
    most = _widest(height, side or 0.0, cameras)
    if (swath := swath or most) > _ROUNDING * most:
        what = "its photos need" if side is None else f"a side_overlap of {side:g}% needs"
        raise InvalidInputError(
            f"{what} a swath of {most:.1f} m or less, and its swath is {swath:g} m; remove that"
        )
    return replace(
        region,
        height=height,
        swath=swath,
        side_overlap=side,
        front_overlap=front,
        vehicles=vehicles,
    )


def middle_height(regions: Sequence[Region]) -> float:
    """The median of their heights; 0 if they have none."""
    heights = sorted(one.height for one in regions if one.height)
    return heights[len(heights) // 2] if heights else 0.0


def derived_keys(region: Region, fleet: Sequence[Aircraft]) -> list[str]:
    """Those of a resolved region's keys that its others would give again."""
    cameras, keys = cameras_for(region, fleet) if region.height else [], []
    if cameras and region.gsd is not None and region.height == _highest(region.gsd, cameras):
        keys.append("height")
    overlap = region.side_overlap
    if overlap is not None and region.swath == _widest(region.height or 0.0, overlap, cameras):
        keys.append("swath")
    return keys


def cross_grids(region: Region) -> tuple[Region, Region]:
    """A survey with `cross_grid` as two, at right angles. They share its priority."""
    first = replace(region, cross_grid=False, priority=region.priority and region.priority / 2)
    name = f"{region.name[:900]} (cross)"
    if first.heading is not None:
        return first, replace(first, name=name, heading=first.heading + math.pi / 2)
    bearing = first.lane_direction_deg
    bearing = narrowest_bearing(region) if bearing is None else bearing
    return (
        replace(first, lane_direction_deg=bearing),
        replace(first, name=name, lane_direction_deg=(bearing + 90) % 180),
    )
