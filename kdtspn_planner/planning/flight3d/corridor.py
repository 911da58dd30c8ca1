"""The altitudes that one aircraft may fly along a track, and its profile between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.procedures import LEAST_SLOPE, floor_distance
from kdtspn_planner.model.scenario import band_at_start
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.planning.flight3d.airspace import Airspace3D
from kdtspn_planner.planning.route import HeldHeight

GLIDE_SLOPE = math.tan(math.radians(4.5))  # the steepest approach, unless the ground needs more

_USUAL_RATES = 0.95  # the share of the rates that is used where there is a choice
_TOLERANCE = 1e-3  # metres
_BESIDE_A_PASS = 2.0  # metres before and after it, over which min_height holds too
_SETTLING = 5.0  # seconds before a region at which it is at that region's height, if it can be
_SHORT_TRANSIT = 45.0  # seconds, beyond those that the change of height would take
_SMOOTHING = 0.25  # metres by which a profile may be simplified
_MOST_PLAIN_SAMPLES = 20_000  # over flat ground, where there is nothing to miss between them


def lowest(floor: Floats, rise: Floats, fall: Floats) -> Floats:
    """The lowest profile above a floor: two running maxima, one forward and one backward.

    `rise` and `fall` are how far the aircraft can climb and sink from the start to each sample.
    """
    ahead = np.maximum.accumulate((floor - rise)[::-1])[::-1] + rise
    return np.asarray(np.maximum(ahead, np.maximum.accumulate(floor + fall) - fall))


def highest(ceiling: Floats, rise: Floats, fall: Floats) -> Floats:
    return -lowest(-ceiling, fall, rise)


def held_spare(room: Floats) -> Floats:
    """The metres to keep from both limits, where a region's height leaves so many between them."""
    return np.asarray(np.clip(_kernel.HELD_SPARE_SHARE * room, 0, _kernel.MOST_HELD_SPARE))


def _between(altitudes: Floats, low: Floats, high: Floats) -> Floats:
    middle = (low + high) / 2  # which is the best there is, where those two cross
    return np.asarray(np.clip(altitudes, np.minimum(low, middle), np.maximum(high, middle)))


def metres_from_ground(airspace: Airspace3D, aircraft: Aircraft) -> float:
    """How far it starts up the slope that min_height gives way to; infinite if it is past it."""
    floor = band_at_start(airspace.scenario, aircraft)[0]
    return floor / LEAST_SLOPE if floor < airspace.scenario.band[0] else math.inf


@dataclass(frozen=True)
class Ends:
    """Which ends of a track are on the ground."""

    takes_off: bool
    lands: bool
    glide_slope: float | None = None  # None finds the gentlest that serves, from GLIDE_SLOPE up


class Corridor:
    """Limits at samples so close that a profile within them is within the true ones throughout."""

    def __init__(
        self,
        airspace: Airspace3D,
        aircraft: Aircraft,
        track: Track,
        ends: Ends,
        visits: Sequence[float] = (),
        first_altitude: float | None = None,
        passes: Sequence[tuple[float, float]] = (),
        held_heights: Sequence[HeldHeight] = (),
    ) -> None:
        self._aircraft, self.track = aircraft, track
        field, length = airspace.scenario.airfield, track.length
        climb_out = field.climb_out if field and ends.takes_off else -1.0
        approach = field.approach if field and ends.lands else -1.0
        self._ends, self._held_heights = ends, held_heights
        passes = [*passes, *(one[:2] for one in held_heights)]
        spans = np.clip(np.reshape(passes, (-1, 2)) + [-_BESIDE_A_PASS, _BESIDE_A_PASS], 0, length)
        visits = [*visits, *spans.ravel().tolist()]
        self.distances = along = _samples(airspace, track, visits, (climb_out, length - approach))
        poses = track.poses_at(along)
        from_ground, first_ceiling = np.full(len(along), np.inf), airspace.scenario.band[1]
        if field and ends.takes_off:
            from_ground = floor_distance(field, along, climb_out).copy()
        if first_altitude is not None:
            from_ground = metres_from_ground(airspace, aircraft) + along
            first_ceiling = band_at_start(airspace.scenario, aircraft)[1]
        if field and ends.lands:
            from_ground = np.minimum(from_ground, floor_distance(field, length - along, approach))
        # Of the two samples beside a visit, one may be a hair nearer the ground than it is.
        from_ground[np.searchsorted(along, np.asarray(visits) - _TOLERANCE)] = np.inf
        for first, last in np.searchsorted(along, spans).tolist():
            from_ground[first:last] = np.inf
        on_straight = (along <= climb_out) | (along >= length - approach)
        is_gate = (
            np.minimum(np.abs(along - climb_out), np.abs(length - approach - along)) < _TOLERANCE
        )
        is_gate &= from_ground > 10 * airspace.step
        self.floor, self.ceiling, self.ground, *beneath = airspace.limits_at(
            poses, LEAST_SLOPE * from_ground, on_straight, is_gate
        ).T
        if first_ceiling > airspace.scenario.band[1]:
            self._widen_ceiling(airspace, poses, first_ceiling - LEAST_SLOPE * along)
        # The height that its regions ask for at each sample; NaN where they ask for none.
        self.wanted = self._hold_heights(*beneath)
        self.is_known = np.isfinite(self.floor)
        for values in (self.floor, self.ground):
            values[~self.is_known] = 0
        self.ceiling[~self.is_known] = -1
        self.spare = airspace.spare * np.minimum(from_ground / _kernel.FULL_SPARE_FROM, 1)
        if held_heights:
            held = held_spare(self.ceiling - self.floor)
            if airspace.scenario.terrain is None:
                nearest = np.minimum(self.wanted - self.floor, self.ceiling - self.wanted)
                held = np.maximum(held, nearest - _kernel.LEVEL_TOLERANCE)
            self.spare = np.where(np.isnan(self.wanted), self.spare, held)

        paces = pace_of(aircraft.speed, airspace.scenario.wind).at(poses[:, 2])
        self.least_times = np.r_[0, np.cumsum(np.diff(along) * np.minimum(paces[1:], paces[:-1]))]
        self._rise = aircraft.climb_rate * self.least_times
        self._fall = aircraft.sink_rate * self.least_times

        # The aircraft's own limits, which need no spare: where it is, and its glide path.
        self._bottom, self._top = np.full(len(along), -np.inf), np.full(len(along), np.inf)
        self.glide_slope = 0.0
        first_part = last_part = np.zeros(len(along), bool)
        if vertical := (field and field.vertical) or 0.0:  # both straights are level
            first_part = along <= climb_out + _TOLERANCE
            last_part = along >= length - approach - _TOLERANCE
        elif ends.lands:
            self._add_glide_path(length - along, approach, ends.glide_slope)
        for end, altitude in (
            (first_part, self.ground[0] + vertical),
            (last_part, self.ground[-1] + vertical),
            (0, self.ground[0] + vertical if ends.takes_off else first_altitude),
            (-1, self.ground[-1] + vertical if ends.lands else None),
        ):
            if altitude is not None:
                self._bottom[end] = self._top[end] = altitude

    def _samples_of(self, first: float, last: float) -> slice:
        ends = np.searchsorted(self.distances, (first - _TOLERANCE, last + _TOLERANCE))
        return slice(*ends.tolist())

    def _hold_heights(self, lowest_ground: Floats, highest_ground: Floats) -> Floats:
        wanted = np.full(len(self.distances), np.nan)
        for first, last, low, high in self._held_heights:
            part = self._samples_of(first - _BESIDE_A_PASS, last + _BESIDE_A_PASS)
            self.floor[part] = np.maximum(self.floor[part], highest_ground[part] + low)
            self.ceiling[part] = np.minimum(self.ceiling[part], lowest_ground[part] + high)
            wanted[part] = (low + high) / 2
        return wanted

    def _widen_ceiling(self, airspace: Airspace3D, poses: Floats, heights: Floats) -> None:
        lift = np.maximum(heights - airspace.scenario.band[1], 0)
        near = np.flatnonzero(lift)
        self.ceiling[near] += lift[near] * ~airspace.is_under_zone(poses[near])

    def _add_glide_path(self, to_go: Floats, approach: float, slope: float | None) -> None:
        on_it = (to_go <= approach + _TOLERANCE) & (to_go > 0)
        if slope is None:
            least = lowest(self.floor + self.spare, self._rise, self._fall)
            needed = float(((least - self.ground[-1])[on_it] / to_go[on_it]).max(initial=0))
            slope = GLIDE_SLOPE if needed < 0.98 * GLIDE_SLOPE else 1.05 * needed
        self.glide_slope = slope
        self._top[on_it] = self.ground[-1] + slope * to_go[on_it]

    def bounds(
        self, share_of_spare: float = 0.0, lift: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """`lift` raises the ceiling."""
        spare = share_of_spare * self.spare
        ceiling = self.ceiling + lift
        return np.maximum(self.floor + spare, self._bottom), np.minimum(ceiling - spare, self._top)

    def reach(self, share_of_spare: float = 0.0, rates: float = 1.0) -> tuple[Floats, Floats]:
        """The lowest and the highest profile. They cross where the track cannot be flown."""
        (floor, ceiling), rise, fall = self.bounds(share_of_spare), self._rise, self._fall
        return lowest(floor, rates * rise, rates * fall), highest(
            ceiling, rates * rise, rates * fall
        )

    def is_flyable(self, share_of_spare: float = 0.0) -> bool:
        low, high = self.reach(share_of_spare)
        return bool((low <= high + _TOLERANCE).all())

    def span_at(self, distance: float, from_start: bool) -> tuple[float, float]:
        """The altitudes here that can be reached from the start, or that can reach the end."""
        index = int(np.abs(self.distances - distance).argmin())
        part, end = (slice(index + 1), -1) if from_start else (slice(index, None), 0)
        floor, ceiling = (values[part] for values in self.bounds(1.0))
        rates = self._rise[part], self._fall[part]
        low, high = float(lowest(floor, *rates)[end]), float(highest(ceiling, *rates)[end])
        # Where the spare height cannot be had, it is assumed, since no repair could win it.
        low, high = min(low, high, ceiling[end]), max(high, floor[end])
        return float(min(low, high)), float(high)

    def profile(self, height: float) -> Floats:
        """Rows of distance and altitude, at `height` above the ground wherever that can be.

        It climbs early for a hill rather than late. Each step keeps within the rates, since the
        greater, lesser or mean of two such profiles does.
        """
        rise, fall = _USUAL_RATES * self._rise, _USUAL_RATES * self._fall
        altitudes = lowest(self.ground + self._heights_between(height), rise, fall)
        for lead in (_SETTLING * self._aircraft.speed, 0.0) if self._held_heights else ():
            wanted = self.wanted.copy()
            for first, _, low, high in self._held_heights if lead else ():
                wanted[self._samples_of(first - lead, first)] = (low + high) / 2
            is_free, wanted = np.isnan(wanted), self.ground + wanted
            low_line = lowest(np.where(is_free, -np.inf, wanted), rise, fall)
            high_line = highest(np.where(is_free, np.inf, wanted), rise, fall)
            altitudes = _between(altitudes, low_line, high_line)
        for share_of_spare, rates in ((1.0, _USUAL_RATES), (1.0, 1.0), (0.0, 1.0)):
            altitudes = _between(altitudes, *self.reach(share_of_spare, rates))
        return self._simplified(altitudes)

    def _heights_between(self, height: float) -> Floats:
        """The heights to aim for. It goes back to `height` only on a long way between regions."""
        one, heights = self._aircraft, np.full(len(self.distances), height)
        pace = 1 / one.climb_rate + 1 / one.sink_rate
        stops = list(self._held_heights)
        if stops and self._ends.takes_off:
            stops.insert(0, stops[0]._replace(last=0.0))
        if stops and self._ends.lands:
            stops.append(stops[-1]._replace(first=self.track.length))
        for before, after in pairwise(stops):
            ends = [(held.low + held.high) / 2 for held in (before, after)]
            seconds = _SHORT_TRANSIT + pace * min(abs(height - end) for end in ends)
            if before.last == 0 or after.first == self.track.length:
                seconds += pace * min(height, ends[0]) / 2  # from the ground, or to it
            if 0 < after.first - before.last < seconds * one.speed:
                part = self._samples_of(before.last, after.first)
                heights[part] = np.interp(self.distances[part], (before.last, after.first), ends)
        return np.where(np.isnan(self.wanted), heights, self.wanted)

    def _simplified(self, altitudes: Floats) -> Floats:
        """The profile with fewer points.

        Where a longer chord would break a limit, the samples stay.
        """
        along, (floor, ceiling) = self.distances, self.bounds()
        line = shapely.linestrings(along, altitudes)
        corners = shapely.get_coordinates(
            shapely.simplify(line, _SMOOTHING, preserve_topology=False)
        )
        smooth = np.interp(along, corners[:, 0], corners[:, 1])
        steps = np.diff(smooth)
        is_out = (smooth < floor - _TOLERANCE) | (smooth > ceiling + _TOLERANCE)
        is_wrong = is_out[1:] | (steps > np.diff(self._rise)) | (-steps > np.diff(self._fall))
        firsts = np.searchsorted(along, corners[:, 0])
        is_kept = np.r_[np.logical_or.reduceat(is_wrong, firsts[:-1]).repeat(np.diff(firsts)), True]
        is_kept[firsts] = True
        return np.column_stack([along[is_kept], altitudes[is_kept]])


def _samples(
    airspace: Airspace3D, track: Track, visits: Sequence[float], more: Sequence[float]
) -> Floats:
    step = airspace.step / 2
    if not airspace.has_features:
        step = max(airspace.step, track.length / _MOST_PLAIN_SAMPLES)
    # On a turn in wind the pace changes, which the samples must follow too.
    turns = np.ceil(np.maximum(track.lengths / step, track.lengths * np.abs(track.curvatures) * 16))
    counts = np.r_[0, np.maximum(turns, 1).cumsum()]
    along = np.interp(np.arange(counts[-1] + 1), counts, track.distances)
    if (
        airspace.scenario.terrain and airspace.scenario.airfield
    ):  # whose cells may be finer than a step
        fine = min(airspace.scenario.terrain.cell_size, step) / 3
        first, last = more
        along = np.r_[along, np.arange(0, first, fine), np.arange(last, track.length, fine)]
    along = np.unique(np.clip(np.r_[along, visits, more], 0, track.length))
    inner = along[(np.diff(along, prepend=0) > _TOLERANCE / 10) & (along < track.length - 1e-6)]
    return np.concatenate([[0.0], inner, [track.length]])
