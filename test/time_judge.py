"""Judges windows and stays from samples a metre apart. It shares no code with the planner."""

import math
from dataclasses import replace

import numpy as np
import shapely
from flight_judge import METRES, SECONDS, assert_flyable
from pass_judge import assert_served

from support import gap, line_through

CENTIMETRE = 0.01


def runs(mask):
    """The first and last index of each."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2) - [0, 1]


def is_there(region, margin, points):
    from_centre = np.abs(points - complex(region.x, region.y))
    if region.orbit:
        return np.abs(from_centre - region.orbit) <= 0.05
    if region.polygon:
        inner = shapely.Polygon(region.polygon).buffer(CENTIMETRE - margin)
        return shapely.contains_xy(inner, points.real, points.imag)
    return from_centre <= region.radius - margin + CENTIMETRE


def serves(scenario, region, flight):
    opens = (region.earliest or 0) - SECONDS
    closes = math.inf if region.latest is None else region.latest + SECONDS
    opens, closes = max(opens, flight.time[0]), min(closes, flight.time[-1])
    if opens > closes:
        return False
    times = np.r_[opens, flight.time[(flight.time > opens) & (flight.time < closes)], closes]
    points, metres, heights = (
        np.interp(times, flight.time, one) for one in (flight.point, flight.distance, flight.height)
    )
    is_high = heights >= scenario.band[0] - METRES
    if not (region.dwell or region.orbit):
        lines = (line_through(np.c_[points.real, points.imag][a : b + 1]) for a, b in runs(is_high))
        return any(gap(one, region, scenario.visit_margin) < CENTIMETRE for one in lines)
    # A stay ends somewhere before the next sample.
    spans = runs(is_high & is_there(region, scenario.visit_margin, points)) + np.array([-1, 1])
    lengths = np.diff((times if region.dwell else metres)[spans.clip(0, len(times) - 1)])
    return lengths.max(initial=0) >= (region.dwell or math.tau * region.orbit)


def assert_on_time(plan):
    """Returns the samples of each tour that flies, by its vehicle."""
    scenario = plan.scenario
    flights = assert_flyable(
        replace(plan, scenario=replace(scenario, regions=(), min_height=scenario.band[0]))
    )
    for region in scenario.regions:
        own = [one for name, one in flights.items() if name in (region.vehicles or [name])]
        if region.name in plan.skipped:
            assert region.priority
        elif region.swath:
            assert_served(
                replace(
                    plan, scenario=replace(scenario, regions=[region], min_height=scenario.band[0])
                )
            )
            for tour in plan.tours:
                for one in (one for one in tour.waypoints if region.name in one.regions):
                    flight, begins = flights[tour.vehicle], tour.departure + one.time
                    at = np.interp(begins, flight.time, flight.distance) + one.length
                    assert begins >= (region.earliest or 0) - SECONDS
                    assert (
                        np.interp(at, flight.distance, flight.time)
                        <= (region.latest or math.inf) + 2 * SECONDS
                    )
        else:
            assert any(serves(scenario, region, one) for one in own), region
    return flights
