"""Gives each flight a height and a departure time, and holding if need be, so that all keep apart.

Flights are placed one at a time, each in the first way that keeps its slots and is clear of those
before it. Delays that this finds go back into the slots, and the best of a few attempts is kept.
With time windows there are no slots: the windows set the order, and other orders are tried.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, islice

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.passages import FOR_EVER, passages_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing, Trajectory
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.procedures import hover_times, movement_interval
from kdtspn_planner.planning.diagnosis import MissedWindowError, late_error
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.flight3d.arrivals import Arrivals
from kdtspn_planner.planning.flight3d.flight import Flight, usual_height
from kdtspn_planner.planning.flight3d.holding import lengthened, turned_round
from kdtspn_planner.planning.flight3d.queues import MOST_LAYERS, movement_gap
from kdtspn_planner.planning.flight3d.slots import Request, Slots, best_slots, holding_cost, settled
from kdtspn_planner.planning.request import Readiness

_ATTEMPTS = 4
_MOST_HOLDS = 4  # ways to hold that are tried for one landing slot
_EXTRA_HOLDS = (3.0, 10.0, 32.0, 65.0, 130.0, 260.0)  # seconds, in the air
_MOST_TRIES = (
    200,
    20,
)  # profiles for the aircraft in the air, in one attempt: in all, and for each
_SLACK = 0.05  # seconds; a smaller delay is none
_GOOD_ENOUGH = 1.001  # of what the slots alone allow
_BEYOND = 1.5  # in rho
_OTHER_DEPARTURES = 14  # that are tried for a flight with windows
_OTHER_HOLDS = 3  # choices of where it waits
_MOST_PASSAGES = 200_000  # of one flight


@dataclass(frozen=True)
class Placed:
    flight: Flight
    profile: Floats
    departure: float
    held: float = 0.0  # seconds added to the flight, to keep apart
    waited: float = 0.0  # and for its windows

    @property
    def landing(self) -> float:
        return self.departure + self.flight.duration


@dataclass(frozen=True)
class _Margins:
    """Beyond the separation, for the errors of a real flight."""

    step: float  # metres in a passage; up to as much again is added to the horizontal distance
    vertical: float


class _UnplacedError(Exception):
    def __init__(self, number: int) -> None:
        self.number = number


class _Layers:
    """The heights that a flight may be given, and its profile and passages at each."""

    def __init__(self, airspace: Airspace3D, margins: _Margins) -> None:
        self._airspace, self.margins = airspace, margins
        self.tries_left = math.inf
        self._known: dict[tuple[Flight, float], tuple[Floats, Floats]] = {}
        self.arrivals = cache(Arrivals)

    def heights(self, flight: Flight) -> list[float]:
        airspace, rule = self._airspace, self._airspace.scenario.separation
        usual = usual_height(airspace, flight.aircraft)
        if rule is None:
            return [usual]
        # Over hills a passage is not level, and the profiles are not exactly parallel.
        spacing = (
            rule.vertical + self.margins.vertical + (2.5 if airspace.scenario.terrain else 0.01)
        )
        lowest, highest = (
            airspace.scenario.band[0] + airspace.spare,
            airspace.scenario.band[1] - airspace.spare,
        )
        steps = sorted(range(-MOST_LAYERS, MOST_LAYERS + 1), key=lambda step: abs(step - 0.1))
        heights = [h for step in steps if lowest <= (h := usual + step * spacing) <= highest]
        # The edges of the band are of use too, where an aircraft is already between layers.
        edges = [h for h in (highest, lowest) if h < math.inf and abs(h - usual) > 1]
        heights = (
            heights[:MOST_LAYERS] if len(heights) >= MOST_LAYERS else (heights or [usual]) + edges
        )
        if airspace.scenario.airfield is None and (altitude := flight.aircraft.start_altitude):
            # Those that keep their layers can all circle the base at the end.
            heights.sort(key=lambda height: abs(flight.corridor.ground[0] + height - altitude))
        return heights

    def _flying_on(self, flight: Flight) -> Timing:
        """The flight's timing, with room beyond its base if it does not land and so cannot stop
        there.
        """
        if self._airspace.scenario.airfield is not None:
            return flight.timing
        beyond = Segment(_BEYOND * flight.aircraft.rho, 0.0)
        track = Track(flight.route.start, [*flight.route.segments, beyond])
        return Timing(track, flight.aircraft.speed, self._airspace.scenario.wind)

    def at(self, flight: Flight, height: float) -> tuple[Floats, Floats]:
        if (flight, height) not in self._known:
            self.tries_left -= 1
            profile = flight.corridor.profile(height)
            has_rule = self._airspace.scenario.separation is not None
            passages = np.empty((0, 6))
            if has_rule:
                passages = passages_of(self._flying_on(flight), profile, self.margins.step)
                passages = _with_hovers(flight, passages)
            self._known[flight, height] = profile, passages
        return self._known[flight, height]


def _with_hovers(flight: Flight, passages: Floats) -> Floats:
    """With the air over its base, for as long as it rises and comes down through that."""
    up, down = hover_times(flight.airspace.scenario.airfield)
    if not down:
        return passages
    end, ground, top = flight.track.pose_at(math.inf), flight.corridor.ground[-1], passages[-1, 5]
    before = [(end.x, end.y, -up, 0.0, ground, top)] if flight.aircraft.start is None else []
    after = (end.x, end.y, flight.duration, flight.duration + down, ground, top)
    return np.vstack([*before, passages, after])


def _first_free(time: float, barred: Sequence[Sequence[float]]) -> float:
    for first, last in sorted(map(tuple, barred)):
        if first + 1e-7 < time < last:
            time = last
    return time


class _Attempt:
    def __init__(self, airspace: Airspace3D, layers: _Layers, is_prompt: bool) -> None:
        """If it `is_prompt`, a flight with windows leaves at once, and waits in the air."""
        self._is_prompt = is_prompt
        self._layers, self._gap = layers, movement_gap(airspace)
        self._interval = movement_interval(airspace.scenario.airfield)
        self._movements: dict[tuple[float, float], list[tuple[float, float]]] = {}
        self._traffic = None
        for base, time in airspace.others.movements if self._interval else ():
            busy = time - self._interval, time + self._interval
            self._movements.setdefault(base, []).append(busy)
        if (rule := airspace.scenario.separation) is not None:
            horizontal = rule.horizontal + layers.margins.step
            vertical = rule.vertical + layers.margins.vertical
            self._traffic = _kernel.Traffic(horizontal, vertical, rule.timing)
            for tour, lap in airspace.others.flights:
                flight = Trajectory(tour)
                passages = passages_of(flight, flight.profile, layers.margins.step, lap)
                self._traffic.add(passages, tour.departure)

    def _busy(self, flight: Flight) -> list[tuple[float, float]]:
        """The times at which its airfield cannot be used."""
        return self._movements.setdefault((flight.aircraft.base.x, flight.aircraft.base.y), [])

    def _ways(self, flight: Flight, hold: float, may_hold: bool) -> Iterator[Flight]:
        if hold <= _SLACK or not flight.aircraft.start:
            exact = islice(lengthened(flight, hold), _MOST_HOLDS * (hold > _SLACK and may_hold))
            yield from chain(exact, [flight], turned_round(flight))
        if flight.aircraft.start:
            for extra in (0.0, *_EXTRA_HOLDS):
                if hold + extra > 0:
                    ready = flight.duration + hold + extra
                    seconds = _first_free(ready, self._busy(flight)) - flight.duration
                    for is_early in (False, True) if extra == 0 else (True,):
                        yield from islice(lengthened(flight, seconds, is_early), _MOST_HOLDS)

    def _timely(self, arrivals: Arrivals, flight: Flight, ready: float) -> Iterator[Flight]:
        """The flight with the waiting that its windows need, for one departure after another."""
        is_airborne = flight.aircraft.start is not None
        last = 0.0 if is_airborne else math.inf
        if (best := arrivals.on_time(ready, last)) is None:
            raise late_error(arrivals.failure)
        if self._is_prompt and not is_airborne:
            soonest = _first_free(ready, self._busy(flight))
            yield from filter(None, [arrivals.on_time(soonest, soonest)])
        yield best
        wanted, spans = max(best.departures[0], ready), []
        if not is_airborne:
            times = {time for busy in self._busy(flight) for time in busy}
            times |= {ready, *(wanted + step * self._gap for step in (-4, -2, -1, -0.5, 0.5, 1, 2))}
            free = (t for t in times if t >= ready and _first_free(t, self._busy(flight)) == t)
            nearest = sorted(free, key=lambda time: abs(time - wanted))[:_OTHER_DEPARTURES]
            spans = [(time, time, 0) for time in nearest]
        if best is not flight:
            spans += [(ready, last, choice + 1) for choice in range(_OTHER_HOLDS)]
        yield from filter(None, (arrivals.on_time(*span) for span in spans))

    def place(
        self, flight: Flight, departure: float, landing: float, may_hold: bool
    ) -> Placed | None:
        """Places a flight as soon after these two times as it can be; None if it cannot be."""
        ways: Iterable[Flight] = [flight]
        if flight.airspace.windows:
            ways, may_hold = self._timely(self._layers.arrivals(flight), flight, departure), True
        for way in ways:
            if found := self._soonest(way, departure, landing, may_hold):
                best, passages = found
                times = [best.landing] + ([] if flight.aircraft.start else [best.departure])
                self._busy(flight).extend(
                    (time - self._interval, time + self._interval)
                    for time in times
                    if self._interval
                )
                if self._traffic:
                    self._traffic.add(passages, best.departure)
                return replace(best, waited=way.duration - flight.duration)
        return None

    def _soonest(
        self, flight: Flight, departure: float, landing: float, may_hold: bool
    ) -> tuple[Placed, Floats] | None:
        """The best way and height that are clear of those placed so far, with its passages."""
        busy, is_airborne = self._busy(flight), flight.aircraft.start is not None
        departure = 0.0 if is_airborne else _first_free(max(departure, flight.departures[0]), busy)
        if departure > flight.departures[1]:
            return None
        landing = _first_free(max(landing, departure + flight.duration), busy)
        best: tuple[Placed, Floats] | None = None
        for way, height in (
            (way, height)
            for way in self._ways(flight, landing - departure - flight.duration, may_hold)
            for height in self._layers.heights(flight)
        ):
            profile, passages = self._layers.at(way, height)
            barred: list[Sequence[float]] = [(a - way.duration, b - way.duration) for a, b in busy]
            barred += [] if is_airborne else busy
            barred += self._traffic.barred_departures(passages) if self._traffic else []
            earliest = 0.0 if is_airborne else max(departure, landing - way.duration)
            placed = Placed(
                way, profile, _first_free(earliest, barred), way.duration - flight.duration
            )
            # A departure may be barred for ever, by an aircraft that circles across the way.
            first, last = way.departures
            if not first <= placed.departure <= min(last, FOR_EVER / 2):
                if is_airborne and self._layers.tries_left < 0:
                    break
                continue
            if (
                best is None
                or placed.departure + placed.landing < best[0].departure + best[0].landing - _SLACK
            ):
                best = placed, passages
            if is_airborne or placed.landing <= landing + _SLACK:
                break
        return best


class _Scheduler:
    def __init__(
        self,
        airspace: Airspace3D,
        flights: Mapping[int, Flight],
        margins: _Margins,
        seeds: random.Random,
        readiness: Readiness,
    ) -> None:
        self._airspace, self._flights, self._seeds = airspace, flights, seeds
        self._readiness = readiness
        self._layers = _Layers(airspace, margins)
        self._interval = movement_gap(airspace) if airspace.scenario.airfield else 0.0
        self._airborne = [number for number, one in flights.items() if one.aircraft.start]
        self._bases: dict[tuple[float, float], dict[int, Request]] = {}
        for number, one in flights.items():
            request = Request(one.duration, one.seconds_in_hand, number in self._airborne)
            self._bases.setdefault((one.aircraft.base.x, one.aircraft.base.y), {})[number] = request

    def _ready(self, number: int, placed: Mapping[int, Placed]) -> float:
        """The seconds at which an aircraft may leave."""
        readiness = self._readiness
        ready, before = readiness.not_before.get(number, 0.0), readiness.follows.get(number)
        if number not in self._airborne:
            ready = max(ready, hover_times(self._airspace.scenario.airfield)[0])
        if before is None:
            return ready
        if before not in placed:
            return max(ready, self._ready(before, placed))
        return max(ready, placed[before].landing + readiness.turnaround)

    def _by_urgency(self, parked: list[int], noise: float | None) -> None:
        """Sorts them by the last departure that could keep their windows, give or take `noise`."""
        flights, seeds = self._flights, self._seeds
        if self._readiness.follows or noise is None:
            parked.sort()
        else:
            parked.sort(key=lambda n: flights[n].departures[1] + noise * seeds.uniform(-1, 1))

    def _run(
        self, slots: Sequence[Slots], may_hold: bool, noise: float | None = 0.0
    ) -> dict[int, Placed]:
        """One in the air, or with windows, that finds no place is placed first the next time.

        For `noise` see `_by_urgency`. With None, all leave at once, in the slots that the search
        counted on.
        """
        departures = {n: time for one in slots for n, time in one.departures.items()}
        landings = {n: time for one in slots for n, time in one.landings.items()}
        parked = [number for number in self._flights if number not in self._airborne]
        parked.sort(key=lambda n: (departures.get(n, 0), -self._flights[n].duration))
        self._layers.tries_left = _MOST_TRIES[0] + _MOST_TRIES[1] * len(self._airborne)
        if has_windows := self._airspace.windows is not None:
            self._by_urgency(parked, noise)
        pressed = self._flights if has_windows else self._airborne
        for tries_left in range(min(2 * len(pressed), 12), -1, -1):
            current, placed = (
                _Attempt(self._airspace, self._layers, noise is None),
                dict[int, Placed](),
            )
            for number in self._airborne + parked:
                times = (
                    departures.get(number, self._ready(number, placed)),
                    landings.get(number, 0.0),
                )
                if (one := current.place(self._flights[number], *times, may_hold)) is None:
                    break
                placed[number] = one
            else:
                return placed
            if number in parked and has_windows and number != parked[0]:
                parked.remove(number)
                parked.insert(0, number)
            elif not tries_left or self._layers.tries_left < 0 or number in parked:
                break
            elif landings.pop(number, None) is None or tries_left % 2:
                self._airborne.remove(number)
                self._airborne.insert(0, number)
        raise _UnplacedError(number)

    def best(self, time_left: Callable[[], float]) -> dict[int, Placed]:
        """The first attempt has no slots: each flight takes the first gap that it fits."""
        self._airborne.sort(key=lambda number: -self._flights[number].duration)
        left = time_left()
        try:
            best = last = self._run([], False)
        except _UnplacedError:
            if not self._airspace.windows:
                raise
            best = last = self._run([], False, None)
        if not self._interval or len(self._flights) < 2:
            return best
        slots: list[Slots] = []
        for _ in range(_ATTEMPTS):
            left, took = time_left(), left - time_left()
            if left < 2 * took or left <= 0:
                break
            if self._airspace.windows:
                with suppress(_UnplacedError):
                    best = min(best, self._run([], True, 4 * self._interval), key=_cost)
                continue
            if slots:
                actual = {number: one.departure for number, one in last.items()}
                slots = [self._settled(requests, actual) for requests in self._bases.values()]
            else:
                slots = [
                    best_slots(one, self._interval, self._seeds) for one in self._bases.values()
                ]
            if _cost(best) <= _GOOD_ENOUGH * max(one.cost for one in slots):
                break
            try:
                last = self._run(slots, True)
            except _UnplacedError:
                break
            best = min(best, last, key=_cost)
        return best

    def _settled(self, requests: Mapping[int, Request], actual: Mapping[int, float]) -> Slots:
        order = sorted((n for n in requests if n not in self._airborne), key=actual.__getitem__)
        return settled(requests, self._interval, order, actual)


def _cost(placed: Mapping[int, Placed]) -> float:
    holding = sum(holding_cost(one.held) for one in placed.values())
    return max(one.landing for one in placed.values()) + holding


def schedule(
    airspace: Airspace3D,
    flights: Mapping[int, Flight],
    seeds: random.Random,
    time_left: Callable[[], float],
    readiness: Readiness,
) -> dict[int, Placed]:
    """Aircraft that are in the air already may leave no room for margins, or no way at all."""
    if not any(one.has_heights for one in flights.values()):
        return {number: Placed(one, np.empty((0, 2)), 0.0) for number, one in flights.items()}
    rule = airspace.scenario.separation
    least = max(one.track.length for one in flights.values()) / _MOST_PASSAGES
    roomy = _Margins(max(rule.horizontal / 5 if rule else 0, least), airspace.spare)
    bare = _Margins(max(roomy.step / 10, least), 0.0)
    anywhere = {n: replace(one, starts_at_any_height=True) for n, one in flights.items()}
    for some, margins in ((flights, roomy), (flights, bare), (anywhere, roomy)):
        try:
            return _Scheduler(airspace, some, margins, seeds, readiness).best(time_left)
        except _UnplacedError as error:
            aircraft = flights[error.number].aircraft
    if airspace.windows and aircraft.start is None:
        raise MissedWindowError(
            f"none found, though a plan may exist: {aircraft.name} found no departure or height "
            "that keeps both its windows and its distance from the others; widen the windows, or "
            "reduce the separation or the airfield's interval"
        )
    if aircraft.start is None:
        raise PlanNotFoundError(
            f"none found, though a plan may exist: {aircraft.name} cannot leave, since another "
            "aircraft circles across its way"
        )
    raise PlanNotFoundError(
        f"none found, though a plan may exist: {aircraft.name}, which is in the air, found no "
        "height, dogleg or holding circle that keeps it apart from the others until it is home; "
        "reduce the separation or the airfield's interval, or add range"
    )
