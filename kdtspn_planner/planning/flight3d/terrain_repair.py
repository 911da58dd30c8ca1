"""Reroutes the flights whose heights cannot be flown, with the kernel's `TerrainRepair`."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.steering import steering_of
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.effort import Effort
from kdtspn_planner.planning.flight3d.corridor import metres_from_ground
from kdtspn_planner.planning.flight3d.flight import ENOUGH_SPARE, Flight
from kdtspn_planner.planning.flight3d.repair_marks import Marks
from kdtspn_planner.planning.ground_tracks import GroundTracks
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.routing.conditions import VehicleConditions
from kdtspn_planner.planning.routing.pool import Pool, available_cores

_RATES_USED = 0.97  # so that a repaired track can still be flown when sampled more finely
_STEPS = 3000  # for each region near trouble, in one annealing
_LOOSENING_STEPS = 400
_RESCUES = 3  # searches for a crossing, each twice as long, for a track that is still not flyable
_CROSSING_POSES = 50_000
_LEAST_ANNEALING = 0.02  # seconds, after a crossing is found
_LEAST_GAIN = 1e-3
_SHORT_PAUSE = 1.0  # seconds


class RepairedFlight:
    """One flight, and the best way to fly its regions in their order that is known so far."""

    def __init__(self, flight: Flight, targets: Shapes) -> None:
        self._flat = flight
        airspace, aircraft, route = flight.airspace, flight.aircraft, flight.route
        corridor = flight.along(replace(route, regions=[], distances=[])).corridor
        self._first, self._last = first, last = flight.free_part
        part = Track(flight.track.pose_at(first), flight.track.segments_between(first, last))
        self._marks = Marks(flight, part, first)
        field = airspace.scenario.airfield
        terms = VehicleConditions(
            replace(
                aircraft,
                climb_rate=_RATES_USED * aircraft.climb_rate,
                sink_rate=_RATES_USED * aircraft.sink_rate,
            ),
            airspace.scenario.wind,
            math.inf,
            airspace.spare,
            climb_out=first if field and aircraft.start is None else None,
            approach=field.approach if field else None,
            airfield=field,
            start_ramp=first + metres_from_ground(airspace, aircraft)
            if aircraft.start
            else math.inf,
        )
        if field or aircraft.start:
            terms = replace(terms, first=corridor.span_at(first, True))
        if field:
            terms = replace(terms, last=corridor.span_at(last, False))
        self.kernel = _kernel.TerrainRepair(
            airspace.height_limits,
            airspace.walls,
            steering_of(aircraft),
            aircraft.speed,
            terms.for_kernel(),
            airspace.step,
            *self._marks.for_kernel(targets),
            self._marks.heights(),
        )
        ends = flight.timing.time_at([first, last])
        self._fixed_seconds = flight.duration - float(ends[1] - ends[0])

    @property
    def is_flyable(self) -> bool:
        """A short pause may be no more than some of the spare height."""
        if self.kernel.is_flyable or self.kernel.pause > _SHORT_PAUSE:
            return self.kernel.is_flyable
        return self.flight().corridor.is_flyable(ENOUGH_SPARE)

    @property
    def rank(self) -> tuple[float, float]:
        """Its pause and its duration, in seconds, for sorting the best first."""
        return 0.0 if self.is_flyable else self.kernel.pause, self.kernel.seconds

    @property
    def duration(self) -> float:
        return self.kernel.seconds + self._fixed_seconds

    def flight(self) -> Flight:
        flat = self._flat
        middle, visits = self._marks.read(self.kernel.route())
        segments = [
            *flat.track.segments_between(0, self._first),
            *middle,
            *flat.track.segments_between(self._last, flat.track.length),
        ]
        distances, lengths = [at for at, _, _ in visits], [length for _, length, _ in visits]
        regions = [region for _, _, region in visits]
        return flat.along(
            replace(
                flat.route, segments=segments, regions=regions, distances=distances, lengths=lengths
            )
        )


class RepairPool:
    """Runs repairs on several threads, and remembers the best for each set of regions."""

    def __init__(self, request: Request, clock: Clock, effort: Effort) -> None:
        self._targets, self._clock, self._effort = request.targets, clock, effort
        self._pool = Pool(request.options.threads or available_cores(), clock.must_stop)
        self._known: dict[object, RepairedFlight] = {}

    def close(self) -> None:
        self._pool.close()

    def repair(
        self, tracks: GroundTracks, share: float, is_needed: bool
    ) -> dict[int, RepairedFlight]:
        """Repairs the flights that cannot be flown, by vehicle.

        If a plan `is_needed`, it may take all the time left.
        """
        effort, repairs, keys = self._effort, {}, {}
        for index, flight in enumerate(tracks.flights):
            if flight.has_heights and not flight.corridor.is_flyable(ENOUGH_SPARE):
                kind = (
                    flight.aircraft if flight.aircraft.start else replace(flight.aircraft, name="")
                )
                runway = tracks.runways.used.get(index)
                # Passes of the same regions may be different ones, and windows fix the order.
                is_exact = flight.held or flight.airspace.windows
                work = tuple(flight.route.visits) if is_exact else frozenset(flight.route.regions)
                keys[index] = kind, runway, work
                known = None if effort.is_timed else self._known.get(keys[index])
                repairs[index] = known or RepairedFlight(flight, self._targets)
        fresh = [
            repair
            for index, repair in repairs.items()
            if repair is not self._known.get(keys[index])
        ]
        heats = [1.0] * (2 if len(fresh) in (1, 3) else 1)
        seconds = max(effort.repair_seconds() / 2, 1e-3) if is_needed else effort.seconds(share)
        self._anneal(fresh, _STEPS, seconds, heats)
        for index, key in keys.items():
            best = min(
                self._known.get(key, repairs[index]), repairs[index], key=lambda one: one.rank
            )
            repairs[index] = self._known[key] = best
        for rescue in range(_RESCUES):
            stuck = [repair for repair in repairs.values() if not repair.is_flyable]
            is_last_chance = is_needed and not (rescue and self._clock.is_cancelled())
            seconds = effort.repair_seconds() if is_last_chance else effort.seconds(share)
            if seconds <= 0 or (effort.is_spent and not is_last_chance):
                break
            heats = [0.5, 0.3] if len(stuck) == 1 else [0.4]
            annealing = min(seconds / 4, max(effort.seconds(share / 4), _LEAST_ANNEALING))
            crossings = _CROSSING_POSES << rescue, 0.75 * seconds
            self._anneal(stuck, _STEPS / 2, annealing, heats, crossings)
        return repairs

    def improve(self, repair: RepairedFlight, share: float) -> bool:
        """Anneals a repair again, and returns whether that shortened it by more than a trifle."""
        before, heats = repair.duration, [self._effort.seeds.uniform(0.3, 1.0) for _ in range(2)]
        self._anneal([repair], _STEPS, self._effort.seconds(share), heats)
        return repair.duration < (1 - _LEAST_GAIN) * before

    def _anneal(
        self,
        repairs: Sequence[RepairedFlight],
        steps: float,
        seconds: float,
        heats: Sequence[float],
        crossings: tuple[int, float] | None = None,
    ) -> None:
        """Anneals each repair at each heat, for `steps` for each region near trouble, and within
        `seconds`.

        With `crossings`, a search for a way through steep ground comes first, within so many poses
        and seconds. A cancel does not cut short a repair that is not yet flyable.
        """
        pool, seeds = self._pool, self._effort.seeds
        calls = [(b, b.is_flyable, heat, seeds.getrandbits(63)) for heat in heats for b in repairs]

        turns = pool.turns(len(calls))

        def run(call: tuple[RepairedFlight, bool, float, int]) -> _kernel.TerrainRepair:
            repair, is_flyable, heat, seed = call
            kernel, stop = repair.kernel.copy(), pool.stop if is_flyable else _kernel.StopFlag()
            each, started = seconds / turns, time.perf_counter()
            if crossings:
                kernel.find_crossings(seed, crossings[0], crossings[1] / turns)
            elif not is_flyable:  # this shows which regions are near trouble
                kernel.anneal(seed + 1, _LOOSENING_STEPS, each / 2, heat, stop)
                each -= time.perf_counter() - started
            kernel.anneal(seed, steps * kernel.loose_count, each, heat, stop)
            return kernel

        for (repair, *_), kernel in zip(calls, pool.map(run, calls, finish=True), strict=True):
            before, rank = repair.kernel, repair.rank
            repair.kernel = kernel
            if rank < repair.rank:
                repair.kernel = before
