"""The zones and the fence of a mission, from files that may cover a country.

Only what lies in a window round the mission is kept. If anything is left out, the window becomes
part of the geofence, so that no plan made from the scenario, now or in flight, can reach it.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from kdtspn_planner.geometry.shapes import Geometry, Shapes
from kdtspn_planner.io.georeferencing.geofences import fences_of, merged
from kdtspn_planner.io.georeferencing.window import Window
from kdtspn_planner.io.georeferencing.zone_file import ZoneFile
from kdtspn_planner.io.georeferencing.zone_regions import HeightRules, volumes_of, within_limit
from kdtspn_planner.io.georeferencing.zones import near_zones
from kdtspn_planner.model import limits
from kdtspn_planner.model.errors import LimitError, within
from kdtspn_planner.model.places import Region
from kdtspn_planner.model.scenario import Scenario, zone_altitudes

EDGE_NAME = "edge of the zones that were read"
_USUAL_MARGIN = 10_000.0  # metres
_USUAL_CORNERS = 4_000  # where zones are dense the margin is less, since they slow the search


@dataclass
class Surroundings:
    window: Window
    zones: list[Region] = field(default_factory=list)
    fence: Region | None = None
    is_bounded: bool = False  # by the window
    notes: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)  # for when there is no plan


def first_window(scenario: Scenario, sources: list[ZoneFile]) -> Window:
    least = Window.least_for(scenario)
    margin = max(least.margin, _USUAL_MARGIN)
    fences = _own_fence(scenario)
    for source in sources:
        with within(source.name):
            source.check_place(replace(least, margin=margin))
            fences += [one.area for one in fences_of(source, least) if not one.is_cut]
    # If the whole fence can be in the window, it stays as the user drew it.
    corners = shapely.points(shapely.get_coordinates(fences))
    margin = max(margin, min(shapely.distance(corners, least.core).max(initial=0) + 1, 10 * margin))
    widest = replace(least, margin=margin)
    distances = np.sort(np.concatenate([one.corner_distances(widest) for one in sources]))
    if len(distances) > _USUAL_CORNERS:
        margin = float(np.clip(distances[_USUAL_CORNERS], least.margin, margin))
    return replace(least, margin=100 * float(np.ceil(margin / 100)))


def _own_fence(scenario: Scenario) -> list[Geometry]:
    return [shapely.Polygon(scenario.geofence.polygon)] if scenario.geofence else []


def surroundings_in(
    window: Window, scenario: Scenario, sources: list[ZoneFile], rules: HeightRules
) -> Surroundings:
    found, fences, volumes = Surroundings(window), _own_fence(scenario), []
    left_out = []
    for source in sources:
        with within(source.name):
            near, outlines = near_zones(source, window), fences_of(source, window)
            volumes += volumes_of(near.pieces, rules, source.file.report)
        fences += [one.area for one in outlines]
        found.is_bounded |= not near.is_whole or any(one.is_cut for one in outlines)
        if near.left_out:
            left_out.append(f"{near.left_out} of the {len(source.zones)} zones of {source.name}")
    _add_fence(found, fences, scenario)
    if left_out or found.is_bounded:
        found.notes.append(
            f"left out {', '.join(left_out) or 'the parts of zones'}, which are over {window.text} "
            "from the mission" + "; a geofence there keeps tours away from them" * found.is_bounded
        )
    taken = sum(len(one.polygon) or limits.DISK_CORNERS for one in (*scenario.no_fly, *found.zones))
    room = limits.MAX_ZONE_CORNERS - taken - len(found.fence.polygon if found.fence else ())
    volumes, growth = within_limit(volumes, room)
    names = ", ".join(source.name for source in sources if source.zones)
    if (corners := sum(one.corners for one in volumes)) > room and volumes:
        raise LimitError(
            f"{names}: the zones within {window.text} of the mission have {corners} corners (a "
            f"disk counts as {limits.DISK_CORNERS}), and the limit is {limits.MAX_ZONE_CORNERS}; "
            "choose layers with --no-fly-layer, or plan a smaller area"
        )
    if growth:
        found.notes.append(
            f"{names}: to have fewer corners, zones were grown by up to {growth:g} m"
        )
    with within(names):
        found.zones[:0] = [one.region() for one in volumes]
    return found


def _add_fence(found: Surroundings, fences: list[Geometry], scenario: Scenario) -> None:
    base, window = shapely.Point(scenario.fleet[0].base.x, scenario.fleet[0].base.y), found.window
    if len(fences) > 1:
        found.notes.append(f"the geofence is the area that {len(fences)} fences have in common")
        if (inside := sum(fence.intersects(base) for fence in fences)) < len(fences):
            found.hints.append(
                f"{len(fences)} fences were intersected, and the base is inside {inside} of them"
            )
    found.is_bounded &= not any(window.area.covers(fence) for fence in fences if not fence.is_empty)
    if len(fences) > bool(scenario.geofence):
        found.fence, found.zones = merged(fences, base, found.notes)
    else:
        found.fence = scenario.geofence
    if found.is_bounded:
        own = [shapely.Polygon(found.fence.polygon)] if found.fence else []
        if own and not own[0].intersects(window.area):
            return
        fence, _ = merged([window.area, *own], base, [])
        found.fence = replace(fence, name=EDGE_NAME)


def may_be_cut_off(found: Surroundings, scenario: Scenario) -> bool:
    """Whether zones reach from the mission to the window's edge, so that the way may lie beyond."""
    window = found.window
    if not found.is_bounded or not scenario.no_fly:
        return False
    floors = np.array([zone_altitudes(scenario, one, 0.0)[0] for one in scenario.no_fly])
    highest = max(scenario.band[0], *(one.altitude for one in scenario.fleet)) + scenario.clearance
    zones = Shapes.of(scenario.no_fly)
    solid = zones[np.isinf(floors)].inscribed()
    places = Shapes.of([*scenario.regions, *(one.base for one in scenario.fleet)]).inscribed()
    if shapely.STRtree(solid).query(places, "covered_by").size:
        return False
    blocks = shapely.union_all(zones[floors <= highest].inscribed(window.rim, 4))
    near = window.core.buffer(2 * window.rim)
    return any(
        one.intersects(window.area.boundary) and one.intersects(near)
        for one in shapely.get_parts(blocks)
    )
