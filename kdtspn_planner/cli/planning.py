"""`kdtspn plan`, `call` and `node`."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from kdtspn_planner.autopilot.mission.item_limit import item_warnings, sorties_within
from kdtspn_planner.cli.flags import (
    given_options,
    planning_flags,
    read_inputs,
    report_inputs,
    save_merged_scenario,
)
from kdtspn_planner.cli.help_pages import GroupedCommand
from kdtspn_planner.cli.placing import max_items_flag
from kdtspn_planner.cli.plan_files import deliver, deliver_waves, read_plan
from kdtspn_planner.cli.progress import progress_bar
from kdtspn_planner.cli.summary import print_schedule
from kdtspn_planner.cli.terminal import PATH, tell
from kdtspn_planner.io.importer import Importer
from kdtspn_planner.io.pose_file import read_poses
from kdtspn_planner.model import checks
from kdtspn_planner.model.errors import (
    InvalidInputError,
    NoPlanError,
    PlanNotFoundError,
    VerificationError,
    within,
)
from kdtspn_planner.model.options import Options
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.planning.planner import plan_with
from kdtspn_planner.planning.poses import plan_from_poses
from kdtspn_planner.planning.request import Request
from kdtspn_planner.planning.sorties.day import plan_sorties_with
from kdtspn_planner.requirements import TooOldError


@click.command(cls=GroupedCommand)
@planning_flags
@click.option("--from-plan", type=PATH, help="Start the search from this earlier plan.")
@click.option(
    "--poses", type=PATH, help="Do not search: check another solver's tours, CSV or JSON."
)
@click.option("--sorties", is_flag=True, help="In as many waves as it takes: NAME_1.json, ...")
@click.option(
    "--turnaround", type=float, metavar="S", help="With --sorties: on the ground between flights."
)
@max_items_flag
def plan(
    from_plan: Path | None,
    poses: Path | None,
    sorties: bool,
    turnaround: float | None,
    max_items: int | None,
    **flags: Any,
) -> None:
    """Plan tours for FILE, with no ROS running.

    FILE is a scenario (YAML, JSON); a map of targets (KML, GeoJSON, GPX, CSV, xlsx, a shapefile, a
    mission and more); or a .tsp or .cetsp instance. Flags supply what it lacks, and override it.

    \b
    Plan a scenario for two seconds, and draw it:
      kdtspn plan example.yaml --time-limit 2 -o plan.json --plot plan.png

    \b
    Survey the fields of a map with two aircraft, round some zones:
      kdtspn plan fields.kml --base 47.39,8.54 --vehicles 2 --rho 80 --swath 40 --altitude 100 \\
          --no-fly zones.kml --clearance 30 -o plan.json
    """
    options = Options(**given_options(flags))
    if sorties and from_plan is not None:
        raise InvalidInputError("--sorties cannot start from a plan; leave out --from-plan")
    if turnaround is not None and not sorties:
        raise InvalidInputError("--turnaround is the time between sorties; add --sorties")
    if poses is not None and (sorties or from_plan or options != Options()):
        raise InvalidInputError("--poses makes no search, so it takes none of the search's flags")
    importer = read_inputs(flags | {"poses": poses})
    earlier = None if from_plan is None else read_plan(from_plan)
    interrupts: list[int] = []

    def on_interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one gives up

    signal.signal(signal.SIGINT, on_interrupt)

    def in_sorties(scenario: Scenario) -> list[Plan]:
        return plan_sorties_with(scenario, options, lambda: bool(interrupts), turnaround)

    def search(scenario: Scenario) -> list[Plan]:
        if poses is not None:
            return [_from_poses(scenario, poses)]
        if sorties:
            return (
                sorties_within(scenario, max_items, in_sorties)
                if max_items
                else in_sorties(scenario)
            )
        with progress_bar() as on_progress:
            return [
                plan_with(
                    Request(scenario, options, earlier), lambda: bool(interrupts), on_progress
                )
            ]

    plans = _with_enough_zones(importer, search, flags)
    if sorties:
        deliver_waves(plans, flags)
    else:
        deliver(plans[0], flags)
    if turnaround is not None:
        print_schedule(plans)
    for warning in () if sorties and max_items else item_warnings(plans, max_items):
        tell("warning", warning)


@click.command(cls=GroupedCommand)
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
    importer = read_inputs(flags)
    scenario = importer.scenario
    if (keys := scenario.flight_keys + scenario.pass_keys) and not service.endswith("plan_mission"):
        raise InvalidInputError(
            f"{flags['file']}: the service PlanTours has no field for "
            f"{', '.join(keys)}; add --service plan_mission"
        )
    with _needing_ros():
        from kdtspn_planner.ros.client import call_planner
    wait = checks.positive("--wait", wait)
    # The last answer is the one that the fleet was given.
    answers: list[Plan] = []

    def ask(scenario: Scenario) -> list[Plan]:
        answers.append(call_planner(scenario, options, service, wait))
        return answers[-1:]

    _with_enough_zones(importer, ask, flags)
    deliver(answers[-1], flags)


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


def _from_poses(scenario: Scenario, path: Path) -> Plan:
    try:
        return plan_from_poses(scenario, read_poses(path, [one.name for one in scenario.fleet]))
    except VerificationError as error:
        raise NoPlanError(f"with the poses of {path}, {error}") from None


def _rank(waves: list[Plan]) -> tuple[float, int, float]:
    uncollected_prize = (
        one.priority or 0.0 for one in waves[-1].scenario.regions if one.name in waves[-1].skipped
    )
    return sum(uncollected_prize), len(waves), max(plan.mission_time for plan in waves)


def _with_enough_zones(
    importer: Importer, search: Callable[[Scenario], list[Plan]], flags: dict[str, Any]
) -> list[Plan]:
    """Plans again with more of the zones, for as long as the edge of those kept is in the way."""
    best: list[Plan] | None = None
    while True:
        try:
            with within(str(flags["file"])):
                found = search(importer.scenario)
        except NoPlanError as error:
            found, failure = None, error
        if found and (best is None or _rank(found) < _rank(best)):
            best = found
            save_merged_scenario(importer, flags)
        needs_more = (
            any(map(importer.needs_more_zones, found)) if found else importer.needs_more_zones(None)
        )
        has_widened = needs_more and importer.widen()
        report_inputs(importer)
        if best is not None and not has_widened:
            return best
        if not has_widened:
            message = "; ".join([str(failure), *importer.hints])
            if needs_more:
                raise PlanNotFoundError(
                    f"{flags['file']}: within the zones that were read, {message}"
                )
            raise type(failure)(f"{flags['file']}: {message}")


@contextmanager
def _needing_ros() -> Iterator[None]:
    try:
        yield
    except TooOldError as error:
        raise InvalidInputError(str(error)) from None
    except ImportError as error:
        raise InvalidInputError(
            f"this command needs ROS 2, which did not load ({error}); build the "
            "package with colcon and source the workspace, or use `kdtspn plan`"
        ) from None
