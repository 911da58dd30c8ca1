"""Real nodes in their own processes. Each test has a namespace of its own."""

import itertools
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

os.environ |= {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_DOMAIN_ID": str(40 + os.getpid() % 30),
}

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from benchmarks.operations.rig import Rig, in_namespace, terminate
from kdtspn_planner.ros.scenario_messages import options_to_message, scenario_to_message
from kdtspn_planner.srv import PlanTours

PATIENCE = 60
_numbers = itertools.count()


class Team:
    """A namespace, the processes in it, and a node through which a test talks to them."""

    def __init__(self, folder):
        self.namespace = f"/test_{os.getpid()}_{next(_numbers)}"
        self.node = rclpy.create_node("tester", namespace=self.namespace)
        self.log = folder / f"{self.namespace[1:]}.log"
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._processes = []
        self._clients = {}
        self._first_calls = {}

    def run(self, *command, **options):
        with self.log.open("a") as log:
            arguments = [*map(str, command), *in_namespace(self.namespace)]
            self._processes.append(subprocess.Popen(arguments, stdout=log, stderr=log, **options))
        return self._processes[-1]

    def start(self, name="planner", *arguments, **parameters):
        settings = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        program = Path(sys.prefix, "lib", "kdtspn_planner", f"{name}_node")
        return self.run(sys.executable, program, "--ros-args", *arguments, *settings)

    def wait(self, condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, self.log.read_text()
            self._executor.spin_once(timeout_sec=0.05)
        return result

    def result(self, future):
        self.wait(lambda: future.done() or self._is_dropped(future))
        if not future.done():
            client, request, _ = self._first_calls[future]
            return self.result(client.call_async(request))
        return future.result()

    def send(self, kind, name, request):
        if name in self._clients:
            return self._clients[name].call_async(request)
        client = self.node.create_client(kind, name, qos_profile=QoSProfile(depth=100))
        self._clients[name] = client
        self.wait(client.service_is_ready)
        drops, future = self._drops(), client.call_async(request)
        self._first_calls[future] = client, request, drops
        return future

    def _drops(self):
        return self.log.read_text().count("failed to send response") if self.log.exists() else 0

    def _is_dropped(self, future):
        """Fast DDS drops an answer if the server takes over 0.1 s to discover a new client."""
        return future in self._first_calls and self._drops() > self._first_calls[future][2]

    @staticmethod
    def request(scenario, kind=PlanTours.Request, **options):
        return kind(scenario=scenario_to_message(scenario), options=options_to_message(options))

    def ask(self, request):
        return self.send(PlanTours, "plan_tours", request)

    def plan(self, scenario, **options):
        return self.result(self.ask(self.request(scenario, **options or {"iterations": 500})))

    def listen(self, kind, topic, latched=True, depth=10_000):
        messages = []
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        self.node.create_subscription(
            kind, topic, messages.append, QoSProfile(depth=depth, durability=durability)
        )
        return messages

    def latest(self, kind, topic):
        """What a subscriber that joins now gets."""
        messages = self.listen(kind, topic)
        return self.wait(lambda: messages)[-1]

    def close(self):
        terminate(self._processes, PATIENCE)
        self._executor.shutdown()
        self.node.destroy_node()
        assert "Traceback" not in self.log.read_text(), self.log.read_text()


@pytest.fixture(scope="session")
def ros(tmp_path_factory):
    os.environ["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))  # for the nodes' journals
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    yield
    rclpy.shutdown()


@pytest.fixture
def new_team(ros, tmp_path):
    teams = []
    yield lambda: teams.append(Team(tmp_path)) or teams[-1]
    for team in teams:
        team.close()


@pytest.fixture
def new_rig(ros, tmp_path):
    rigs = []
    yield lambda **parameters: rigs.append(Rig(tmp_path, **parameters)) or rigs[-1]
    for rig in rigs:
        rig.close()
        assert "Traceback" not in rig.log.read_text(), rig.log.read_text()


@pytest.fixture
def team(new_team):
    return new_team()
