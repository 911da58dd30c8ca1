"""A plan as RViz markers, sized to the field."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import outline_of
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Region, as_disk, zone_limits
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.text import times_text
from kdtspn_planner.ros.canvas import Canvas, point_messages
from kdtspn_planner.ros.lean import pose_message
from kdtspn_planner.ros.terrain_markers import draw_layers, draw_terrain
from kdtspn_planner.viz import colours
from kdtspn_planner.viz.framing import bases_as_used, extent, label_point

# More than this would hide the tours and slow the viewer; the rest are thinned out evenly.
_MOST_ARROWS = 300
_MOST_LABELS = 100
_MOST_DISKS = 200  # beyond this they share markers
_SIZE_STEP = 0.04  # between the radii of those, as a share
_MOST_DASHES = 400  # of one tour
_DROPS = 60  # from each whole flight
_TEXT: colours.Colour = (0.38, 0.41, 0.45)  # readable on a light or a dark background


def _edges(regions: Iterable[Region]) -> Floats:
    rings = [outline_of(region).repeat(2, axis=0)[1:-1] for region in regions]
    return np.vstack([np.empty((0, 2)), *rings])


def line_unit(plan: Plan, bounds: Floats) -> float:
    size = max(float(np.ptp(bounds, axis=0).max()), plan.scenario.fleet[0].rho)
    return size / 300 / math.pow(max(1.0, len(plan.scenario.regions) / 100), 0.4)


def no_markers(header: Any) -> Any:
    # RViz ignores this without a frame, and with a namespace it clears only that one.
    return MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL)])


def plan_markers(
    plan: Plan, header: Any, mission: Scenario | None = None, preview_id: str = ""
) -> Any:
    """A replan keeps the colours, regions and bases of its `mission`. A preview is dashed."""
    scenario = mission or plan.scenario
    colour_of = {one.name: colours.tour_colour(index) for index, one in enumerate(scenario.fleet)}
    bases = bases_as_used(plan)
    own_bases = list(dict.fromkeys(one.base for one in scenario.fleet))
    if {one.base for one in plan.scenario.fleet}.difference(own_bases):
        bases = own_bases  # those of a hold are its circles
    if scenario.regions is not plan.scenario.regions:
        regions = [replace(one, vehicles=()) if one.vehicles else one for one in scenario.regions]
        plan = replace(plan, scenario=replace(plan.scenario, regions=regions))
    bounds = extent(plan)
    canvas = Canvas(header, line_unit(plan, bounds), scenario)
    _draw_field(canvas, bounds, bool(preview_id))
    skipped = set(plan.skipped)
    for group, colour in (("regions", colours.REGION), ("skipped", colours.SKIPPED)):
        own = [one for one in scenario.regions if (one.name in skipped) == (group == "skipped")]
        _draw_areas(canvas, group, [one for one in own if not one.line], colour)
        if orbits := [as_disk(one) for one in own if one.orbit]:
            canvas.line(group, canvas.draped(_edges(orbits)), 0.0, colour, 0.5, Marker.LINE_LIST)
        for line in (np.array(one.line) for one in own if one.line):
            canvas.line(group, canvas.draped(line), 0.0, colour, 1.5)
    _draw_areas(canvas, "zones", [z for z in scenario.no_fly if not zone_limits(z)], colours.ZONE)
    if scenario.has_whole_flights:
        draw_terrain(canvas, plan)
        draw_layers(canvas, plan)
    if scenario.geofence is not None:
        canvas.line(
            "geofence", canvas.draped(outline_of(scenario.geofence)), 0.0, colours.ZONE, 0.8
        )
    if len(scenario.regions) + len(scenario.no_fly) <= _MOST_LABELS:
        for places, colour in ((scenario.regions, _TEXT), (scenario.no_fly, colours.ZONE)):
            for place in places:
                x, y = label_point(place)
                y = max(y, place.y) + 6.5 * canvas.unit  # clear of the handle at its centre
                canvas.label(place.name, x, y, canvas.ground(x, y) + 2 * canvas.unit, colour, 6.5)
                if times := times_text(place):
                    z = canvas.ground(x, y) + 2 * canvas.unit
                    canvas.label(times, x, y - 13 * canvas.unit, z, colour, 5)
    for base in bases:
        pose = pose_message(base.x, base.y, canvas.ground(base.x, base.y), base.heading or 0.0)
        length = 6 if base.heading is None else 24
        canvas.add(
            "base",
            Marker.CUBE,
            (0.25, 0.27, 0.3),
            canvas.unit * np.array([length, 6, 1]),
            pose=pose,
        )
        if base.radius or base.polygon:
            canvas.line("base", canvas.draped(outline_of(base)), 0.0, _TEXT, 0.5)
    stride = sum(len(tour.waypoints) for tour in plan.tours) // _MOST_ARROWS + 1
    for tour in plan.tours:
        if tour.segments:
            _draw_tour(canvas, tour, colour_of[tour.vehicle], stride, bool(preview_id))
    if preview_id:
        (left, _), (right, top) = bounds.tolist()
        canvas.label(
            f"preview {preview_id}", (left + right) / 2, top + 14 * canvas.unit, 0.0, _TEXT, 9
        )
    markers = no_markers(header)
    markers.markers += canvas.markers
    return markers


def _draw_field(canvas: Canvas, bounds: Floats, is_preview: bool) -> None:
    """RViz's Publish Point does nothing unless some surface is under the cursor."""
    corners = bounds + 30 * canvas.unit * np.array([[-1], [1]])
    (x, y), (width, depth) = corners.mean(axis=0).tolist(), np.ptp(corners, axis=0).tolist()
    lowest = min(canvas.ground(*at) for at in np.linspace(corners[0], corners[1], 9).tolist())
    pose = pose_message(x, y, min(lowest, 0.0) - (1 + is_preview / 2) * canvas.unit, 0)
    canvas.add("field", Marker.CUBE, colours.GROUND, (width, depth, 0.1), 0.12, pose=pose)


def _draw_areas(
    canvas: Canvas, group: str, places: Sequence[Region], colour: colours.Colour
) -> None:
    points = [
        (place.x, place.y) for place in places if not place.polygon and place.radius < canvas.unit
    ]
    if points:
        canvas.add(
            group,
            Marker.SPHERE_LIST,
            colour,
            [3 * canvas.unit] * 3,
            points=point_messages(canvas.draped(np.array(points)), 0.0),
        )
    disks = [place for place in places if place.radius >= canvas.unit]
    polygons = [place for place in places if place.polygon]
    if len(disks) > _MOST_DISKS:
        _draw_many_disks(canvas, group, disks, colour)
        disks = []
    for disk in disks:
        size = (2 * disk.radius, 2 * disk.radius, 0.1 * canvas.unit)
        canvas.add(
            group,
            Marker.CYLINDER,
            colour,
            size,
            0.3,
            pose=pose_message(disk.x, disk.y, canvas.ground(disk.x, disk.y) - 0.1 * canvas.unit, 0),
        )
    if polygons:
        canvas.line(group, canvas.draped(_edges(polygons)), 0.0, colour, 0.4, Marker.LINE_LIST)
    filled = polygons if len(polygons) <= _MOST_DISKS else []
    # RViz 2 reports an empty list as an error.
    if triangles := [corners for place in filled for corners in _triangles(place)]:
        canvas.add(
            group,
            Marker.TRIANGLE_LIST,
            colour,
            (1, 1, 1),
            0.3,
            points=point_messages(canvas.draped(np.vstack(triangles)), -0.1 * canvas.unit),
        )


def _draw_many_disks(
    canvas: Canvas, group: str, disks: Sequence[Region], colour: colours.Colour
) -> None:
    """One marker of flattened spheres for all that are of nearly one size."""
    rows = np.array([(disk.x, disk.y, disk.radius) for disk in disks])
    sizes = np.round(np.log(rows[:, 2]) / _SIZE_STEP)
    for size in np.unique(sizes):
        alike = rows[sizes == size]
        across = 2 * alike[:, 2].mean()
        points = point_messages(canvas.draped(alike[:, :2]), -0.1 * canvas.unit)
        scale = across, across, 0.1 * canvas.unit
        canvas.add(group, Marker.SPHERE_LIST, colour, scale, 0.3, points=points)


def _triangles(region: Region) -> Iterator[Floats]:
    """Between the x of one corner and the next, any polygon is a set of trapezoids.

    One with very many corners is left unfilled.
    """
    ring = outline_of(region)
    a, b = ring[:-1], ring[1:]
    cuts = np.unique(ring[:, 0])
    for left, right in pairwise(cuts) if len(cuts) <= 200 else ():
        spans = (np.minimum(a[:, 0], b[:, 0]) <= left) & (np.maximum(a[:, 0], b[:, 0]) >= right)
        slope = (b[spans, 1] - a[spans, 1]) / (b[spans, 0] - a[spans, 0])
        heights = a[spans, 1:] + slope[:, None] * ([left, right] - a[spans, :1])
        for low_left, low_right, high_left, high_right in heights[
            heights.sum(axis=1).argsort()
        ].reshape(-1, 4):
            yield np.array(
                [
                    (left, low_left),
                    (right, low_right),
                    (right, high_right),
                    (left, low_left),
                    (right, high_right),
                    (left, high_left),
                ]
            )


def _draw_tour(
    canvas: Canvas, tour: Tour, colour: colours.Colour, stride: int, is_dashed: bool
) -> None:
    flight, unit = Trajectory(tour), canvas.unit
    outline = flight.outline(unit / 12)
    if is_dashed:
        ends = 2 * min(math.ceil(tour.length / (6 * unit)), _MOST_DASHES)
        dashes = flight.points_at(np.linspace(0, tour.length, ends))
        canvas.line("tours", dashes, unit / 2, colour, 1, Marker.LINE_LIST)
    else:
        canvas.line("tours", outline, 0.0, colour, 1)
    shaft = point_messages(np.array([(-4 * unit, 0), (5 * unit, 0)]), 0.0)
    size = (1.2 * unit, 4 * unit, 5.5 * unit)  # the shaft's width, and the head's width and length
    altitudes = flight.altitude_at(flight.visit_distances()).tolist()
    for waypoint, altitude in zip(tour.waypoints[::stride], altitudes[::stride], strict=True):
        pose = pose_message(waypoint.x, waypoint.y, altitude, waypoint.heading)
        canvas.add("waypoints", Marker.ARROW, colour, size, pose=pose, points=shaft)
    if tour.profile:  # lines down to the ground, without which a height cannot be seen
        tops = flight.points_at(np.linspace(0, tour.length, _DROPS))
        feet = np.column_stack([tops[:, :2], [canvas.ground(x, y) for x, y, _ in tops.tolist()]])
        drops = np.stack([tops, feet], axis=1).reshape(-1, 3)
        canvas.line("heights", drops, 0.0, colour, 0.15, Marker.LINE_LIST)
    reach = outline[:, :2] - outline[0, :2]
    index = np.hypot(*reach.T).argmax()
    stretch = 1 + 16 * unit / max(float(np.hypot(*reach[index])), unit)
    x, y = (outline[0, :2] + stretch * reach[index]).tolist()
    canvas.label(tour.vehicle, x, y, float(outline[index, 2]), colour, 9)
