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


def unattended(scenario: Scenario, pilot: Pilot, tuning: Tuning) -> Command:
    """A level circle, to the side that has room. A final approach goes straight on down."""
    aircraft, state, duty, along = pilot.aircraft, pilot.state, pilot.duty, pilot.progress or 0.0
    assert state is not None
    field = scenario.airfield
    if field and duty and duty.lands and 0 < (to_go := duty.home - along) < field.approach:
        slope = (duty.altitude_at(duty.home) - duty.altitude_at(along)) / to_go
        return Command(aircraft.speed, 0.0, min(slope * state.ground_speed, 0.0))
    radius = aircraft.speed / blind_circle(aircraft, tuning).turn_rate
    pose = Pose(state.x, state.y, state.course)
    side = pilot.guidance.turns_toward(_AHEAD * aircraft.speed) if pilot.guidance else 1
    for clearance in (scenario.clearance, 0.0):
        boundaries = Boundaries(scenario, clearance)
        for one in (side, -side):
            if boundaries.clear(pose, [Segment(math.tau * radius, one / radius)]):
                return blind_circle(aircraft, tuning, one)
    return blind_circle(aircraft, tuning, side)
