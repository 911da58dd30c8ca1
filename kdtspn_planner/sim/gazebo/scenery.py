"""What stands still in a world: the ground, runways, regions, zones and the tracks of the tours."""

import math
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import as_area, outline_of
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Region, as_disk
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.scenario import Scenario, zone_altitudes
from kdtspn_planner.sim.gazebo.ground import RUNWAY_WIDTH, Ground, Runway
from kdtspn_planner.sim.gazebo.meshes import obj_text, ribbon_triangles, terrain_triangles
from kdtspn_planner.sim.gazebo.sdf import add, add_each, add_visual
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import extent, field_size

_GRASS = 0.17, 0.27, 0.12
_REGION = 0.85, 0.85, 0.8
_ASPHALT = 0.07, 0.07, 0.08
_PAINT = 0.95, 0.95, 0.9
_HEADROOM = 30.0  # metres above the highest flight, at which a zone is cut off
_SLAB = 4.0  # the thickness of a runway
_STRIPE = 15.0
_BELOW_RUNWAYS = 0.05  # of level ground, so that the wheels touch only the runway
_LOWEST_TRACK = 12.0  # metres above a runway
_TRACK_DROP = 1.5  # metres by which a track is drawn below the aircraft


def add_static_link(world: Element, name: str) -> Element:
    """Adds a model that never moves. With a hyphen, its name cannot clash with a vehicle's."""
    return add(add_each(add(world, "model", name=name), static="true"), "link", name="link")


def _add_prism(
    link: Element, region: Region, span: tuple[float, float], colour: colours.Colour, opacity: float
) -> None:
    """`span` is the altitudes of its bottom and its top."""
    bottom, height = span[0], span[1] - span[0]
    if region.polygon:
        polyline = add(add_visual(link, (0, 0, bottom, 0), colour, opacity), "polyline")
        for corner in outline_of(region):
            add(polyline, "point", *corner)
        add(polyline, "height", height)
    else:
        geometry = add_visual(link, (region.x, region.y, bottom + height / 2, 0), colour, opacity)
        add_each(add(geometry, "cylinder"), radius=max(region.radius, 3.0), length=height)


def _altitudes_under(ground: Ground, region: Region) -> Floats:
    points = np.vstack([outline_of(region), (region.x, region.y)])
    return np.asarray(ground.level + np.nan_to_num(ground.scenario.ground_at(*points.T)))


def add_places(link: Element, plan: Plan, ground: Ground) -> None:
    """Adds the regions, bases, zones and fence, none of which is solid."""
    scenario = plan.scenario
    top = max(float(Trajectory(tour).profile[:, 1].max()) for tour in plan.tours) + _HEADROOM
    areas = [(as_area(as_disk(region)), _REGION, 0.5) for region in scenario.regions]
    if not ground.runways:
        areas += [(one, colours.INK, 1.0) for one in dict.fromkeys(a.base for a in scenario.fleet)]
    for area, colour, height in areas:
        under = _altitudes_under(ground, area)
        _add_prism(link, area, (under.min(), under.max() + height), colour, 1)
    for zone in scenario.no_fly:
        under = _altitudes_under(ground, zone)
        floors, ceilings = zone_altitudes(scenario, zone, under)
        floor = max(floors.min(), under.min())
        ceiling = min(ceilings.max(), max(top, floor + _HEADROOM))
        if ceiling > floor:
            _add_prism(link, zone, (floor, ceiling), colours.ZONE, 0.55)
    if scenario.geofence is not None:
        bottom = _altitudes_under(ground, scenario.geofence).min()
        for a, b in pairwise(outline_of(scenario.geofence)):
            pose = *(a + b) / 2, (bottom + top) / 2, math.atan2(*(b - a)[::-1])
            wall = add_visual(link, pose, colours.ZONE, 0.15)
            add(wall, "box/size", math.dist(a, b), 1, max(top - bottom, _HEADROOM))


def add_level_ground(link: Element, plan: Plan, altitude: float) -> None:
    x, y = extent(plan).mean(axis=0)
    plane = add(add_visual(link, (x, y, altitude, 0), _GRASS), "plane")
    add_each(plane, normal=(0, 0, 1), size=(6 * field_size(plan),) * 2)


def _add_slab(link: Element, top: tuple[float, ...], size: tuple[float, float]) -> None:
    """Adds a solid box. `top` is the x, y, z and yaw of the middle of its upper face."""
    x, y, z, yaw = top
    slab = add(link, "collision", name=f"slab_{len(link)}")
    add(slab, "pose", x, y, z - _SLAB / 2, 0, 0, yaw)
    add(slab, "geometry/box/size", *size, _SLAB)
    add(slab, "surface/contact/collide_bitmask", 0xFFFF)


def _add_runway(link: Element, runway: Runway) -> None:
    (x, y), yaw = runway.centre, runway.heading
    _add_slab(link, (x, y, runway.z, yaw), (runway.length, RUNWAY_WIDTH))
    strip = add_visual(link, (x, y, runway.z - _SLAB / 2, yaw), _ASPHALT)
    add(strip, "box/size", runway.length, RUNWAY_WIDTH, _SLAB)
    for along in np.arange(_STRIPE - runway.length / 2, runway.length / 2 - _STRIPE, 2 * _STRIPE):
        pose = x + along * math.cos(yaw), y + along * math.sin(yaw), runway.z, yaw
        add(add_visual(link, pose, _PAINT), "box/size", _STRIPE, 0.6, 0.02)


def add_solid_ground(link: Element, plan: Plan, ground: Ground) -> dict[str, str]:
    """Adds the terrain or level ground, and the runways. Returns the meshes, by file name."""
    for runway in ground.runways:
        _add_runway(link, runway)
    corners, size = extent(plan), field_size(plan)
    if plan.scenario.terrain is None:
        altitude = ground.level - _BELOW_RUNWAYS
        add_level_ground(link, plan, altitude)
        _add_slab(link, (*corners.mean(axis=0), altitude, 0), (6 * size, 6 * size))
        return {}
    add(add_visual(link, (0, 0, 0, 0), _GRASS), "mesh/uri", "terrain.obj")
    solid = add(link, "collision", name="terrain")
    add(solid, "geometry/mesh/uri", "terrain.obj")
    add(solid, "surface/contact/collide_bitmask", 0xFFFF)
    corners += 0.2 * size * np.array([[-1], [1]])
    return {"terrain.obj": obj_text(terrain_triangles(ground, corners))}


def _above_the_runway(line: Floats, scenario: Scenario) -> Floats:
    """The line with each end that is on the ground cut back, or it would hide the aircraft."""
    for _ in range(2):
        ground = float(np.nan_to_num(scenario.ground_at(*line[0, :2])))
        level = ground + _LOWEST_TRACK
        if first := int(np.argmax(line[:, 2] > level)):
            low, high = line[first - 1 : first + 1]
            cut = low + (high - low) * (level - low[2]) / (high[2] - low[2])
            line = np.vstack([cut, line[first:]])
        line = line[::-1]
    return line


def add_tracks(link: Element, plan: Plan) -> dict[str, str]:
    """Draws each tour as a ribbon. Returns the meshes, by file name."""
    meshes, width = {}, field_size(plan) / 180
    for index, tour in enumerate(plan.tours):
        if tour.segments:
            line, file = Trajectory(tour).outline(width / 10), f"tour_{index + 1}.obj"
            if plan.scenario.airfield is not None:
                line = _above_the_runway(line, plan.scenario)
            meshes[file] = obj_text(ribbon_triangles(line, width))
            colour = colours.tour_colour(index)
            add(add_visual(link, (0, 0, -_TRACK_DROP, 0), colour, 0.85), "mesh/uri", file)
    return meshes
