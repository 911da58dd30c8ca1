"""`kdtspn upload`."""

from contextlib import closing
from pathlib import Path

import click

from kdtspn_planner.autopilot.mavlink import loading
from kdtspn_planner.autopilot.mavlink.address import Address, parse_connections
from kdtspn_planner.autopilot.mavlink.connection import Connection, dialect
from kdtspn_planner.autopilot.mavlink.vehicle import read_tuning
from kdtspn_planner.autopilot.mission.camera import require_passes
from kdtspn_planner.autopilot.mission.completion import completed, origin_of
from kdtspn_planner.autopilot.mission.instructions import assumptions, concerns, instructions
from kdtspn_planner.autopilot.mission.itinerary import Itinerary
from kdtspn_planner.autopilot.mission.mission import AutopilotMission, build_mission
from kdtspn_planner.cli.placing import Placing, max_items_flag, placing_flags, trigger_flag
from kdtspn_planner.cli.plan_files import read_plan
from kdtspn_planner.cli.progress import counting_bar
from kdtspn_planner.cli.terminal import PATH, say, tell
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.errors import InvalidInputError, LimitError, LinkError, within
from kdtspn_planner.model.plan import Tour


@click.command()
@click.argument("plan_file", type=PATH)
@click.option(
    "--connect",
    multiple=True,
    required=True,
    metavar="NAME=ADDRESS",
    help="For each vehicle: tcp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT or DEVICE,BAUD.",
)
@trigger_flag
@max_items_flag
@placing_flags
def upload(
    plan_file: Path,
    connect: tuple[str, ...],
    placing: Placing,
    trigger_distance: float | None,
    max_items: int | None,
) -> None:
    """Send missions and fences to autopilots over MAVLink, and read them back.

    It never arms. Exits with 1 if a vehicle does not hold its whole mission.
    """
    with within("--connect"):
        addresses = parse_connections(connect)
        dialect()
    plan = read_plan(plan_file)
    with within(str(plan_file)):
        names = [tour.vehicle for tour in plan.tours]
        if unknown := [name for name in addresses if name not in names]:
            raise InvalidInputError(
                f"has no vehicle {some_names(unknown)}; there are {some_names(names)}"
            )
        require_passes(plan, trigger_distance)
        plane = LocalPlane(origin_of(plan, placing.origin))
        whole = completed(plan, placing.altitude)
    for note in whole.notes:
        say(note)
    missions, failed, warnings = [], [], list(whole.warnings)
    for index, tour in enumerate(whole.plan.tours):
        if tour.segments and tour.vehicle in addresses:
            try:
                itinerary = Itinerary.of(whole.plan, index, trigger_distance)
                missions.append(
                    _upload(tour, itinerary, addresses[tour.vehicle], plane, max_items, warnings)
                )
            except (LinkError, LimitError) as error:
                tell("error", f"{tour.vehicle}: {error}")
                failed.append(tour.vehicle)
        elif tour.segments:
            warnings.append(f"{tour.vehicle} has no --connect, so it was sent nothing")
        elif tour.vehicle in addresses:
            warnings.append(f"{tour.vehicle} does not fly, so it keeps whatever mission it had")
    for note in assumptions(missions):
        say(note)
    for warning in warnings:
        tell("warning", warning)
    if failed:
        raise SystemExit(1)


def _upload(
    tour: Tour,
    itinerary: Itinerary,
    address: Address,
    plane: LocalPlane,
    max_items: int | None,
    warnings: list[str],
) -> AutopilotMission:
    with closing(Connection(address, is_station=True)) as connection:
        warnings += [f"{tour.vehicle}: {text}" for text in read_tuning(connection)]
        mission = build_mission(itinerary, connection.firmware, plane, max_items)
        with counting_bar(tour.vehicle) as on_progress:
            loading.load(connection, mission, on_progress)
        fence = f" and a fence of {len(mission.fence.items())}" if mission.fence.items() else ""
        fence += f" and {len(rally)} rally points" if (rally := mission.rally_points) else ""
        say(
            f"{tour.vehicle}: {connection.firmware.name} at {address.text} holds a mission of "
            f"{len(loading.stored_items(connection, mission))} items{fence}, as read back."
        )
        for line in instructions(mission, tour.departure):
            say(line)
        warnings += concerns(mission)
        warnings += [
            f"{tour.vehicle}: {text}" for text in loading.doubts(connection, mission, plane)
        ]
    return mission
