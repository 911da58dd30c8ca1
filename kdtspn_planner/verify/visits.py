"""Whether each region is visited: at a waypoint that names it, or else anywhere on a path."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.places import (
    WINDOW_TOLERANCE,
    Region,
    has_window,
    height_band,
    is_stay,
    is_timed,
    needs_level_wings,
    window_of,
)
from kdtspn_planner.model.plan import Plan, waived_length
from kdtspn_planner.verify.flown import POSITION_TOLERANCE, Floats, Flown, Points, is_turned
from kdtspn_planner.verify.heights import HEIGHT_TOLERANCE
from kdtspn_planner.verify.passes import Stretches, shared
from kdtspn_planner.verify.pieces import Pieces
from kdtspn_planner.verify.stays import share_stayed
from kdtspn_planner.verify.unlisted import nearest_approach

_ROUNDING = 1e-6  # metres along a path, of a place that is given by its time


class UnlistedVisit(NamedTuple):
    """A visit that no waypoint shows. It takes `length` metres of a tour, from `distance` on."""

    tour: int
    distance: float
    length: float
    region: str


def shortfalls(regions: Sequence[Region], points: Points, margins: Floats) -> Floats:
    """How far each point is from lying its margin deep in its region; at most 0 if it does.

    A region that is nowhere so deep is visited at its centre.
    """
    from_centre = np.abs(points - np.array([complex(one.x, one.y) for one in regions], complex))
    missing = from_centre - np.maximum(
        np.array([one.radius for one in regions], float) - margins, 0
    )
    if rows := [index for index, region in enumerate(regions) if region.polygon]:
        polygons = np.array([shapely.Polygon(regions[row].polygon) for row in rows])
        spots = shapely.points(points[rows].real, points[rows].imag)
        to_edge = shapely.distance(shapely.boundary(polygons), spots)
        short = margins[rows] - np.where(shapely.contains(polygons, spots), to_edge, -to_edge)
        doubtful = np.flatnonzero(short > 0)
        depths = margins[rows][doubtful] + POSITION_TOLERANCE
        shallow = doubtful[shapely.is_empty(shapely.buffer(polygons[doubtful], -depths))]
        short[shallow] = np.minimum(short[shallow], from_centre[rows][shallow])
        missing[rows] = short
    return np.asarray(missing)


def _holds(stretches: Floats, distance: float) -> bool:
    first, last = stretches.T
    return bool(
        ((first - POSITION_TOLERANCE <= distance) & (distance <= last + POSITION_TOLERANCE)).any()
    )


def _is_in_window(region: Region, time: float) -> bool:
    opens, closes = window_of(region)
    return opens - WINDOW_TOLERANCE <= time <= closes + WINDOW_TOLERANCE


def _when(region: Region) -> str:
    height = " at its height" if region.height else ""
    return height + (" within its window" if has_window(region) else "")


class Visits:
    def __init__(self, plan: Plan, paths: Sequence[Flown], stretches: Sequence[Stretches]) -> None:
        scenario, self._skipped = plan.scenario, set(plan.skipped)
        self._plan, self._paths, self._stretches = plan, paths, stretches
        self.unlisted: list[UnlistedVisit] = []
        self._regions = {region.name: region for region in scenario.regions}
        self.passes: dict[str, list[tuple[Stretches, tuple[float, float]]]] = defaultdict(list)
        self._stayed: set[str] = set()  # those whose waypoint shows a stay that is long enough
        self._astray: list[str] = []
        self._misstated: list[str] = []
        self._claims: list[tuple[str, str]] = []  # vehicle and region
        points, margins, altitudes = [], [], []
        for aircraft, tour, path, own in zip(
            scenario.fleet, plan.tours, paths, stretches, strict=True
        ):
            rows = [(one.x, one.y, one.heading, one.time) for one in tour.waypoints]
            x, y, stated_headings, times = np.array(rows).reshape(-1, 4).T
            distances, levels = times * tour.speed, np.full(len(times), -np.inf)
            if tour.profile:
                pieces = Pieces([tour])
                at = pieces.locate(np.zeros(len(times), np.intp), tour.departure + times)
                distances, levels = pieces.starts[at[0]] + at[1], pieces.altitude(*at)
            flown, headings = path.at(distances)
            offsets = np.abs([flown.real - x, flown.imag - y])
            if not (offsets <= POSITION_TOLERANCE).all():
                self._astray.append(
                    f"{tour.vehicle} has a waypoint that is not on its path at that time"
                )
            # At the corner of two straight legs, a time does not say which of them it is on.
            swing = sum(
                abs(path.at(distances + by)[1] - headings) for by in (-_ROUNDING, _ROUNDING)
            )
            if is_turned(stated_headings, headings, swing).any():
                self._misstated.append(f"{tour.vehicle} has a waypoint with the wrong heading")
            if (np.diff(np.r_[0, distances, path.length]) < -POSITION_TOLERANCE).any():
                self._misstated.append(
                    f"{tour.vehicle} has waypoints out of order or after its end"
                )
            if unknown := [name for name in tour.regions if name not in self._regions]:
                self._misstated.append(
                    f"{tour.vehicle} visits {quoted(unknown[0])}, which is no region"
                )
            reach = waived_length(aircraft, tour)
            for waypoint, point, distance, altitude in zip(
                tour.waypoints, flown.tolist(), distances.tolist(), levels.tolist(), strict=True
            ):
                for name in filter(self._regions.__contains__, waypoint.regions):
                    region = self._regions[name]
                    if distance + waypoint.length > path.length + POSITION_TOLERANCE:
                        self._misstated.append(
                            f"{tour.vehicle} has a pass over {quoted(name)} beyond its end"
                        )
                    if region.swath:
                        self.passes[name].append((own, (distance, distance + waypoint.length)))
                        continue
                    if is_stay(region):
                        span = np.array([[distance, distance + waypoint.length]])
                        self._note_stay(tour.vehicle, region, path, own, span)
                        continue
                    if is_timed(region) and not _is_in_window(
                        region, tour.departure + waypoint.time
                    ):
                        self._misstated.append(
                            f"{tour.vehicle} claims to visit {quoted(name)} outside its window"
                        )
                        continue
                    if (band := height_band(region)) and not (
                        band[0] - HEIGHT_TOLERANCE
                        <= altitude - scenario.ground_at(point.real, point.imag)
                        <= band[1] + HEIGHT_TOLERANCE
                    ):
                        self._misstated.append(
                            f"{tour.vehicle} claims to visit {quoted(name)} from off its height"
                        )
                        continue
                    if (region.vehicles or needs_level_wings(region)) and not _holds(
                        own.level_for(region), distance
                    ):
                        self._astray.append(
                            f"{tour.vehicle} does not pass {quoted(name)} as its run_in, heading "
                            "and vehicles ask"
                        )
                    self._claims.append((tour.vehicle, name))
                    points.append(point)
                    altitudes.append(altitude)
                    margins.append(
                        0
                        if reach and distance <= reach + POSITION_TOLERANCE
                        else scenario.visit_margin
                    )
        claimed = [self._regions[name] for _, name in self._claims]
        spots = np.array(points, complex)
        self._shortfalls = shortfalls(claimed, spots, np.array(margins, float)).tolist()
        if scenario.has_whole_flights:
            heights = np.array(altitudes) - scenario.ground_at(spots.real, spots.imag)
            for index in np.flatnonzero(~(heights >= scenario.band[0] - HEIGHT_TOLERANCE)):
                vehicle, name = self._claims[index]
                self._astray.append(f"{vehicle} is parked or below min_height at {quoted(name)}")

    def _note_stay(
        self, vehicle: str, region: Region, path: Flown, own: Stretches, span: Floats
    ) -> None:
        margin, spans = self._plan.scenario.visit_margin, shared(own.spans_for(region), span)
        if share_stayed(region, margin, path, own, spans)[0] >= 1:
            self._stayed.add(region.name)
        else:
            self._misstated.append(
                f"{vehicle} claims a stay at {quoted(region.name)} that does not serve it"
            )

    def _stay_faults(self, region: Region) -> Iterator[str]:
        """Looks along every tour, for a region whose stay no waypoint shows."""
        margin = self._plan.scenario.visit_margin
        share, first, last, tour = max(
            (*share_stayed(region, margin, path, own, own.spans_for(region)), index)
            for index, (path, own) in enumerate(zip(self._paths, self._stretches, strict=True))
        )
        if share >= 1:
            self.unlisted.append(UnlistedVisit(tour, first, last - first, region.name))
            return
        asked = f"its dwell of {region.dwell:g} s" if region.dwell else "a lap of its orbit"
        yield (
            f"the longest stay at region {quoted(region.name)}{_when(region)} is {share:.1%} of "
            f"{asked}"
        )

    def faults(self) -> Iterator[str]:
        yield from self._astray
        least: dict[str, float] = {}
        for (_, name), shortfall in zip(self._claims, self._shortfalls, strict=True):
            least[name] = min(shortfall, least.get(name, shortfall))
        for name in sorted(self._skipped):
            if name not in self._regions or self._regions[name].priority is None:
                yield f"it skips {quoted(name)}, which is no region with a priority"
        for name, region in self._regions.items():
            if (
                region.swath
                or name in self._skipped
                or name in self._stayed
                or least.get(name, np.inf) <= POSITION_TOLERANCE
            ):
                continue
            if is_stay(region):
                yield from self._stay_faults(region)
                continue
            gap, tour, distance = min(self._approaches(region))
            if gap <= POSITION_TOLERANCE:
                self.unlisted.append(UnlistedVisit(tour, distance, 0.0, name))
            elif name in least:
                yield f"region {quoted(name)} is missed by {min(gap, least[name]):.3f} m"
            else:
                nearest = f"; the nearest misses it by {gap:.3f} m" if gap < np.inf else ""
                yield f"no tour visits region {quoted(name)}{_when(region)}{nearest}"

    def _approaches(self, region: Region) -> Iterator[tuple[float, int, float]]:
        """For each tour: by how much it misses the region, its index, and how far along it."""
        scenario = self._plan.scenario
        for index, (aircraft, tour) in enumerate(
            zip(scenario.fleet, self._plan.tours, strict=True)
        ):
            path, spans = self._paths[index], self._stretches[index].spans_for(region)
            if not (
                tour.segments or scenario.has_whole_flights
            ):  # parked in a region, it visits that
                spans = self._stretches[index].level_for(region)
            waived = np.minimum(spans, reach := waived_length(aircraft, tour))[spans[:, 0] < reach]
            for margin, part in ((scenario.visit_margin, spans), (0.0, waived)):
                gap, distance = nearest_approach(region, margin, path, part)
                yield gap, index, distance

    def misstatements(self) -> Iterator[str]:
        yield from self._misstated
        for (vehicle, name), shortfall in zip(self._claims, self._shortfalls, strict=True):
            if shortfall > POSITION_TOLERANCE:
                yield f"{vehicle} claims to visit {quoted(name)} from {shortfall:.3f} m away"
                return
