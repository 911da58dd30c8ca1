"""A survey that is too large for one flight, cut between its lanes into adjoining blocks."""

import math
import string
from dataclasses import replace

import shapely
import shapely.ops

from kdtspn_planner.geometry.coverage import ground_of
from kdtspn_planner.geometry.outlines import polygons_of
from kdtspn_planner.geometry.shapes import Geometry, anticlockwise_corners
from kdtspn_planner.model.photography import is_photographed
from kdtspn_planner.model.places import Region
from kdtspn_planner.planning.coverage.lanes import turned

_SLIVER = 1e-4  # square metres


class Strips:
    """A survey as a row of strips, any run of which makes a block."""

    def __init__(self, region: Region, heading: float, fewest: int, wanted: int) -> None:
        """They are whole lanes along the `heading`, unless that gives fewer than `fewest`."""
        self.region, self._heading, self.count = region, heading, wanted
        if region.line or wanted == 1:
            return
        _, low, _, high = turned(ground_of(region), heading).bounds
        swath = region.swath or 0.0
        lanes = math.ceil((high - low) / swath - 1e-9)
        self._is_crosswise = lanes < fewest
        self._frame = heading + math.pi / 2 * self._is_crosswise
        self._area = turned(ground_of(region), self._frame)
        _, self._low, _, high = self._area.bounds
        self._width = (high - self._low) / wanted
        if not self._is_crosswise:
            self._width = swath * math.ceil(lanes / wanted)
            self.count = math.ceil((high - self._low) / self._width - 1e-9)

    def ground(self, first: int, after: int) -> Geometry:
        """Of the strips from `first` up to, but without, `after`."""
        whole = ground_of(self.region)
        if after - first == self.count:
            return whole
        if self.region.line:
            return shapely.ops.substring(whole, first / self.count, after / self.count, True)
        left, _, right, _ = self._area.bounds
        low, high = self._low + first * self._width, self._low + after * self._width
        return turned(self._area & shapely.box(left - 1, low, right + 1, high), -self._frame)

    def block(self, first: int, after: int, number: int) -> list[Region]:
        """Those strips as surveys: one, or several where the field is concave."""
        region, ground = self.region, self.ground(first, after)
        if after - first == self.count:
            return [region]
        share = (after - first) / self.count
        name = f"{region.name[:900]} (block {number})"
        region = replace(region, name=name, priority=region.priority and region.priority * share)
        if region.line:
            return [replace(region, line=list(ground.coords))]
        if is_photographed(region) and region.heading is None:  # so that the blocks match
            region = replace(region, lane_direction_deg=(90 - math.degrees(self._heading)) % 180)
        parts = [one for one in polygons_of(ground) if one.area > _SLIVER]
        letters = string.ascii_lowercase if 1 < len(parts) <= 26 else [""] * len(parts)
        return [
            replace(region, name=f"{name[:-1]}{letter})", polygon=anticlockwise_corners(part))
            for part, letter in zip(parts, letters, strict=False)
        ]
