"""What an operator should know of a valid plan."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from kdtspn_planner.geometry.geodesy import place_text
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.checks import quoted, some_names
from kdtspn_planner.model.places import holds
from kdtspn_planner.model.plan import GIVES_UP_MARGIN, Approach, Tour, Waypoint
from kdtspn_planner.model.scenario import Scenario, datum_disagreement, turning_wind
from kdtspn_planner.model.vehicle import turning_radius
from kdtspn_planner.planning.routing.plane import KernelPlane

_TOUCH = 1e-4  # metres
_CLIFF = 20.0  # metres of drop within two cells


def plan_warnings(
    scenario: Scenario, tours: Sequence[Tour], approach: Approach | None
) -> list[str]:
    return [
        *_on_waivers(scenario, tours),
        *_on_terrain(scenario, tours),
        *_on_turning(scenario),
        *_on_rally_points(scenario),
        *_on_parking(scenario, tours),
        *_on_separation(scenario, approach),
    ]


def _on_waivers(scenario: Scenario, tours: Sequence[Tour]) -> Iterator[str]:
    regions = {one.name: one for one in scenario.regions}

    def gap(name: str, waypoint: Waypoint) -> float:
        target = Shapes.of([regions[name]], scenario.visit_margin)
        return float(target.distances_to(shapely.Point(waypoint.x, waypoint.y))[0])

    for tour in (one for one in tours if one.margin_waiver):
        flight = Trajectory(tour)
        gaps = {
            name: gap(name, one)
            for one, at in zip(tour.waypoints, flight.visit_distances(), strict=True)
            for name in one.regions
            if at <= tour.margin_waiver + _TOUCH and not regions[name].swath
        }
        short, given_up = [name for name, metres in gaps.items() if metres > _TOUCH], []
        plane = KernelPlane(scenario, flight.track.points[0])
        lead_in = flight.track.segments_between(0, tour.margin_waiver)
        if not plane.clears(tour.start, lead_in, scenario.clearance):
            given_up.append(
                f"is within the clearance of {scenario.clearance:g} m, but stays out of the no-fly "
                "zones and inside the geofence"
            )
        if short:
            given_up.append(
                f"enters {some_names(short)} up to {max(gaps.values()):.1f} m short of the "
                "visit_margin, which it would take a detour to win back"
            )
        if given_up:
            yield (
                f"{tour.vehicle} {GIVES_UP_MARGIN} in its first {tour.margin_waiver:.0f} m: it "
                f"{'; and it '.join(given_up)}."
            )


def _on_terrain(scenario: Scenario, tours: Sequence[Tour]) -> Iterator[str]:
    if (terrain := scenario.terrain) is None:
        return
    if fault := datum_disagreement(scenario):
        yield f"Altitudes are above the origin's alt, but {fault} before you fly."
    for tour in (one for one in tours if one.segments) if (terrain.elevations == 0).any() else ():
        x, y, _ = Track.of(tour).sample(max(2 * terrain.cell_size, tour.length / 1e5)).T
        ground = terrain.elevation_at(x, y)
        drops = np.nan_to_num(np.abs(np.diff(ground))) * ((ground[1:] == 0) | (ground[:-1] == 0))
        if drops.max() > _CLIFF:
            where = place_text(scenario.origin, x[drops.argmax()], y[drops.argmax()])
            yield (
                f"{tour.vehicle} crosses a cliff at {where}, "
                "beyond which the terrain is exactly 0. That is taken to be the sea; if it is a "
                "gap in the file, do not fly this."
            )
            return


def _on_turning(scenario: Scenario) -> Iterator[str]:
    """A vehicle that sets `rho` or `max_bank_deg` alone sets the scenario's other one aside."""
    if isinstance(scenario.vehicles, int):
        return
    for vehicle, aircraft in zip(scenario.vehicles, scenario.fleet, strict=True):
        if aircraft.banking:  # it keeps to both
            continue
        if vehicle.rho is not None and not vehicle.max_bank_deg and scenario.max_bank_deg:
            wind = turning_wind(scenario, vehicle)
            needed = turning_radius(aircraft.speed, scenario.max_bank_deg, wind)
            if aircraft.rho < needed:
                in_wind = f" in a wind of {wind:g} m/s" if wind else ""
                yield (
                    f"{aircraft.name} is planned with its own rho of {aircraft.rho:g} m, but needs "
                    f"{needed:.1f} m at {aircraft.speed:g} m/s and {scenario.max_bank_deg:g} "
                    f"degrees of bank{in_wind}, so it would stray from its tour. Raise its rho, or "
                    "give it its own max_bank_deg."
                )
        elif (
            vehicle.max_bank_deg
            and not vehicle.rho
            and scenario.rho
            and abs(aircraft.rho - scenario.rho) >= 0.05
        ):
            yield (
                f"{aircraft.name} is planned with the rho of {aircraft.rho:.1f} m that its own "
                f"max_bank_deg needs, not the scenario's {scenario.rho:g} m. Give it a rho of "
                f"its own, of {aircraft.rho:.1f} m or more, to say which is meant."
            )


def _on_rally_points(scenario: Scenario) -> Iterator[str]:
    for one in scenario.rally_points:
        faults = [f"in {quoted(zone.name)}" for zone in scenario.no_fly if holds(zone, one)]
        if scenario.geofence is not None and not holds(scenario.geofence, one):
            faults.append("outside the geofence")
        if faults:
            yield f"The rally point {quoted(one.name)} is {faults[0]}; a failsafe would fly there."
        if math.isnan(scenario.ground_at(one.x, one.y)):
            yield (
                f"The terrain has no height at the rally point {quoted(one.name)}, so no mission "
                "can be exported or uploaded."
            )


def _on_parking(scenario: Scenario, tours: Sequence[Tour]) -> Iterator[str]:
    for aircraft, tour in zip(scenario.fleet, tours, strict=True):
        if tour.regions and not tour.segments and aircraft.start is None:
            yield (
                f"{tour.vehicle} does not fly, and gets no mission. It counts as visiting "
                f"{some_names(tour.regions)} only because it is parked there. To have that flown "
                "over, make the region smaller so that it leaves out the base."
            )


def _on_separation(scenario: Scenario, approach: Approach | None) -> Iterator[str]:
    if scenario.separation is not None or approach is None:
        return
    if approach.distance < scenario.min_separation - 1e-9:
        first, second = approach.vehicles
        mend = (
            "Add separation to the scenario to have them kept apart."
            if scenario.has_whole_flights
            else f"Keep their altitudes at least {scenario.min_separation:g} m apart: set "
            "altitude_step, or each vehicle's altitude."
        )
        yield (
            f"{first} and {second} come within {approach.distance:.1f} m of each other at "
            f"{approach.time:.1f} s. {mend}"
        )
