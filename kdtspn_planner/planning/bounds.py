"""Proven lower bounds. They ignore zones, runways and heights, which can only lengthen a tour."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats, Ints, norm
from kdtspn_planner.geometry.coverage import unseen
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.places import Region, as_disk, may_serve
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.request import Request

BOUND_TOLERANCE = 2e-6  # the share by which a plan may pass the bound, and still meet it
# Any subset of the regions gives a bound. These sizes keep each to a millisecond or two.
_EXACT_SUBSET = 10
_TREE_SUBSETS = (16, 40, 120)
_TREE_ITERATIONS = 40


@dataclass(frozen=True)
class Lengths:
    """Lower bounds on lengths, in metres."""

    way_home: Floats  # for each vehicle, with no region to visit
    round_trips: Floats  # for each vehicle (rows) to visit each region; infinite if it may not
    longest_tour: float
    total_length: float


@dataclass(frozen=True)
class Bounds:
    lengths: Lengths
    # The same as in `Lengths`, in seconds.
    way_home: Floats
    round_trips: Floats
    mission_time: float


def shortfalls(round_trips: Floats, limits: Floats) -> Floats:
    """By how much each round trip passes its vehicle's limit; infinite where it may not be made."""
    is_barred = np.isinf(round_trips)
    return np.where(is_barred, np.inf, np.where(is_barred, 0, round_trips) - limits[:, None] - 1e-6)


def as_touches(scenario: Scenario, regions: Sequence[Region]) -> Request:
    """A request that is no harder than to serve these regions, each being only a place to touch.

    For a survey, that is its farthest corner which is surely still to be seen.
    """
    bases = shapely.multipoints([(one.base.x, one.base.y) for one in scenario.fleet])
    places = []
    for one in regions:
        if not one.swath:
            disk = as_disk(one)
            radius = disk.radius + (scenario.visit_margin if one.orbit else 0)
            places.append(
                Region(one.x, one.y, radius, one.name, disk.polygon, vehicles=one.vehicles)
            )
            continue
        corners = shapely.get_coordinates(unseen(one)) if not one.allow_gaps else []
        if len(corners):
            x, y = corners[shapely.distance(bases, shapely.points(corners)).argmax()].tolist()
            places.append(
                Region(
                    x,
                    y,
                    one.swath / 2 + scenario.visit_margin + 0.05,
                    one.name,
                    vehicles=one.vehicles,
                )
            )
    return Request(replace(scenario, regions=places))


def survey_seconds(scenario: Scenario) -> float:
    """The least in which the fleet could see all that it must of any one polygon."""
    wind = scenario.wind.speed if scenario.wind else 0.0
    return max(
        (
            0.999
            * unseen(one).area
            / (one.swath + 0.1)
            / sum(a.speed + wind for a in scenario.fleet if may_serve(a.name, one))
            for one in scenario.regions
            if one.swath and one.polygon and not (one.priority or one.allow_gaps)
        ),
        default=0.0,
    )


def find_bounds(request: Request) -> Bounds:
    """In wind, the time along a path is its length in a plane that is stretched downwind, over the
    ground speed across the wind, less what the wind gives between its two ends; see `Pace`."""
    fleet, wind = request.scenario.fleet, request.scenario.wind
    lengths = stretched = _lengths(request, lambda shapes: shapes)
    speeds, gifts = np.array([aircraft.speed for aircraft in fleet]), np.zeros(len(fleet))
    if wind is not None and wind.speed:
        downwind = np.array([wind.east, wind.north]) / wind.speed
        airspeed, speeds = speeds.max(), np.sqrt(speeds**2 - wind.speed**2)
        gifts = _downwind_of_starts(request, downwind) * wind.speed / speeds**2
        stretched = _lengths(request, partial(_stretch, downwind, airspeed / speeds.max()))
    way_home = stretched.way_home / speeds - gifts
    round_trips = stretched.round_trips / speeds[:, None] - gifts[:, None]
    mission_time = max(
        way_home.max(),
        round_trips.min(axis=0).max(initial=0),
        stretched.longest_tour / speeds.max() - gifts.max(),
        (stretched.total_length - speeds @ gifts) / speeds.sum(),
    )
    # The search may stop a micrometre short of a region.
    return Bounds(
        lengths, way_home, round_trips, max(float(mission_time - 1e-5 / speeds.min()), 0.0)
    )


def _downwind_of_starts(request: Request, downwind: Floats) -> Floats:
    """The farthest that each vehicle can end downwind of where it starts."""
    metres = np.zeros(len(request.scenario.fleet))
    for index, one in enumerate(request.scenario.fleet):
        if one.start is not None:
            corners = np.array(one.base.polygon or [(one.base.x, one.base.y)])
            metres[index] = (
                (corners - (one.start.x, one.start.y)) @ downwind
            ).max() + one.base.radius
    return metres


def _stretch(along: Floats, factor: float, shapes: Shapes) -> Shapes:
    """A disk becomes one that holds its ellipse."""
    matrix = np.eye(2) + (factor - 1) * np.outer(along, along)
    cores = shapely.transform(shapes.cores, lambda points: points @ matrix)
    return Shapes(cores, factor * shapes.radii, shapes.centres @ matrix)


def _lengths(request: Request, in_plane: Callable[[Shapes], Shapes]) -> Lengths:
    """`in_plane` may only stretch, so that no path is shorter there."""
    fleet = request.scenario.fleet
    targets = in_plane(request.targets)
    bases = in_plane(request.bases)
    kinds: dict[object, tuple[float, Floats, Floats]] = {}
    rows = []
    for index, aircraft in enumerate(fleet):
        kind = (aircraft.base, aircraft.start, aircraft.min_radius)
        if kind not in kinds:
            gaps = bases[index : index + 1].gaps_to(targets)[0]
            if aircraft.start is None:
                level = request.bases[index : index + 1].gaps_to(request.targets)[0]
                kinds[kind] = (
                    0.0,
                    np.maximum(_circuits(level, aircraft.min_radius), 2 * gaps * (gaps > 1e-6)),
                    gaps,
                )
            else:
                start = in_plane(Shapes.of([Region(aircraft.start.x, aircraft.start.y)]))
                home = float(start.gaps_to(bases[index : index + 1])[0, 0])
                out = start.gaps_to(targets)[0]
                kinds[kind] = home, np.maximum(out + gaps, home), np.minimum(out, gaps)
        rows.append(kinds[kind])
    depot_gaps = np.array([row[2] for row in kinds.values()]).min(axis=0)
    round_trips = np.array([row[1] for row in rows])
    # Fixed shares are no part of the scenario, for which the bound must hold.
    for region, allowed in request.allowed.items() if request.shares is None else ():
        round_trips[np.logical_not(allowed), region] = np.inf
    return Lengths(
        np.array([row[0] for row in rows]),
        round_trips,
        *_shared_flights(targets, depot_gaps, len(fleet)),
    )


def _circuits(gaps: Floats, rho: float) -> Floats:
    """A closed curve turns through a full circle, and each half that spans a width d is at least a
    half circle and d - 2 rho long."""
    return np.where(gaps > 1e-6, 2 * np.pi * rho + 2 * np.maximum(gaps - 2 * rho, 0), 0.0)


def _shared_flights(targets: Shapes, depot_gaps: Floats, vehicles: int) -> tuple[float, float]:
    """Bounds on the longest and the total length, with every base and start as one depot."""
    chosen = _far_apart(targets, depot_gaps, max(_TREE_SUBSETS))
    gaps = np.zeros((len(chosen) + 1,) * 2)
    gaps[1:, 1:] = targets[chosen].gaps_to(targets[chosen])
    gaps[0, 1:] = gaps[1:, 0] = depot_gaps[chosen]

    def first(count: int) -> list[list[float]]:
        return list(gaps[: count + 1, : count + 1].tolist())

    sizes = {min(size, len(chosen)) for size in _TREE_SUBSETS}
    return (
        _kernel.longest_tour_bound(first(_EXACT_SUBSET), vehicles),
        max(_kernel.total_length_bound(first(size), vehicles, _TREE_ITERATIONS) for size in sizes),
    )


def _far_apart(targets: Shapes, depot_gaps: Floats, count: int) -> Ints:
    """Regions in turn, each about the farthest from the depot and from those before it."""
    remoteness = depot_gaps.copy()
    chosen: list[int] = []
    while len(chosen) < count and remoteness.max(initial=0) > 0:
        index = int(remoteness.argmax())
        chosen.append(index)
        apart = (
            norm(targets.centres - targets.centres[index]) - targets.radii - targets.radii[index]
        )
        np.minimum(remoteness, apart, out=remoteness)
    return np.array(chosen, dtype=np.intp)
