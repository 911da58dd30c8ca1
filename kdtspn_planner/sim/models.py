"""The simulated aircraft, by name, and the interface that they share."""

from collections.abc import Callable, Mapping
from typing import Protocol

from kdtspn_planner.execution.follower.state import Air, Airframe, Command, Launch, State
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.sim.gazebo.fleet import GazeboFleet
from kdtspn_planner.sim.jsbsim_cub import JsbsimCub
from kdtspn_planner.sim.launching import launch_of
from kdtspn_planner.sim.point_mass import PointMass

_AIRFRAMES: dict[str, Callable[[Launch, Air], Airframe]] = {
    "point-mass": PointMass,
    "jsbsim": JsbsimCub,
}
MODELS = (*_AIRFRAMES, "gazebo")


class SimulatedFleet(Protocol):
    def load(self, plan: Plan, air: Air) -> None:
        """Takes the ground and the air of a new mission. Aircraft stay as they are."""

    def place(self, tour: Tour, air: Air) -> None:
        """Puts a vehicle at the start of its tour, where it stays until it is given a command."""

    def advance(self, commands: Mapping[str, Command]) -> None:
        """Flies for one period. Raises `SimulationError` if it cannot, or on a crash."""

    def hold(self, name: str) -> None:
        """Keeps an aircraft where it is, until it is given a command."""

    def state(self, name: str) -> State: ...

    def is_rolling(self, name: str) -> bool:
        """Whether it would go on moving with no command, as it does after touchdown."""

    def close(self) -> None: ...


def launch(model: str, tour: Tour, air: Air) -> Airframe:
    """There is no roll along the ground: a take-off is made as from a catapult."""
    return _AIRFRAMES[model](launch_of(tour, air), air)


class _SeparateAirframes:
    """Aircraft that each have a model of their own, and no ground."""

    def __init__(self, model: str, period: float) -> None:
        self._model, self._period = model, period
        self._airframes: dict[str, Airframe] = {}

    def load(self, plan: Plan, air: Air) -> None:
        pass

    def place(self, tour: Tour, air: Air) -> None:
        self._airframes[tour.vehicle] = launch(self._model, tour, air)

    def advance(self, commands: Mapping[str, Command]) -> None:
        for name, command in commands.items():
            self._airframes[name].advance(command, self._period)

    def hold(self, name: str) -> None:
        pass

    def state(self, name: str) -> State:
        return self._airframes[name].state

    def is_rolling(self, name: str) -> bool:
        return False

    def close(self) -> None:
        self._airframes.clear()


def open_fleet(model: str, period: float, has_window: bool = False) -> SimulatedFleet:
    """A simulation with no aircraft yet, which advances by `period` seconds at a time."""
    if model in _AIRFRAMES:
        return _SeparateAirframes(model, period)
    return GazeboFleet(period, has_window)
