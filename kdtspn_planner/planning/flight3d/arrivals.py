"""Makes a flight keep its windows: it leaves later where it can, and otherwise holds on the way."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.vehicle import holding_radius
from kdtspn_planner.model.wind import Wind
from kdtspn_planner.planning.flight3d.flight import TIME_TOLERANCE, Flight
from kdtspn_planner.planning.flight3d.holding import (
    Insert,
    holds_on_leg,
    is_as_flyable,
    with_insert,
    with_inserts,
)
from kdtspn_planner.planning.route import run_in_of

_MOST_SETBACKS = 12  # legs that turn out to have no room, for one departure
_MOST_HOLDS = 12  # that are tried on one leg
_LEAST_WAIT = TIME_TOLERANCE / 10
_NO_ROOM = (0.0, 0.0, 0.0)


class Arrivals:
    """One ground track, and the holding that it needs for each choice of departure."""

    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self._order = np.argsort(flight.route.distances, kind="stable")
        self._delays = flight.delays[self._order]
        self._delays[:, 1] += TIME_TOLERANCE / 2
        self.failure = ""  # why the last attempt found no flight

    @cached_property
    def _legs(self) -> Floats:
        """From and to what distance the way to each visit may change."""
        flight, regions = self._flight, self._flight.airspace.scenario.regions
        at, lengths, _ = np.reshape(flight.route.visits, (-1, 3))[self._order].T
        run_ins = [run_in_of(regions[flight.route.regions[index]]) for index in self._order]
        firsts = np.maximum.accumulate(np.r_[flight.free_part[0], at + lengths])[:-1]
        lasts = np.minimum.accumulate((at - run_ins)[::-1])[::-1]
        lasts = np.where(np.abs(lasts - firsts) < 1e-6, firsts, lasts)
        return np.asarray(np.c_[firsts, np.minimum(lasts, flight.free_part[1])])

    @cached_property
    def _rooms(self) -> list[Sequence[float]]:
        flight, airspace = self._flight, self._flight.airspace
        if not (self._delays[:, 0] > 0).any():
            return [_NO_ROOM] * len(self._order)
        aircraft, wind = flight.aircraft, airspace.scenario.wind or Wind()
        starts = flight.track.poses_at(self._legs[:, 0]) - (*airspace.plane.origin, 0)
        legs = [
            (start, [(one.length, one.curvature) for one in flight.track.segments_between(*leg)])
            for start, leg in zip(starts.tolist(), self._legs.tolist(), strict=True)
        ]
        rooms = _kernel.holding_rooms(
            airspace.plane.airspace(airspace.scenario.clearance),
            holding_radius(aircraft),
            aircraft.banking is not None,
            aircraft.speed,
            (wind.east, wind.north),
            legs,
        )
        return [
            room if a <= b else _NO_ROOM for room, (a, b) in zip(rooms, self._legs, strict=True)
        ]

    def on_time(self, first: float, last: float, choice: int = 0) -> Flight | None:
        """The flight that is home soonest, and waits least in the air, of those that leave between
        these times and keep every window. Each `choice` holds at other places.
        """
        flight, rooms = self._flight, list(self._rooms)
        for _ in range(_MOST_SETBACKS):
            stops = list(zip(self._delays.tolist(), rooms, strict=True))
            lateness, late, delays = _kernel.keep_windows((first, last), stops)
            if lateness:
                self.failure = self._missed(late, first)
                return None
            found = self._holds(np.array(delays), choice)
            if isinstance(found, dict):
                return self._with_holds(found)
            # What the leg was asked for cannot be had there, so it has less room than it seemed.
            dogleg, shortest, longest = rooms[found]
            is_dogleg = delays[found + 1] - delays[found] <= dogleg + _LEAST_WAIT
            rooms[found] = (dogleg / 3, shortest, longest) if is_dogleg else (dogleg, 0.0, 0.0)
        self.failure = f"{flight.aircraft.name} found no room to wait for its windows"
        return None

    def _holds(self, delays: Floats, choice: int) -> dict[int, Insert] | int:
        """What to fly before each stop that needs a wait; or else the stop for which none does."""
        found, had = {}, delays[0]
        most = np.minimum.accumulate(self._delays[::-1, 1])[::-1] + TIME_TOLERANCE / 4
        for stop in np.flatnonzero(np.diff(delays) > 0).tolist():
            if (wait := delays[stop + 1] - had) <= _LEAST_WAIT:
                continue
            ways = list(islice(self._ways(stop, wait, most[stop] - had), choice + 1))
            if not ways:
                return int(stop)
            seconds, found[stop] = ways[-1]
            had += seconds
        return found

    def _ways(self, stop: int, least: float, most: float) -> Iterator[tuple[float, Insert]]:
        """The holds on the way to a stop that take between so many seconds, each with its own."""
        flight = self._flight
        begin, end = self._legs[stop].tolist()
        for insert in islice(holds_on_leg(flight, begin, end, least), _MOST_HOLDS):
            first, last, segments = insert
            seconds = flight.timing.seconds_for(first, segments) - np.ptp(
                flight.timing.time_at([first, last])
            )
            if seconds <= most and (
                not flight.airspace.has_features
                or is_as_flyable(with_insert(flight, insert), flight)
            ):
                yield float(seconds), insert

    def _with_holds(self, holds: dict[int, Insert]) -> Flight | None:
        flight = self._flight
        if not holds:
            return flight
        counts = np.searchsorted(list(holds), np.argsort(self._order), "right").tolist()
        longer = with_inserts(flight, list(holds.values()), counts)
        if longer.seconds_in_hand < 0:
            self.failure = (
                f"{flight.aircraft.name} must wait {longer.duration - flight.duration:.0f} s in "
                f"the air, first for {self._name(min(holds))}, and has the range and time for "
                f"{flight.seconds_in_hand:.0f} s"
            )
        elif not longer.corridor.is_flyable():
            self.failure = (
                f"{flight.aircraft.name} found no heights at which to wait for its windows"
            )
        else:
            return longer
        return None

    def _name(self, stop: int) -> str:
        flight = self._flight
        region = flight.airspace.scenario.regions[flight.route.regions[self._order[stop]]]
        return f"region {quoted(region.name)}"

    def _missed(self, stop: int, departure: float) -> str:
        name = self._flight.aircraft.name
        late = self._delays[: stop + 1, 0].max(initial=departure) - self._delays[stop, 1]
        if late > 0:
            return f"{name} is {late:.1f} s too late at {self._name(stop)}"
        return f"{name} is too early at {self._name(stop)}, and has no room to wait just so long"
