"""The stays of a scenario as the kernel's tasks, with those that overlap flown as one."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.ops import polylabel

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Region, height_band, may_serve, needs_level_wings
from kdtspn_planner.model.scenario import Scenario, planned_dwell
from kdtspn_planner.model.vehicle import Aircraft, stay_radius
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.planning.feasibility import impossible
from kdtspn_planner.planning.routing.interface import RoutingRequest
from kdtspn_planner.planning.routing.kernel_fleet import KernelFleet
from kdtspn_planner.planning.routing.plane import Place

_QUARTER_SEGMENTS = 6  # of the polygon that stands for a disk, where it is cut by another
_MOST_REFUSALS = 6  # neighbours that do not fit, after which a shared stay takes in no more


@dataclass(frozen=True)
class SharedStay:
    regions: Sequence[int]
    kernel: _kernel.Stay
    allowed: list[bool]  # by the kernel's vehicles
    window: tuple[float, float]


class Stays:
    """`places` has the regions that ask for one. Raises `NoPlanError` if one cannot be flown."""

    def __init__(
        self,
        request: RoutingRequest,
        scenario: Scenario,
        fleet: KernelFleet,
        problem: _kernel.Problem,
        places: Mapping[int, Place],
    ) -> None:
        self._request, self._scenario, self._fleet, self._problem = (
            request,
            scenario,
            fleet,
            problem,
        )
        self.barred: dict[int, str] = {}  # those with a priority that cannot be flown, and why
        self._own: dict[int, SharedStay] = {}
        self._known: dict[frozenset[int], SharedStay | None] = {}
        for index, place in places.items():
            if stay := self._stay([index], self._deepest(index, place), self._window(index)):
                self._own[index] = stay
            else:
                self._refuse(index)

    def _window(self, index: int) -> tuple[float, float]:
        windows = self._request.windows
        return windows.of(index) if windows else (-math.inf, math.inf)

    def _deepest(self, index: int, place: Place) -> Place:
        """With the middle of a polygon's widest circle as its point, if that is free."""
        if len(place[0]) == 1:
            return place
        middle = polylabel(outline := shapely.Polygon(place[0]), 1e-4 * outline.length).coords[0]
        is_free = self._request.plane.airspace(self._scenario.clearance).allows(middle)
        return (place[0], place[1], middle) if is_free else place

    def _stay(
        self, indices: Sequence[int], place: Place, window: tuple[float, float]
    ) -> SharedStay | None:
        scenario, first = self._scenario, self._scenario.regions[indices[0]]
        seconds = planned_dwell(scenario, max(scenario.regions[i].dwell or 0.0 for i in indices))
        orbit = first.orbit or 0.0
        if is_a_lap := not seconds:
            lap = math.tau * orbit / max(one.speed for one in scenario.fleet)
            seconds = planned_dwell(scenario, lap) - lap
        terms = seconds, orbit, float(is_a_lap), needs_level_wings(first), first.heading
        kernel = _kernel.Stay(self._problem, place, *terms)
        allowed = np.array(kernel.able)
        for index in indices:
            allowed &= self._fleet.allowed(index) or True
        return SharedStay(indices, kernel, allowed.tolist(), window) if allowed.any() else None

    def _refuse(self, index: int) -> None:
        scenario, region = self._scenario, self._scenario.regions[index]
        reason, is_proven = _why_not(scenario, region)
        if region.priority:
            self.barred[index] = reason
        elif is_proven:
            raise impossible(f"for region {quoted(region.name)}, {reason}")
        else:
            raise PlanNotFoundError(
                f"none found, though a plan may exist: for region {quoted(region.name)}, {reason}"
            )

    @cached_property
    def _outlines(self) -> dict[int, Geometry]:
        """Of those that may share a stay."""
        indices = [index for index in self._own if not self._scenario.regions[index].orbit]
        outlines = self._request.targets[indices].inscribed(quarter_segments=_QUARTER_SEGMENTS)
        return dict(zip(indices, outlines, strict=True))

    @cached_property
    def _neighbours(self) -> dict[int, list[int]]:
        """For each, those that overlap it and ask for the same kind of flight, nearest first."""
        indices, regions = list(self._outlines), self._scenario.regions
        tree = shapely.STRtree(list(self._outlines.values()))
        found = {}
        for index, outline in self._outlines.items():
            own = regions[index]
            near = (indices[number] for number in tree.query(outline, "intersects"))
            found[index] = sorted(
                (other for other in near if other != index and _kind(regions[other]) == _kind(own)),
                key=lambda other: math.hypot(regions[other].x - own.x, regions[other].y - own.y),
            )
        return found

    def _joined(self, stay: SharedStay, other: int) -> SharedStay | None:
        """One stay in what they all have in common, if one window lies within the other."""
        indices = [*stay.regions, other]
        if (key := frozenset(indices)) not in self._known:
            self._known[key] = None
            windows = stay.window, self._window(other)
            window = max(one[0] for one in windows), min(one[1] for one in windows)
            common = shapely.intersection_all([self._outlines[index] for index in indices])
            longest = max(self._scenario.regions[index].dwell or 0.0 for index in indices)
            has_time = window[1] - window[0] > planned_dwell(self._scenario, longest)
            if common.area > 0 and window in windows and has_time:
                plane = self._request.plane
                middle = plane.points([common.centroid.coords[0]])[0]
                place = plane.corners(common.convex_hull), 0.0, middle
                self._known[key] = self._stay(indices, place, window)
        return self._known[key]

    def grouped(self, number: int, earlier: Iterable[Sequence[int]] = ()) -> list[SharedStay]:
        """Stays that serve each region once, grouped differently for each `number`.

        A short stay is not always worth the narrower choice of paths, so the odd numbers share only
        those that save a good part of a turn. Those in one group of an `earlier` plan stay so.
        """
        regions, draws, left = self._scenario.regions, random.Random(number), dict(self._own)
        lap = min(math.tau * one.rho / one.speed for one in self._scenario.fleet)
        least = lap * draws.uniform(0.2, 1) if number % 2 else 0.0
        found = []
        for group in ([index for index in one if index in left] for one in earlier):
            if group:
                others = [index for index in group if index in self._neighbours.get(group[0], ())]
                found.append(self._grown(group[0], others, left))
        order = list(left)
        if number > 1:
            draws.shuffle(order)
        else:  # those with few neighbours have least choice
            order.sort(key=lambda index: len(self._neighbours.get(index, ())))
        for index in (index for index in order if index in left):
            near = self._neighbours.get(index, [])
            others = [
                i for i in near if min(regions[i].dwell or 0, regions[index].dwell or 0) > least
            ]
            found.append(self._grown(index, others, left))
        return found

    def _grown(self, first: int, others: Sequence[int], left: dict[int, SharedStay]) -> SharedStay:
        """Takes as many of these as fit out of those that are `left`."""
        stay, refusals = left.pop(first), 0
        for other in (index for index in others if index in left):
            if joined := self._joined(stay, other):
                stay = joined
                del left[other]
            elif (refusals := refusals + 1) == _MOST_REFUSALS:
                break
        return stay


def _kind(region: Region) -> object:
    return (
        region.run_in,
        region.heading,
        height_band(region),
        region.vehicles,
        region.priority is None,
    )


def _why_not(scenario: Scenario, region: Region) -> tuple[str, bool]:
    """Why no stay was found, and whether that is proven."""
    if region.orbit:
        return "its orbit runs into a no-fly zone or the geofence, or their clearance", False
    able = [one for one in scenario.fleet if may_serve(one.name, region)]
    radius = scenario.visit_margin + min(_radii_needed(scenario, region, able))
    stay = f"a dwell of {region.dwell:g} s"
    needed = f"a radius of {math.ceil(10 * radius) / 10:g} m"
    if not region.polygon and region.radius < radius:
        is_proven = not (scenario.has_roll_rates or (scenario.wind and scenario.wind.speed))
        return (
            f"a radius of {region.radius:g} m is too small for {stay}; it needs {needed}",
            is_proven,
        )
    beside = (
        " beside the no-fly zones and the geofence" if scenario.no_fly or scenario.geofence else ""
    )
    return (
        f"no room was found in it for {stay}{beside}; a clear circle with {needed} will do",
        False,
    )


def _radii_needed(scenario: Scenario, region: Region, fleet: Sequence[Aircraft]) -> Iterator[float]:
    """For each aircraft, that of the least disk which holds its stay.

    That is its tightest turn, flown into the wind, with the ends of a diameter as its own.
    """
    seconds = planned_dwell(scenario, region.dwell or 0.0)
    for aircraft in fleet:
        pace, radius = pace_of(aircraft.speed, scenario.wind), stay_radius(aircraft)
        upwind = pace.downwind + math.pi
        if needs_level_wings(region):
            yield seconds / float(pace.at(upwind if region.heading is None else region.heading)) / 2
            continue
        halves = np.linspace(0, math.pi / 2, 2000)
        takes = pace.seconds(upwind - halves, 2 * radius * halves, 1 / radius)
        yield radius * math.sin(halves[min(int(np.searchsorted(takes, seconds)), len(halves) - 1)])
