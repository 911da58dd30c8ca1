"""Reroutes the flights whose heights cannot be flown, with the kernel's `Bender`."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdtspn_planner import _kernel
from kdtspn_planner.algorithms.anytime.conditions import Terms
from kdtspn_planner.algorithms.anytime.earlier import Remainder
from kdtspn_planner.algorithms.anytime.pool import Pool
from kdtspn_planner.algorithms.task import Route
from kdtspn_planner.algorithms.whole.flight import Flight
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.plan import Segment

# Of the spare height. With less than this a track is bent, and it is bent to have all of it.
ENOUGH_SPARE = 0.5

_RATES_USED = 0.97  # so that a bent track can still be flown when it is sampled more finely
_LOOSENING_STEPS = 400
_SHORT_PAUSE = 1.0  # seconds


class Bend:
    """One flight, and the best way to fly its regions in their order that is known so far."""

    def __init__(self, flight: Flight, targets: Shapes) -> None:
        self._flat = flight
        sky, aircraft, route, corridor = flight.sky, flight.aircraft, flight.route, flight.corridor
        self._first, self._last = first, last = flight.free_part
        free = [i for i, at in enumerate(route.distances) if at > first or not first]
        self._regions = [route.regions[i] for i in free]
        part = Track(flight.track.pose_at(first), flight.track.segments_between(first, last))
        visits = {n: min(route.distances[i] - first, part.length) for n, i in enumerate(free)}
        poses, regions = Remainder(part, 0.0, visits).marks(aircraft.rho)
        poses = np.vstack([part.poses_at([0]), poses])
        poses[:, :2] -= sky.plane.origin
        marks = [
            ((x, y, h), n) for (x, y, h), n in zip(poses.tolist(), [-1, *regions], strict=True)
        ]
        field = sky.scenario.airfield
        terms = Terms(
            replace(
                aircraft,
                climb_rate=_RATES_USED * aircraft.climb_rate,
                sink_rate=_RATES_USED * aircraft.sink_rate,
            ),
            sky.scenario.wind,
            math.inf,
            sky.spare,
            climb_out=first if field and aircraft.start is None else None,
            approach=field.approach if field else None,
        )
        if field or aircraft.start:
            terms = replace(terms, first=corridor.span_at(first, True))
        if field:
            terms = replace(terms, last=corridor.span_at(last, False))
        places = sky.plane.places(targets[self._regions], targets.centres[self._regions])
        self.bender = _kernel.Bender(
            sky.relief,
            sky.walls,
            aircraft.rho,
            aircraft.speed,
            terms.for_kernel(),
            sky.step,
            places,
            marks,
        )
        ends = flight.timing.time_at([first, last])
        self._fixed_seconds = flight.duration - float(ends[1] - ends[0])

    @property
    def is_flyable(self) -> bool:
        """A short pause may be no more than some of the spare height."""
        if self.bender.is_flyable or self.bender.pause > _SHORT_PAUSE:
            return self.bender.is_flyable
        return self.flight().corridor.is_flyable(ENOUGH_SPARE)

    @property
    def rank(self) -> tuple[float, float]:
        """The lower the better."""
        return 0.0 if self.is_flyable else self.bender.pause, self.bender.seconds

    @property
    def duration(self) -> float:
        return self.bender.seconds + self._fixed_seconds

    def flight(self) -> Flight:
        flat, bent, first = self._flat, self.bender.route(), self._first
        kept = [(r, at) for r, at in zip(flat.route.regions, flat.route.distances, strict=True)]
        visits = [(region, at) for region, at in kept if first and at <= first]
        visits += [
            (self._regions[n], first + at)
            for n, at in zip(bent.regions, bent.distances, strict=True)
        ]
        segments = [
            *flat.track.segments_between(0, first),
            *(Segment(*row) for row in bent.segments),
            *flat.track.segments_between(self._last, flat.track.length),
        ]
        return flat.along(
            Route(flat.route.start, segments, [r for r, _ in visits], [at for _, at in visits])
        )


def anneal(
    bends: Sequence[Bend],
    pool: Pool,
    seeds: random.Random,
    steps: float,
    seconds: float,
    heats: Sequence[float],
    most_poses: int = 0,
) -> None:
    """Each bend is annealed once at each heat, for `steps` for each region that is near trouble.

    With `most_poses`, a search of that many for a way through steep ground comes first.
    All of that is to take at most `seconds`. A stop does not cut short one that is not yet flyable.
    """
    is_flyable = {bend: bend.is_flyable for bend in bends}
    jobs = [(bend, heat, seeds.getrandbits(64)) for heat in heats for bend in bends]
    each = seconds / pool.turns(len(jobs))

    def run(job: tuple[Bend, float, int]) -> _kernel.Bender:
        bend, heat, seed = job
        bender = bend.bender.copy()
        stop = pool.stop if is_flyable[bend] else _kernel.StopFlag()
        if most_poses:
            bender.find_passes(seed, most_poses)
        elif not bender.is_flyable:
            bender.anneal(seed + 1 & 2**64 - 1, _LOOSENING_STEPS, math.inf, heat, stop)
        bender.anneal(seed, steps * bender.loose_count, each, heat, stop)
        return bender

    for (bend, _, _), bender in zip(jobs, pool.map(run, jobs, finish=True), strict=True):
        before, rank = bend.bender, bend.rank
        bend.bender = bender
        if rank < bend.rank:
            bend.bender = before
