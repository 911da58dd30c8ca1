"""Moves surveys between flights, by an estimate that knows lanes to serve as transit too.

A tour through places counts the whole way out and back. But lanes carry an aircraft across a
survey, and a short gap between two surveys is crossed in place of a turn. So a row of parcels that
leads away from the base costs little more than its lanes and the way to its nearest one.
"""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from kdtspn_planner.geometry.arrays import Floats

_POWER = 6  # of the loads, whose sum is lowered: this evens them, and still shortens them all
_STEPS = (1500, 40)  # in all, and for each place
_NEIGHBOURS = 8
_NEAR_SHARE, _SWAP_SHARE = 0.8, 0.6  # of the steps
_HOTTEST, _COLDEST = 0.03, 0.001  # as shares of a load


@dataclass(frozen=True)
class Sortie:
    """One flight that places may be given to. All times are in seconds."""

    to_places: Sequence[float]  # metres from its base to each
    pace: float  # seconds a metre
    fixed: float  # for its take-off and landing
    endurance: float
    may_serve: Sequence[bool]
    known: Mapping[frozenset[int], float]  # the load that some places were found to be for it


class Regrouping:
    def __init__(
        self,
        sorties: Sequence[Sortie],
        gaps: Floats,
        services: Sequence[float],
        surveys: Sequence[str],
    ) -> None:
        """`gaps` are the metres that it costs to go between two places; `services` are seconds.

        `surveys` names the region of each place. The strips of one are numbered in a row.
        """
        self._surveys = surveys
        self._sorties, self._gaps, self._services = sorties, gaps.tolist(), services
        self._near = np.argsort(gaps, axis=1, kind="stable")[:, : _NEIGHBOURS + 1].tolist()
        self.travel = cache(self._travel)

    def _travel(self, number: int, places: frozenset[int]) -> float:
        """Seconds along a spanning tree from the base, and back from its farthest place."""
        sortie, gaps = self._sorties[number], self._gaps
        links = {place: sortie.to_places[place] for place in places}
        ways, metres, farthest = dict(links), 0.0, 0.0
        while links:
            place = min(links, key=links.__getitem__)
            metres, way, row = metres + links.pop(place), ways[place], gaps[place]
            farthest = max(farthest, way)
            for other in links:
                links[other] = min(links[other], row[other])
                ways[other] = min(ways[other], way + row[other])
        return (metres + farthest) * sortie.pace + sortie.fixed * bool(places)

    def load(self, number: int, places: frozenset[int]) -> float:
        """The share of its endurance that this flight takes for these places."""
        sortie = self._sorties[number]
        if places in sortie.known:
            return sortie.known[places]
        seconds = self.travel(number, places) + sum(self._services[place] for place in places)
        too_long = (load for some, load in sortie.known.items() if load > 1 and some < places)
        return max(seconds / sortie.endurance, max(too_long, default=0.0))

    def _has_whole_blocks(self, places: frozenset[int]) -> bool:
        names = self._surveys
        firsts = [names[p] for p in places if p - 1 not in places or names[p - 1] != names[p]]
        return len(firsts) == len(set(firsts))

    def improved(self, groups: Sequence[frozenset[int]], seed: int) -> list[frozenset[int]]:
        """The best groups that annealing finds, by moving a place or swapping two."""
        draw, groups, best = random.Random(seed), list(groups), list(groups)
        owners = {place: number for number, group in enumerate(groups) for place in group}
        places, costs = sorted(owners), [self.load(*pair) ** _POWER for pair in enumerate(groups)]
        least, steps = sum(costs), (_STEPS[0] + _STEPS[1] * len(places)) * bool(places)
        unit = _POWER * least / len(groups)
        for step in range(steps):
            place = draw.choice(places)
            other = draw.choice(self._near[place] if draw.random() < _NEAR_SHARE else places)
            is_swap = other in owners and draw.random() < _SWAP_SHARE
            first = owners[place]
            second = (
                owners[other]
                if is_swap or (other in owners and other != place)
                else draw.randrange(len(groups))
            )
            if first == second or not self._sorties[second].may_serve[place]:
                continue
            if is_swap and not self._sorties[first].may_serve[other]:
                continue
            moved = {place, other} if is_swap else {place}
            changed = {number: groups[number] ^ moved for number in (first, second)}
            if not all(map(self._has_whole_blocks, changed.values())):
                continue
            new = {number: self.load(number, group) ** _POWER for number, group in changed.items()}
            temperature = unit * _HOTTEST * (_COLDEST / _HOTTEST) ** (step / steps)
            if sum(new[n] - costs[n] for n in new) < -temperature * math.log(1 - draw.random()):
                for number, group in changed.items():
                    groups[number], costs[number] = group, new[number]
                    owners |= dict.fromkeys(group, number)
                if sum(costs) < least:
                    least, best = sum(costs), list(groups)
        return best
