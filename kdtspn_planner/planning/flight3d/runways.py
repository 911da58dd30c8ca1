"""The directions in which each base can be used, best first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.free_space import FreeSpace
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Base, Pose
from kdtspn_planner.model.plan import Plan, Segment
from kdtspn_planner.model.text import compass
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.corridor import GLIDE_SLOPE, Corridor, Ends
from kdtspn_planner.planning.flight3d.layers import Span
from kdtspn_planner.planning.flight3d.refusals import why_unflyable

_DIRECTIONS = (12, 36, 360)  # the last only for a gap between walls
_MOST_CHOICES = 8
_BEYOND = 1.5  # in rho: how far from the end of a straight the ground must leave a way
# A direction is as good as the best if it has this much less headwind, in metres per second; or
# this share of the wind less, which is 30 degrees off it.
_LIGHT_AIR = 1.0
_OFF_THE_WIND = 1 - math.cos(math.radians(30.5))


@dataclass(frozen=True)
class Runway:
    """One aircraft's use of its base in one direction."""

    touchdown: Pose
    first: Span  # the altitudes that it can reach by the end of the climb-out, if it takes off
    last: Span  # and those at the start of the approach that it can land from
    glide_slope: float
    is_easy: bool  # whether it has height to spare, and a usual glide slope


@dataclass(frozen=True)
class Runways:
    """A choice for the whole fleet, by each vehicle's place in it."""

    used: dict[int, Runway] = field(default_factory=dict)
    grounded: dict[int, str] = field(default_factory=dict)  # and why


def moved(pose: Pose, metres: float, turn: float = 0.0) -> Pose:
    x, y = pose.x + metres * math.cos(pose.heading), pose.y + metres * math.sin(pose.heading)
    return Pose(x, y, pose.heading + turn)


class _BaseInUse:
    """Chooses the runway of one base, for the aircraft that share it."""

    def __init__(self, airspace: Airspace3D, members: dict[int, Aircraft]) -> None:
        assert airspace.scenario.airfield is not None
        self._airspace, self._field, self._members = airspace, airspace.scenario.airfield, members
        self._base = next(iter(members.values())).base

    def _wall_in_way(self, aircraft: Aircraft, touchdown: Pose, metres: float) -> bool:
        """Whether a zone or the fence blocks the runway's line, ahead or behind, or leaves no room
        to turn beyond it.
        """
        airspace, outward = self._airspace, moved(touchdown, 0, 0 if metres > 0 else math.pi)
        end = airspace.plane.pose(moved(outward, abs(metres)))
        return not (
            airspace.walls.clears(airspace.plane.pose(outward), [(abs(metres), 0.0)])
            and airspace.walls.allows(end[:2])
            and airspace.walls.can_leave(end, aircraft.rho)
        )

    def _straights(self, aircraft: Aircraft) -> list[tuple[str, float]]:
        # Even a straight of no length has a direction.
        climb_out, approach = max(self._field.climb_out, 1e-3), max(self._field.approach, 1e-3)
        return [("approach", -approach)] + (
            [("climb-out", climb_out)] if aircraft.start is None else []
        )

    def _corridor(self, aircraft: Aircraft, touchdown: Pose, metres: float) -> Corridor:
        """The corridor along a runway's straight; over hills, also along the easiest way on from it
        or onto it.
        """
        straight, rho, best = Segment(abs(metres), 0.0), aircraft.rho, None
        ends = Ends(takes_off=metres > 0, lands=metres < 0)
        for turn in (0, 1, -1) if self._airspace.scenario.terrain else (None,):
            beyond = [] if turn is None else [Segment(_BEYOND * rho, turn / rho)]
            track = Track(touchdown, [straight, *beyond])
            if metres < 0:
                far = Track(moved(touchdown, 0, math.pi), [straight, *beyond]).pose_at(math.inf)
                back = [Segment(one.length, -one.curvature) for one in beyond]
                track = Track(moved(far, 0, math.pi), [*back, straight])
            corridor = Corridor(self._airspace, aircraft, track, ends)
            rank = not corridor.is_flyable(0.5), not corridor.is_flyable(1.0), corridor.glide_slope
            if best is None or rank < best[0]:
                best = rank, corridor
            if rank <= (False, False, GLIDE_SLOPE):
                break
        assert best is not None
        return best[1]

    def runway(self, aircraft: Aircraft, touchdown: Pose) -> Runway | None:
        spans, slope, has_spare = [(-math.inf, math.inf)] * 2, 0.0, True
        for _, metres in self._straights(aircraft):
            if self._wall_in_way(aircraft, touchdown, metres):
                return None
            if not (corridor := self._corridor(aircraft, touchdown, metres)).is_flyable(0.5):
                return None
            gate = metres if metres > 0 else corridor.track.length + metres
            spans[metres < 0] = corridor.span_at(gate, from_start=metres > 0)
            slope = max(slope, corridor.glide_slope)
            has_spare = has_spare and corridor.is_flyable(1.0)
        return Runway(touchdown, spans[0], spans[1], slope, has_spare and slope <= GLIDE_SLOPE)

    def why_not(self, aircraft: Aircraft, touchdown: Pose) -> str:
        reason = "it is not clear"
        for name, metres in self._straights(aircraft):
            key = name.replace("-", "_")
            if self._wall_in_way(aircraft, touchdown, metres):
                beyond = moved(touchdown, metres + math.copysign(aircraft.rho, metres))
                line = np.array([(touchdown.x, touchdown.y), (beyond.x, beyond.y)])
                culprit = FreeSpace(self._airspace.flat, line).first_in_way(
                    shapely.LineString(line)
                )
                reason = f"its {name} leads into {culprit}; shorten the airfield's {key}"
            elif not (corridor := self._corridor(aircraft, touchdown, metres)).is_flyable(0.5):
                reason = f"on its {name}, {why_unflyable(self._airspace, aircraft, corridor)}"
                if self._field.vertical:
                    reason += f"; it is flown level, so change the vertical or shorten the {key}"
        if self._base.heading is None:
            return f"no direction will do: toward {compass(touchdown.heading)}, {reason}"
        return f"{reason}; or give the base another heading, or none"

    def _headings(self, count: int) -> list[float]:
        """The runway headings to try, into the wind first."""
        if self._base.heading is not None:
            return [self._base.heading]
        wind = self._airspace.scenario.wind
        upwind = math.atan2(-wind.north, -wind.east) if wind and wind.speed else 0.0
        turns = sorted(range(1 - count // 2, count // 2 + 1), key=abs)
        return [math.remainder(upwind + turn * math.tau / count, math.tau) for turn in turns]

    def _trials(self) -> Iterator[list[Pose]]:
        """Yields touchdown poses to try: ever more directions from the middle of the base, then
        other places in a wide one.
        """
        base, flat = self._base, self._airspace.flat
        counts = _DIRECTIONS if flat.no_fly or flat.geofence else _DIRECTIONS[:-1]
        for count in counts if base.heading is None else counts[:1]:
            yield [Pose(base.x, base.y, heading) for heading in self._headings(count)]
        if base.radius or base.polygon:
            rim = outline_of(base, 8)[:-1]
            spots = (base.x, base.y) + 0.8 * (rim[:: len(rim) // 8 or 1] - (base.x, base.y))
            yield [Pose(x, y, h) for h in self._headings(counts[0]) for x, y in spots.tolist()]

    def _choice(self, touchdown: Pose) -> dict[int, Runway]:
        kinds: dict[object, Runway | None] = {}
        found = {}
        for index, one in self._members.items():
            kind = (one.rho, one.speed, one.climb_rate, one.sink_rate, one.start is None)
            if kind not in kinds:
                kinds[kind] = self.runway(one, touchdown)
            if runway := kinds[kind]:
                found[index] = runway
            elif one.start is not None:
                return {}
        return found

    def choices(self, earlier: Pose | None) -> tuple[list[Runways], ...]:
        """The runways that serve the most aircraft: the best, and others in case those fail."""
        members, usable = self._members, []
        is_in_use = earlier is not None and any(one.start for one in members.values())
        if earlier and is_in_use and len(kept := self._choice(earlier)) == len(members):
            return [Runways(kept)], []
        for stage, poses in enumerate(self._trials()):
            tried = [self._choice(pose) for pose in poses]
            usable = [used for used in tried if used]
            is_ideal = len(tried[0]) == len(members) and all(r.is_easy for r in tried[0].values())
            if usable and (is_ideal or stage or self._base.heading is not None):
                break
        if not usable:
            first = next(self._trials())[0]
            for one in members.values():
                if one.start is not None:
                    raise PlanNotFoundError(f"{one.name} cannot land: {self.why_not(one, first)}")
            return [Runways({}, {i: self.why_not(one, first) for i, one in members.items()})], []
        most = max(map(len, usable))
        ranked = self._ranked([used for used in usable if len(used) == most])
        if earlier is not None and len(kept := self._choice(earlier)) == most:
            ranked = [(True, kept), *((False, used) for _, used in ranked)]
        return tuple(
            [Runways(used, self._left_out(used)) for is_good, used in ranked if is_good == wanted]
            for wanted in (True, False)
        )

    def _left_out(self, used: dict[int, Runway]) -> dict[int, str]:
        touchdown = _touchdown(used)
        members = self._members.items()
        return {i: self.why_not(one, touchdown) for i, one in members if i not in used}

    def _ranked(self, usable: list[dict[int, Runway]]) -> list[tuple[bool, dict[int, Runway]]]:
        wind = self._airspace.scenario.wind
        headings = np.array([_touchdown(used).heading for used in usable])
        headwinds = np.zeros(len(usable))
        if wind is not None:
            headwinds = -wind.east * np.cos(headings) - wind.north * np.sin(headings)
        is_easy = np.array([all(one.is_easy for one in used.values()) for used in usable])
        is_good = is_easy | ~is_easy.any()
        slack = max(_LIGHT_AIR, _OFF_THE_WIND * (wind.speed if wind else 0))
        is_good &= headwinds >= headwinds[is_good].max() - slack
        ranked = []
        for is_preferred in (True, False):
            group = np.flatnonzero(is_good == is_preferred)
            picks = group[_far_apart(headings[group])]
            if not is_preferred:
                picks = picks[np.argsort(-headwinds[picks], kind="stable")]
            ranked += [(is_preferred, usable[pick]) for pick in picks]
        return ranked


def _touchdown(used: dict[int, Runway]) -> Pose:
    return next(iter(used.values())).touchdown


def _far_apart(headings: Floats) -> list[int]:
    """The first, and then each time the one that is least like those before it."""
    picks: list[int] = []
    gaps = np.full(len(headings), np.inf)
    while len(picks) < _MOST_CHOICES and gaps.max(initial=0) > math.radians(15):
        picks.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.abs(np.angle(np.exp(1j * (headings - headings[picks[-1]])))))
    return picks


def runway_choices(
    airspace: Airspace3D, earlier: Plan | None
) -> tuple[list[Runways], list[Runways]]:
    """The choices that the wind and the ground favour, and others for if those give no plan."""
    scenario = airspace.scenario
    if scenario.airfield is None:
        return [Runways()], []
    bases: dict[Base, dict[int, Aircraft]] = {}
    for index, aircraft in enumerate(scenario.fleet):
        bases.setdefault(replace(aircraft.base, name=""), {})[index] = aircraft
    each = [
        _BaseInUse(airspace, members).choices(_used_before(airspace, base, earlier))
        for base, members in bases.items()
    ]

    def merged(lists: list[list[Runways]], count: int) -> list[Runways]:
        """The n-th choice has the n-th of each base."""
        rows = ([some[n % len(some)] for some in lists] for n in range(count))
        return [
            Runways(
                {index: runway for one in row for index, runway in one.used.items()},
                {index: reason for one in row for index, reason in one.grounded.items()},
            )
            for row in rows
        ]

    preferred = merged([best for best, _ in each], max(len(best) for best, _ in each))
    if not preferred[0].used:
        reason = preferred[0].grounded[0]
        raise PlanNotFoundError(f"{scenario.fleet[0].name} cannot use its base: {reason}")
    count = max(len(others) for _, others in each)
    return preferred, merged([others or best for best, others in each], count)


def _used_before(airspace: Airspace3D, base: Base, earlier: Plan | None) -> Pose | None:
    """An airfield does not change direction while aircraft are up, unless the wind has."""
    if earlier is None or earlier.scenario.airfield is None:
        return None
    if earlier.scenario.wind != airspace.scenario.wind:
        return None
    for aircraft, tour in zip(earlier.scenario.fleet, earlier.tours, strict=True):
        if tour.segments and replace(aircraft.base, name="") == base:
            return Track.of(tour).pose_at(tour.length)
    return None
