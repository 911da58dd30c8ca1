"""One vehicle's tour as the items of an autopilot mission."""

import math
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.export.airfield import (
    TAKEOFF_HEIGHT,
    TAKEOFF_PITCH_DEG,
    plan_landing,
    plan_takeoff,
)
from kdtspn_planner.export.autopilot import Autopilot
from kdtspn_planner.export.placement import LONGEST_LEG, Placement, place
from kdtspn_planner.formats.mavlink import Command, Frame
from kdtspn_planner.geometry.airspace import Airspace
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.geodesy import LocalPlane
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.checks import quoted
from kdtspn_planner.model.errors import InvalidInputError, LimitError
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.verify.boundaries import Boundaries

LOWEST_ALTITUDE = 25.0

_Parameters = tuple[float, float, float, float | None]  # None leaves the yaw free


@dataclass(frozen=True)
class Item:
    command: Command
    parameters: _Parameters
    lat: float = 0.0
    lon: float = 0.0
    altitude: float = 0.0  # above home

    @property
    def frame(self) -> Frame:
        return Frame.MISSION if self.command is Command.DO_LAND_START else Frame.GLOBAL_RELATIVE_ALT


@dataclass(frozen=True)
class Mission:
    home: tuple[float, float, float]
    items: list[Item]
    speed: float
    autopilot: Autopilot
    track: Floats  # as simulated, from the end of the climb-out to the descent circle
    warnings: list[str]


def build_mission(
    plan: Plan, index: int, altitude: float, autopilot: Autopilot, plane: LocalPlane
) -> Mission:
    scenario, aircraft, tour = plan.scenario, plan.scenario.fleet[index], plan.tours[index]
    if altitude < LOWEST_ALTITUDE:
        raise InvalidInputError(
            f"{tour.vehicle} flies at {altitude:g} m, and a mission needs at least "
            f"{LOWEST_ALTITUDE:g} m; set --altitude"
        )
    track, boundaries = Track.of(tour), Boundaries(scenario)
    visits = Trajectory(tour).visit_distances().tolist()
    takeoff = (
        None
        if aircraft.start
        else plan_takeoff(aircraft, track, min(visits, default=0), boundaries)
    )
    landing = plan_landing(aircraft, track, max(visits, default=0), boundaries)

    def item(
        command: Command, point: Floats, height: float, parameters: _Parameters = (0, 0, 0, None)
    ) -> Item:
        lat, lon = plane.to_lat_lon(point)[0].tolist()
        return Item(command, parameters, lat, lon, height)

    middle = track.segments_between(takeoff.joins_at if takeoff else 0, landing.leaves_at)
    path = Track(
        takeoff.end if takeoff else tour.start,
        (takeoff.segments if takeoff else []) + middle + landing.segments,
    )
    own = set(tour.regions)
    regions = [region for region in scenario.regions if region.name in own]
    airspace = Airspace(scenario, path.poses_at(np.linspace(0, path.length, 200))[:, :2])
    _check_size(
        tour.vehicle,
        int(
            (np.abs(path.curvatures) * path.lengths).sum() / (math.pi / 2)
            + path.length / LONGEST_LEG
        ),
        autopilot,
    )
    placement = place(scenario, regions, path, aircraft.rho, autopilot, airspace)

    items = []
    if takeoff:
        items.append(
            item(
                Command.TAKEOFF,
                np.array([takeoff.end.x, takeoff.end.y]),
                min(TAKEOFF_HEIGHT, altitude),
                (TAKEOFF_PITCH_DEG, 0, 0, None),
            )
        )
    items += [item(Command.WAYPOINT, point, altitude) for point in placement.waypoints[:-1]]
    items += [
        Item(Command.DO_LAND_START, (0, 0, 0, 0)),
        # Leave the circle on its tangent to the touchdown; a positive radius is clockwise.
        item(
            Command.LOITER_TO_ALT,
            landing.centre,
            landing.height,
            (1, -landing.turn * landing.radius, 0, 1),
        ),
        item(Command.LAND, landing.touchdown, 0),
    ]
    _check_size(tour.vehicle, len(items) + 1, autopilot)
    home = (items[-1].lat, items[-1].lon, plane.origin.alt)
    return Mission(
        home,
        items,
        tour.speed,
        autopilot,
        placement.track,
        _warnings(scenario, tour.vehicle, placement, autopilot),
    )


def _check_size(vehicle: str, items: int, autopilot: Autopilot) -> None:
    if items > autopilot.most_items:
        raise LimitError(
            f"{vehicle} needs at least {items} mission items, and {autopilot.name} stores about "
            f"{autopilot.most_items}; plan with more vehicles or fewer regions"
        )


def _warnings(
    scenario: Scenario, vehicle: str, placement: Placement, autopilot: Autopilot
) -> list[str]:
    lead = f"{vehicle}, turning early as {autopilot.name} does,"
    warnings = [
        f"{lead} breaches {name} by {depth:.1f} m; do not fly this, but plan again with "
        f"clearance {math.ceil(scenario.clearance + depth + 2)} or more"
        for name, depth in placement.breaches
    ]
    if missed := placement.missed:
        worst = max(missed.values())
        warnings.append(
            f"{lead} misses {', '.join(map(quoted, missed))} by up to {worst:.1f} m; "
            "plan again with "
            f"visit_margin {math.ceil(scenario.visit_margin + worst + 2)} or more, and "
            "regions at least "
            "that large, or with a larger rho"
        )
    return warnings
