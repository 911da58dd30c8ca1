"""JSBSim's Piper J-3 Cub in six degrees of freedom, with the inner loops of an autopilot."""

import cmath
import math
import os

from kdtspn_planner.execution.follower.state import (
    Air,
    Command,
    Launch,
    State,
    clamp,
    crabbed_heading,
)
from kdtspn_planner.model.banking import GRAVITY
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.requirements import optional

SPEEDS = (20.0, 34.0)  # between which it can hold a level turn

_FOOT = 0.3048
_STEP = 1 / 120
_STEPS_PER_CONTROL = 4
# JSBSim's ground is flat, so a plan's altitude is only an offset: its lowest is flown this high.
_LEAST_HEIGHT = 100.0
_WIND_RISE, _SETTLING = 15, 12  # seconds, before the flight begins
# Light turbulence in MIL-F-8785C: 15 knots at 20 feet, and a probability of exceedance of 0.01.
_TURBULENCE = {
    "atmosphere/turb-type": 3,
    "atmosphere/turbulence/milspec/windspeed_at_20ft_AGL-fps": 15 * 1852 / 3600 / _FOOT,
    "atmosphere/turbulence/milspec/severity": 3,
}
_BEST_CLIMB, _BEST_CLIMB_SPEED = 2.0, 23.0  # metres per second
_THROTTLE_TO_CLIMB = 0.17  # for each metre per second
_PITCH_IN_TURNS = 0.3  # radians for each g beyond the first
_MOST_BANK = math.radians(50)


class JsbsimCub:
    def __init__(self, launch: Launch, air: Air) -> None:
        airspeed = launch.airspeed
        os.environ.setdefault("JSBSIM_DEBUG", "0")
        jsbsim = optional("jsbsim", "jsbsim")
        if not SPEEDS[0] <= airspeed <= SPEEDS[1]:
            raise InvalidInputError(
                f"the model jsbsim is a J-3 Cub, which flies at {SPEEDS[0]:g} to "
                f"{SPEEDS[1]:g} m/s; plan with such a speed, not {airspeed:g}"
            )
        self._fdm = fdm = jsbsim.FGFDMExec(None)
        fdm.set_debug_level(0)
        fdm.disable_input()
        fdm.disable_output()
        fdm.load_model("J3Cub")
        fdm.set_dt(_STEP)
        descent = 0 if launch.lowest_altitude is None else launch.altitude - launch.lowest_altitude
        height = _LEAST_HEIGHT + descent - _SETTLING * launch.climb_rate
        fdm["ic/h-sl-ft"] = max(height, _LEAST_HEIGHT / 2) / _FOOT
        fdm["ic/vt-fps"] = airspeed / _FOOT
        fdm["ic/psi-true-rad"] = math.pi / 2
        fdm.run_ic()
        fdm["propulsion/set-running"] = -1
        fdm["fcs/mixture-cmd-norm"] = 1
        fdm.run()
        fdm.do_trim(1)
        self._trim_pitch = fdm["attitude/theta-rad"]
        self._throttle = fdm["fcs/throttle-cmd-norm"]
        self._trim_aileron = fdm["fcs/aileron-cmd-norm"]
        self._trim_rudder = fdm["fcs/rudder-cmd-norm"]
        self._pitch_offset = self._time_owed = 0.0

        self._x = self._y = self._rotation = self._height_offset = 0.0
        self._settle(launch, air)
        self._x, self._y = launch.pose.x, launch.pose.y
        self._height_offset = launch.altitude - fdm["position/h-sl-ft"] * _FOOT
        if air.is_turbulent:
            fdm["simulation/randomseed"] = air.seed
            for name, value in _TURBULENCE.items():
                fdm[name] = value

    def _settle(self, launch: Launch, air: Air) -> None:
        """Brings the model to its starting state: trimmed in still air, then rolled and climbed as
        the wind rises.

        JSBSim's world is turned against the plan's by `_rotation`, so that the aircraft ends this
        on the right heading. How far it will turn is known nearly, and what is left is put right.
        """
        turn_rate = GRAVITY * math.tan(launch.bank) / launch.airspeed
        heading = crabbed_heading(launch.pose.heading, launch.airspeed, air.wind)
        self._rotation = heading - turn_rate * _SETTLING
        for second in range(1, _WIND_RISE + 1):
            self._blow(air, min(second / (_WIND_RISE - 5), 1))
            self.advance(Command(launch.airspeed, 0, 0), 1)
        self._rotation = heading - turn_rate * _SETTLING - (self.state.heading - self._rotation)
        for seconds_left in range(_SETTLING - 1, -1, -1):
            self._blow(air, 1)
            self.advance(Command(launch.airspeed, turn_rate, launch.climb_rate), 1)
            wanted = heading - turn_rate * seconds_left
            self._rotation += math.remainder(wanted - self.state.heading, math.tau)
        self._blow(air, 1)

    def _blow(self, air: Air, share: float) -> None:
        wind = share * complex(*air.wind) * cmath.exp(-1j * self._rotation) / _FOOT
        self._fdm["atmosphere/wind-east-fps"] = wind.real
        self._fdm["atmosphere/wind-north-fps"] = wind.imag

    def _velocity(self) -> tuple[float, float]:
        """Over the ground."""
        fdm = self._fdm
        own = complex(fdm["velocities/v-east-fps"], fdm["velocities/v-north-fps"]) * _FOOT
        turned = own * cmath.exp(1j * self._rotation)
        return turned.real, turned.imag

    @property
    def state(self) -> State:
        fdm = self._fdm
        return State(
            self._x,
            self._y,
            fdm["position/h-sl-ft"] * _FOOT + self._height_offset,
            math.remainder(math.pi / 2 - fdm["attitude/psi-rad"] + self._rotation, math.tau),
            *self._velocity(),
            fdm["velocities/h-dot-fps"] * _FOOT,
            -fdm["attitude/phi-rad"],
            -fdm["velocities/psidot-rad_sec"],
        )

    def advance(self, command: Command, seconds: float) -> None:
        self._time_owed += seconds
        while self._time_owed > _STEP / 2:
            steps = min(_STEPS_PER_CONTROL, round(self._time_owed / _STEP))
            period = steps * _STEP
            self._control(command, period)
            before = self._velocity()
            for _ in range(steps):
                self._fdm.run()
            after = self._velocity()
            self._x += (before[0] + after[0]) / 2 * period
            self._y += (before[1] + after[1]) / 2 * period
            self._time_owed -= period

    def _control(self, command: Command, period: float) -> None:
        """JSBSim's angles are positive to the right."""
        fdm = self._fdm
        airspeed = fdm["velocities/vt-fps"] * _FOOT
        bank = -clamp(math.atan(command.turn_rate * airspeed / GRAVITY), _MOST_BANK)
        roll = 2.5 * (bank - fdm["attitude/phi-rad"]) - 0.4 * fdm["velocities/p-rad_sec"]
        fdm["fcs/aileron-cmd-norm"] = clamp(self._trim_aileron + roll, 1)
        fdm["fcs/rudder-cmd-norm"] = clamp(self._trim_rudder - 3.0 * fdm["aero/beta-rad"], 1)

        # Speed comes before height, or a steep climb would end behind the power curve.
        wanted_speed = max(0.9 * SPEEDS[0], min(SPEEDS[1], command.airspeed))
        climb_rate = min(
            command.climb_rate, max(_BEST_CLIMB + 0.5 * (airspeed - _BEST_CLIMB_SPEED), 0)
        )
        climb_error = (climb_rate - fdm["velocities/h-dot-fps"] * _FOOT) / airspeed
        self._pitch_offset = clamp(self._pitch_offset + 0.5 * climb_error * period, 0.2)
        pitch = self._trim_pitch + self._pitch_offset + climb_rate / airspeed + 1.0 * climb_error
        pitch += _PITCH_IN_TURNS * (1 / math.cos(clamp(fdm["attitude/phi-rad"], _MOST_BANK)) - 1)
        pitch_error = pitch - fdm["attitude/theta-rad"]
        fdm["fcs/elevator-cmd-norm"] = clamp(
            -3.0 * pitch_error + 0.6 * fdm["velocities/thetadot-rad_sec"], 1
        )

        speed_error = wanted_speed - airspeed
        throttle = self._throttle + 0.2 * speed_error + _THROTTLE_TO_CLIMB * climb_rate
        if 0 < throttle < 1:
            self._throttle += 0.03 * speed_error * period
        fdm["fcs/throttle-cmd-norm"] = max(0.0, min(1.0, throttle))
