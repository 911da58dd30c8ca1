"""Lanes over ground that rises or falls faster than an aircraft which must hold its height."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Pose, Region, height_band
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.planning.coverage.transect import Transect
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.corridor import held_spare

_RATES_USED = 0.94  # less than the repair uses, so that it can join the parts
_OVERLAP = 1.0  # metres by which a part runs into the next, so that none is flown straight on
_FEWEST_SAMPLES = 3  # of a part; with less room than that, cutting would not help


class Slopes:
    def __init__(self, airspace: Airspace3D, fleet: Sequence[Aircraft], region: Region) -> None:
        """`fleet` has the aircraft that may fly the region."""
        self._airspace, self._has_heading = airspace, region.heading is not None
        self._band = height_band(region) if airspace.scenario.terrain else None
        self._kinds = {(one.speed, one.climb_rate, one.sink_rate) for one in fleet}

    def at_height(self, lanes: list[Transect]) -> list[Transect]:
        """The lanes, made one-way or cut into parts where they cannot be flown as they are."""
        return [part for lane in lanes for part in self._parts(lane)] if self._band else lanes

    def _parts(self, lane: Transect) -> list[Transect]:
        track = Track(lane.start, lane.segments)
        along = track.steps(self._airspace.step)
        forward = self._cuts(track, along, False)
        backward = None if self._has_heading else self._cuts(track, along, True)
        if forward == [] and backward in ([], None):
            return [lane]
        if backward is not None and (forward is None or len(backward) < len(forward)):
            end = track.pose_at(track.length)
            segments = [Segment(one.length, -one.curvature or 0.0) for one in lane.segments[::-1]]
            track, forward = Track(Pose(end.x, end.y, end.heading + math.pi), segments), backward
        if forward is None:
            return [lane]
        lasts = [min(cut + _OVERLAP, track.length) for cut in (*forward, math.inf)]
        return [
            replace(
                lane,
                start=track.pose_at(first),
                segments=track.segments_between(first, last),
                is_one_way=True,
                distance=lane.distance + first,
            )
            for first, last in zip((0.0, *forward), lasts, strict=True)
        ]

    def _cuts(self, track: Track, along: Floats, is_backward: bool) -> list[float] | None:
        """The metres flown at which each further part begins; None if it has no room for any."""
        assert self._band is not None
        airspace, poses = self._airspace, track.poses_at(along)
        if is_backward:
            poses = poses[::-1] + (0, 0, math.pi)
        everywhere = np.ones(len(along), bool)
        limits = airspace.limits_at(poses, np.full(len(along), np.inf), ~everywhere, everywhere)
        floor = np.maximum(limits[:, 0], limits[:, 4] + self._band[0])
        ceiling = np.minimum(limits[:, 1], limits[:, 3] + self._band[1])
        if not (floor <= ceiling).all():
            return None
        spare = held_spare(ceiling - floor)
        floor, ceiling = floor + spare, ceiling - spare
        gradients = np.min(
            [
                np.outer(rates, pace_of(speed, airspace.scenario.wind).at(poses[:, 2]))
                for speed, *rates in self._kinds
            ],
            axis=0,
        )
        rise, fall = _RATES_USED * (gradients * (along[1] - along[0])).cumsum(axis=1)
        cuts, first = list[float](), 0
        while True:
            high = np.minimum.accumulate((ceiling - rise)[first:]) + rise[first:]
            low = np.maximum.accumulate((floor + fall)[first:]) - fall[first:]
            is_out = (high < floor[first:]) | (low > ceiling[first:])
            if not is_out.any():
                return cuts
            if is_out.argmax() < _FEWEST_SAMPLES:
                return None
            first += int(is_out.argmax()) - 1
            cuts.append(float(along[first]))
