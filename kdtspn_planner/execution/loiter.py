"""Circles that can be flown for ever: clear of the zones, the ground and the other aircraft."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.guidance import Tuning, circle_radius
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.passages import passages_of
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.splicing import joined, part_of
from kdtspn_planner.geometry.steering import paths_between, quarter_turns
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Base, Pose, zone_limits
from kdtspn_planner.model.plan import ProfilePoint, Segment, Tour
from kdtspn_planner.model.procedures import Separation
from kdtspn_planner.model.scenario import Scenario, zone_altitudes
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.flown import Flown
from kdtspn_planner.verify.tours import first_fault

# In rho: where a tour may be left, and how far an aircraft may fly straight to find room.
_CUTS = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, 30, 36, 42, 50, 60, 80)
_STRAIGHTS = (1.5, 3.0, 5.0)
_ESCAPES = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89)
_TURNS = tuple(math.radians(degrees) for degrees in (0, 45, -45, 90, -90, 135, -135, 180, -180))
_LAYERS = (0, 1, -1, 2, -2, 3, -3)
_ROLLING_ROOM = 1.5  # in rolls to the limit
_RATES_USED = 0.8
_HEIGHT_SPARE = 3.0  # metres
_STEP = 10.0  # metres in a passage
_MOST_CHECKS = 40  # by the verifier, for one aircraft
_LEAST_BERTH = 30.0  # metres across, between circles at one altitude, with no rule of separation


@dataclass(frozen=True)
class LoiterEntry:
    """An aircraft flies `before` along its old tour, and then `circle`, which ends in a lap."""

    before: Tour
    circle: Tour

    @property
    def assignment(self) -> VehicleAssignment:
        return VehicleAssignment(self.before, self.circle)

    @property
    def tour(self) -> Tour:
        return replace(joined(self.before, self.circle), waypoints=())


def in_the_air(scenario: Scenario) -> Scenario:
    """The same airspace with no regions, for checking flights that end in the air."""
    floor = scenario.band[0] if scenario.has_whole_flights else None
    return replace(
        scenario, regions=(), airfield=None, min_height=floor, max_length=None, max_time=None
    )


def as_flying(aircraft: Aircraft, tour: Tour) -> Aircraft:
    """The aircraft, with its start and its base at the two ends of this tour."""
    end = Track.of(tour).pose_at(math.inf)
    return replace(
        aircraft,
        start=tour.start,
        start_altitude=tour.profile[0].altitude if tour.profile else None,
        start_curvature=tour.segments[0].curvature if aircraft.banking and tour.segments else 0.0,
        base=Base(end.x, end.y),
        altitude=tour.altitude,
        max_length=math.inf,
        max_time=math.inf,
    )


class LoiterPlanner:
    """Finds circles that can be flown for ever. Each, with the way onto it, passes the verifier."""

    def __init__(self, scenario: Scenario, tuning: Tuning | None = None) -> None:
        self.scenario, self._tuning = in_the_air(scenario), tuning or Tuning()
        self.boundaries = Boundaries(self.scenario)
        self._walls = [zone for zone in scenario.no_fly if not zone_limits(zone)]
        self._flat = Boundaries(self.scenario, zones=self._walls)
        self._bare = Boundaries(self.scenario, 0)
        least = scenario.min_separation
        self._rule = scenario.separation or Separation(
            horizontal=max(least, _LEAST_BERTH), vertical=max(least, 1)
        )

    def loiter_entry(
        self,
        aircraft: Aircraft,
        rest: VehicleAssignment,
        others: Iterable[VehicleAssignment],
        most: float = math.inf,
    ) -> LoiterEntry | None:
        """The first place on what is left of a tour, short of `most` metres, that has room."""
        traffic, cuts = self._traffic(others, True), []
        if rest.tour.segments:
            cuts = [cut for share in _CUTS if (cut := share * aircraft.rho) < min(rest.home, most)]
        befores = (part_of(rest.flight, 0, cut) for cut in cuts)
        ways = (
            (before, way)
            for before, cut in zip(befores, cuts, strict=True)
            for way in self._ways(
                aircraft,
                (rest.pose_at(cut), rest.turning_at(aircraft, cut)),
                rest.altitude_at(cut),
                rest.time_at(cut),
                [[]],
            )
        )
        return self._first(aircraft, ways, traffic, self.boundaries)

    def circle(
        self,
        aircraft: Aircraft,
        pose: Pose,
        altitude: float,
        time: float,
        others: Iterable[VehicleAssignment],
        curvature: float = 0.0,
    ) -> Tour | None:
        """A way from this pose onto a circle, or None.

        Margins are given up only if there is no other way.
        """
        others = list(others)
        leads = [[], *self._leads(aircraft, _STRAIGHTS)]
        for is_roomy, boundaries in ((True, self.boundaries), (False, self._bare)):
            ways = self._ways(aircraft, (pose, curvature), altitude, time, leads, is_roomy)
            traffic = self._traffic(others, is_roomy)
            if found := self._first(aircraft, ((way, way) for way in ways), traffic, boundaries):
                return found.circle
        if others and self.scenario.separation is None:  # which were avoided only for safety's sake
            return self.circle(aircraft, pose, altitude, time, [], curvature)
        return None

    def is_trapped(
        self, aircraft: Aircraft, pose: Pose, altitude: float, curvature: float = 0.0
    ) -> bool:
        """Whether it is in a zone, or cannot turn away from one."""
        turns = quarter_turns(aircraft, pose, curvature)
        return all(self.entered(pose, altitude, way) for way in turns)

    def escape(
        self,
        aircraft: Aircraft,
        pose: Pose,
        altitude: float,
        others: Iterable[VehicleAssignment],
        curvature: float = 0.0,
    ) -> Tour | None:
        """The way that spends least in the zones that it cannot avoid, to a circle beyond them."""
        zones, turns = self.scenario.no_fly, quarter_turns(aircraft, pose, curvature)
        entered = set().union(*(self.entered(pose, altitude, turn) for turn in turns))
        area = shapely.union_all(Shapes.of([zones[i] for i in entered]).inscribed())

        def metres_inside(lead: Sequence[Segment]) -> float:
            track = Track(pose, lead)
            line = shapely.LineString(track.outline(1.0))
            return float(line.intersection(area).length + 0.05 * track.length)

        leads = sorted(self._leads(aircraft, _ESCAPES), key=metres_inside)
        rest = replace(self.scenario, no_fly=[z for i, z in enumerate(zones) if i not in entered])
        outside = LoiterPlanner(rest, self._tuning)
        for traffic in (self._traffic(others, True), self._traffic((), True)):
            ways = (
                (way, way)
                for way in outside._ways(aircraft, (pose, curvature), altitude, 0.0, leads, False)
                if self.boundaries.clear(Track.of(way).pose_at(math.inf), way.segments[-1:])
            )
            if found := outside._first(aircraft, ways, traffic, outside._bare):
                return found.circle
        return None

    def entered(self, pose: Pose, altitude: float, way: Sequence[Segment]) -> set[int]:
        scenario, found = self.scenario, set()
        for index in self._bare.breaches(Flown(pose, way)):
            if index < len(scenario.no_fly):
                ground = scenario.ground_at(pose.x, pose.y)
                floor, ceiling = zone_altitudes(scenario, scenario.no_fly[index], ground)
                if floor - scenario.clearance < altitude < ceiling + scenario.clearance:
                    found.add(index)
        return found

    def _first(
        self,
        aircraft: Aircraft,
        ways: Iterable[tuple[Tour, Tour]],
        traffic: _kernel.Traffic,
        boundaries: Boundaries,
    ) -> LoiterEntry | None:
        def is_apart(way: Tour) -> bool:
            barred = traffic.barred_departures(_passages(VehicleAssignment.apart_from_plan(way)))
            return not any(first <= way.departure <= last for first, last in barred)

        for before, way in islice((pair for pair in ways if is_apart(pair[1])), _MOST_CHECKS):
            alone = replace(way, departure=0.0)
            if first_fault(self.scenario, boundaries, as_flying(aircraft, way), alone) is None:
                return LoiterEntry(before, way)
        return None

    def _traffic(self, others: Iterable[VehicleAssignment], is_roomy: bool) -> _kernel.Traffic:
        rule, is_whole = self._rule, self.scenario.has_whole_flights
        traffic = _kernel.Traffic(
            rule.horizontal + _STEP * (2 if is_roomy else 1),
            rule.vertical + (_HEIGHT_SPARE - 0.1 if is_roomy and is_whole else -1e-6),
            rule.timing,
        )
        for assignment in others:
            if assignment.whole.segments:
                traffic.add(_passages(assignment), assignment.whole.departure)
        return traffic

    def _leads(self, aircraft: Aircraft, straights: Sequence[float]) -> list[list[Segment]]:
        """A turn and a straight; the shortest first."""
        radius = circle_radius(aircraft, self._tuning)
        leads = [
            ([Segment(abs(turn) * radius, math.copysign(1 / radius, turn))] if turn else [])
            + [Segment(straight * radius, 0.0)]
            for turn in _TURNS
            for straight in straights
        ]
        return sorted(leads, key=lambda lead: sum(segment.length for segment in lead))

    def _ways(
        self,
        aircraft: Aircraft,
        start: tuple[Pose, float],
        altitude: float,
        time: float,
        leads: Sequence[Sequence[Segment]],
        is_roomy: bool = True,
    ) -> Iterator[Tour]:
        """Yields ways onto a circle, clear of the zones and at a height that suits the ground.

        `start` is a pose and the curvature there.
        """
        pose = start[0]
        scenario, radius = self.scenario, circle_radius(aircraft, self._tuning)
        for lead in leads:
            for side in (1, -1):
                lap = Segment(math.tau * radius, side / radius)
                onto = _rolled(aircraft, start, lead, lap) if aircraft.banking else lead
                if onto is None or (is_roomy and not self._flat.clear(pose, [*onto, lap])):
                    continue
                way = Tour(aircraft.name, pose, (*onto, lap), (), aircraft.speed, altitude)
                if not scenario.has_whole_flights:
                    yield replace(way, departure=time)
                    continue
                way = replace(way, altitude=aircraft.altitude, departure=time, wind=scenario.wind)
                for level in self._levels(way, altitude):
                    yield _climbing(aircraft, way, altitude, level)

    def _levels(self, way: Tour, altitude: float) -> list[float]:
        """The altitudes at which the way's last lap could be flown, the nearest first."""
        scenario, track = self.scenario, Track.of(way)
        poses = track.poses_at(np.linspace(track.distances[-2], track.length, 48))
        beside = scenario.clearance * np.array([[-1], [0], [1]])
        x = poses[:, 0] - beside * np.sin(poses[:, 2])
        y = poses[:, 1] + beside * np.cos(poses[:, 2])
        ground, (low, high) = scenario.ground_at(x, y), scenario.band
        spare = min(_HEIGHT_SPARE, (high - low) / 8)
        floor, ceiling = float(ground.max() + low + spare), float(ground[1].min() + high - spare)
        if not floor <= ceiling or not altitude >= ground[1, 0] + low - spare:
            return []
        nearest, spacing = min(max(altitude, floor), ceiling), self._rule.vertical + _HEIGHT_SPARE
        return [level for n in _LAYERS if floor <= (level := nearest + n * spacing) <= ceiling]


def _rolled(
    aircraft: Aircraft, start: tuple[Pose, float], lead: Sequence[Segment], lap: Segment
) -> list[Segment] | None:
    """A way within the roll rate onto a lap that lies a little beyond the end of this lead."""
    assert aircraft.banking is not None
    more = [
        Segment(_ROLLING_ROOM * aircraft.banking.turns.lag, 0.0),
        replace(lap, length=lap.length / 4),
    ]
    goal = Track(start[0], [*lead, *more]).pose_at(math.inf)
    return next(iter(paths_between(aircraft, start, (goal, lap.curvature), is_fine=True)), None)


def _climbing(aircraft: Aircraft, way: Tour, altitude: float, level: float) -> Tour:
    """The way with a profile to `level`, and with as many laps as it takes for the last to be
    level.
    """
    rate = aircraft.climb_rate if level > altitude else aircraft.sink_rate
    fastest = aircraft.speed + (way.wind.speed if way.wind else 0.0)
    metres, lap = abs(level - altitude) * fastest / (_RATES_USED * rate), way.segments[-1]
    laps = max(math.ceil((metres - (way.length - lap.length)) / lap.length - 1e-9), 0)
    way = replace(way, segments=way.segments + (lap,) * laps)
    knots = [(0.0, altitude), *([(metres, level)] if metres > 1e-3 else []), (way.length, level)]
    return replace(way, profile=tuple(ProfilePoint(*knot) for knot in knots))


def _passages(assignment: VehicleAssignment) -> Floats:
    return passages_of(assignment.flight, assignment.flight.profile, _STEP, assignment.lap)
