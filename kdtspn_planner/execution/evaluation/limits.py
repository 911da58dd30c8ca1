"""Judges flown tracks by their aircraft's limits, and by the airfield's interval.

A track is rows of x, y, altitude and time, from its departure until it is home.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from kdtspn_planner.execution.evaluation.breach import Breach, breach_at
from kdtspn_planner.execution.evaluation.intrusions import distances_flown, heights, hovers
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Aircraft

_SAMPLING = 0.1  # seconds by which the end of a track may be late, between two samples
_CHORD_TIME = 0.5  # seconds; over shorter chords the noise of a log would add length
_RATE_SPAN = 10.0  # seconds over which a rate of climb is measured
_RATE_TOLERANCE = 10.0  # metres in that time, for regaining the profile after a gust
_INTERVAL_TOLERANCE = 0.25  # of the interval: an autopilot's time on the runway varies


def _resampled(track: Floats, seconds: float) -> Floats:
    times = np.r_[np.arange(track[0, 3], track[-1, 3], seconds), track[-1, 3]]
    return np.column_stack([np.interp(times, track[:, 3], column) for column in track.T])


def time_and_range(track: Floats) -> tuple[float, float]:
    """The seconds and the metres that a track takes."""
    return float(np.ptp(track[:, 3])), float(distances_flown(_resampled(track, _CHORD_TIME))[-1])


def is_over_time(aircraft: Aircraft, seconds: float) -> bool:
    return seconds > aircraft.max_time + _SAMPLING


def is_over_range(aircraft: Aircraft, metres: float) -> bool:
    return metres > aircraft.max_length + _SAMPLING * aircraft.speed


def range_breaches(aircraft: Aircraft, track: Floats) -> Iterator[Breach]:
    name, (seconds, metres) = aircraft.name, time_and_range(track)
    if is_over_time(aircraft, seconds):
        yield Breach(
            (name,),
            f"{name} flies for {seconds:.1f} s, {seconds - aircraft.max_time:.1f} s beyond its "
            f"max_time of {aircraft.max_time:g} s",
        )
    if is_over_range(aircraft, metres):
        yield Breach(
            (name,),
            f"{name} flies {metres:.0f} m, {metres - aircraft.max_length:.0f} m beyond its "
            f"max_length of {aircraft.max_length:g} m",
        )


def rate_breaches(scenario: Scenario, aircraft: Aircraft, track: Floats) -> Iterator[Breach]:
    """Above `min_height` only, since an autopilot takes off at full power."""
    samples, span = _resampled(track, 1.0), round(_RATE_SPAN)
    is_up = heights(scenario, samples) >= scenario.band[0]
    is_up &= ~hovers(scenario, samples, (aircraft.base.x, aircraft.base.y))
    gains = (samples[span:, 2] - samples[:-span, 2]) * (is_up[span:] & is_up[:-span])
    for verb, changes, rate in (
        ("climb", gains, aircraft.climb_rate),
        ("sink", -gains, aircraft.sink_rate),
    ):
        if changes.max(initial=0) > rate * _RATE_SPAN + _RATE_TOLERANCE:
            what = (
                f"{verb}s at {changes.max() / _RATE_SPAN:.1f} m/s for {_RATE_SPAN:g} s, beyond its "
                f"{verb}_rate of {rate:g} m/s,"
            )
            yield breach_at(scenario, (aircraft.name,), what, samples[changes.argmax()])


def interval_breaches(
    scenario: Scenario, flying: Sequence[tuple[Aircraft, Floats]]
) -> Iterator[Breach]:
    def movements(aircraft: Aircraft, track: Floats) -> Floats:
        return track[[-1] if aircraft.start else [0, -1], 3]

    interval = scenario.airfield.interval if scenario.airfield else 0.0
    for one, other in combinations(flying if interval else (), 2):
        (first, _), (second, _) = one, other
        gap = np.abs(np.subtract.outer(movements(*one), movements(*other))).min()
        is_shared = (first.base.x, first.base.y) == (second.base.x, second.base.y)
        if is_shared and gap < (1 - _INTERVAL_TOLERANCE) * interval:
            yield Breach(
                (first.name, second.name),
                f"{first.name} and {second.name} use the runway {gap:.1f} s apart, and the "
                f"airfield's interval is {interval:g} s",
            )
