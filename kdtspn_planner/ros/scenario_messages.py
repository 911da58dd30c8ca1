"""Scenarios and options, to and from their messages."""

from dataclasses import asdict
from typing import Any

from geometry_msgs.msg import Point

from kdtspn_planner import msg
from kdtspn_planner.io.scenario_file import scenario_from_dict
from kdtspn_planner.model.errors import InvalidInputError
from kdtspn_planner.model.limits import MIN_RHO
from kdtspn_planner.model.options import MemeticOptions, Options
from kdtspn_planner.model.places import Base, Region
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Vehicle

ALGORITHM_CODES = {
    "1": msg.SolverOptions.ALGORITHM_1,
    "2": msg.SolverOptions.ALGORITHM_2,
    "anytime": msg.SolverOptions.ALGORITHM_ANYTIME,
}
ALGORITHM_NAMES = {code: name for name, code in ALGORITHM_CODES.items()}

_VEHICLE_NUMBERS = ("rho", "speed", "max_bank_deg", "max_length")
_SCENARIO_NUMBERS = (
    *_VEHICLE_NUMBERS,
    "wind_speed",
    "altitude",
    "altitude_step",
    "min_separation",
    "visit_margin",
    "clearance",
)
_SWITCHES = ("elitism", "position_step", "mean_angle")


def _set(message: Any, *names: str) -> dict[str, Any]:
    """The fields that are not zero or empty. NaN is kept, to be refused by name."""
    return {name: value for name in names if (value := getattr(message, name))}


def _optional(message: Any, *names: str) -> dict[str, Any]:
    return {name: value[0] for name, value in _set(message, *names).items()}


def _listed(value: Any) -> list[Any]:
    return [] if value is None else [value]


def _position(x: float, y: float, geo: Any) -> dict[str, Any]:
    if not geo:
        return {"x": x, "y": y}
    return {"lat": geo[0].latitude, "lon": geo[0].longitude} | ({"x": x, "y": y} if x or y else {})


def _region_document(region: Any, heading: Any = ()) -> dict[str, Any]:
    document = _set(region, "name", "radius") | ({"heading": heading[0]} if heading else {})
    if region.polygon and region.geo_polygon:
        raise InvalidInputError("give a region's polygon or its geo_polygon, not both")
    corners: list[Any] = [[corner.x, corner.y] for corner in region.polygon]
    corners += [_position(0, 0, [corner]) for corner in region.geo_polygon]
    return document | (
        {"polygon": corners}
        if corners
        else _position(region.center.x, region.center.y, region.geo_center)
    )


def _vehicle_document(vehicle: Any, scenario: Any) -> dict[str, Any]:
    document = _set(vehicle, "name", *_VEHICLE_NUMBERS) | _optional(
        vehicle, "altitude", "wind_speed"
    )
    if vehicle.base or vehicle.base_heading:
        document["base"] = _region_document(
            vehicle.base[0] if vehicle.base else scenario.base, vehicle.base_heading
        )
    for start in vehicle.start:
        document["start"] = _position(start.x, start.y, start.geo_position) | {
            "heading": start.heading
        }
    return document


def scenario_from_message(message: Any) -> Scenario:
    """The scenario in a message, read by way of the file's keys so that both are checked by the
    same code.
    """
    if message.vehicles and message.vehicle_count not in (0, len(message.vehicles)):
        raise InvalidInputError(
            f"vehicle_count is {message.vehicle_count}, but vehicles lists {len(message.vehicles)}"
        )
    if not message.vehicles and not message.vehicle_count:
        raise InvalidInputError(
            "there are no vehicles: set vehicle_count to at least 1, or list vehicles"
        )
    document = _set(message, "frame_id", *_SCENARIO_NUMBERS) | {
        "vehicles": [_vehicle_document(one, message) for one in message.vehicles]
        or message.vehicle_count,
        "regions": [_region_document(region) for region in message.regions],
        "no_fly": [_region_document(zone) for zone in message.no_fly],
    }
    is_unused = message.vehicles and all(one.base for one in message.vehicles)
    if not is_unused or message.base != msg.Region():
        document["base"] = _region_document(message.base, message.base_heading)
    if message.geofence != msg.Region():
        document["geofence"] = _region_document(message.geofence)
    for origin in message.origin:
        document["origin"] = {
            "lat": origin.latitude,
            "lon": origin.longitude,
            "alt": origin.altitude,
        }
    return scenario_from_dict(document)


def _region_message(region: Region) -> Any:
    return msg.Region(
        name=region.name,
        center=Point(x=region.x, y=region.y),
        radius=region.radius,
        polygon=[Point(x=x, y=y) for x, y in region.polygon],
    )


def _heading(base: Base | None) -> list[float]:
    return _listed(base and base.heading)


def _rho(owner: Scenario | Vehicle) -> dict[str, float]:
    """In a message 0 means that none is given, so straight legs are sent as their least turns."""
    return {"rho": MIN_RHO} if owner.rho == 0 else {}


def _vehicle_message(vehicle: Vehicle) -> Any:
    return msg.Vehicle(
        **_set(vehicle, "name", *_VEHICLE_NUMBERS) | _rho(vehicle),
        wind_speed=_listed(vehicle.wind_speed),
        altitude=_listed(vehicle.altitude),
        base=[_region_message(base) for base in _listed(vehicle.base)],
        base_heading=_heading(vehicle.base),
        start=[msg.PlanarPose(**asdict(start)) for start in _listed(vehicle.start)],
    )


def scenario_to_message(scenario: Scenario) -> Any:
    is_counted = isinstance(scenario.vehicles, int)
    vehicles: Any = [] if is_counted else scenario.vehicles
    return msg.Scenario(
        **_set(scenario, "frame_id", *_SCENARIO_NUMBERS) | _rho(scenario),
        base=_region_message(scenario.base or Region()),
        base_heading=_heading(scenario.base),
        regions=[_region_message(region) for region in scenario.regions],
        vehicle_count=scenario.vehicles if is_counted else 0,
        vehicles=[_vehicle_message(vehicle) for vehicle in vehicles],
        no_fly=[_region_message(zone) for zone in scenario.no_fly],
        geofence=_region_message(scenario.geofence or Region()),
        origin=[
            msg.GeoPoint(latitude=o.lat, longitude=o.lon, altitude=o.alt)
            for o in _listed(scenario.origin)
        ],
    )


def options_from_message(message: Any, defaults: dict[str, Any]) -> Options:
    given = _set(message, "time_limit", "seed", "iterations", "patience", "threads")
    if message.algorithm != msg.SolverOptions.ALGORITHM_DEFAULT:
        if message.algorithm not in ALGORITHM_NAMES:
            raise InvalidInputError(
                f"algorithm must be 0, 1, 2 or 3 (anytime), not {message.algorithm}"
            )
        given["algorithm"] = ALGORITHM_NAMES[message.algorithm]
    settings = _set(message.memetic, "population_size", "tournament_size")
    settings |= _optional(
        message.memetic, "generations", "crossover_probability", "mutation_probability"
    )
    settings |= {name: not getattr(message.memetic, f"without_{name}") for name in _SWITCHES}
    return Options(**defaults | given, memetic=MemeticOptions(**settings))


def options_to_message(given: dict[str, Any]) -> Any:
    """`given` holds those arguments of `Options` that are not left to the node."""
    memetic: MemeticOptions = given.get("memetic", MemeticOptions())
    return msg.SolverOptions(
        **{name: value for name, value in given.items() if name not in ("algorithm", "memetic")},
        algorithm=ALGORITHM_CODES.get(
            given.get("algorithm", ""), msg.SolverOptions.ALGORITHM_DEFAULT
        ),
        memetic=msg.MemeticOptions(
            population_size=memetic.population_size,
            tournament_size=memetic.tournament_size,
            generations=[memetic.generations],
            crossover_probability=[float(memetic.crossover_probability)],
            mutation_probability=[float(memetic.mutation_probability)],
            **{f"without_{name}": not getattr(memetic, name) for name in _SWITCHES},
        ),
    )
