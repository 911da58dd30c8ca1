"""What flown tracks saw of surveys, and of the regions that ask for a pass or a vehicle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from kdtspn_planner.execution.evaluation.intrusions import distances_flown, runs
from kdtspn_planner.execution.evaluation.photos import Photographed
from kdtspn_planner.execution.evaluation.visits import POINT_TOLERANCE, missed_regions
from kdtspn_planner.geometry.arrays import Floats, bearing, wrap_signed
from kdtspn_planner.geometry.coverage import ground_of, seen_from, size_of, unseen
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.geometry.trajectory import pass_outlines
from kdtspn_planner.model.photography import cameras_for
from kdtspn_planner.model.places import Point, Region, lane_heading, may_serve, needs_level_wings
from kdtspn_planner.model.plan import Plan
from kdtspn_planner.model.vehicle import Aircraft

# An aircraft takes time to roll. Its wings count as level while it turns at less than this share
# of its tightest turn, which is half way through the roll; and a run-in may be short by a second.
_LEVEL = 0.5
_ROLL_TIME = 1.0
ON_HEADING = math.radians(10)
_STEP = 0.1  # seconds
_SMOOTHING = 5  # steps to each side, over which courses and turns are measured
_WOBBLE = 0.1  # metres of a track that are ignored


@dataclass(frozen=True)
class Unseen:
    """The ground of a survey that its plan sees, and a flight does not."""

    ground: Geometry
    gaps: list[Point]  # a point in each part that is too wide to pass, the largest first


@dataclass(frozen=True)
class Served:
    missed: dict[str, float] = field(default_factory=dict)  # by how many metres
    coverage: dict[str, float] = field(default_factory=dict)  # of each survey, from 0 to 1
    unseen: dict[str, Unseen] = field(default_factory=dict)

    def update(self, other: "Served") -> None:
        self.missed.update(other.missed)
        self.coverage.update(other.coverage)
        self.unseen.update(other.unseen)


def _level_parts(aircraft: Aircraft, track: Floats, region: Region) -> list[Floats]:
    run_in, heading = region.run_in or 0.0, region.heading
    along = distances_flown(track)
    step = _STEP * aircraft.speed
    if along[-1] < 2 * step:
        return []
    even = np.linspace(0, along[-1], math.ceil(along[-1] / step) + 1)
    points = np.column_stack([np.interp(even, along, track[:, axis]) for axis in (0, 1)])
    index = np.arange(len(even))
    before, after = np.maximum(index - _SMOOTHING, 0), np.minimum(index + _SMOOTHING, len(even) - 1)
    courses = bearing(points[after] - points[before])
    turns = np.abs(wrap_signed(courses[after] - courses[before])) / (even[after] - even[before])
    has_no_time_to_roll = not region.swath and run_in < 2 * _ROLL_TIME * aircraft.speed
    is_level = (turns * aircraft.rho < _LEVEL) | has_no_time_to_roll
    if heading is not None:
        is_level &= np.abs(wrap_signed(courses - heading)) < ON_HEADING
    if (axis := lane_heading(region)) is not None:
        is_level &= np.abs(wrap_signed(2 * (courses - axis))) < 2 * ON_HEADING
    level_since = np.maximum.accumulate(np.where(is_level, -aircraft.start_straight, even))
    counts = is_level & (even - level_since >= run_in - _ROLL_TIME * aircraft.speed)
    # A roll is spread over both sides of where the plan has it.
    wide = np.ones(2 * round(_ROLL_TIME / _STEP / 2) + 1)
    counts = np.convolve(counts, wide)[len(wide) // 2 :][: len(counts)] > 0
    return [part for part in runs(points, counts) if len(part) > 1]


def judge_passes(
    plan: Plan, regions: Sequence[Region], tracks: Sequence[tuple[Aircraft, Floats]]
) -> Served:
    """A survey is missed if ground that its passes should see is out of sight by some metres."""
    found, known = Served(), {}
    for region in regions:
        way = region.run_in, region.heading, region.lane_direction_deg
        kind = region.vehicles, not region.swath, not region.line, way
        if kind not in known:
            own = [(one, track) for one, track in tracks if may_serve(one.name, region)]
            known[kind] = [
                part
                for one, track in own
                for part in (
                    _level_parts(one, track, region)
                    if needs_level_wings(region)
                    else [track[:, :2]]
                )
            ]
        if region.swath:
            _judge_survey(plan, region, [one for one in known[kind] if len(one) > 1], found)
        else:
            found.missed.update(missed_regions([region], known[kind]))
    return found


def judge_photos(
    plan: Plan, regions: Sequence[Region], photos: Mapping[str, Photographed]
) -> Served:
    """A survey is missed if any ground that its passes should see is in no photo."""
    found = Served()
    for region in (one for one in regions if one.name in photos):
        _note_survey(plan, region, photos[region.name].left, photos[region.name].seen, 0.0, found)
    return found


def _judge_survey(plan: Plan, region: Region, parts: list[Floats], found: Served) -> None:
    ground, swath = ground_of(region), region.swath or 0.0
    lines = shapely.simplify([shapely.LineString(part) for part in parts], _WOBBLE)
    near = [one.coords for one in lines if one.distance(ground) < swath + POINT_TOLERANCE]
    seen = seen_from(region, [*region.covered, *near])
    _note_survey(plan, region, unseen(region, near), seen, reach_beyond_swath(plan, region), found)


def reach_beyond_swath(plan: Plan, region: Region) -> float:
    """The metres beyond its swath that are taken to be seen: a quarter of a photo's overlap."""
    cameras = cameras_for(region, plan.scenario.fleet) if region.height else []
    widths = [one.footprint_at(region.height or 0.0)[0] - (region.swath or 0.0) for one in cameras]
    return max(min(widths, default=0.0) / 4, POINT_TOLERANCE)


def _note_survey(
    plan: Plan, region: Region, left: Geometry, seen: Geometry, reach: float, found: Served
) -> None:
    swath = region.swath or 0.0
    found.coverage[region.name] = 1 - size_of(region, left) / size_of(region, ground_of(region))
    if region.allow_gaps:  # only what the plan itself sees
        left &= seen_from(region, planned_passes(plan, region))
    lost = left - seen.buffer(reach) if not seen.is_empty else left
    parts = sorted(shapely.get_parts(lost), key=lambda one: -size_of(region, one))
    gaps = [one.representative_point().coords[0] for one in parts if size_of(region, one) > 0]
    found.unseen[region.name] = Unseen(left, gaps)
    if seen.is_empty:
        found.missed[region.name] = math.inf
    elif gaps:
        points = shapely.get_coordinates(shapely.segmentize(lost, swath / 4))
        points = shapely.points(points[:: len(points) // 500 + 1])
        found.missed[region.name] = float(shapely.distance(seen, points).max())


def planned_passes(plan: Plan, region: Region) -> list[Floats]:
    return [
        points
        for tour in plan.tours
        for waypoint, points in pass_outlines(tour, _WOBBLE)
        if region.name in waypoint.regions
    ]
