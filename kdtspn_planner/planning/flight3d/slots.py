"""The order of take-offs and landings at one base, as if the air were empty."""

import math
import random
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

_RANGE_COST = 10.0  # seconds of mission time, for each second beyond an aircraft's range
_SWAP_WORK = 40_000  # flights, summed over all the orders that are tried


def holding_cost(seconds: float) -> float:
    """The mission time that it is worth giving up, to spare an aircraft this much holding."""
    return 0.02 * seconds + 0.2 * max(seconds - 60, 0)


@dataclass(frozen=True)
class Request:
    duration: float
    seconds_in_hand: float  # that it can hold for
    is_airborne: bool


@dataclass(frozen=True)
class Slots:
    """The times of take-offs and landings, by each flight's number.

    One that is ready to land before its slot must hold.
    """

    departures: dict[int, float] = field(default_factory=dict)  # in order
    landings: dict[int, float] = field(default_factory=dict)
    cost: float = 0.0


def _slots(
    requests: Mapping[int, Request],
    interval: float,
    order: Sequence[int],
    not_before: Mapping[int, float],
) -> Slots:
    """Take-offs in this order, and landings first come, first served."""
    departures = {number: 0.0 for number, one in requests.items() if one.is_airborne}
    free, take_offs = 0.0, []
    for number in order:
        departures[number] = time = max(free, not_before.get(number, 0.0))
        take_offs.append(time)
        free = time + interval
    landings, free, cost = {}, 0.0, 0.0
    waiting = sorted((departures[n] + one.duration, n) for n, one in requests.items())
    for place, (ready, number) in enumerate(waiting):
        if place + 1 < len(waiting):  # one that could not hold for the other goes first
            later, other = waiting[place + 1]
            if max(ready, free) + interval - later > requests[other].seconds_in_hand and (
                max(later, free) + interval - ready <= requests[number].seconds_in_hand
            ):
                waiting[place + 1], (ready, number) = (ready, number), (later, other)
        time = max(ready, free)
        for take_off in take_offs[bisect_left(take_offs, time - interval + 1e-9) :]:
            if take_off >= time + interval:
                break
            if take_off != departures[number] or requests[number].is_airborne:
                time = take_off + interval
        landings[number], free = time, time + interval
        cost += holding_cost(time - ready)
        cost += _RANGE_COST * max(time - ready - requests[number].seconds_in_hand, 0)
    return Slots(departures, landings, cost + max(landings.values()))


def best_slots(requests: Mapping[int, Request], interval: float, seeds: random.Random) -> Slots:
    longest_first = sorted(
        (number for number, one in requests.items() if not one.is_airborne),
        key=lambda number: -requests[number].duration,
    )
    best = Slots(cost=math.inf)
    for order in (longest_first, longest_first[::-1]):
        cost = _slots(requests, interval, order, {}).cost
        swaps = min(8 * len(order) ** 2, _SWAP_WORK // (2 * len(requests)))
        for _ in range(swaps if len(order) > 1 and interval else 0):
            other = list(order)
            first, second = seeds.sample(range(len(order)), 2)
            if seeds.random() < 0.5:
                other[first], other[second] = other[second], other[first]
            else:
                other.insert(first, other.pop(second))
            if (other_cost := _slots(requests, interval, other, {}).cost) <= cost:
                order, cost = other, other_cost
        best = min(best, settled(requests, interval, order, {}), key=lambda slots: slots.cost)
    return best


def settled(
    requests: Mapping[int, Request],
    interval: float,
    order: Sequence[int],
    not_before: Mapping[int, float],
) -> Slots:
    """The slots, with each wait in the air moved to the ground where that costs no more."""
    slots = _slots(requests, interval, order, not_before)
    for number in order[: _SWAP_WORK // len(requests)]:
        later = slots.landings[number] - requests[number].duration
        if later > slots.departures[number] + 1e-9:
            waited = {**not_before, number: later}
            if (other := _slots(requests, interval, order, waited)).cost <= slots.cost:
                slots, not_before = other, waited
    return slots
