"""Surveys as places that take some time, so that each can be given whole to one flight.

The times are estimates at first, and are corrected by each wave that is planned in full.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, cycle, islice
from statistics import fmean

import numpy as np
import shapely

from kdtspn_planner.geometry.coverage import ground_of, size_of, unseen
from kdtspn_planner.geometry.shapes import Geometry, Shapes, anticlockwise_corners
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Region, is_stay, lane_heading, may_serve
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.scenario import Scenario, vehicles_given
from kdtspn_planner.model.vehicle import Aircraft, tour_time
from kdtspn_planner.model.wind import pace_of
from kdtspn_planner.planning.coverage.lanes import Sweep
from kdtspn_planner.planning.sorties.blocks import Strips
from kdtspn_planner.planning.sorties.regrouping import Regrouping, Sortie
from kdtspn_planner.planning.windows import windows_of

_MAY_FIT = 0.9  # of its estimate: a survey that would then fit one flight is tried whole
_STRIPS_PER_FLIGHT = 8
_MOST_STRIPS = 2000  # of one survey
_MOST_REGROUPED = (600, 40)  # places: in all, and in one flight
_TURN = math.pi  # in rho: what a gap between two surveys saves, by being crossed on a lane
_LEAST_GAP = 0.1  # the share of a gap that counts even so
_ENDLESS = 1e5  # seconds, for an aircraft with no limit
_LEAST_RATIO = 0.5
_NOT_AGAIN = 0.5  # on the load of a flight that was too long, so that its places are parted
_MORE = 1.02  # on the times of a flight that was too long


@dataclass(frozen=True)
class Group:
    """The work of one flight."""

    places: Sequence[str]  # as they are named in `Parcels.as_places`
    travel: float  # seconds, as estimated, beside the surveys themselves


@dataclass(eq=False)
class _Survey:
    region: Region
    heading: float
    estimate: float  # seconds
    sweep: Sweep | None = None  # a line has none
    factor: float | None = None  # by which that was found to be off
    fewest_strips: int = 1
    weight: float = 0.0  # of the factor: how many times over the survey has been planned


def endurance(scenario: Scenario, aircraft: Aircraft) -> float:
    """About the most seconds that its tour may take, within its range too."""
    pace = pace_of(aircraft.speed, scenario.wind).mean
    return min(tour_time(aircraft), aircraft.max_length * pace)


def load(aircraft: Aircraft, tour: Tour) -> float:
    """The share of its range or time that a tour takes, whichever is more."""
    return max(tour.length / aircraft.max_length, tour.duration / tour_time(aircraft))


class Parcels:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._surveys = [self._estimated(one) for one in scenario.regions if one.swath]
        self._others = {one.name: one for one in scenario.regions if not one.swath}
        self._strips: dict[str, tuple[_Survey, Strips, int]] = {}  # by the name of its place
        self._portions: dict[str, float] = {}  # of its survey's time, for each of those
        self._usual_factor = 1.0
        # For each vehicle, the load of each set of places that has been planned.
        self._known: dict[str, dict[frozenset[str], float]] = defaultdict(dict)

    def _able(self, region: Region) -> list[Aircraft]:
        return [one for one in self._scenario.fleet if may_serve(one.name, region)]

    def _estimated(self, region: Region) -> _Survey:
        scenario, left = self._scenario, unseen(region)
        aircraft = max(self._able(region), key=lambda one: one.rho)
        if left.is_empty:
            return _Survey(region, 0.0, 0.0)
        if region.line:  # unlike lanes, it does not lead back to where it is nearest to the base
            base = shapely.Point(aircraft.base.x, aircraft.base.y)
            ends = shapely.points(shapely.get_coordinates(left)[[0, -1]])
            metres = left.length + shapely.distance(base, ends).sum() - 2 * left.distance(base)
            return _Survey(region, 0.0, metres * pace_of(aircraft.speed, scenario.wind).mean)
        ways = region.run_in or 0.0, region.heading, lane_heading(region)
        sweep = Sweep(scenario, aircraft, region.swath or 0.0, *ways)
        ((seconds, heading),) = sweep.directions(left, 1)
        return _Survey(region, heading, seconds - sweep.turn_seconds / 2, sweep)

    def _factor(self, survey: _Survey) -> float:
        return survey.factor or self._usual_factor

    def _seconds(self, survey: _Survey) -> float:
        return survey.estimate * self._factor(survey)

    def _strips_of(self, survey: _Survey) -> Strips:
        scenario, region, field = self._scenario, survey.region, self._scenario.airfield
        ground, runway = ground_of(region), field.climb_out + field.approach if field else 0.0
        spare = max(
            endurance(scenario, one)
            - (2 * ground.distance(shapely.Point(one.base.x, one.base.y)) + runway) / one.speed
            for one in self._able(region)
        )
        flights = _MAY_FIT * self._seconds(survey) / max(spare, 1.0)
        fewest = max(math.ceil(flights), survey.fewest_strips)
        if survey.fewest_strips > _MOST_STRIPS:
            raise PlanNotFoundError(
                f"none found: no flight has the range and time for even a small part of "
                f"{quoted(region.name)}; raise them, or move the base"
            )
        wanted = 1 if fewest == 1 else min(_STRIPS_PER_FLIGHT * fewest, _MOST_STRIPS)
        return Strips(region, survey.heading, fewest, wanted)

    def as_places(self) -> Scenario:
        """The scenario over flat ground with a place for each survey, or for each of its strips.

        The `service_times` are seconds, so each range is given as a time.
        """
        scenario, places = self._scenario, list(self._others.values())
        self._strips, self._portions = {}, {}
        for number, survey in enumerate(self._surveys):
            strips, region = self._strips_of(survey), survey.region
            grounds = [strips.ground(index, index + 1) for index in range(strips.count)]
            shares = _portions(survey, grounds)
            for index, (ground, share) in enumerate(zip(grounds, shares, strict=True)):
                name = region.name if strips.count == 1 else f"{number}: {index} of {strips.count}"
                self._strips[name], self._portions[name] = (survey, strips, index), share
                places.append(self._place(region, ground, name, 1 / strips.count))
        vehicles = [
            replace(
                one, max_length=None, max_time=_finite(endurance(scenario, its) + its.hover_time)
            )
            for one, its in zip(vehicles_given(scenario), scenario.fleet, strict=True)
        ]
        return replace(
            scenario,
            regions=places,
            vehicles=vehicles,
            max_length=None,
            max_time=None,
            terrain=None,
            origin=scenario.origin and replace(scenario.origin, alt=scenario.datum),
            min_height=scenario.band[0],
        )

    def _place(self, region: Region, ground: Geometry, name: str, share: float) -> Region:
        """The middle of the ground; or all of it, if a zone or the fence may bar that."""
        scenario, middle = self._scenario, ground.centroid
        radius = math.sqrt(ground.area) / 4 + scenario.visit_margin
        place = Region(middle.x, middle.y, radius, name)
        if scenario.no_fly or scenario.geofence:
            room = scenario.clearance + 2 * max(one.rho for one in scenario.fleet)
            is_barred = (Shapes.of(scenario.no_fly).distances_to(middle) < room).any()
            if fence := scenario.geofence:
                is_barred |= not shapely.Polygon(fence.polygon).buffer(-room).contains(middle)
            if is_barred:
                hull = ground.convex_hull.buffer(room + (region.swath or 0.0), quad_segs=2)
                place = Region(name=name, polygon=anticlockwise_corners(hull))
        return replace(
            place,
            priority=region.priority and max(region.priority * share, 1e-6),
            vehicles=region.vehicles,
            earliest=region.earliest,
            latest=region.latest,
        )

    def regrouped(self, groups: Sequence[Group], seed: int) -> list[Group] | None:
        """Better groups for the same flights, wave by wave. None if places are tied to theirs."""
        scenario, given = self._scenario, {name for group in groups for name in group.places}
        names = [name for name in (*self._others, *self._strips) if name in given]
        numbers = {name: number for number, name in enumerate(names)}
        is_tied = windows_of(scenario) is not None or any(one.start for one in scenario.fleet)
        is_large = len(names) > _MOST_REGROUPED[0]
        is_large |= max(len(group.places) for group in groups) > _MOST_REGROUPED[1]
        if is_tied or is_large or not names or any(map(is_stay, self._others.values())):
            return None
        regions = [self._others.get(name) or self._strips[name][1].region for name in names]
        grounds = np.array([self._ground(name) for name in names], object)
        is_survey = np.array([name in self._strips for name in names])
        turn = _TURN * min(one.rho for one in scenario.fleet)
        gaps = shapely.distance(grounds[:, None], grounds)
        gaps = np.maximum(gaps - turn * np.outer(is_survey, is_survey), _LEAST_GAP * gaps)
        field, sorties = scenario.airfield, []
        for one in scenario.fleet:
            pace = pace_of(one.speed, scenario.wind).mean
            fixed = (field.climb_out + field.approach if field else 0.0) + math.pi * one.rho
            to_places = shapely.distance(shapely.Point(one.base.x, one.base.y), grounds).tolist()
            most = min(endurance(scenario, one), _ENDLESS)
            may = [may_serve(one.name, region) for region in regions]
            known = {
                frozenset(map(numbers.__getitem__, some)): used
                for some, used in self._known[one.name].items()
                if some <= given
            }
            sorties.append(Sortie(to_places, pace, fixed * pace, most, may, known))
        worth = [
            (r.priority or 0.0) * self._portions.get(n, 1)
            for n, r in zip(names, regions, strict=True)
        ]
        services = [self._service_time(name) for name in names]
        sorties *= len(groups) // len(sorties)
        search = Regrouping(sorties, gaps, services, [one.name for one in regions])
        flights = self._in_blocks([group.places for group in groups])
        found = search.improved([frozenset(map(numbers.__getitem__, one)) for one in flights], seed)
        count = len(scenario.fleet)
        for vehicle in range(count):  # the most valuable first, and then the longest
            found[vehicle::count] = sorted(
                found[vehicle::count],
                key=lambda one: (sum(worth[place] for place in one), search.load(vehicle, one)),
                reverse=True,
            )
        return [
            Group([names[place] for place in sorted(one)], search.travel(number, one))
            for number, one in enumerate(found)
        ]

    def _ground(self, name: str) -> Geometry:
        if name in self._others:
            return shapely.Point(self._others[name].x, self._others[name].y)
        _, strips, index = self._strips[name]
        return strips.ground(index, index + 1)

    def _service_time(self, name: str) -> float:
        if name in self._others:
            return 0.0
        return self._portions[name] * self._seconds(self._strips[name][0])

    def service_times(self, scale: float) -> dict[str, float]:
        """The seconds that each place of `as_places` stands for, times `scale`."""
        return {name: scale * self._service_time(name) for name in self._strips}

    def expected_loads(self, groups: Sequence[Group]) -> list[float]:
        """The share of its range or time that each flight should take."""
        return [
            self._known[aircraft.name].get(frozenset(group.places))
            or (group.travel + sum(map(self._service_time, group.places)))
            / endurance(self._scenario, aircraft)
            for aircraft, group in zip(cycle(self._scenario.fleet), groups)
        ]

    def in_fewest_waves(self, groups: Sequence[Group], seed: int, most_load: float) -> list[Group]:
        """Regrouped, and without each last wave whose work the others should have room for."""
        count, best = len(self._scenario.fleet), self.regrouped(groups, seed)
        while best and len(best) > count:
            kept, last = best[:-count], best[-count:]
            work = sum(self.expected_loads([Group(one.places, 0.0) for one in last]))
            if sum(self.expected_loads(kept)) + work > most_load * len(kept):
                break
            kept[-count:] = [
                Group([*one.places, *other.places], 0.0)
                for one, other in zip(kept[-count:], last, strict=True)
            ]
            fewer = self.regrouped(kept, seed)
            if fewer is None or max(self.expected_loads(fewer)) > most_load:
                break
            best = fewer
        return best or list(groups)

    def _in_blocks(self, flights: Sequence[Sequence[str]]) -> list[list[str]]:
        """Each flight keeps as many strips of a survey as it has, but in a row."""
        found = [[name for name in names if name in self._others] for names in flights]
        for owners in self._owners(flights).values():
            row = iter(sorted(chain(*owners.values()), key=lambda name: self._strips[name][2]))
            for number, names in owners.items():
                found[number] += islice(row, len(names))
        return found

    def _owners(self, flights: Sequence[Sequence[str]]) -> dict[Strips, dict[int, list[str]]]:
        """For each survey, the strips of each flight that has some, from one side to the other."""
        owned: dict[Strips, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
        for number, names in enumerate(flights):
            for name in filter(self._strips.__contains__, names):
                owned[self._strips[name][1]][number].append(name)

        def middle(pair: tuple[int, list[str]]) -> float:
            return fmean(self._strips[name][2] for name in pair[1])

        return {strips: dict(sorted(some.items(), key=middle)) for strips, some in owned.items()}

    def regions_of(self, flights: Sequence[Sequence[str]]) -> list[list[Region]]:
        """For the places of each flight, and lastly for those that are skipped.

        Each keeps as many strips of a survey as it has, but as one block.
        """
        regions = [list(filter(None, map(self._others.get, names))) for names in flights]
        regions[:-1] = [[replace(one, priority=None) for one in some] for some in regions[:-1]]
        for strips, owners in self._owners(flights).items():
            first = 0
            for block, (number, names) in enumerate(owners.items(), 1):
                regions[number] += strips.block(first, first + len(names), block)
                first += len(names)
        return regions

    def learn(self, flights: Iterable[tuple[Aircraft, Group, Tour]]) -> None:
        """Corrects the times of the surveys by tours that were planned with no limit."""
        found = []
        for aircraft, group, tour in flights:
            used, most = load(aircraft, tour), endurance(self._scenario, aircraft)
            self._known[aircraft.name][frozenset(group.places)] = used + _NOT_AGAIN * (used > 1)
            if not (expected := sum(map(self._service_time, group.places))):
                continue
            taken = (used * most if most < math.inf else tour.duration) - group.travel
            ratio = max(taken / expected, _LEAST_RATIO) * (_MORE if used > 1 else 1.0)
            for name in filter(self._strips.__contains__, group.places):
                survey, strips, _ = self._strips[name]
                found.append((survey, ratio * self._factor(survey), self._portions[name]))
                if used > 1 and len(group.places) == 1:
                    survey.fewest_strips = max(2 * strips.count, survey.fewest_strips)
        for survey, factor, portion in found:  # a few strips say little about the others
            before = min(survey.weight, 1 - portion)
            survey.factor = fmean((factor, self._factor(survey)), (portion + 1e-9, before))
            survey.weight += portion
        if known := [one.factor for one in self._surveys if one.factor]:
            self._usual_factor = fmean(known)


def _portions(survey: _Survey, grounds: Sequence[Geometry]) -> list[float]:
    """The share of the survey's time that each of its strips takes."""
    region, sweep, sizes = survey.region, survey.sweep, [1.0] * len(grounds)
    if len(grounds) > 1 and (sweep or region.covered):
        left = unseen(region)
        parts = [left & (one if sweep else one.buffer(1e-6)) for one in grounds]
        sizes = [size_of(region, one) for one in parts]
        if sweep:
            sizes = [
                size and sweep.seconds(sweep.lanes(part, survey.heading, 0.0))
                for size, part in zip(sizes, parts, strict=True)
            ]
    return [size / (sum(sizes) or 1.0) for size in sizes]


def _finite(value: float) -> float | None:
    return value if value < math.inf else None
