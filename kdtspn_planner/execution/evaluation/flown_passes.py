"""Which stretches of a plan's survey passes were really flown, and photographed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdtspn_planner.execution.evaluation.intrusions import distances_flown, heights
from kdtspn_planner.execution.evaluation.passes import reach_beyond_swath
from kdtspn_planner.execution.evaluation.photos import is_level, is_within
from kdtspn_planner.geometry.arrays import Bools, Floats, bearing, direction, norm, true_spans
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.photography import photo_spacing
from kdtspn_planner.model.places import Point, Region, height_band, may_serve
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

_STEP = 2.0  # metres between samples
_COURSE_WEIGHT = 20.0  # metres for each radian, which tell a lane from a turn that crosses it
_ON_COURSE = math.radians(25)
_MISSING_PHOTO = 1.6  # spacings between two photos, beyond which one is missing
_NEGLIGIBLE = 0.75  # seconds of a pass, which are not flown again; with photos, a spacing
_OVERLAP = 1.5  # seconds, by which the new flight repeats the old one at each seam
_CHORD_ERROR = 2e-3  # metres


@dataclass(frozen=True)
class Stretch:
    """An unbroken part of a log. The columns are those of `FlownTrack`."""

    aircraft: Aircraft
    track: Floats
    photos: Floats | None  # None if its log does not tell of photos


@dataclass(frozen=True)
class SurveyProgress:
    covered: list[list[Point]]  # as in `Region`
    flown: float  # metres of its passes
    left: float


class _Samples:
    """One stretch at even steps, to be compared with passes."""

    def __init__(self, scenario: Scenario, stretch: Stretch) -> None:
        from scipy.spatial import KDTree

        self._aircraft, along = stretch.aircraft, distances_flown(stretch.track)
        even = np.linspace(0, along[-1], int(along[-1] / _STEP) + 2)
        self._rows = rows = np.column_stack(
            [np.interp(even, along, one) for one in stretch.track.T]
        )
        self._courses = bearing(np.gradient(rows[:, :2], axis=0))
        self._heights, self._lowest = heights(scenario, rows), scenario.band[0]
        self._tree: Any = KDTree(_located(rows[:, :3], self._courses))
        self._between_photos, self._speeds = np.zeros(len(rows)), np.zeros(len(rows))
        if stretch.photos is not None:
            photos = stretch.photos[is_level(stretch.photos)]
            gaps = np.r_[np.inf, norm(np.diff(photos[:, :2], axis=0)), np.inf]
            self._between_photos = gaps[np.searchsorted(photos[:, 3], rows[:, 3])]
            self._speeds = np.gradient(even) / np.maximum(np.gradient(rows[:, 3]), 1e-6)

    def flies(self, region: Region, poses: Floats, altitudes: Floats, reach: float) -> Bools:
        """Whether it serves the region at each pose of a pass, from within `reach` metres."""
        if not may_serve(self._aircraft.name, region):
            return np.zeros(len(poses), bool)
        wanted = _located(np.c_[poses[:, :2], altitudes], poses[:, 2])
        nearest = self._tree.query(wanted)[1]
        away = (self._rows[nearest, :2] - poses[:, :2]) @ (1, 1j) * np.exp(-1j * poses[:, 2])
        alignment = np.cos(self._courses[nearest] - poses[:, 2])
        alignment = np.abs(alignment) if region.heading is None else alignment
        band = height_band(region) or (self._lowest or -np.inf, np.inf)
        is_flown = (np.abs(away.real) <= 2 * _STEP) & (np.abs(away.imag) <= reach)
        is_flown &= is_within(self._heights[nearest], band)
        if spacing := photo_spacing(region, camera := self._aircraft.camera):
            least = self._speeds[nearest] * (camera.min_interval if camera else 0.0)
            is_flown &= self._between_photos[nearest] <= _MISSING_PHOTO * np.maximum(spacing, least)
        return np.asarray(is_flown & (alignment >= math.cos(_ON_COURSE)))


def _located(points: Floats, courses: Floats) -> Floats:
    """Doubling the angles makes opposite directions the same."""
    return np.column_stack([points, _COURSE_WEIGHT / 2 * direction(2 * courses)])


def survey_progress(plan: Plan, stretches: Sequence[Stretch]) -> dict[str, SurveyProgress]:
    """For each survey that the plan flies. What is `covered` stops a little short of each gap."""
    regions = {one.name: one for one in plan.scenario.regions if one.swath}
    samples = [_Samples(plan.scenario, one) for one in stretches if regions and len(one.track) > 1]
    parts: dict[str, list[SurveyProgress]] = defaultdict(list)
    for aircraft, tour in zip(plan.scenario.fleet, plan.tours, strict=True):
        flight = Trajectory(tour)
        for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
            for region in filter(None, map(regions.get, waypoint.regions)):
                along = at + np.linspace(0, waypoint.length, int(waypoint.length / _STEP) + 2)
                poses, altitudes = flight.track.poses_at(along), flight.altitude_at(along)
                reach, is_flown = reach_beyond_swath(plan, region), np.zeros(len(along), bool)
                for one in samples:
                    is_flown |= one.flies(region, poses, altitudes, reach)
                spacing = photo_spacing(region, aircraft.camera) or 0.0
                parts[region.name].append(_progress(flight, along, is_flown, spacing))
    return {
        name: SurveyProgress(
            [line for one in some for line in one.covered],
            sum(one.flown for one in some),
            sum(one.left for one in some),
        )
        for name, some in parts.items()
    }


def _progress(flight: Trajectory, along: Floats, is_flown: Bools, spacing: float) -> SurveyProgress:
    speed, step, length = flight.tour.speed, along[1] - along[0], float(along[-1] - along[0])
    for first, after in true_spans(~is_flown).tolist() if is_flown.any() else ():
        if (after - first) * step <= _NEGLIGIBLE * speed + spacing:
            is_flown[first:after] = True
    spans = list(_short_of_gaps(along, is_flown, max(_OVERLAP * speed, spacing)))
    corners = flight.track.corners(_CHORD_ERROR) if spans else along
    lines = [
        flight.track.poses_at(np.r_[a, corners[(corners > a + 0.01) & (corners < b - 0.01)], b])
        for a, b in spans
    ]
    flown = sum(last - first for first, last in spans)
    left = 0.0 if is_flown.all() else length - flown
    return SurveyProgress([[(x, y) for x, y, _ in one.tolist()] for one in lines], flown, left)


def _short_of_gaps(along: Floats, is_flown: Bools, overlap: float) -> Iterator[tuple[float, float]]:
    for first, after in true_spans(is_flown).tolist():
        begins = along[first] + (overlap if first else 0.0)
        ends = along[after - 1] - (overlap if after < len(along) else 0.0)
        if ends - begins > (0.0 if is_flown.all() else overlap):
            yield float(begins), float(ends)
