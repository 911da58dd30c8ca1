"""The command for an aircraft that can no longer be steered."""

import math

from kdtspn_planner.fleet.pilot import Pilot
from kdtspn_planner.flight.guidance import Tuning, blind_circle
from kdtspn_planner.flight.state import Command
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.verify.boundaries import Boundaries

_AHEAD = 2.0  # seconds of its path, whose side it turns to if both have room
_DRIFT_TIMES = (0, 15, 30, 60, 90, 120)


def unattended(scenario: Scenario, pilot: Pilot, tuning: Tuning) -> Command:
    """A level circle, to the side that stays clear longest. A final approach goes on down."""
    aircraft, state, duty, along = pilot.aircraft, pilot.state, pilot.duty, pilot.progress or 0.0
    assert state is not None
    field = scenario.airfield
    if field and duty and duty.lands and 0 < (to_go := duty.home - along) < field.approach:
        slope = (duty.altitude_at(duty.home) - duty.altitude_at(along)) / to_go
        return Command(aircraft.speed, 0.0, min(slope * state.ground_speed, 0.0))
    radius = aircraft.speed / blind_circle(aircraft, tuning).turn_rate
    side = pilot.guidance.turns_toward(_AHEAD * aircraft.speed) if pilot.guidance else 1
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
