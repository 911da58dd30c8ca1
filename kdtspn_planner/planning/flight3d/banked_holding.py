"""Doglegs and laps within an aircraft's bank and roll rate. Each begins and ends wings level."""

import math
from collections.abc import Callable

from kdtspn_planner.geometry.steering import path_through
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Timing
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.planning.flight3d.flight import Flight

_HALVINGS = 15
_STEEPEST_DOGLEG = 2.5  # metres aside, for each metre along
_NEEDLESS = 1.0  # seconds that a dogleg may take beyond what is asked


def _aside(pose: Pose, metres: float, turn: float = 0.0) -> Pose:
    x, y = pose.x - metres * math.sin(pose.heading), pose.y + metres * math.cos(pose.heading)
    return Pose(x, y, pose.heading + turn)


def _seconds(flight: Flight, start: Pose, segments: list[Segment] | None) -> float:
    if segments is None:
        return math.inf
    return Timing(
        Track(start, segments), flight.aircraft.speed, flight.airspace.scenario.wind
    ).duration


def _least(takes: Callable[[float], float], seconds: float, low: float, high: float) -> float:
    """About the least size in this range that `takes` so many seconds; or else the greatest."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if takes(middle) >= seconds else (middle, high)
    return high


def dogleg(
    flight: Flight, first: float, last: float, side: int, extra: float
) -> list[Segment] | None:
    """In place of the straight between these distances, and `extra` seconds longer."""
    start, middle, end = map(flight.track.pose_at, (first, (first + last) / 2, last))
    wanted = (last - first) * float(flight.timing.pace.at(middle.heading)) + extra

    def way(metres: float) -> list[Segment] | None:
        return path_through(flight.aircraft, [start, _aside(middle, side * metres), end])

    widest = min(_STEEPEST_DOGLEG * (last - first), wanted * flight.aircraft.speed)
    found = way(_least(lambda metres: _seconds(flight, start, way(metres)), wanted, 0, widest))
    return found if 0 <= _seconds(flight, start, found) - wanted < _NEEDLESS else None


def laps(flight: Flight, start: Pose, side: int, extra: float) -> list[Segment] | None:
    """Back to this pose after at least `extra` seconds, and at least one lap."""
    aircraft = flight.aircraft
    assert aircraft.banking is not None

    def way(metres: float) -> list[Segment] | None:
        return path_through(aircraft, [start, _aside(start, side * metres, math.pi), start])

    def takes(metres: float) -> float:
        return _seconds(flight, start, way(metres))

    narrowest = 2 * aircraft.banking.turns.air_radius
    width = min((narrowest * share for share in (1.0, 1.1, 1.3, 1.6, 2.0)), key=takes)
    count = max(math.floor(extra / takes(width)), 1)
    if takes(width) < extra / count:
        width = _least(takes, extra / count, width, width + extra / count * aircraft.speed)
    lap = way(width)
    return lap * count if lap and takes(width) * count >= extra else None
