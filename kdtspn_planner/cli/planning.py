"""`kdtspn plan`, `call` and `node`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from kdtspn_planner.cli.flags import (
    PATH,
    deliver,
    given_options,
    planning_flags,
    read_plan,
    read_scenario,
)
from kdtspn_planner.cli.terminal import progress_bar
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import InvalidInputError, NoPlanError, within
from kdtspn_planner.model.options import Options
from kdtspn_planner.planner import plan_with
from kdtspn_planner.requirements import TooOldError


@click.command()
@planning_flags
@click.option("--from-plan", type=PATH, help="Start the search from this earlier plan.")
def plan(from_plan: Path | None, **flags: Any) -> None:
    """Plan tours for FILE, with no ROS running.

    FILE is a scenario (YAML, JSON), or targets in KML, KMZ, GeoJSON, GPX, CSV, a QGroundControl
    .plan or QGC WPL 110. Flags supply what the file lacks, and override a scenario.
    """
    options = Options(**given_options(flags))
    scenario = read_scenario(flags)
    earlier = None if from_plan is None else read_plan(from_plan)
    interrupts: list[int] = []

    def on_interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one gives up

    signal.signal(signal.SIGINT, on_interrupt)
    with _naming(flags["file"]), progress_bar() as on_progress:
        result = plan_with(scenario, options, lambda: bool(interrupts), on_progress, earlier)
    deliver(result, flags)


@click.command()
@planning_flags
@click.option(
    "--service",
    default="plan_tours",
    show_default=True,
    help="Such as /team/plan_tours; or plan_mission, which commands nobody.",
)
@click.option("--wait", default=10.0, show_default=True, help="Seconds to look for the node.")
def call(service: str, wait: float, **flags: Any) -> None:
    """Send FILE to a running planner node. The flags are those of `plan`."""
    options = given_options(flags)
    if options.get("seed") == 0:
        raise InvalidInputError("--seed 0 means the node's default in a request; give another")
    scenario = read_scenario(flags)
    if scenario.flight_keys and not service.endswith("plan_mission"):
        raise InvalidInputError(
            f"{flags['file']}: the service PlanTours has no field for "
            f"{', '.join(scenario.flight_keys)}; add --service plan_mission"
        )
    with _needing_ros():
        from kdtspn_planner.ros.client import call_planner
    with _naming(flags["file"]):
        result = call_planner(scenario, options, service, checks.positive("--wait", wait))
    deliver(result, flags)


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("ros_args", nargs=-1, type=click.UNPROCESSED)
def node(ros_args: tuple[str, ...]) -> None:
    """Run the planner node. Everything from --ros-args on goes to ROS."""
    if ros_args and ros_args[0] != "--ros-args":
        raise InvalidInputError(
            "put --ros-args first, as in: kdtspn node --ros-args -p path_step:=5"
        )
    with _needing_ros():
        from kdtspn_planner.ros.planner_node import main
    raise SystemExit(main(ros_args))


@contextmanager
def _naming(file: object) -> Iterator[None]:
    try:
        with within(str(file)):
            yield
    except NoPlanError as error:
        raise type(error)(f"{file}: {error}") from None


@contextmanager
def _needing_ros() -> Iterator[None]:
    try:
        yield
    except TooOldError as error:
        raise InvalidInputError(str(error)) from None
    except ImportError as error:
        raise InvalidInputError(
            f"this command needs ROS 2, which did not load ({error}); build the "
            "package with colcon "
            "and source the workspace, or use `kdtspn plan`"
        ) from None
