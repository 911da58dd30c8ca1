"""The time windows that a plan must mind, and how soon a region can be reached."""

import math
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, dot, norm
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.places import Region, as_disk, may_serve
from kdtspn_planner.model.procedures import hover_times, movement_interval
from kdtspn_planner.model.scenario import Scenario, planned_dwell, planned_window

_HORIZON_SPARE = 10  # times a mission that flies out and back for each region in turn


@dataclass(frozen=True)
class Windows:
    """Seconds on the mission's clock for each region, with the `time_margin` kept.

    They are infinite where there is no limit that could bind.
    """

    opens: Floats
    closes: Floats

    @property
    def has_waits(self) -> bool:
        return bool((self.opens > 0).any())

    def of(self, region: int) -> tuple[float, float]:
        return float(self.opens[region]), float(self.closes[region])


def windows_of(scenario: Scenario) -> Windows | None:
    """None if no window could bind."""
    if not scenario.has_times:
        return None
    opens, closes = np.array([planned_window(scenario, one) for one in scenario.regions]).T
    closes[closes > opens.max() + _horizon(scenario)] = np.inf
    if not opens.any() and np.isinf(closes).all():
        return None
    return Windows(np.where(opens > 0, opens, -np.inf), closes)


def _horizon(scenario: Scenario) -> float:
    """Far more seconds than any plan takes that does not wait for a window."""
    fleet, regions = scenario.fleet, [as_disk(one) for one in scenario.regions]
    places = [*regions, *scenario.no_fly, *(one.base for one in fleet)]
    points = [point for one in places for point in one.polygon or one.line or [(one.x, one.y)]]
    points += [(one.start.x, one.start.y) for one in fleet if one.start]
    points += scenario.geofence.polygon if scenario.geofence else []
    trip = 2 * float(norm(np.ptp(points, axis=0))) + 4 * math.tau * max(one.rho for one in fleet)
    metres = trip + sum(trip * _trips(one) + math.tau * one.radius for one in regions)
    slowest = min(one.speed for one in fleet) - (scenario.wind.speed if scenario.wind else 0)
    queue = (
        2 * len(fleet) * (movement_interval(scenario.airfield) + hover_times(scenario.airfield)[0])
    )
    return _HORIZON_SPARE * (metres / slowest + queue + sum(one.dwell or 0 for one in regions))


def _trips(region: Region) -> float:
    """At least as many as a survey has lanes, or a line has legs."""
    if not region.swath:
        return 1
    return len(region.line) or 1 + float(norm(np.ptp(region.polygon, axis=0))) / region.swath


def least_flight_times(scenario: Scenario) -> tuple[Floats, Floats]:
    """For each region, bounds in seconds on the flight to it, and on the flight home from it."""
    regions, wind = [as_disk(one) for one in scenario.regions], scenario.wind
    # An orbit is not moved by the margin, and a line is served from beside it.
    targets = Shapes.of(regions, 0 if any(one.orbit for one in regions) else scenario.visit_margin)
    reach = np.array([(one.swath or 0) / 2 for one in regions])
    air = np.array([wind.east, wind.north] if wind else [0.0, 0.0])
    out, home = np.full((2, len(regions)), np.inf)
    known: dict[object, tuple[Floats, Floats]] = {}
    for one in scenario.fleet:
        if (kind := (one.base, one.start, one.speed)) not in known:
            start = Region(one.start.x, one.start.y) if one.start else one.base
            known[kind] = (
                least_seconds(start, targets, reach, one.speed, air),
                least_seconds(one.base, targets, reach, one.speed, -air),
            )
        allowed = np.array([may_serve(one.name, region) for region in regions], bool)
        out, home = np.minimum([out, home], np.where(allowed, known[kind], np.inf))
    return out, home


def least_seconds(
    source: Region, targets: Shapes, reach: Floats, airspeed: float, wind: Floats
) -> Floats:
    """From the source to within `reach` metres of each target, in straight flight.

    After t seconds an aircraft is within V t of a point that has drifted by W t, so between disks
    that are d apart, with radii that sum to r, |d - W t| = V t + r.
    """
    start = Shapes.of([source])
    gaps = np.maximum(start.gaps_to(targets)[0] - reach, 0)
    span = targets.centres - start.centres
    radii = start.outer_radii + targets.outer_radii + reach
    a, b = airspeed**2 - wind @ wind, airspeed * radii + dot(span, wind)
    beyond = np.maximum(dot(span, span) - radii**2, 0)
    between_disks = np.where(beyond > 0, (np.sqrt(b**2 + a * beyond) - b) / a, 0)
    return np.asarray(np.maximum(between_disks, gaps / (airspeed + math.hypot(*wind))))


def unreachable_windows(scenario: Scenario) -> dict[int, str]:
    """The regions whose window closes too soon for any aircraft, each with the reason."""
    if not any(one.latest is not None for one in scenario.regions):
        return {}
    found = {}
    for index, seconds in enumerate(least_flight_times(scenario)[0].tolist()):
        region = scenario.regions[index]
        dwell = planned_dwell(scenario, region.dwell or 0.0)
        if seconds + dwell > planned_window(scenario, region)[1]:
            stay = f", or end its stay before {seconds + dwell:.1f} s" if dwell else ""
            margin = f", less a time_margin of {kept:g} s" if (kept := scenario.time_margin) else ""
            found[index] = (
                f"no aircraft can reach it before {seconds:.1f} s{stay}, and its latest is "
                f"{region.latest:g} s{margin}"
            )
    return found
