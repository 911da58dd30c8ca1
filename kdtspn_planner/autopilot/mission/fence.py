"""The zones and the geofence, as a fence that an autopilot has room for.

It may forbid more than the scenario does, but never less, unless a warning names what is left out.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import shapely

from kdtspn_planner.autopilot.mission.chart import Chart
from kdtspn_planner.autopilot.mission.firmware import FenceStore, Firmware
from kdtspn_planner.autopilot.mission.items import Item
from kdtspn_planner.autopilot.mission.rings import with_fewer_corners
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.io.mavlink import MavCommand, MavFrame
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.places import Region, zone_limits
from kdtspn_planner.model.radio_range import is_only_a_range
from kdtspn_planner.model.scenario import Scenario

_REACHES = (3000.0, 1000.0, 400.0, 150.0)  # metres round the track, to which it may be closed in
_SLACK = 0.5  # metres of error that a circle may have on the autopilot's sphere
_INSIDE = 1.0  # metres by which a waypoint is kept within the fence
_FAR = 1e7


@dataclass(frozen=True)
class Disk:
    centre: tuple[float, float]
    radius: float


@dataclass(frozen=True)
class Fence:
    """An autopilot's fence, in the coordinates of its chart."""

    chart: Chart
    inclusion: Geometry | None = None
    polygons: Sequence[Geometry] = ()
    disks: Sequence[Disk] = ()
    radio_range: Disk | None = None  # an inclusion
    stretch: float = 1.0  # by which the autopilot may overrate a distance from its centre
    notes: Sequence[str] = field(default=(), compare=False)
    warnings: Sequence[str] = field(default=(), compare=False)

    def outlines(self) -> Iterator[tuple[bool, Floats]]:
        """Whether each is an inclusion, and its latitudes and longitudes."""
        for polygon in (*self.polygons, *filter(None, [self.inclusion])):
            yield polygon is self.inclusion, self.chart.to_lat_lon(polygon.exterior.coords[:-1])

    def circles(self) -> Iterator[tuple[bool, list[float], float]]:
        """Whether each is an inclusion, its centre's latitude and longitude, and its radius."""
        for disk in (*self.disks, *filter(None, [self.radio_range])):
            centre = self.chart.to_lat_lon(disk.centre)[0].tolist()
            yield disk is self.radio_range, centre, disk.radius

    def items(self) -> list[Item]:
        """Polygons come first: PX4 1.15 takes whatever follows a circle for more circles."""
        items = []
        for is_inclusion, corners in self.outlines():
            kind = MavCommand(MavCommand.FENCE_EXCLUSION_CORNER - is_inclusion)
            items += [
                Item(kind, (len(corners), 0, 0, 0), lat, lon, 0, MavFrame.GLOBAL)
                for lat, lon in corners.tolist()
            ]
        for is_inclusion, (lat, lon), radius in self.circles():
            kind = MavCommand(MavCommand.FENCE_EXCLUSION_CIRCLE - is_inclusion)
            items.append(Item(kind, (radius, 0, 0, 0), lat, lon, 0, MavFrame.GLOBAL))
        return items

    def forbidden(self) -> Geometry:
        return shapely.union_all([*self.polygons, *map(_round, self.disks)])

    def admitted(self, points: Floats) -> Floats:
        """The nearest that are inside it. PX4 refuses a mission with a waypoint outside."""
        if not (self.inclusion or self.polygons or self.disks or self.radio_range):
            return points
        allowed = (self.inclusion or shapely.box(-_FAR, -_FAR, _FAR, _FAR)) - self.forbidden()
        if (disk := self.radio_range) is not None:
            allowed &= shapely.Point(disk.centre).buffer(disk.radius / self.stretch, 256)
        allowed, points = allowed.buffer(-_INSIDE), points.copy()
        outside = ~shapely.contains_xy(allowed, *points.T)
        if outside.any() and not allowed.is_empty:
            ways = shapely.shortest_line(shapely.points(points[outside]), allowed)
            points[outside] = shapely.get_coordinates(ways)[1::2]
        return points


def _round(disk: Disk) -> Geometry:
    """A polygon that holds the disk."""
    quarter = max(math.ceil(math.pi / 4 / math.acos(disk.radius / (disk.radius + _SLACK))), 2)
    reach = disk.radius / math.cos(math.pi / 4 / quarter)
    return shapely.Point(disk.centre).buffer(reach, quad_segs=quarter)


def fit_fence(
    scenario: Scenario, track: Geometry, firmware: Firmware, chart: Chart, error: float
) -> Fence:
    """`track` is in the chart's coordinates, and the aircraft may be `error` metres from it."""
    fitter = _Fitter(track, firmware, chart, error)
    shapes = [(zone, fitter.shape_of(zone, scenario.clearance)) for zone in scenario.no_fly]
    crossed = [zone.name for zone, shape in shapes if fitter.crosses(zone, shape, scenario)]
    shapes = [(zone, shape) for zone, shape in shapes if zone.name not in set(crossed)]
    border = scenario.geofence and chart.shape(shapely.Polygon(scenario.geofence.polygon))
    warnings = (
        [
            f"the flight passes over, under or out of {some_names(crossed)}, so the fence leaves "
            "that out"
        ]
        if crossed
        else []
    )

    if fence := _round_the_base(scenario, track, firmware, chart, error, shapes):
        return replace(fence, warnings=warnings)
    if (fence := fitter.fitted(border, [shape for _, shape in shapes])) is None:
        shapes.sort(key=lambda pair: fitter.gap_to(pair[1]))
        fence, count = fitter.nearest_that_fit(border, [shape for _, shape in shapes])
        lost = [zone.name for zone, _ in shapes[count:]]
        if border is not None and fence.inclusion is None:
            lost.append("the geofence")
        warnings.append(
            f"{firmware.name} has no room in its fence for {some_names(lost)}; the mission keeps "
            "clear, but the autopilot will not know of that"
        )
    return replace(fence, warnings=warnings)


def _round_the_base(
    scenario: Scenario,
    track: Geometry,
    firmware: Firmware,
    chart: Chart,
    error: float,
    shapes: Sequence[tuple[Region, Geometry | Disk]],
) -> Fence | None:
    """With the radio range as one circle, if that is the whole geofence and the zones then fit."""
    bases = {(one.base.x, one.base.y) for one in scenario.fleet}
    if not (scenario.radio_range and is_only_a_range(scenario.geofence) and len(bases) == 1):
        return None
    store = firmware.fence_store
    less_room = replace(
        firmware, fence_store=replace(store, capacity=store.capacity - store.circle)
    )
    found = _Fitter(track, less_room, chart, error).fitted(None, [shape for _, shape in shapes])
    if found is None or found.inclusion is not None:
        return None
    x, y = chart.from_plan(bases.pop())[0].tolist()
    # On the autopilot's sphere, the whole of the planned area must lie within it.
    stretch = max(firmware.earth_radius / radius for radius in chart.radii)
    radius = round(scenario.radio_range * stretch, 1)
    return replace(found, radio_range=Disk((x, y), radius), stretch=stretch)


class _Fitter:
    def __init__(self, track: Geometry, firmware: Firmware, chart: Chart, error: float) -> None:
        self._track, self._firmware, self._chart = track, firmware, chart
        self._margins = 2 * error, error, error / 2
        self._scales = sorted(firmware.earth_radius / radius for radius in chart.radii)

    def shape_of(self, zone: Region, clearance: float) -> Geometry | Disk:
        if zone.polygon:
            return self._chart.shape(shapely.Polygon(zone.polygon))
        radius = zone.radius or clearance / 2
        x, y = self._chart.from_plan([zone.x, zone.y])[0].tolist()
        disk = self._on_sphere(Disk((x, y), radius))
        excess = disk.radius / self._scales[0] - radius
        if excess <= 2 * _SLACK or self.gap_to(disk) - excess >= self._margins[0]:
            return disk
        return self._chart.shape(_round(Disk((zone.x, zone.y), radius)))

    def _on_sphere(self, disk: Disk) -> Disk:
        """A disk that the autopilot takes to be no smaller than this one in any direction."""
        radius = disk.radius * self._scales[1]
        return replace(disk, radius=radius) if radius > disk.radius + _SLACK else disk

    def gap_to(self, shape: Geometry | Disk) -> float:
        if isinstance(shape, Disk):
            return float(self._track.distance(shapely.Point(shape.centre)) - shape.radius)
        return float(self._track.distance(shape))

    def crosses(self, zone: Region, shape: Geometry | Disk, scenario: Scenario) -> bool:
        """A fence has no floors or ceilings."""
        gap = self.gap_to(shape)
        if zone_limits(zone):
            return gap < max(min(scenario.clearance / 2, self._margins[1]), _INSIDE)
        if gap > 0:
            return False
        area = _round(shape) if isinstance(shape, Disk) else shape
        return bool(area.buffer(-self._margins[1]).intersects(self._track))

    def fitted(self, border: Geometry | None, shapes: Sequence[Geometry | Disk]) -> Fence | None:
        exact = Fence(self._chart, border, *_apart(shapes))
        if _corners(exact) <= _most_corners(exact, self._firmware.fence_store):
            return exact
        for margin in self._margins:
            for reach, candidate in self._candidates(exact, margin):
                if (fence := self._simplified(candidate, margin)) is not None:
                    near = (
                        f", and allows only {reach:.0f} m round the flight"
                        if reach < math.inf
                        else ""
                    )
                    note = f"The fence is simplified to fit {self._firmware.name}. It forbids more"
                    return replace(fence, notes=[f"{note} than the scenario does{near}."])
        return None

    def nearest_that_fit(
        self, border: Geometry | None, shapes: Sequence[Geometry | Disk]
    ) -> tuple[Fence, int]:
        if (best := self.fitted(border, [])) is None:
            border, best = None, Fence(self._chart)
        low, high = 0, min(len(shapes), self._firmware.fence_store.capacity) + 1
        while high - low > 1:
            middle = (low + high) // 2
            exact = Fence(self._chart, border, *_apart(shapes[:middle]))
            fence = self._simplified(self._rounded(exact, self._margins[-1]), self._margins[-1])
            low, high, best = (low, middle, best) if fence is None else (middle, high, fence)
        return best, low

    def _candidates(self, exact: Fence, margin: float) -> Iterator[tuple[float, Fence]]:
        """Yields ever narrower fences.

        Far zones then fall outside, and need no items of their own.
        """
        yield math.inf, exact
        if (rounded := self._rounded(exact, margin)) != exact:
            yield math.inf, rounded
        reaches = [*(one for one in _REACHES if one > 3 * margin), 3 * margin]
        for reach, keeps_disks in product(reaches, (True, False)[: 1 + bool(exact.disks)]):
            yield reach, self._rounded(self._closed_in(exact, reach, keeps_disks), margin)

    def _closed_in(self, exact: Fence, reach: float, keeps_disks: bool) -> Fence:
        band = self._track.simplify(1.0).buffer(reach, quad_segs=3)
        band &= exact.inclusion or band
        hull = shapely.union_all([shapely.Polygon(one.exterior) for one in shapely.get_parts(band)])
        disks = [one for one in exact.disks if keeps_disks and band.intersects(_round(one))]
        rest = replace(exact, disks=[one for one in exact.disks if one not in disks]).forbidden()
        parts = shapely.get_parts((band - rest.intersection(hull)).simplify(0))
        area = max(parts, key=lambda part: part.intersection(self._track).length)
        holes = [shapely.Polygon(ring) for ring in area.interiors]
        holes = [hole for hole in holes if hole.intersects(rest)]
        return Fence(self._chart, shapely.Polygon(area.exterior), holes, disks)

    def _rounded(self, fence: Fence, margin: float) -> Fence:
        """A circle takes less room than any polygon."""
        shapes: list[Geometry | Disk] = list(fence.disks)
        for polygon in fence.polygons:
            centre = shapely.minimum_bounding_circle(polygon).centroid
            radius = shapely.distance(centre, shapely.points(polygon.exterior.coords)).max()
            disk = self._on_sphere(Disk((centre.x, centre.y), float(radius) + _SLACK))
            excess = disk.radius / self._scales[0] - disk.radius
            shapes.append(disk if self.gap_to(disk) - excess >= margin else polygon)
        polygons, disks = _apart(shapes)
        return replace(fence, polygons=polygons, disks=disks)

    def _simplified(self, fence: Fence, margin: float) -> Fence | None:
        rings = [_corners_of(one, -1) for one in fence.polygons]
        rings += [_corners_of(fence.inclusion, 1)] if fence.inclusion else []
        most = _most_corners(fence, self._firmware.fence_store)
        if most < 3 * len(rings) or (
            (fewer := with_fewer_corners(rings, most, self._track, margin)) is None
        ):
            return None
        polygons = list(map(shapely.Polygon, fewer))
        inclusion = polygons.pop() if fence.inclusion else None
        return replace(fence, inclusion=inclusion, polygons=polygons)


def _apart(shapes: Sequence[Geometry | Disk]) -> tuple[list[Geometry], list[Disk]]:
    disks = [shape for shape in shapes if isinstance(shape, Disk)]
    return [shape for shape in shapes if not isinstance(shape, Disk)], disks


def _corners_of(polygon: Geometry, sense: int) -> Floats:
    corners = np.array(polygon.exterior.coords[:-1])
    return corners[:: sense if polygon.exterior.is_ccw else -sense]


def _corners(fence: Fence) -> int:
    return sum(len(corners) for _, corners in fence.outlines())


def _most_corners(fence: Fence, store: FenceStore) -> int:
    polygons = len(fence.polygons) + (fence.inclusion is not None)
    left = store.capacity - store.polygon * polygons - store.circle * len(fence.disks)
    return left // store.corner
