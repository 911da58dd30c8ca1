"""JSBSim's Piper J-3 Cub in six degrees of freedom, with the inner loops of an autopilot."""

import math
import os

from kdtspn_planner.flight.state import Command, State, Wind, clamp, crabbed_heading
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.vehicle import GRAVITY

SPEEDS = (20.0, 34.0)  # between which it can hold a level turn

_FOOT = 0.3048
_STEP = 1 / 120
_STEPS_PER_CONTROL = 4
_TRIM_HEIGHT = 300.0  # every flight is made here, so a plan's altitude is only an offset
_MOST_BANK = math.radians(50)


class JsbsimCub:
    def __init__(
        self, start: Pose, altitude: float, airspeed: float, wind: Wind, bank: float = 0.0
    ) -> None:
        os.environ.setdefault("JSBSIM_DEBUG", "0")
        try:
            import jsbsim
        except ImportError:
            raise InvalidInputError(
                "the model jsbsim needs the jsbsim package: pip install jsbsim"
            ) from None
        if not SPEEDS[0] <= airspeed <= SPEEDS[1]:
            raise InvalidInputError(
                f"the model jsbsim is a J-3 Cub, which flies at {SPEEDS[0]:g} to "
                f"{SPEEDS[1]:g} m/s; "
                f"plan with such a speed, not {airspeed:g}"
            )
        self._fdm = fdm = jsbsim.FGFDMExec(None)
        fdm.set_debug_level(0)
        fdm.disable_input()
        fdm.disable_output()
        fdm.load_model("J3Cub")
        fdm.set_dt(_STEP)
        fdm["ic/h-sl-ft"] = _TRIM_HEIGHT / _FOOT
        fdm["ic/vt-fps"] = airspeed / _FOOT
        fdm["ic/psi-true-rad"] = math.pi / 2
        fdm.run_ic()
        fdm["propulsion/set-running"] = -1
        fdm["fcs/mixture-cmd-norm"] = 1
        fdm.run()
        fdm.do_trim(1)
        self._trim_pitch = fdm["attitude/theta-rad"]
        self._throttle = fdm["fcs/throttle-cmd-norm"]
        self._trim_aileron, self._trim_rudder = (
            fdm["fcs/aileron-cmd-norm"],
            fdm["fcs/rudder-cmd-norm"],
        )
        self._pitch_offset = self._time_owed = 0.0

        # JSBSim flies in still air. A steady wind only carries that air along, so it is added here.
        self._wind = wind
        self._x = self._y = self._rotation = self._height_offset = 0.0
        self.advance(Command(airspeed, GRAVITY * math.tan(bank) / airspeed, 0), 12)
        self._x, self._y = start.x, start.y
        self._rotation = crabbed_heading(start.heading, airspeed, wind) - self._air_course()
        self._height_offset = altitude - fdm["position/h-sl-ft"] * _FOOT

    def _air_course(self) -> float:
        return (
            math.atan2(self._fdm["velocities/v-north-fps"], self._fdm["velocities/v-east-fps"])
            + self._rotation
        )

    def _velocity(self) -> tuple[float, float]:
        level, course = self._fdm["velocities/vg-fps"] * _FOOT, self._air_course()
        return level * math.cos(course) + self._wind[0], level * math.sin(course) + self._wind[1]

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

        climb_error = (command.climb_rate - fdm["velocities/h-dot-fps"] * _FOOT) / airspeed
        self._pitch_offset = clamp(self._pitch_offset + 0.5 * climb_error * period, 0.2)
        pitch = (
            self._trim_pitch
            + self._pitch_offset
            + command.climb_rate / airspeed
            + 1.0 * climb_error
        )
        pitch_error = pitch - fdm["attitude/theta-rad"]
        fdm["fcs/elevator-cmd-norm"] = clamp(
            -3.0 * pitch_error + 0.6 * fdm["velocities/thetadot-rad_sec"], 1
        )

        speed_error = max(SPEEDS[0], min(SPEEDS[1], command.airspeed)) - airspeed
        self._throttle = max(0.0, min(1.0, self._throttle + 0.05 * speed_error * period))
        fdm["fcs/throttle-cmd-norm"] = max(0.0, min(1.0, self._throttle + 0.2 * speed_error))
