"""The command for an aircraft that can no longer be steered."""

import math

from kdtspn_planner.execution.follower.guidance import Tuning, blind_circle
from kdtspn_planner.execution.follower.state import Command
from kdtspn_planner.execution.follower.vehicle_follower import VehicleFollower
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.verify.boundaries import Boundaries

_AHEAD = 2.0  # seconds of its path, whose side it turns to if both have room
_DRIFT_TIMES = (0, 15, 30, 60, 90, 120)


def unattended(scenario: Scenario, follower: VehicleFollower, tuning: Tuning) -> Command:
    """A level circle, to the side that stays clear longest. A final approach goes on down."""
    aircraft, state, assignment, along = (
        follower.aircraft,
        follower.state,
        follower.assignment,
        follower.progress or 0.0,
    )
    assert state is not None
    field = scenario.airfield
    if (
        field
        and assignment
        and assignment.lands
        and 0 < (to_go := assignment.home - along) < field.approach
    ):
        slope = (assignment.altitude_at(assignment.home) - assignment.altitude_at(along)) / to_go
        return Command(aircraft.speed, 0.0, min(slope * state.ground_speed, 0.0))
    radius = aircraft.speed / blind_circle(aircraft, tuning).turn_rate
    side = follower.guidance.turns_toward(_AHEAD * aircraft.speed) if follower.guidance else 1
    # The circle is flown in the air, so the wind carries it.
    east, north = (scenario.wind.east, scenario.wind.north) if scenario.wind else (0.0, 0.0)

    def seconds_clear(boundaries: Boundaries, side: int) -> float:
        circle = [Segment(math.tau * radius, side / radius)]
        for time in _DRIFT_TIMES:
            pose = Pose(state.x + east * time, state.y + north * time, state.heading)
            if not boundaries.clear(pose, circle):
                return time
        return math.inf

    rules = [Boundaries(scenario, clearance) for clearance in (0.0, scenario.clearance)]
    side = max((side, -side), key=lambda one: [seconds_clear(rule, one) for rule in rules])
    return blind_circle(aircraft, tuning, side)
