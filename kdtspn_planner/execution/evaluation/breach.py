"""A limit that a flight did not keep."""

from dataclasses import dataclass

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.geodesy import place_text
from kdtspn_planner.model.places import Point
from kdtspn_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Breach:
    vehicles: tuple[str, ...]
    text: str  # a sentence that begins with their names
    point: Point | None = None  # where it was worst


def breach_at(scenario: Scenario, vehicles: tuple[str, ...], what: str, row: Floats) -> Breach:
    """A breach whose text ends with its place, which is the x and y that `row` begins with."""
    point = float(row[0]), float(row[1])
    where = place_text(scenario.origin, *point)
    return Breach(vehicles, f"{' and '.join(vehicles)} {what} at {where}", point)
