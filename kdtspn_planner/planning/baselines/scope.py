"""The paper has one base, one kind of aircraft and an empty sky."""

import math

from kdtspn_planner.model.errors import UnsupportedError
from kdtspn_planner.model.scenario import Scenario


def refuse_extensions(scenario: Scenario, algorithm: str) -> None:
    fleet = scenario.fleet
    extensions = {
        "no_fly": bool(scenario.no_fly),
        "geofence": scenario.geofence is not None,
        "max_length": any(aircraft.max_length < math.inf for aircraft in fleet),
        "start": any(aircraft.start for aircraft in fleet),
        "a base heading": any(aircraft.base.heading is not None for aircraft in fleet),
        "a different rho per vehicle": len({aircraft.rho for aircraft in fleet}) > 1,
        "a different speed per vehicle": len({aircraft.speed for aircraft in fleet}) > 1,
        "a different base per vehicle": len({aircraft.base for aircraft in fleet}) > 1,
    }
    extensions |= dict.fromkeys(scenario.flight_keys + scenario.pass_keys, True)
    if used := [name for name, is_used in extensions.items() if is_used]:
        raise UnsupportedError(
            f"algorithm {algorithm} cannot honour {', '.join(used)}; use the algorithm anytime"
        )
