"""What a vehicle is to fly from now on: its assignment, and then those of the plans to come."""

import math
from collections.abc import Sequence

from kdtspn_planner.autopilot.mission.itinerary import (
    Circle,
    Itinerary,
    Line,
    Spacings,
    last_line,
    photo_spacings,
)
from kdtspn_planner.execution.active_plan import ActivePlan
from kdtspn_planner.execution.assignment import VehicleAssignment
from kdtspn_planner.execution.follower.joining import locate
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment, Tour

_BEHIND = 2.0  # seconds of the path already flown, since its turns still bear on the waypoints
_ON_THE_ASSIGNMENT = 20.0  # metres


def itinerary_of(
    follower: VehicleFollower,
    active: ActivePlan,
    coming: Sequence[ActivePlan],
    now: float,
    home_altitude: float,
) -> Itinerary | None:
    """`coming` all give it an assignment. None if it has nothing new to fly."""
    name, assignment, lines = follower.name, follower.assignment, []
    here = follower.progress or 0.0
    if follower.guidance is not None and follower.guidance.distance < here:
        lines.append(_way_in(follower))
    elif assignment is not None:
        here = max(assignment.wrapped(here) - _BEHIND * follower.aircraft.speed, 0.0)
    is_up, photos = follower.is_airborne, photo_spacings(active.mission.scenario, follower.aircraft)
    for active in coming:
        following = active.assignment(name)
        assert following is not None and active.begins_at is not None
        if active.departs(name) and not follower.is_airborne:
            lines, is_up = [], False
        elif assignment is not None:
            lines.append(
                _up_to(
                    follower,
                    assignment,
                    here,
                    following.whole.start,
                    active.begins_at - now,
                    photos,
                )
            )
        assignment, here = following, 0.0
        photos = photo_spacings(active.mission.scenario, follower.aircraft)
    field = active.mission.scenario.airfield
    assert field is not None
    if assignment is None or not assignment.whole.segments:
        return None
    if is_up and assignment.lands and assignment.length - here < field.approach:
        return None
    wanted = set(assignment.tour.regions)
    others = (active.assignment(other) for other in active.aircraft if other != name)
    return Itinerary(
        scenario=active.mission.scenario,
        aircraft=active.aircraft.get(name, follower.aircraft),
        line=Line.chained([*lines, last_line(assignment, here, photos)]),
        takes_off=not is_up,
        circle=None if assignment.lands else Circle.ending(assignment),
        home_altitude=home_altitude,
        regions=[one for one in active.plan.scenario.regions if one.name in wanted and not here],
        others=[one for one in others if one is not None and one.whole.segments],
    )


def _level(
    follower: VehicleFollower, start: Pose, segments: Sequence[Segment], altitude: float
) -> Line:
    assert follower.assignment is not None
    model = follower.assignment.whole
    tour = Tour(follower.name, start, tuple(segments), (), model.speed, altitude, wind=model.wind)
    return Line.of(VehicleAssignment(tour, None), 0.0, tour.length)


def _way_in(follower: VehicleFollower) -> Line:
    assert follower.assignment is not None and follower.guidance is not None
    entry = follower.guidance.entry
    assert entry.start is not None
    return _level(
        follower, entry.start, entry.segments, follower.assignment.altitude_at(entry.distance)
    )


def _up_to(
    follower: VehicleFollower,
    assignment: VehicleAssignment,
    here: float,
    goal: Pose,
    seconds: float,
    photos: Spacings,
) -> Line:
    """The line to `goal`: along the assignment or, for an aircraft that has strayed, round the arc
    that the planner expects.
    """
    speed, state = follower.aircraft.speed, follower.state
    reach = (max(seconds, 0.0) + _BEHIND) * speed
    fix = locate(
        assignment, goal, follower.aircraft.rho, (here, here + 2 * reach + speed), here + reach
    )
    if fix.offset < _ON_THE_ASSIGNMENT or state is None:
        return Line.of(assignment, here, max(fix.distance, here + 1), photos)
    chord = math.hypot(goal.x - state.x, goal.y - state.y)
    half_turn = math.remainder(
        math.atan2(goal.y - state.y, goal.x - state.x) - state.course, math.tau
    )
    length = max(chord * half_turn / math.sin(half_turn) if half_turn else chord, 1.0)
    arc = Segment(length, 2 * half_turn / length)
    return _level(follower, Pose(state.x, state.y, state.course), [arc], state.z)
