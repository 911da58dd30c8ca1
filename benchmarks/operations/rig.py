"""The planner, the follower and the simulator in their own processes, and an executive's node."""

import itertools
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

from kdtspn_planner import msg
from kdtspn_planner.srv import ExecutePlan, PlanMission, Replan

T = TypeVar("T")

_PATIENCE = 120.0
_SERVICES = {"plan_mission": PlanMission, "execute": ExecutePlan, "replan": Replan}
_numbers = itertools.count()


def connect() -> None:
    """To a domain that nothing else on the network is in."""
    if not rclpy.ok():
        domain = str(90 + os.getpid() % 10)
        os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=domain)
        rclpy.init(args=[])


def in_namespace(namespace: str) -> list[str]:
    """The arguments that put a node, and the clock that it reads, in this namespace."""
    return ["--ros-args", "-r", f"__ns:={namespace}", "-r", f"/clock:={namespace}/clock"]


def terminate(processes: Collection[subprocess.Popen[bytes]], seconds: float) -> None:
    """Sends each SIGTERM. If one takes longer than this, kills them and raises `TimeoutExpired`."""
    for process in processes:
        process.terminate()
    try:
        for process in processes:
            process.wait(seconds)
    finally:
        for process in processes:
            process.kill()


class Rig:
    """Each has a namespace and a clock of its own."""

    def __init__(self, folder: Path, **parameters: dict[str, object]) -> None:
        """`parameters` are by node: planner, follower, simulator and autopilot."""
        self.namespace = f"/rig_{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node("executive", namespace=self.namespace, enable_rosout=False)
        # It is never spun, so that plentiful messages can be taken from it in batches.
        self.recorder = rclpy.create_node("recorder", namespace=self.namespace, enable_rosout=False)
        self.log = folder / f"{self.namespace[1:]}.log"
        self._folder, self._parameters = folder, parameters
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.status: Any = None
        self.heard_at = 0.0
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_subscription(msg.FleetStatus, "status", self._hear, latched)

    def _hear(self, status: Any) -> None:
        self.status, self.heard_at = status, time.monotonic()

    @property
    def now(self) -> float:
        """Simulated seconds, as of the last status."""
        return float(self.status.header.stamp.sec + self.status.header.stamp.nanosec / 1e9)

    def start(self, name: str) -> None:
        settings: dict[str, object] = {"rate": 5}
        if name != "simulator":  # the planner takes its time from the follower's reports
            settings = {"use_sim_time": name == "follower", "state_folder": self._folder}
        settings |= self._parameters.get(name, {})
        program = f"from kdtspn_planner.ros.{name}_node import main; raise SystemExit(main())"
        command = [sys.executable, "-c", program, *in_namespace(self.namespace)]
        command += [word for key, value in settings.items() for word in ("-p", f"{key}:={value}")]
        with self.log.open("a") as log:
            self.processes[name] = subprocess.Popen(command, stdout=log, stderr=log)

    def stop(self, name: str, number: int = signal.SIGKILL) -> None:
        process = self.processes.pop(name)
        process.send_signal(number)
        process.wait(_PATIENCE)
        for service in [one for one in self._clients if one.startswith(f"kdtspn_{name}")]:
            self.node.destroy_client(self._clients.pop(service))
        if name == "planner":  # a client would take the dead node's services for live ones
            for service in [one for one in self._clients if "/" not in one]:
                self.node.destroy_client(self._clients.pop(service))

    def wait(self, condition: Callable[[], T], seconds: float = _PATIENCE) -> T:
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            if time.monotonic() > deadline:
                raise TimeoutError(f"{self.status}\n{self.log.read_text()}")
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def pause(self, seconds: float) -> None:
        """Real ones."""
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() >= end)

    def call(self, name: str, kind: Any = None, **fields: Any) -> Any:
        """A call that a restarted node did not get is made again."""
        kind = kind or _SERVICES.get(name, Trigger)
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        self.wait(self._clients[name].service_is_ready)
        for seconds in (5.0, 15.0, _PATIENCE):
            future = self._clients[name].call_async(kind.Request(**fields))
            try:
                self.wait(future.done, seconds)
            except TimeoutError:
                continue
            return future.result()
        raise TimeoutError(f"no answer from {name}\n{self.log.read_text()}")

    def set_pace(self, factor: float) -> None:
        change = Parameter("real_time_factor", value=float(factor)).to_parameter_msg()
        self.call("kdtspn_simulator/set_parameters", SetParameters, parameters=[change])

    def close(self) -> None:
        terminate(self.processes.values(), _PATIENCE)
        self._executor.shutdown()
        self.node.destroy_node()
        self.recorder.destroy_node()
