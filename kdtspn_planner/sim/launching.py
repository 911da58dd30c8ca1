"""The state in which a simulated aircraft begins its tour."""

import math

from kdtspn_planner.execution.follower.state import Air, Launch, clamp, crabbed_heading
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Tour

_RUN = 6


def _rolls_gradually(tour: Tour) -> bool:
    """Whether it begins with a run of short arcs, which a Dubins tour does not."""
    first = tour.segments[:_RUN]
    return len(first) == _RUN and sum(one.length for one in first) < _RUN * tour.speed / 2


def launch_of(tour: Tour, air: Air) -> Launch:
    """Steady flight at the start of a tour, banked and climbing as that is."""
    wind = air.wind
    if not math.hypot(*wind) < tour.speed:
        raise InvalidInputError(
            f"the wind must be below the speed of {tour.vehicle}, {tour.speed:g} m/s"
        )
    course = tour.start.heading
    crab = crabbed_heading(course, tour.speed, wind) - course
    ground_speed = (
        tour.speed * math.cos(crab) + wind[0] * math.cos(course) + wind[1] * math.sin(course)
    )
    first = next((one for one in tour.segments if one.length > tour.speed / 2), None)
    if _rolls_gradually(tour):
        first = tour.segments[0]
    bank = math.atan(ground_speed**2 * first.curvature / GRAVITY) if first else 0.0
    flight = Trajectory(tour)
    altitude, soon = flight.altitude_at([0, ground_speed]).tolist()
    lowest = float(flight.profile[:, 1].min())
    bank = clamp(bank, math.radians(35))
    return Launch(tour.start, altitude, tour.speed, bank, soon - altitude, lowest)
