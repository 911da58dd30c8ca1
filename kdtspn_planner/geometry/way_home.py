"""Where a failsafe return, which flies straight, would meet what the tour itself avoids."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Bools, Floats, norm, true_spans
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario, zone_altitudes

_STEP = 25.0  # metres of a tour between the places from which a return is tried
_MOST_PLACES = 2000
_MOST_GROUND_SAMPLES = 1_000_000  # of all those returns together
_TOUCH = 0.01  # metres
_HEIGHT_ERROR = 1.0  # metres
_MOST_SHOWN = 4
GROUND, FENCE = "the ground", "the geofence"


@dataclass(frozen=True, kw_only=True)
class WayHome:
    """A straight return from each place on one tour, to the nearest of its base and rally points.

    `hazards` has, for each zone by name, for "the geofence" and for "the ground", the stretches
    from which the return would meet that; each is two times on the plan's clock. The ground is met
    if flying level would come nearer to it than `min_height`. `return_altitude` is the metres above
    the base that keep that far from it everywhere; None with no terrain.
    """

    vehicle: str
    hazards: dict[str, list[tuple[float, float]]]
    return_altitude: float | None
    is_ground_known: bool = True


def ways_home(plan: Plan) -> list[WayHome]:
    """One for each tour that flies."""
    return [way_home(plan.scenario, tour) for tour in plan.tours if tour.segments]


def way_home(scenario: Scenario, tour: Tour) -> WayHome:
    if not (scenario.terrain or scenario.no_fly or scenario.geofence):
        return WayHome(vehicle=tour.vehicle, hazards={}, return_altitude=None)
    flight = Trajectory(tour)
    along = flight.track.steps(max(_STEP, tour.length / _MOST_PLACES))
    places, times = flight.points_at(along), tour.departure + flight.time_at(along)
    refuges = np.array([places[-1, :2], *((one.x, one.y) for one in scenario.rally_points)])
    nearest = norm(places[:, None, :2] - refuges).argmin(axis=1)
    goals = [refuges[nearest]]
    if field := scenario.airfield:  # PX4 makes for the start of the approach, and not the base
        gate = flight.track.poses_at([tour.length - field.approach])[:, :2]
        is_on_it = along >= tour.length - field.approach
        goals.append(np.where(((nearest == 0) & ~is_on_it)[:, None], gate, goals[0]))

    ground = np.hstack([_ground_along(scenario, places, one) for one in goals])
    highest = np.fmax.reduce(ground, axis=1)
    home = float(scenario.ground_at(*refuges[0]))
    safe = float(np.nanmax([*highest, home])) + scenario.band[0]
    # An aircraft that is low already, as on its climb-out, is not made lower by returning.
    kept = np.minimum(scenario.band[0], places[:, 2] - scenario.ground_at(*places[:, :2].T))
    met = {GROUND: places[:, 2] < highest + kept - _HEIGHT_ERROR} if scenario.terrain else {}
    for ends in goals:
        for name, meets in _crossings(scenario, places, ends, safe):
            met[name] = meets | met.get(name, False)
    return WayHome(
        vehicle=tour.vehicle,
        hazards={name: _stretches(times, meets) for name, meets in met.items() if meets.any()},
        return_altitude=math.ceil(safe - home) if scenario.terrain else None,
        is_ground_known=bool(np.isfinite(ground).all()),
    )


def _ground_along(scenario: Scenario, places: Floats, goals: Floats) -> Floats:
    """A row of the ground's altitudes under each return."""
    step = scenario.terrain.cell_size / 2 if scenario.terrain else math.inf
    count = min(norm(goals - places[:, :2]).max() / step, _MOST_GROUND_SAMPLES / len(places))
    points = np.linspace(places[:, :2], goals, int(count) + 2)
    return np.array([scenario.ground_at(*one.T) for one in points]).T


def _crossings(
    scenario: Scenario, places: Floats, goals: Floats, safe: float
) -> Iterator[tuple[str, Bools]]:
    """A return may be flown anywhere between its present altitude and the `safe` one."""
    lines = shapely.linestrings(np.stack([places[:, :2], goals + _TOUCH / 10], axis=1))
    if scenario.geofence is not None:
        yield (
            FENCE,
            ~shapely.covers(shapely.Polygon(scenario.geofence.polygon).buffer(_TOUCH), lines),
        )
    shapes = Shapes.of(scenario.no_fly)
    cores = np.where(shapes.is_polygon, shapely.buffer(shapes.cores, -_TOUCH), shapes.cores)
    zones, hits = shapely.STRtree(lines).query(
        cores, "dwithin", np.maximum(shapes.radii - _TOUCH, 0)
    )
    for index in np.unique(zones).tolist():
        zone, meets = scenario.no_fly[index], np.zeros(len(lines), bool)
        meets[hits[zones == index]] = True
        if zone_limits(zone):
            ground = np.nan_to_num(scenario.ground_at(zone.x, zone.y))
            floor, ceiling = zone_altitudes(scenario, zone, ground)
            meets &= (np.maximum(places[:, 2], safe) > floor) & (
                np.minimum(places[:, 2], safe) < ceiling
            )
        yield zone.name, meets


def _stretches(times: Floats, meets: Bools) -> list[tuple[float, float]]:
    """Each reaches to the clear places beside it."""
    ends = times[np.clip(true_spans(meets) - [1, 0], 0, len(times) - 1)]
    return [(first, last) for first, last in ends.tolist()]


def way_home_text(way: WayHome) -> str:
    """Empty if there is nothing to say."""
    parts = []
    for name, stretches in list(way.hazards.items())[:_MOST_SHOWN]:
        verb = {GROUND: "come too near the ground", FENCE: "leave the geofence"}.get(name)
        spans = [f"{math.floor(first)}-{math.ceil(last)}" for first, last in stretches]
        when = f"at {', '.join(spans)} s"
        if len(spans) > _MOST_SHOWN:
            seconds = sum(last - first for first, last in stretches)
            when = f"for {seconds:.0f} s between {stretches[0][0]:.0f} and {stretches[-1][1]:.0f} s"
        parts.append(f"{verb or f'cross {quoted(name)}'} {when}")
    parts += ["meet more zones"] if len(way.hazards) > _MOST_SHOWN else []
    sentences = (
        [f"A straight return of {way.vehicle} would {'; and '.join(parts)}."] if parts else []
    )
    if way.return_altitude is not None:
        known = "" if way.is_ground_known else ", as far as the plan knows that"
        sentences.append(
            f"{'It' if parts else way.vehicle} clears the ground by returning at "
            f"{way.return_altitude:g} m above its base{known}."
        )
    return " ".join(sentences)
