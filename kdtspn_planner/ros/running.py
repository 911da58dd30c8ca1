"""What all the nodes share: quality of service, parameters, and a clean start and stop."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from kdtspn_planner.execution.journal import Journal
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, SimulationError
from kdtspn_planner.model.text import printable

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Between the planner and the node that flies the fleet. What they carry is not a public interface.
ACTIVE_PLAN_TOPIC, REPORT_TOPIC = "fleet/orders", "fleet/report"
_GRACE = 0.6  # seconds from a signal until the process ends, whatever it is doing
# Closing a DDS participant can hang while it holds the interpreter. Only the kernel can end that.
_LAST_RESORT = 2.0


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float | int | str | bool
    description: str
    bounds: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    read_only: bool = False

    def checked(self, value: object) -> Any:
        """A command line writes 5 for 5.0 and 1 for "1", so types are converted, not refused."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InvalidInputError(
                    f"{self.name} must be true or false, not {checks.quoted(value)}"
                )
            return value
        if self.bounds is not None:
            low, high = self.bounds
            if isinstance(self.default, int):
                return checks.whole(self.name, value, int(low), int(high))
            return checks.number(self.name, value, low, high)
        if self.choices and str(value) not in self.choices:
            raise InvalidInputError(
                f"{self.name} must be one of {', '.join(self.choices)}, not {checks.quoted(value)}"
            )
        is_word = self.choices or type(value) is int
        return str(value) if is_word else checks.text(self.name, value)

    def descriptor(self) -> Any:
        descriptor = ParameterDescriptor(
            description=self.description,
            read_only=self.read_only,
            dynamic_typing=True,
            additional_constraints=", ".join(self.choices),
        )
        if self.bounds is not None:
            low, high = self.bounds
            if isinstance(self.default, int):
                descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
            else:
                descriptor.floating_point_range = [
                    FloatingPointRange(from_value=float(low), to_value=float(high))
                ]
        return descriptor


class Parameters:
    def __init__(self, node: Any, declared: Sequence[Parameter]) -> None:
        self._node = node
        self._declared = {parameter.name: parameter for parameter in declared}
        node.add_on_set_parameters_callback(self._check)
        for parameter in declared:
            node.declare_parameter(parameter.name, parameter.default, parameter.descriptor())

    def _check(self, changes: list[Any]) -> Any:
        try:
            for change in changes:
                if change.name in self._declared:
                    self._declared[change.name].checked(change.value)
        except InvalidInputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def __getitem__(self, name: str) -> Any:
        return self._declared[name].checked(self._node.get_parameter(name).value)

    def snapshot(self) -> dict[str, Any]:
        return {name: self[name] for name in self._declared}


JOURNAL_PARAMETERS = (
    Parameter(
        "run_id", "", "The same across restarts of one run; launch files set it", read_only=True
    ),
    Parameter(
        "state_folder",
        "",
        "Where the mission is kept; default kdtspn_planner in ROS_HOME",
        read_only=True,
    ),
)


def open_journal(node: Any, parameters: Parameters) -> Journal:
    home = Path(os.environ.get("ROS_HOME") or "~/.ros", "kdtspn_planner")
    folder = Path(os.path.expanduser(parameters["state_folder"] or home))
    key = f"{node.context.get_domain_id()} {node.get_fully_qualified_name()} {parameters['run_id']}"
    return Journal(folder, key, lambda text: node.get_logger().warning(printable(text)))


def steady_timer(node: Any, period: float, callback: Callable[[], None]) -> Any:
    """A timer that runs even while a simulation is paused."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def is_in_frame(header: Any, frame_id: str) -> bool:
    """Whether a header is in this frame. One that names none is taken to be."""
    return header.frame_id.lstrip("/") in ("", frame_id.lstrip("/"))


def quiet_publisher(node: Any, kind: Any, topic: str, qos: Any) -> Any:
    """A publisher with no event handlers.

    The executor ignores it, so any thread may make or destroy it.
    """
    return node.create_publisher(
        kind, topic, qos, event_callbacks=PublisherEventCallbacks(use_default_callbacks=False)
    )


def quiet_subscription(
    node: Any, kind: Any, topic: str, take: Callable[[Any], None], qos: Any
) -> Any:
    """A subscription with no event handlers, which slow every callback.

    Its two ends must be sure to match.
    """
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(kind, topic, take, qos, event_callbacks=events)


def _spin(node: Any, executor: Any, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            executor.spin_once()
        except rclpy_implementation.RCLError as error:
            # Sending a response raises when its client has gone.
            node.get_logger().warning(f"a message was not delivered: {error}")


def run_node(
    name: str, start: Callable[[Any], object], arguments: Sequence[str] | None = None
) -> int:
    """Spin until SIGINT or SIGTERM. `start` sets the node up; what it returns may have a `stop`."""
    stopping = threading.Event()

    def on_signal(*_: object) -> None:
        stopping.set()
        watchdog = threading.Timer(_GRACE, os._exit, [0])
        watchdog.daemon = True
        watchdog.start()
        signal.setitimer(signal.ITIMER_REAL, _LAST_RESORT)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    try:
        rclpy.init(
            args=None if arguments is None else [name, *arguments],
            signal_handler_options=SignalHandlerOptions.NO,
        )
        node = rclpy.create_node(name)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        behaviour = start(node)
    except (
        InvalidInputError,
        RuntimeError,
        rclpy.exceptions.ParameterException,
        rclpy.exceptions.NameValidationException,
    ) as error:
        print(f"error: {name}: {printable(str(error))}", file=sys.stderr)
        return 2
    steady_timer(node, 0.1, lambda: None)  # a signal is seen only between callbacks
    code = 0
    try:
        _spin(node, executor, stopping)
    except SimulationError as error:
        print(f"error: {name}: {printable(str(error))}", file=sys.stderr)
        code = 1
    finally:  # also after a fault of its own
        if hasattr(behaviour, "stop"):
            behaviour.stop()
    node.destroy_node()
    rclpy.try_shutdown()
    return code
