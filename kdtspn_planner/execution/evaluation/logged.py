"""A logged track as the flight of one tour: where it begins and ends, and how far off it is."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kdtspn_planner.execution.evaluation.intrusions import distances_flown, heights, hovers, runs
from kdtspn_planner.execution.evaluation.judging import FlownTrack
from kdtspn_planner.geometry.arrays import Bools, Floats, Ints, bearing, direction, dot, norm
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.scenario import Scenario

_MOVING = 1.0  # metres a second
_UP = 5.0  # metres above the ground
_DOWN = 0.5
_LONGEST_ROLL = 20.0  # seconds from the start of a take-off until it is up
_NEAR_THE_END = 150.0  # metres
_COURSE_WEIGHT = 40.0  # metres for each radian, which tell one pass of a place from another
_MOST_SAMPLES = 200_000
_COMPARING_STEP = 10.0  # metres
_ON_TOUR = 20.0  # metres
_INTO_THE_WORK = 100.0  # metres
_LEAST_FOLLOWED, _NEARLY_ALL = 0.45, 0.9  # of a track


def _velocities(track: Floats) -> Floats:
    """Over about a second, since positions are noisy."""
    before, after = (
        np.column_stack([np.interp(track[:, 3] + lag, track[:, 3], one) for one in track.T[:2]])
        for lag in (-0.5, 0.5)
    )
    return np.asarray(after - before)


def flights_in(scenario: Scenario, track: Floats) -> list[Floats]:
    """The flights in a log, each from when the vehicle starts to move until it stops."""
    is_up = heights(scenario, track) > _UP
    if scenario.airfield and scenario.airfield.vertical:  # it may be rising from the first metre
        since_up = track[:, 3] - np.maximum.accumulate(np.where(is_up, track[:, 3], -np.inf))
        until_up = np.minimum.accumulate(np.where(is_up, track[:, 3], np.inf)[::-1])[::-1]
        is_near = np.minimum(since_up, until_up - track[:, 3]) < _LONGEST_ROLL
        is_up |= is_near & (heights(scenario, track) > _DOWN)
    parts = runs(track, is_up | (norm(_velocities(track)) > _MOVING))
    found = []
    for part in (part for part in parts if len(part) > 1):
        if (up := np.flatnonzero(heights(scenario, part) > _UP)).size:
            found.append(part[part[:, 3] >= part[up[0], 3] - _LONGEST_ROLL])
        elif not is_up.any():
            found.append(part)
    return found


def begins_on_the_ground(scenario: Scenario, flight: Floats) -> bool:
    above = heights(scenario, flight)
    return bool(above[0] < _UP and np.nanmax(above) > 4 * _UP)


def _share(is_on: Bools, counts: Bools) -> float:
    return float(is_on[counts].mean() if counts.any() else is_on.mean())


@dataclass(frozen=True)
class SampledTour:
    """A tour, sampled to measure tracks against."""

    scenario: Scenario
    tour: Tour
    starts_in_the_air: bool

    @cached_property
    def _samples(self) -> Floats:
        """Rows of x, y, heading and altitude."""
        flight = Trajectory(self.tour)
        along = flight.track.steps(max(0.5, self.tour.length / _MOST_SAMPLES))
        return np.column_stack([flight.track.poses_at(along), flight.altitude_at(along)])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        x, y, headings, altitudes = self._samples.T
        return KDTree(np.c_[x, y, altitudes, _COURSE_WEIGHT * direction(headings)])

    def _nearest(self, track: Floats) -> Ints:
        courses = _COURSE_WEIGHT * direction(bearing(_velocities(track)))
        return np.asarray(self._tree.query(np.c_[track[:, :3], courses])[1])

    def misfit(self, track: Floats) -> float:
        """The mean metres from the tour to the track, which is small only if it flew all of it."""
        from scipy.spatial import KDTree

        some = self._samples[:: len(self._samples) // 200 + 1, :2]
        return float(KDTree(track[:, :2]).query(some)[0].mean())

    def _on_tour(self, track: Floats) -> tuple[Floats, Bools, Bools]:
        """Even steps along a track, in metres; and which are on the tour, and which count.

        Those near the base do not, since every plan shares the runway.
        """
        from scipy.spatial import KDTree

        flown, field = distances_flown(track), self.scenario.airfield
        along = np.linspace(0, flown[-1], int(flown[-1] / _COMPARING_STEP) + 2)
        points = np.column_stack([np.interp(along, flown, one) for one in track.T[:2]])
        courses = bearing(np.gradient(points, axis=0))
        # A lane may be flown either way, and doubling the angles makes those the same.
        tree = KDTree(
            np.c_[self._samples[:, :2], _COURSE_WEIGHT * direction(2 * self._samples[:, 2])]
        )
        gaps = tree.query(np.c_[points, _COURSE_WEIGHT * direction(2 * courses)])[0]
        runway = max(field.climb_out, field.approach) if field else 0.0
        return along, gaps < _ON_TOUR, norm(points - self._samples[-1, :2]) > runway

    def share_followed(self, track: Floats) -> float:
        """The share of a track that lies along the tour."""
        _, is_on, counts = self._on_tour(track)
        return _share(is_on, counts)

    def is_followed_by(self, track: Floats) -> bool:
        """Whether much of a track is along the tour; or all of it is, up to the first region."""
        along, is_on, counts = self._on_tour(track)
        first = min(Trajectory(self.tour).visit_distances(), default=0.0) + _INTO_THE_WORK
        sets_out_alike = is_on[along <= first].mean() >= _NEARLY_ALL
        return bool(sets_out_alike or _share(is_on, counts) >= _LEAST_FOLLOWED)

    def planned_altitudes(self, track: Floats) -> Floats:
        """Altitudes for a track that has none, as if it flew the tour evenly."""
        return Trajectory(self.tour).altitude_at(distances_flown(track))

    def flight(self, track: Floats) -> FlownTrack:
        """The track cut to this tour and measured against it, on the track's own clock."""
        if self.starts_in_the_air:
            gaps = norm(track[:, :2] - self._samples[0, :2])
            near = np.flatnonzero(gaps < gaps.min() + _NEAR_THE_END / 5)
            first_time = near[near - near[0] == np.arange(len(near))]
            track = track[min(first_time[gaps[first_time].argmin()], len(track) - 2) :]
        end = self._end_of(track)
        track = track[: None if end is None else end + 1]
        nearest = self._samples[self._nearest(track)]
        away = track[:, :2] - nearest[:, :2]
        # Beyond either end of the tour, only the distance from its line counts.
        is_end = (nearest == self._samples[0]).all(axis=1) | (nearest == self._samples[-1]).all(
            axis=1
        )
        ahead = np.clip(dot(away, direction(nearest[:, 2])), -_NEAR_THE_END, _NEAR_THE_END) * is_end
        across = norm(away - ahead[:, None] * direction(nearest[:, 2]))
        home = math.inf if end is None else float(track[-1, 3])
        off_profile = track[:, 2] - nearest[:, 3]
        is_hovering = hovers(self.scenario, track, self._samples[-1, :2])
        return FlownTrack(track, across, np.where(is_hovering, 0.0, off_profile), home)

    def _end_of(self, track: Floats) -> int | None:
        """The index at which the track passes the end of the tour or is down just short of it; None
        if never.
        """
        last = self._samples[-1]
        away = track[:, :2] - last[:2]
        flown = distances_flown(track)
        is_due = (norm(away) < _NEAR_THE_END) & (flown > 0.9 * self.tour.length - _NEAR_THE_END / 5)
        ahead = dot(away, direction(last[2]))
        is_there = np.r_[False, (ahead[:-1] < 0) & (ahead[1:] >= 0)]
        is_low = np.ones(len(track), bool)
        if self.scenario.airfield and self.scenario.airfield.vertical:
            height = track[:, 2] - last[3] + self.scenario.airfield.vertical
            is_there, is_low = height < _DOWN, height < 2 * _UP
        elif self.scenario.airfield is not None:
            is_there |= track[:, 2] - last[3] < _DOWN
            is_low = track[:, 2] - last[3] < 2 * _UP
        is_there[-1] |= ahead[-1] > -_NEAR_THE_END / 5
        return next(iter(np.flatnonzero(is_due & is_there & is_low).tolist()), None)
