"""The photos that a plan takes of each region, and how good the worst of them are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import direction, left_of
from kdtspn_planner.geometry.coverage import ground_of, unseen
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.photography import is_photographed, photo_spacing
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

_STEP = 10.0  # metres between the samples of a pass


@dataclass(frozen=True, kw_only=True)
class PhotoReport:
    """What a plan's photos of one region are like. Those figures that need a camera may be None.

    `gsd` is the coarsest, in centimetres a pixel, and the overlaps are the least, in percent. They
    allow for the ground under the whole swath, and for a camera that cannot keep up. `interval` is
    the fewest seconds between two photos that the region asks for.
    """

    region: str
    area: float  # square metres that are still to be seen; 0 for a line or a place
    photos: int
    spacing: float  # metres between photos, as asked for
    interval: float
    keeps_up: bool
    heights: tuple[float, float]  # the least and most metres above the ground
    gsd: float | None
    side_overlap: float | None
    front_overlap: float | None


def photo_reports(plan: Plan) -> list[PhotoReport]:
    """One for each region that is photographed, in the scenario's order."""
    regions = {one.name: one for one in plan.scenario.regions if is_photographed(one)}
    passes: dict[str, list[PhotoReport]] = {name: [] for name in regions}
    for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True):
        for one in _passes(plan.scenario, regions, aircraft, tour) if regions else ():
            passes[one.region].append(one)
    return [_together(regions[name], some) for name, some in passes.items() if some]


def _passes(
    scenario: Scenario, regions: dict[str, Region], aircraft: Aircraft, tour: Tour
) -> Iterator[PhotoReport]:
    flight, camera = Trajectory(tour), aircraft.camera
    for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
        for region in filter(None, map(regions.get, waypoint.regions)):
            along = at + np.linspace(0, waypoint.length, int(waypoint.length / _STEP) + 2)
            poses = flight.track.poses_at(along)
            beside = (region.swath or 0.0) / 2 * left_of(direction(poses[:, 2]))
            x, y = (poses[:, :2] + np.multiply.outer([0, 1, -1], beside)).T
            heights = flight.altitude_at(along)[:, None] - scenario.ground_at(x, y)
            if region.polygon and (is_in := shapely.intersects_xy(ground_of(region), x, y)).any():
                heights = heights[is_in]
            lowest, highest = float(np.nanmin(heights)), float(np.nanmax(heights))
            fastest = float(1 / flight.pace.at(poses[:, 2]).min())
            spacing = photo_spacing(region, camera) or math.inf
            taken = max(spacing, fastest * camera.min_interval) if camera else spacing
            across, ahead = camera.footprint_at(max(lowest, 1e-3)) if camera else (0.0, 0.0)
            has_neighbours = camera and region.polygon and region.swath
            yield PhotoReport(
                region=region.name,
                area=0.0,
                photos=math.ceil(waypoint.length / taken) + 1,
                spacing=spacing,
                interval=spacing / fastest,
                keeps_up=taken == spacing or not waypoint.length,
                heights=(lowest, highest),
                gsd=camera.gsd_at(highest) if camera else None,
                side_overlap=100 * (1 - (region.swath or 0) / across) if has_neighbours else None,
                front_overlap=100 * (1 - taken / ahead) if camera and waypoint.length else None,
            )


def _together(region: Region, passes: Sequence[PhotoReport]) -> PhotoReport:
    def known(name: str) -> list[float]:
        return [value for one in passes if (value := getattr(one, name)) is not None]

    return PhotoReport(
        region=region.name,
        area=float(unseen(region).area) if region.swath else 0.0,
        photos=sum(one.photos for one in passes),
        spacing=max(known("spacing")),
        interval=min(known("interval")),
        keeps_up=all(one.keeps_up for one in passes),
        heights=(min(one.heights[0] for one in passes), max(one.heights[1] for one in passes)),
        gsd=max(known("gsd"), default=None),
        side_overlap=min(known("side_overlap"), default=None),
        front_overlap=min(known("front_overlap"), default=None),
    )
