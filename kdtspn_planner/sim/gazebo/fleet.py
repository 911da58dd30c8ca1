"""Aircraft in Gazebo, each under its inner loop, behind the interface of the other models."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from kdtspn_planner.execution.follower.state import STOP, Air, Command, State
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.sim.gazebo.airframe import Controls, FixedWing
from kdtspn_planner.sim.gazebo.fixed_wing import JOINTS
from kdtspn_planner.sim.gazebo.ground import Ground
from kdtspn_planner.sim.gazebo.inner_loop import STILL, InnerLoop
from kdtspn_planner.sim.gazebo.installation import find_gz
from kdtspn_planner.sim.gazebo.sdf import add_system
from kdtspn_planner.sim.gazebo.server import SYSTEM, Server
from kdtspn_planner.sim.gazebo.world import World, pose_of, require_room, starting_state

_LONGEST_STEP = 0.01  # seconds, of the physics
_LONGEST_CONTROL_PERIOD = 0.05


@dataclass
class _Aircraft:
    figures: FixedWing
    inner_loop: InnerLoop
    state: State
    is_held: bool = True  # in that state, until it is given a command


class GazeboFleet:
    """A world cannot change while it runs, so a new mission or vehicle starts a new server."""

    def __init__(self, period: float, has_window: bool) -> None:
        self._gz, self._has_window = find_gz(), has_window
        self._controls = math.ceil(period / _LONGEST_CONTROL_PERIOD - 1e-9)
        self._control_period = period / self._controls
        self._steps = math.ceil(self._control_period / _LONGEST_STEP - 1e-9)
        self._fleet: dict[str, _Aircraft] = {}
        self._server: Server | None = None

    def load(self, plan: Plan, air: Air) -> None:
        if air.is_turbulent:
            raise InvalidInputError("only the model jsbsim has turbulence")
        self.close()
        self._plan, self._air, self._ground = plan, air, Ground(plan, math.hypot(*air.wind))
        for one in self._fleet.values():
            one.inner_loop = InnerLoop(one.figures, air.wind)

    def place(self, tour: Tour, air: Air) -> None:
        figures, before = FixedWing.of(tour), self._fleet.get(tour.vehicle)
        if before is None:
            require_room(len(self._fleet))
        if before is None or before.figures != figures:
            self.close()
        state = starting_state(tour, air, self._ground)
        self._fleet[tour.vehicle] = _Aircraft(figures, InnerLoop(figures, air.wind), state)

    def hold(self, name: str) -> None:
        self._fleet[name].is_held = True

    def state(self, name: str) -> State:
        return self._fleet[name].state

    def is_rolling(self, name: str) -> bool:
        return not self._fleet[name].is_held and self._fleet[name].state.ground_speed > STILL

    def advance(self, commands: Mapping[str, Command]) -> None:
        if not self._fleet:
            return
        server = self._server or self._start()
        for name, command in commands.items():
            # It cannot hover, so it is held where a vertical landing would begin.
            self._fleet[name].is_held = self._ground.is_vertical and command == STOP
        for _ in range(self._controls):
            orders = [
                self._order(name, commands.get(name), one.is_held)
                for name, one in self._fleet.items()
            ]
            answer = server.exchange([self._steps, orders])
            for one, numbers in zip(self._fleet.values(), answer, strict=True):
                if not one.is_held:
                    x, y, z, roll, pitch, yaw, east, north, up, turn_rate = numbers
                    one.state = State(x, y, z, yaw, east, north, up, -roll, turn_rate, -pitch)

    def _start(self) -> Server:
        """Starts a server, and brings each aircraft in it to its state."""
        world = World(self._plan, self._air, self._control_period / self._steps, 0)
        add_system(world.element, "PythonSystemLoader", module_name=SYSTEM)
        joints = [[f"{joint}_joint" for joint in JOINTS[control]] for control in Controls._fields]
        described = {}
        for name, one in self._fleet.items():
            world.add_aircraft(name, one.figures, one.state)
            described[name] = {"mass": one.figures.mass, "inertia": one.figures.inertia}
        if self._has_window:
            world.show()
        self._server = server = Server(self._gz, world.files(), self._has_window)
        server.exchange({"aircraft": described, "joints": joints})
        server.exchange([self._steps, [self._order(name, None, True) for name in self._fleet]])
        return server

    def _order(self, name: str, command: Command | None, is_held: bool) -> dict[str, object]:
        one = self._fleet[name]
        state = one.state
        runway = self._ground.runway_under(state)
        self._ground.check(name, state, runway)
        if command is None:
            command = one.inner_loop.idle(state) if is_held else STOP
        controls = one.inner_loop.controls(state, command, runway, self._control_period)
        hold = (*pose_of(state), state.east, state.north, state.up) if is_held else None
        return {"controls": controls, "hold": hold}

    def close(self) -> None:
        if self._server is not None:
            self._server.close()
        self._server = None
