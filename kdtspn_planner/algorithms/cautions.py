"""What an operator should know of a valid plan."""

from collections.abc import Iterator, Sequence

from kdtspn_planner.model.checks import some_names
from kdtspn_planner.model.plan import Approach, Tour
from kdtspn_planner.model.scenario import Scenario, turning_wind
from kdtspn_planner.model.vehicle import turning_radius


def cautions(scenario: Scenario, tours: Sequence[Tour], approach: Approach | None) -> list[str]:
    return [
        *_on_turning(scenario),
        *_on_parking(scenario, tours),
        *_on_separation(scenario, approach),
    ]


def _on_turning(scenario: Scenario) -> Iterator[str]:
    """A vehicle that sets `rho` or `max_bank_deg` alone sets the scenario's other one aside."""
    if isinstance(scenario.vehicles, int):
        return
    for vehicle, aircraft in zip(scenario.vehicles, scenario.fleet, strict=True):
        if vehicle.rho and not vehicle.max_bank_deg and scenario.max_bank_deg:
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
            if scenario.flight_keys
            else f"Keep their altitudes at least {scenario.min_separation:g} m apart: set "
            "altitude_step, or each vehicle's altitude."
        )
        yield (
            f"{first} and {second} come within {approach.distance:.1f} m of each other at "
            f"{approach.time:.1f} s. {mend}"
        )
