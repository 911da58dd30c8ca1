"""The simulated aircraft, by name."""

import math
from collections.abc import Callable

from kdtspn_planner.execution.follower.state import Air, Airframe, Launch, clamp, crabbed_heading
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Tour
from kdtspn_planner.model.vehicle import GRAVITY
from kdtspn_planner.sim.jsbsim_cub import JsbsimCub
from kdtspn_planner.sim.point_mass import PointMass

MODELS: dict[str, Callable[[Launch, Air], Airframe]] = {
    "point-mass": PointMass,
    "jsbsim": JsbsimCub,
}


def launch(model: str, tour: Tour, air: Air) -> Airframe:
    """An aircraft in steady flight at the start of its tour, banked and climbing as that is.

    There is no roll along the ground: a take-off is made as from a catapult.
    """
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
    first = next((segment for segment in tour.segments if segment.length > tour.speed / 2), None)
    bank = math.atan(ground_speed**2 * first.curvature / GRAVITY) if first else 0.0
    flight = Trajectory(tour)
    altitude, soon = flight.altitude_at([0, ground_speed]).tolist()
    lowest = float(flight.profile[:, 1].min())
    bank = clamp(bank, math.radians(35))
    return MODELS[model](
        Launch(tour.start, altitude, tour.speed, bank, soon - altitude, lowest), air
    )
