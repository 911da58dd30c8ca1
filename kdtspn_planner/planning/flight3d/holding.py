"""Other ways to fly the same regions: longer by some seconds, or the other way round."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import holding_radius
from kdtspn_planner.planning.flight3d import banked_holding
from kdtspn_planner.planning.flight3d.flight import ENOUGH_SPARE, Flight
from kdtspn_planner.planning.route import Route

_LONGEST_DOGLEG = 12.0  # in rho
_STEEPEST_DOGLEG = math.radians(80)
_MOST_TRIES = 24
_USUAL_LAPS, _MOST_LAPS = 50, 5000  # at one place; beyond the first, wider ones are tried first
# Where a circle may go, as shares of the free part from its preferred end.
_CIRCLE_PLACES = (0.12, 0.3, 0.0, 0.5, 0.2, 0.7, 0.06, 0.4, 0.9, 0.6, 0.8, 1.0)

# From and to what distance the track is replaced, and by what.
Insert = tuple[float, float, list[Segment]]


def _dogleg(flight: Flight, first: float, last: float, side: int, extra: float) -> Insert | None:
    """A turn off a straight, a turn back toward it, and a turn onto it, with straights between."""
    if flight.aircraft.banking:
        way = banked_holding.dogleg(flight, first, last, side, extra)
        return (first, last, way) if way else None
    rho, pace, span = flight.aircraft.rho, flight.timing.pace, last - first
    course = flight.track.pose_at((first + last) / 2).heading

    def lengths(angles: Floats) -> Floats:
        straights = (span - 4 * rho * np.sin(angles)) / (2 * np.cos(angles))
        return np.array([rho * angles, straights, 2 * rho * angles, straights, rho * angles])

    curvatures = np.array([[1], [0], [-1], [0], [1]]) * side / rho
    low, high = 0.0, min(math.asin(min(span / (4 * rho), 1)), _STEEPEST_DOGLEG)
    for _ in range(4):
        angles = np.linspace(low, high, 24)
        courses = course + side * angles * np.array([[0], [1], [1], [-1], [-1]])
        seconds = pace.seconds(courses, lengths(angles), curvatures).sum(axis=0)
        enough = np.flatnonzero(seconds >= span * pace.at(course) + extra)
        if not len(enough):
            return None
        low, high = angles[max(enough[0] - 1, 0)], angles[enough[0]]
    rows = zip(lengths(np.array(high)).tolist(), curvatures.ravel().tolist(), strict=True)
    return first, last, [Segment(*row) for row in rows if row[0] > 1e-9]


def _straights(flight: Flight) -> Floats:
    """From and to what distance the track is straight, and may be changed."""
    track, (first, last) = flight.track, flight.free_part
    cuts = np.unique(
        np.clip(np.r_[track.distances, flight.route.distances, np.ravel(flight.held)], first, last)
    )
    middles = (cuts[1:] + cuts[:-1]) / 2
    is_straight = track.curvatures[track.segment_at(middles)] == 0
    is_straight &= np.searchsorted(np.ravel(flight.held), middles) % 2 == 0
    return np.asarray(np.c_[cuts[:-1], cuts[1:]][is_straight])


def _doglegs(flight: Flight, extra: float, is_early: bool) -> Iterator[Insert]:
    rho, straights = flight.aircraft.rho, _straights(flight)
    spans = straights[np.diff(straights)[:, 0] > rho / 2].tolist()
    for begin, end in spans if is_early else reversed(spans):
        for longest in (4 * rho, _LONGEST_DOGLEG * rho) if is_early else (_LONGEST_DOGLEG * rho,):
            end = min(end, begin + longest) if end - begin > longest > 4 * rho else end
            for side in (1, -1):
                if insert := _dogleg(flight, begin, min(end, begin + longest), side, extra):
                    yield insert


def _circles(flight: Flight, extra: float, is_early: bool) -> Iterator[Insert]:
    """Yields places to insert whole laps that take `extra` seconds, or one tightest lap if that
    takes more.
    """
    first, last = flight.free_part
    for share in _CIRCLE_PLACES:
        at = first + (last - first) * (share if is_early else 1 - share)
        at = next((end for begin, end in flight.held if begin <= at < end), at)
        yield from _laps_at(flight, at, extra)


def _laps_at(flight: Flight, at: float, extra: float) -> Iterator[Insert]:
    """To the left, and to the right. An aircraft with a roll rate must be level there."""
    if flight.aircraft.banking:
        for side in (1, -1):
            if way := banked_holding.laps(flight, flight.track.pose_at(at), side, extra):
                yield at, at, way
        return
    rho = flight.aircraft.rho
    length = max(extra / flight.timing.pace.mean + 1e-3 * min(rho, 1), math.tau * rho)
    most = math.floor(length / (math.tau * rho))
    for laps in dict.fromkeys([min(most, _USUAL_LAPS), min(most, _MOST_LAPS)]):
        radius = max(length / (laps * math.tau), rho)
        for side in (1, -1):
            yield at, at, [Segment(math.tau * radius, side / radius)] * laps


def _banked_laps(flight: Flight, extra: float, is_early: bool) -> Iterator[Insert]:
    """The same for an aircraft with a roll rate, at the nearest places where it is level."""
    first, last = flight.free_part
    ends = [end for end in (first, last) if _is_level_end(flight, end)]
    spans, tried = np.vstack([_straights(flight), np.c_[ends, ends]]), set()
    for share in _CIRCLE_PLACES if len(spans) else ():
        wanted = first + (last - first) * (share if is_early else 1 - share)
        nearest = np.clip(wanted, spans[:, 0], spans[:, 1])
        at = float(nearest[np.abs(nearest - wanted).argmin()])
        if at not in tried:
            yield from _laps_at(flight, at, extra)
        tried.add(at)


def _is_level_end(flight: Flight, at: float) -> bool:
    is_in_the_air = flight.aircraft.start is not None and at == flight.free_part[0]
    return not is_in_the_air and not any(begin <= at <= end for begin, end in flight.held)


def holds_on_leg(flight: Flight, first: float, last: float, extra: float) -> Iterator[Insert]:
    """Ways to spend `extra` seconds or more between two distances, clear of the zones.

    They begin with those that the search counts on; see src/routing/tasks/holding.cpp.
    """
    track, aircraft = flight.track, flight.aircraft
    ends = np.clip(np.c_[track.distances[:-1], track.distances[1:]], first, last)
    ends = ends[(track.curvatures == 0) & (ends[:, 1] > ends[:, 0])]
    straights = ends[np.argsort(ends[:, 0] - ends[:, 1])[:2]].tolist()
    span = _kernel.DOGLEG_SPAN * holding_radius(aircraft)
    spans = [(max(a, (a + b - span) / 2), min(b, (a + b + span) / 2)) for a, b in straights]
    doglegs = (
        _dogleg(flight, begin, end, side, extra)
        for begin, end in dict.fromkeys([*spans, *map(tuple, straights)])
        for side in (1, -1)
    )
    places = [a + share * (b - a) for a, b in straights for share in (0.5, 0.15, 0.85)]
    if not aircraft.banking:
        places[1:1] = [first, last]
    laps = (one for at in dict.fromkeys(places) for one in _laps_at(flight, at, extra))
    is_long = extra >= math.tau * holding_radius(aircraft) * flight.timing.pace.mean - 1e-6
    inserts = chain(laps, doglegs) if is_long else chain(doglegs, laps)
    return (one for one in inserts if one and _is_clear(flight, one))


def _is_clear(flight: Flight, insert: Insert) -> bool:
    airspace, start = flight.airspace, flight.track.pose_at(insert[0])
    return airspace.plane.clears(start, insert[2], airspace.scenario.clearance)


def with_inserts(flight: Flight, inserts: Sequence[Insert], counts: Sequence[int]) -> Flight:
    """The inserts are in order, and `counts` says how many come before each visit."""
    track, segments, done, added = flight.track, [], 0.0, [0.0]
    for first, last, way in inserts:
        segments += [*track.segments_between(done, first), *way]
        added.append(added[-1] + math.fsum(one.length for one in way) - (last - first))
        done = last
    segments += track.segments_between(done, track.length)
    distances = [
        at + added[count] for at, count in zip(flight.route.distances, counts, strict=True)
    ]
    return flight.along(replace(flight.route, segments=segments, distances=distances))


def with_insert(flight: Flight, insert: Insert) -> Flight:
    return with_inserts(flight, [insert], [at > insert[0] for at in flight.route.distances])


def is_as_flyable(other: Flight, flight: Flight) -> bool:
    return other.corridor.is_flyable(ENOUGH_SPARE * flight.corridor.is_flyable(ENOUGH_SPARE))


def lengthened(flight: Flight, extra: float, is_early: bool = False) -> Iterator[Flight]:
    """Flights that take at least `extra` seconds more, those that take just that first."""
    if extra > flight.seconds_in_hand:
        return
    doglegs = _doglegs(flight, extra, is_early)
    circles = (_banked_laps if flight.aircraft.banking else _circles)(flight, extra, is_early)
    inserts: Iterator[Insert | None] = chain(islice(doglegs, _MOST_TRIES // 2), circles)
    if extra >= math.tau * flight.aircraft.rho * flight.timing.pace.mean:
        inserts = chain.from_iterable(zip_longest(circles, doglegs))
    for insert in islice(inserts, _MOST_TRIES):
        if insert is not None and _is_clear(flight, insert):
            longer = with_insert(flight, insert)
            if (
                longer.seconds_in_hand >= 0
                and longer.keeps_windows
                and is_as_flyable(longer, flight)
            ):
                yield longer


def turned_round(flight: Flight) -> Iterator[Flight]:
    """A circuit that may leave its base on any heading can be flown either way."""
    aircraft, route, length = flight.aircraft, flight.route, flight.track.length
    if aircraft.start or aircraft.base.heading is not None or flight.airspace.scenario.airfield:
        return
    if flight.held:  # their run-ins would follow them
        return
    if aircraft.banking and flight.timing.pace.wind_speed:  # its turns are shaped to the wind
        return
    other = flight.along(
        Route(
            replace(route.start, heading=route.start.heading + math.pi),
            [Segment(one.length, -one.curvature or 0.0) for one in reversed(route.segments)],
            route.regions,
            [max(length - at, 0.0) for at in route.distances],
        )
    )
    if other.keeps_windows and is_as_flyable(other, flight):
        yield other
