"""What an algorithm hands back: one route for each vehicle."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise, repeat
from typing import NamedTuple

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.places import (
    Pose,
    Region,
    height_band,
    is_pass,
    is_stay,
    needs_level_wings,
)
from kdtspn_planner.model.plan import ProfilePoint, Segment
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

_LEAST_STRAIGHT, _BEFORE_A_LANE = 0.05, 1e-3  # metres


class HeldHeight(NamedTuple):
    """Between two distances along a route, it must be between two heights above the ground."""

    first: float
    last: float
    low: float
    high: float


@dataclass(frozen=True)
class Route:
    """One tour. It is in region `regions[i]` after flying `distances[i]`.

    A pass or a stay goes on from there for `lengths[i]`. Visits past the end of that list have no
    length.
    """

    start: Pose
    segments: Sequence[Segment]
    regions: Sequence[int]
    distances: Sequence[float]
    departure: float = 0.0
    profile: tuple[ProfilePoint, ...] = ()
    lengths: Sequence[float] = ()
    margin_waiver: float = 0.0  # as in `Tour`
    # With a roll rate: the distance from where the search began to each place at which two of its
    # paths meet, and the bank there as a share of the limit.
    joints: Sequence[Sequence[float]] = ()

    @classmethod
    def parked(cls, aircraft: Aircraft) -> "Route":
        return cls(Pose(aircraft.base.x, aircraft.base.y, aircraft.base.heading or 0.0), [], [], [])

    @property
    def visits(self) -> list[tuple[float, float, int]]:
        """The distance, length and region of each."""
        lengths = chain(self.lengths, repeat(0.0))
        return list(zip(self.distances, lengths, self.regions, strict=False))

    def held_heights(self, regions: Sequence[Region]) -> list[HeldHeight]:
        """Those of its visits that count only at a height, in order."""
        return sorted(
            HeldHeight(at, at + length, *band)
            for at, length, region in self.visits
            if (band := height_band(regions[region]))
        )

    def held(self, regions: Sequence[Region]) -> list[tuple[float, float]]:
        """The stretches that must be flown as they are: passes and stays, with their run-ins."""
        spans: list[tuple[float, float]] = []
        for first, last in sorted(
            (max(at - run_in_of(regions[region]), 0.0), at + length)
            for at, length, region in self.visits
            if is_pass(regions[region]) or is_stay(regions[region])
        ):
            if spans and first <= spans[-1][1] + 1e-6:
                first, last = spans[-1][0], max(last, spans.pop()[1])
            spans.append((first, last))
        return spans


def joined_by_dubins_paths(poses: Floats, rho: float) -> tuple[list[Segment], list[float]]:
    """The shortest paths from each row of x, y and heading to the next; and the metres to each."""
    segments, distances = [], [0.0]
    for start, end in pairwise((x, y, heading) for x, y, heading in poses.tolist()):
        flown = distances[-1]
        for turn, length in zip(*_kernel.dubins_path(start, end, rho), strict=True):
            if length > 0:
                segments.append(Segment(length, turn / rho))
                flown += length
        distances.append(flown)
    return segments, distances


def run_in_of(region: Region) -> float:
    """A place that asks for level wings needs some straight flight, however little.

    So does a lane with a height: the search then turns away, where it cannot climb straight on.
    """
    least = (_BEFORE_A_LANE if region.height else 0.0) if region.swath else _LEAST_STRAIGHT
    return (region.run_in or 0.0) + (least if needs_level_wings(region) else 0.0)


def in_order_of_departure(
    scenario: Scenario, routes: Sequence[Route], allowed: Iterable[Sequence[bool]]
) -> list[Route]:
    """Among aircraft on the ground that are alike, the first listed leaves first, and those that
    stay at home are the last. Only a whole flight's route depends on the aircraft's altitude."""
    has_profiles = any(route.profile for route in routes)
    alike: dict[object, list[int]] = {}
    rows = list(allowed)
    for index, one in enumerate(scenario.fleet):
        kind = one if one.start else replace(one, name="", altitude=one.altitude * has_profiles)
        alike.setdefault((kind, *(row[index] for row in rows)), []).append(index)
    sources: dict[int, int] = {}
    for group in alike.values():
        order = sorted(group, key=lambda i: (not routes[i].segments, routes[i].departure))
        sources |= dict(zip(group, order, strict=True))
    return [routes[sources[index]] for index in range(len(routes))]
