"""A flight as the poses that `TerrainRepair` moves, and back. Its passes stay as they are."""

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats, norm, wrap_signed
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import height_band
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.planning.flight3d.flight import Flight
from kdtspn_planner.planning.flight3d.layers import Span
from kdtspn_planner.planning.routing.plane import Place
from kdtspn_planner.planning.routing.warm_start import Remainder

_Mark = tuple[tuple[float, float, float], int]
_WIDEST_TURN = 0.5  # radians between the marks on a pass
_LEAST_SPACING = 10.0  # metres between them, where it is a run of short arcs
_HAIR = 1e-6  # metres
_NEARBY = 1.0  # metres; a stop that is as near as this stands for the end of a pass
_ANY: Span = (-np.inf, np.inf)


def _banks_at(poses: Floats, joints: Floats, banks: Floats) -> list[float]:
    """The bank of the joint that is at each pose; level where there is none."""
    if not len(joints):
        return [0.0] * len(poses)
    found = []
    for pose in poses:
        gaps = norm(joints[:, :2] - pose[:2]) + np.abs(wrap_signed(joints[:, 2] - pose[2]))
        found.append(float(banks[gaps.argmin()]) if gaps.min() < 10 * _HAIR else 0.0)
    return found


class Marks:
    """The poses along the `part` of a flight that may change, which begins `offset` metres along
    it.

    The repair knows stops by number: first the visits that may move, then poses on the passes.
    """

    def __init__(self, flight: Flight, part: Track, offset: float) -> None:
        self._flight, self._part, self._offset = flight, part, offset
        held = np.clip(np.reshape(flight.held, (-1, 2)) - offset, 0, part.length)
        self._held = held = held[held[:, 1] > held[:, 0]]
        self._kept, self._loose, self._on_passes = [], [], []
        for visit in flight.route.visits:
            at = visit[0] - offset
            spans = np.flatnonzero((held[:, 0] - _HAIR <= at) & (at <= held[:, 1] + _HAIR))
            if len(spans):
                self._on_passes.append((int(spans[0]), visit))
            elif flight.lead_in and visit[0] <= flight.lead_in:
                self._kept.append(visit)
            else:
                self._loose.append(visit)
        self._stops = [min(max(at - offset, 0), part.length) for at, _, _ in self._loose]
        self._ends: list[tuple[int, int]] = []  # the first and last stop of each pass
        turns = np.r_[0, np.abs(part.lengths * part.curvatures).cumsum()]
        cuts = np.interp(np.arange(0, turns[-1], _WIDEST_TURN), turns, part.distances)
        joints = np.union1d(part.distances, cuts)
        if flight.aircraft.banking:
            joints = joints[np.unique(joints // _LEAST_SPACING, return_index=True)[1]]
        self._heights = np.reshape(flight.held_heights, (-1, 4)) - (offset, offset, 0, 0)
        joints = np.union1d(joints, self._heights[:, :2])
        for first, last in held.tolist():
            inner = joints[(joints > first + _NEARBY) & (joints < last - _NEARBY)].tolist()
            self._ends.append((len(self._stops), len(self._stops) + len(inner) + 1))
            self._stops += [first, *inner, last]

    def _heights_at(self, distance: float) -> Span:
        first, last, low, high = self._heights.T
        is_there = (first - _NEARBY <= distance) & (distance <= last + _NEARBY)
        return low[is_there].max(initial=-np.inf), high[is_there].min(initial=np.inf)

    def heights(self) -> list[tuple[Span, Span]]:
        """The heights above the ground at each stop, and on the pass that leaves it."""
        regions, stops = self._flight.airspace.scenario.regions, self._stops
        found = [(height_band(regions[region]) or _ANY, _ANY) for *_, region in self._loose]
        for first, last in self._ends:
            middles = [(stops[stop] + stops[stop + 1]) / 2 for stop in range(first, last)]
            after = [*map(self._heights_at, middles), _ANY]
            found += zip(map(self._heights_at, stops[first : last + 1]), after, strict=True)
        return found

    def for_kernel(
        self, targets: Shapes
    ) -> tuple[list[Place], list[_Mark], list[tuple[int, int]], list[float]]:
        """The places of the stops, the marks, the first and last mark of each pass, and the bank at
        each mark.
        """
        plane, part = self._flight.airspace.plane, self._part
        own = targets[[region for _, _, region in self._loose]]
        pins = plane.points(part.poses_at(self._stops[len(own) :])[:, :2])
        places = plane.places(own, own.centres) + [([pin], 0.0, pin) for pin in pins]
        rho = self._flight.aircraft.rho
        joints = np.reshape(self._flight.route.joints, (-1, 2))
        gates = None
        if self._flight.aircraft.banking:
            ends = np.array([0.0, *self._stops, part.length])
            gates = np.array([at for at in joints[:, 0] if np.abs(ends - at).min() > _HAIR])
        poses, stops = Remainder(part, 0.0, dict(enumerate(self._stops))).marks(rho, gates)
        poses, stops = np.vstack([part.poses_at([0]), poses]), [-1, *stops]
        all_banks = _banks_at(poses, part.poses_at(joints[:, 0]), joints[:, 1])
        poses[:, :2] -= plane.origin
        banks: list[float] = []
        marks: list[_Mark] = []
        firsts, lasts, passes, is_on_a_pass = (
            *map(set, np.reshape(self._ends, (-1, 2)).T.tolist()),
            [],
            False,
        )
        for (x, y, heading), stop, bank in zip(poses.tolist(), stops, all_banks, strict=True):
            if stop in firsts:
                passes.append((len(marks), len(marks)))
            elif stop in lasts:
                passes[-1] = passes[-1][0], len(marks)
            is_on_a_pass = (is_on_a_pass or stop in firsts) and stop not in lasts
            if stop >= 0 or not is_on_a_pass:
                marks.append(((x, y, heading), stop))
                banks.append(bank)
        return places, marks, passes, banks

    def read(self, repaired: _kernel.Route) -> tuple[list[Segment], list[tuple[float, float, int]]]:
        """The segments of the repaired part, and the flight's visits."""
        segments = [Segment(*row) for row in repaired.segments]
        reached = dict(zip(repaired.regions, repaired.distances, strict=True))
        at = np.array([reached[stop] for stop in range(len(self._stops))])
        begins = []
        if self._ends:  # the repair joins the marks of a pass by its own tightest turns
            track, segments, done, flown = Track(self._part.pose_at(0), segments), [], 0.0, 0.0
            for (first, last), (begin, end) in zip(self._ends, self._held.tolist(), strict=True):
                between = track.segments_between(done, reached[first])
                segments += [one for one in between if one.length > 1e-9]
                segments += self._part.segments_between(begin, end)
                begins.append(flown + reached[first] - done)
                done, flown = reached[last], begins[-1] + end - begin
                later = np.array([reached[stop] >= done for stop in range(len(self._loose))], bool)
                at[: len(later)][later] += end - begin - (done - reached[first])
            rest = track.segments_between(done, track.length)
            segments += [one for one in rest if one.length > 1e-9]
        offset, held = self._offset, self._held[:, 0].tolist()
        visits = [
            (offset + float(d), 0.0, r) for d, (_, _, r) in zip(at, self._loose, strict=False)
        ]
        visits += [(d - held[n] + begins[n], length, r) for n, (d, length, r) in self._on_passes]
        return segments, self._kept + visits
