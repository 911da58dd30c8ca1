"""What would spoil a valid plan's pictures."""

from collections.abc import Iterator

import numpy as np

from kdtspn_planner.geometry.photo_report import photo_reports
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.photography import is_photographed
from kdtspn_planner.model.plan import Plan

_OFF_ALTITUDE = 0.1  # of it, as the default height_tolerance
_LEAST_SHARE = 0.005  # of the lanes
_STEP = 10.0  # metres


def survey_warnings(plan: Plan) -> list[str]:
    return [*_on_cameras(plan), *_on_heights(plan)] if plan.scenario.has_whole_flights else []


def _on_cameras(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if not any(one.camera for one in scenario.fleet):
        return
    if unused := [one.name for one in scenario.regions if one.swath and not is_photographed(one)]:
        yield (
            f"The camera is not run over {some_names(unused)}; give a survey a gsd or a height, "
            "to have it photographed."
        )
    if slow := [one for one in photo_reports(plan) if not one.keeps_up]:
        worst, wind = min(slow, key=lambda one: one.interval), scenario.wind
        is_windy = bool(wind and wind.speed)
        yield (
            f"The camera cannot keep up{' downwind' * is_windy} over "
            f"{some_names([one.region for one in slow])}: {quoted(worst.region)} needs a photo "
            f"every {worst.interval:.2f} s, which is less than its min_interval, so the front "
            f"overlap falls to {worst.front_overlap:.0f}%. Ask for a coarser gsd or less "
            f"front_overlap, fly slower{', or set lane_direction_deg across the wind' * is_windy}."
        )


def _on_heights(plan: Plan) -> Iterator[str]:
    """Only a `height` is held; an `altitude` gives way to climbs, hills and other aircraft."""
    scenario = plan.scenario
    free = {one.name for one in scenario.regions if one.swath and one.height is None}
    names: dict[str, None] = {}
    count, wrong, worst = 0, 0, (0.0, 0.0, 0.0)
    for tour in (one for one in plan.tours if free and one.altitude > 0):
        flight = Trajectory(tour)
        for waypoint, at in zip(tour.waypoints, flight.visit_distances().tolist(), strict=True):
            if own := [name for name in waypoint.regions if name in free]:
                along = at + np.linspace(0, waypoint.length, int(waypoint.length / _STEP) + 2)
                x, y, altitudes = flight.points_at(along).T
                heights = altitudes - scenario.ground_at(x, y)
                errors = np.abs(heights / tour.altitude - 1)
                count, wrong = count + len(along), wrong + int((errors > _OFF_ALTITUDE).sum())
                if errors.max() > _OFF_ALTITUDE:
                    names |= dict.fromkeys(own)
                    worst = max(worst, (errors.max(), heights[errors.argmax()], tour.altitude))
    if wrong > _LEAST_SHARE * count:
        yield (
            f"{wrong / count:.0%} of the lanes are flown more than {_OFF_ALTITUDE:.0%} off their "
            f"altitude, as at {worst[1]:.0f} m for {worst[2]:g} m. Give {some_names(list(names))} "
            "a height, to have that held."
        )
