"""Holds bank, rate of climb and airspeed, by the model's control surfaces and propeller.

It inverts the model's own figures, and adds feedback. Nothing in it prevents a stall.
"""

import math

from kdtspn_planner.execution.follower.state import STOP, AirVelocity, Command, State, clamp
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.sim.gazebo import airframe
from kdtspn_planner.sim.gazebo.airframe import Controls, FixedWing
from kdtspn_planner.sim.gazebo.ground import Runway

STILL = 0.2  # metres a second

_ROLL_TIME = 0.55  # seconds; the follower's lead_time allows for this and the delay of a message
_MOST_ROLL_RATE = 1.5
_MOST_BANK = math.radians(60)
_CLIMB_GAIN, _CLIMB_INTEGRAL_GAIN = 1.5, 0.3
_MOST_PULL = 0.5 * GRAVITY  # to change the rate of climb
_SPEED_GAIN, _SPEED_INTEGRAL_GAIN = 1.0, 0.2
_MOST_THRUST, _MOST_BRAKING = 0.7 * GRAVITY, 0.15 * GRAVITY  # for each kilogram
_ROTATION_SPEED = 0.75  # as a share of the cruising speed
_ON_WHEELS = 0.03  # metres
_TOUCHDOWN_SINK = 0.5
_FLARE_GAIN = 0.6  # further sink allowed for each metre above the runway
_CENTRE_LINE_GAIN, _HEADING_GAIN, _YAW_DAMPING = 0.03, 3.0, 0.3  # on the wheels
_LIFT_DUMP = 0.1  # of elevator, which keeps it down after touchdown
_TAIL_TRIM = airframe.TAIL_SLOPE / airframe.TAIL_CONTROL_SLOPE  # to cancel a radian at the tail


def _steering(state: State, runway: Runway) -> float:
    """The rudder that keeps the aircraft on the centre line."""
    _, left = runway.coordinates(state.x, state.y)
    error = math.remainder(state.heading - runway.heading, math.tau) + _CENTRE_LINE_GAIN * left
    return clamp(_HEADING_GAIN * error + _YAW_DAMPING * state.turn_rate, airframe.MOST_DEFLECTION)


class InnerLoop:
    def __init__(self, figures: FixedWing, wind: AirVelocity) -> None:
        """With the wind it works out the airspeed, as a perfect pitot tube would give it."""
        self._figures, self._wind = figures, wind
        self._climb_integral = self._speed_integral = 0.0

    def idle(self, state: State) -> Command:
        """The command for an aircraft that is held in this state, so that it is trimmed for it."""
        is_flying = state.ground_speed > STILL
        return Command(self._figures.cruise, 0.0, state.up) if is_flying else STOP

    def controls(
        self, state: State, command: Command, runway: Runway | None, seconds: float
    ) -> Controls:
        """The controls for the next `seconds`. A command with no airspeed lands the aircraft.

        `runway` is the one below it, if any.
        """
        east, north = state.east - self._wind[0], state.north - self._wind[1]
        airspeed = max(math.hypot(east, north, state.up), 1.0)
        height = runway.wheel_height(state) if runway else math.inf
        is_landing = command.airspeed <= 0
        if runway and height < _ON_WHEELS and is_landing:
            return Controls(0.0, _LIFT_DUMP, _steering(state, runway), 0.0)
        thrust = self._thrust(command.airspeed - airspeed, state.up / airspeed, seconds)
        propeller = self._propeller_speed(thrust, airspeed)
        if runway and height < _ON_WHEELS and airspeed < _ROTATION_SPEED * self._figures.cruise:
            return Controls(0.0, 0.0, _steering(state, runway), propeller)

        # Near the runway a wing tip would strike it, and the descent is flared.
        most_bank = min(0.1 + 0.25 * max(height, 0.0), _MOST_BANK)
        bank = clamp(math.atan(command.turn_rate * airspeed / GRAVITY), most_bank)
        climb_rate = -_TOUCHDOWN_SINK if is_landing else command.climb_rate
        climb_rate = max(climb_rate, -_TOUCHDOWN_SINK - _FLARE_GAIN * max(height, 0.0))
        present_bank = clamp(state.bank, _MOST_BANK)
        lift = self._lift(climb_rate - state.up, present_bank, seconds)

        pressure = airframe.AIR_DENSITY / 2 * airspeed**2
        attack = self._figures.mass * lift / (pressure * airframe.WING_AREA * airframe.WING_SLOPE)
        pitch_rate = (lift - GRAVITY * math.cos(present_bank)) / airspeed
        left_yaw_rate = GRAVITY * math.sin(present_bank) / airspeed
        tail_time = airframe.TAIL_ARM / airspeed
        elevator = -_TAIL_TRIM * (attack - airframe.INCIDENCE + pitch_rate * tail_time)
        rudder = -_TAIL_TRIM * left_yaw_rate * tail_time

        # The ailerons also cancel the faster outer wing of a turn, and the propeller's torque.
        left_roll_rate = clamp((bank - state.bank) / _ROLL_TIME, _MOST_ROLL_RATE)
        left_roll_rate -= 2 * attack * left_yaw_rate
        aileron = -left_roll_rate * airframe.WING_ARM / airspeed * airframe.WING_SLOPE
        aileron += (
            thrust * airspeed / propeller / (pressure * airframe.WING_AREA * airframe.WING_ARM)
        )
        aileron /= airframe.AILERON_SLOPE
        limit = airframe.MOST_DEFLECTION
        return Controls(
            clamp(aileron, limit), clamp(elevator, limit), clamp(rudder, limit), propeller
        )

    def _lift(self, climb_error: float, bank: float, seconds: float) -> float:
        """The wing's lift for each kilogram."""
        if abs(_CLIMB_GAIN * climb_error) < _MOST_PULL / 4:
            self._climb_integral += _CLIMB_INTEGRAL_GAIN * climb_error * seconds
        pull = clamp(_CLIMB_GAIN * climb_error + self._climb_integral, _MOST_PULL)
        return (GRAVITY + pull) / math.cos(bank)

    def _thrust(self, speed_error: float, gradient: float, seconds: float) -> float:
        """In newtons; below zero the propeller windmills."""
        if abs(speed_error) < 1:
            self._speed_integral += _SPEED_INTEGRAL_GAIN * speed_error * seconds
        steady = GRAVITY * (airframe.DRAG_SLOPE / airframe.WING_SLOPE + gradient)
        wanted = steady + _SPEED_GAIN * speed_error + self._speed_integral
        return self._figures.mass * max(-_MOST_BRAKING, min(_MOST_THRUST, wanted))

    @staticmethod
    def _propeller_speed(thrust: float, airspeed: float) -> float:
        """Solves blade element theory for small angles: thrust = k u (pitch u - airspeed)."""
        k = airframe.AIR_DENSITY * airframe.BLADE_AREA * airframe.BLADE_SLOPE
        pitch = math.tan(airframe.BLADE_PITCH)
        root = math.sqrt(max(airspeed**2 + 4 * pitch * thrust / k, 0.0))
        return (airspeed + root) / (2 * pitch) / airframe.BLADE_RADIUS
