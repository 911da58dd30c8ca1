"""Decides, for each zone, whether it is passed under, passed over, or gone round."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.model.places import Region, zone_limits
from kdtspn_planner.model.scenario import Scenario

Span = tuple[float, float]

_ANY: Span = (-math.inf, math.inf)

# With no max_height, any ceiling leaves room above it. These are the metres that an aircraft climbs
# above its usual height to use that room: by choice, and if there is no other way.
WILLING_CLIMB, MOST_CLIMB = 300.0, 1000.0


@dataclass(frozen=True)
class Layer:
    """What a zone and its clearance leave on one side of it."""

    zone: Region
    is_under: bool
    heights: Span  # above the ground
    altitudes: Span
    room: float  # of the band, where the ground leaves most
    detour: float  # metres from the usual height to the nearest one that is left


def _sides(scenario: Scenario, zone: Region) -> list[Layer]:
    limits, clearance, (lowest, highest) = zone_limits(zone), scenario.clearance, scenario.band
    ring = outline_of(zone, 16)
    centre = np.array([zone.x, zone.y])
    points = np.vstack([centre + share * (ring - centre) for share in (0.3, 0.6, 1)])
    ground = scenario.ground_at(points[:, 0], points[:, 1])
    ground = ground[np.isfinite(ground)] if np.isfinite(ground).any() else np.zeros(1)
    usual = min(max(float(np.median([one.altitude for one in scenario.fleet])), lowest), highest)
    sides = []
    for name, value in limits.items():
        if name == "floor" and value == 0:
            continue
        is_under, is_amsl = name.startswith("floor"), name.endswith("amsl")
        limit = value - (scenario.datum if is_amsl else 0) + (-clearance if is_under else clearance)
        heights = limit - (ground if is_amsl else np.zeros(1))
        span = (-math.inf, limit) if is_under else (limit, math.inf)
        room = heights.max() - lowest if is_under else highest - heights.min()
        beyond = (usual - float(np.median(heights))) * (1 if is_under else -1)
        spans = (_ANY, span) if is_amsl else (span, _ANY)
        sides.append(Layer(zone, is_under, *spans, float(room), max(beyond, 0.0)))
    return [side for side in sides if side.room >= 0]


def _is_by_an_end(scenario: Scenario, zone: Region) -> bool:
    """Whether a take-off or landing may have to be made beneath it."""
    if scenario.airfield is None:
        return False
    shape = shapely.Polygon(zone.polygon) if zone.polygon else shapely.Point(zone.x, zone.y)
    bases = shapely.multipoints([(one.base.x, one.base.y) for one in scenario.fleet])
    straight = max(scenario.airfield.climb_out, scenario.airfield.approach)
    return bool(shape.distance(bases) < zone.radius + scenario.clearance + straight)


def _is_too_high(scenario: Scenario, side: Layer, most_climb: float) -> bool:
    return scenario.max_height is None and not side.is_under and side.detour > most_climb


def too_high(scenario: Scenario, most_climb: float) -> list[str]:
    """The names of the zones that are not passed over only because it is so far to climb."""
    sides = (
        side for zone in scenario.no_fly if zone_limits(zone) for side in _sides(scenario, zone)
    )
    return [side.zone.name for side in sides if _is_too_high(scenario, side, most_climb)]


def split_zones(
    scenario: Scenario, most_climb: float = MOST_CLIMB
) -> tuple[list[Region], list[Layer]]:
    """The zones that leave no room in the band, as plain ones; and the way past each other."""
    walls, layers = [], []
    for zone in scenario.no_fly:
        if not zone_limits(zone):
            walls.append(zone)
        elif sides := [
            one for one in _sides(scenario, zone) if not _is_too_high(scenario, one, most_climb)
        ]:
            must_be_low = len(sides) > 1 and _is_by_an_end(scenario, zone)
            layers.append(min(sides, key=lambda one: (must_be_low > one.is_under, one.detour)))
        else:
            walls.append(Region(zone.x, zone.y, zone.radius, zone.name, zone.polygon))
    return walls, layers
