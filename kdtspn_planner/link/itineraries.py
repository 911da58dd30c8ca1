"""What a vehicle is to fly from now on: its duty, and then those of the orders to come."""

import math
from collections.abc import Sequence

from kdtspn_planner.fleet.orders import Orders
from kdtspn_planner.fleet.pilot import Pilot
from kdtspn_planner.flight.duty import Duty
from kdtspn_planner.flight.joining import locate
from kdtspn_planner.missions.itinerary import Circle, Itinerary, Line, last_line
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment, Tour

_BEHIND = 2.0  # seconds of the path already flown, since its turns still bear on the waypoints
_ON_THE_DUTY = 20.0  # metres


def itinerary_of(
    pilot: Pilot, orders: Orders, coming: Sequence[Orders], now: float, home_altitude: float
) -> Itinerary | None:
    """`coming` all give it a duty. None if it has nothing new to fly."""
    name, duty, lines = pilot.name, pilot.duty, []
    here = pilot.progress or 0.0
    if pilot.guidance is not None and pilot.guidance.distance < here:
        lines.append(_way_in(pilot))
    elif duty is not None:
        here = max(duty.wrapped(here) - _BEHIND * pilot.aircraft.speed, 0.0)
    is_up = pilot.is_airborne
    for orders in coming:
        following = orders.duty(name)
        assert following is not None and orders.begins_at is not None
        if orders.departs(name) and not pilot.is_airborne:
            lines, is_up = [], False
        elif duty is not None:
            lines.append(_up_to(pilot, duty, here, following.whole.start, orders.begins_at - now))
        duty, here = following, 0.0
    field = orders.mission.scenario.airfield
    assert field is not None
    if duty is None or not duty.whole.segments:
        return None
    if is_up and duty.lands and duty.length - here < field.approach:
        return None
    wanted = set(duty.tour.regions)
    others = (orders.duty(other) for other in orders.aircraft if other != name)
    return Itinerary(
        scenario=orders.mission.scenario,
        aircraft=orders.aircraft.get(name, pilot.aircraft),
        line=Line.chained([*lines, last_line(duty, here)]),
        takes_off=not is_up,
        circle=None if duty.lands else Circle.ending(duty),
        home_altitude=home_altitude,
        regions=[one for one in orders.plan.scenario.regions if one.name in wanted and not here],
        others=[one for one in others if one is not None and one.whole.segments],
    )


def _level(pilot: Pilot, start: Pose, segments: Sequence[Segment], altitude: float) -> Line:
    assert pilot.duty is not None
    model = pilot.duty.whole
    tour = Tour(pilot.name, start, tuple(segments), (), model.speed, altitude, wind=model.wind)
    return Line.of(Duty(tour, None), 0.0, tour.length)


def _way_in(pilot: Pilot) -> Line:
    assert pilot.duty is not None and pilot.guidance is not None
    entry = pilot.guidance.entry
    assert entry.start is not None
    return _level(pilot, entry.start, entry.segments, pilot.duty.altitude_at(entry.distance))


def _up_to(pilot: Pilot, duty: Duty, here: float, goal: Pose, seconds: float) -> Line:
    """Along its duty; or, if it has strayed, round the arc that the planner expects of it."""
    speed, state = pilot.aircraft.speed, pilot.state
    reach = (max(seconds, 0.0) + _BEHIND) * speed
    fix = locate(duty, goal, pilot.aircraft.rho, (here, here + 2 * reach + speed), here + reach)
    if fix.offset < _ON_THE_DUTY or state is None:
        return Line.of(duty, here, max(fix.distance, here + 1))
    chord = math.hypot(goal.x - state.x, goal.y - state.y)
    half_turn = math.remainder(
        math.atan2(goal.y - state.y, goal.x - state.x) - state.course, math.tau
    )
    length = max(chord * half_turn / math.sin(half_turn) if half_turn else chord, 1.0)
    arc = Segment(length, 2 * half_turn / length)
    return _level(pilot, Pose(state.x, state.y, state.course), [arc], state.z)
