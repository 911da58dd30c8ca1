"""The ground that logged photos show, for a camera that is fixed to the airframe."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Bools, Floats
from kdtspn_planner.geometry.coverage import size_of, unseen
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.model.camera import Camera
from kdtspn_planner.model.places import Region, height_band, may_serve
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

MOST_TILT = np.radians(25)  # from straight down; a photo in a turn does not count
_HEIGHT_ERROR = 0.5  # metres
_GROUND_STEPS = 4  # by which a ray is brought to the ground
_LEAST_DIP = 0.05  # the sine of a ray's angle below the horizon
_SPOTS = 60  # along each side of a field, at which the photos are counted


@dataclass(frozen=True)
class Photographed:
    """What the photos that count make of one survey."""

    count: int
    left: Geometry  # the ground that is in none
    seen: Geometry
    fewest: int  # photos that any of its ground is in
    heights: tuple[float, float]  # the least and most metres above the ground
    off_height: int  # level photos of it that do not count


def is_level(photos: Floats) -> Bools:
    """For rows of x, y, altitude, time, roll, pitch and yaw, in radians as autopilots have them."""
    return np.asarray(np.cos(photos[:, 4]) * np.cos(photos[:, 5]) >= np.cos(MOST_TILT))


def is_within(heights: Floats, band: tuple[float, float]) -> Bools:
    """Which logged heights are in a band, but for the error of a log."""
    return np.asarray((heights >= band[0] - _HEIGHT_ERROR) & (heights <= band[1] + _HEIGHT_ERROR))


def footprints(scenario: Scenario, camera: Camera, photos: Floats) -> list[Geometry]:
    """The ground within the four corners of each photo."""
    across, along = camera.footprint_at(0.5)
    ahead, right = np.array([(1, 1), (1, -1), (-1, -1), (-1, 1)]).T * [[along], [across]]
    x, y, altitude, _, roll, pitch, yaw = photos.T[:, :, None]
    right, down = right * np.cos(roll) - np.sin(roll), right * np.sin(roll) + np.cos(roll)
    ahead, down = (
        ahead * np.cos(pitch) + down * np.sin(pitch),
        down * np.cos(pitch) - ahead * np.sin(pitch),
    )
    down = np.maximum(down, _LEAST_DIP)
    east = (ahead * np.sin(yaw) + right * np.cos(yaw)) / down
    north = (ahead * np.cos(yaw) - right * np.sin(yaw)) / down
    drop = (altitude - np.nan_to_num(scenario.ground_at(x, y))) * np.ones(4)
    for _ in range(_GROUND_STEPS if scenario.terrain else 0):
        there = altitude - scenario.ground_at(x + drop * east, y + drop * north)
        drop = np.where(np.isnan(there), drop, (drop + there) / 2)
    corners = np.stack([x + drop * east, y + drop * north], axis=-1)
    return list(shapely.convex_hull(shapely.multipoints(corners)))


class Album:
    """The level photos of a fleet, each with its footprint."""

    def __init__(self, scenario: Scenario, taken: Sequence[tuple[Aircraft, Floats]]) -> None:
        shapes, heights, self._owners = list[Geometry](), [np.empty(0)], list[str]()
        for aircraft, every in taken:
            if aircraft.camera is not None and len(photos := every[is_level(every)]):
                shapes += footprints(scenario, aircraft.camera, photos)
                heights.append(photos[:, 2] - scenario.ground_at(photos[:, 0], photos[:, 1]))
                self._owners += [aircraft.name] * len(photos)
        self._tree, self._heights = shapely.STRtree(shapes), np.concatenate(heights)

    def of(self, region: Region) -> Photographed:
        wanted = unseen(region)
        near = self._tree.query(wanted, "intersects")
        near = near[np.array([may_serve(self._owners[one], region) for one in near], bool)]
        heights = self._heights[near]
        counts = is_within(heights, height_band(region) or (0.0, np.inf))
        shapes = self._tree.geometries[near[counts]]
        seen = shapely.union_all(shapes)
        left = wanted - seen if len(shapes) else wanted
        fewest = 0 if size_of(region, left) > 0 else _fewest(wanted, shapes)
        span = (float(heights.min()), float(heights.max())) if len(near) else (0.0, 0.0)
        return Photographed(len(shapes), left, seen, fewest, span, int((~counts).sum()))


def _fewest(ground: Geometry, shapes: Sequence[Geometry]) -> int:
    if ground.is_empty:
        return 0
    corners = np.reshape(ground.bounds, (2, 2))
    x, y = (one.ravel() for one in np.meshgrid(*np.linspace(corners[0], corners[1], _SPOTS).T))
    edge = shapely.get_coordinates(shapely.segmentize(ground, ground.length / (4 * _SPOTS)))
    spots = shapely.points(np.vstack([np.c_[x, y][shapely.contains_xy(ground, x, y)], edge]))
    found = shapely.STRtree(spots).query(shapes, "intersects")[1]
    return int(np.bincount(found, minlength=len(spots)).min())
