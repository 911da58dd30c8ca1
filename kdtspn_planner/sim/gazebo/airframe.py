"""The figures of the fixed-wing model, in SI units. Its SDF and its inner loop both read them.

It has one shape, 2 m in span. Its mass is chosen to suit the speed at which it is to cruise.
"""

from dataclasses import dataclass
from typing import NamedTuple

from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Tour

SPEEDS = 10.0, 50.0  # at which it may cruise
AIR_DENSITY = 1.2

WING_AREA = 0.55
WING_ARM = 0.5  # from the centre line to each half's centre of pressure
WING_SLOPE = 5.0  # of the lift coefficient, per radian
DRAG_SLOPE = 0.4
STALL_ANGLE = 0.24
CRUISE_LIFT = 0.4  # a third of the most, so it stalls at 58% of its cruising speed
INCIDENCE = CRUISE_LIFT / WING_SLOPE  # so the fuselage is level in cruise
AILERON_SLOPE = 1.5

TAIL_ARM = 0.9
TAILPLANE_AREA = 0.12
FIN_AREA = 0.07
TAIL_SLOPE = 4.0
TAIL_CONTROL_SLOPE = 2.5
MOST_DEFLECTION = 0.45

BLADE_RADIUS = 0.15  # to the centre of pressure of each of two
BLADE_AREA = 0.006
BLADE_SLOPE = 5.0
BLADE_PITCH = 0.35

GEAR_HEIGHT = 0.25  # of the centre of gravity, when it stands on its wheels
_GYRATION = 0.15, 0.19, 0.26  # moments of inertia for each kilogram


class Controls(NamedTuple):
    """Each is the name of a joint. Surfaces are in radians, and the propeller in radians a second.

    Positive deflections roll to the right, pitch down and yaw to the right.
    """

    aileron: float = 0.0
    elevator: float = 0.0
    rudder: float = 0.0
    propeller: float = 0.0


@dataclass(frozen=True)
class FixedWing:
    cruise: float  # airspeed

    @classmethod
    def of(cls, tour: Tour) -> "FixedWing":
        if not SPEEDS[0] <= tour.speed <= SPEEDS[1]:
            raise InvalidInputError(
                f"the Gazebo model cruises at {SPEEDS[0]:g} to {SPEEDS[1]:g} m/s; plan "
                f"{tour.vehicle} with such a speed, not {tour.speed:g}"
            )
        return cls(tour.speed)

    @property
    def mass(self) -> float:
        return CRUISE_LIFT * AIR_DENSITY / 2 * self.cruise**2 * WING_AREA / GRAVITY

    @property
    def inertia(self) -> tuple[float, ...]:
        return tuple(self.mass * share for share in _GYRATION)
