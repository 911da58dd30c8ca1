"""Runs inside the Gazebo server, which it lets step only when `server.Server` asks.

Gazebo's own Python loads this file, so it imports nothing of the package. Over a socket it sends
a line of JSON with every aircraft's state, and waits for one with the orders for the next steps.
"""

import json
import os
import socket
from typing import Any

from gz.math7 import Pose3d, Vector3d
from gz.sim8 import Joint, Link, Model, World


class _Aircraft:
    def __init__(
        self, ecm: Any, model: Any, figures: dict[str, Any], controls: list[list[str]]
    ) -> None:
        self._model = Model(model)
        self._body = Link(self._model.canonical_link(ecm))
        self._body.enable_velocity_checks(ecm, True)
        self._mass, self._inertia = figures["mass"], min(figures["inertia"])
        *self._surfaces, (self._propeller,) = (
            [Joint(self._model.joint_by_name(ecm, joint)) for joint in joints]
            for joints in controls
        )
        self._speeds: list[tuple[Any, list[float]]] = []
        self._hold: list[float] | None = None

    def state(self, ecm: Any) -> list[float]:
        """Its x, y, z, roll, pitch and yaw; its velocity; and its rate of turn."""
        pose, velocity = self._body.world_pose(ecm), self._body.world_linear_velocity(ecm)
        return [
            *(pose.x(), pose.y(), pose.z(), pose.roll(), pose.pitch(), pose.yaw()),
            *(velocity.x(), velocity.y(), velocity.z()),
            self._body.world_angular_velocity(ecm).z(),
        ]

    def take(self, ecm: Any, order: dict[str, Any], seconds: float) -> None:
        """Moves each surface to its angle over these seconds, as a servo would."""
        *angles, propeller = order["controls"]
        self._speeds, self._hold = [(self._propeller, [propeller])], order["hold"]
        for joints, angle in zip(self._surfaces, angles, strict=True):
            for joint in joints:
                (present,) = joint.position(ecm) or [0.0]
                self._speeds.append((joint, [(angle - present) / seconds]))

    def step(self, ecm: Any, seconds: float) -> None:
        for joint, speed in self._speeds:
            joint.set_velocity(ecm, speed)
        if self._hold is not None:
            # Harmonic cannot set a velocity just once, so an impulse gives it.
            self._model.set_world_pose_cmd(ecm, Pose3d(*self._hold[:6]))
            change = Vector3d(*self._hold[6:]) - self._body.world_linear_velocity(ecm)
            spin = self._body.world_angular_velocity(ecm)
            force, torque = change * (self._mass / seconds), spin * (-self._inertia / seconds)
            self._body.add_world_wrench(ecm, force, torque)


class Lockstep:
    def configure(self, entity: int, sdf: Any, ecm: Any, _: object) -> None:
        self._world, self._steps_left = World(entity), 0
        self._fleet: list[_Aircraft] | None = None
        self._socket = socket.socket(fileno=int(os.environ["KDTSPN_LOCKSTEP_SOCKET"]))
        self._lines = self._socket.makefile("rb")

    def pre_update(self, info: Any, ecm: Any) -> None:
        if info.paused:
            return
        try:
            self._step(ecm, info.dt.total_seconds())
        except Exception as error:
            # Gazebo would drop this system and run on, with nobody to stop it.
            print(f"the lockstep system has stopped: {error!r}", flush=True)
            os._exit(1)

    def _step(self, ecm: Any, seconds: float) -> None:
        if self._fleet is None:
            given = json.loads(self._lines.readline())
            self._fleet = [
                _Aircraft(ecm, self._world.model_by_name(ecm, name), figures, given["joints"])
                for name, figures in given["aircraft"].items()
            ]
        if not self._steps_left:
            states = json.dumps([one.state(ecm) for one in self._fleet])
            self._socket.sendall(states.encode() + b"\n")
            self._steps_left, orders = json.loads(self._lines.readline())
            for one, order in zip(self._fleet, orders, strict=True):
                one.take(ecm, order, self._steps_left * seconds)
        self._steps_left -= 1
        for one in self._fleet:
            one.step(ecm, seconds)


def get_system() -> Lockstep:
    return Lockstep()
