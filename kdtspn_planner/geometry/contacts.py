"""When a plan, or a flown track, is at each region."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.geometry.arrays import Floats, bearing, norm, true_spans
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import Region, is_timed, window_of
from kdtspn_planner.model.plan import Plan

_STEP = 0.1  # seconds between samples, at most


@dataclass(frozen=True)
class Contact:
    """One unbroken time at a region, in seconds on the plan's clock."""

    region: Region
    vehicle: str
    begins: float
    ends: float
    laps: float = 0.0  # round its centre

    @property
    def seconds(self) -> float:
        return self.ends - self.begins

    @property
    def slack(self) -> float:
        """How much later it could have been and still count; infinite with no `latest`."""
        region = self.region
        needed = self.seconds if region.swath else region.dwell or 0.0
        if region.orbit and not region.dwell:
            needed = self.seconds / max(self.laps, 1.0)
        opens, closes = window_of(region)
        return closes - min(max(self.begins, opens), self.ends) - needed


def planned_contacts(plan: Plan) -> list[Contact]:
    """The visits to regions with a window or a stay, as the waypoints give them, in order of time.

    A survey has one for each vehicle, from its first pass to its last.
    """
    regions = {one.name: one for one in plan.scenario.regions if is_timed(one)}
    found: dict[tuple[str, str], Contact] = {}
    for tour in plan.tours if regions else ():
        flight = Trajectory(tour)
        lengths = np.array([one.length for one in tour.waypoints])
        ends = tour.departure + flight.time_at(flight.visit_distances() + lengths)
        for waypoint, end in zip(tour.waypoints, ends.tolist(), strict=True):
            for region in (regions[name] for name in waypoint.regions if name in regions):
                key, begins = (region.name, tour.vehicle), tour.departure + waypoint.time
                begins = found[key].begins if key in found else begins
                laps = waypoint.length / (math.tau * region.orbit) if region.orbit else 0.0
                found[key] = Contact(region, tour.vehicle, begins, max(end, begins), laps)
    return sorted(found.values(), key=lambda one: one.begins)


def part_between(track: Floats, first: float, last: float) -> Floats:
    """Of rows of x, y, altitude and time: those between two times, with a row at each end."""
    times = track[:, 3]
    first, last = max(first, times[0]), min(last, times[-1])
    if first > last:
        return track[:0]
    return _rows_at(track, np.r_[first, times[(times > first) & (times < last)], last])


def _rows_at(track: Floats, times: Floats) -> Floats:
    return np.column_stack([np.interp(times, track[:, 3], column) for column in track.T])


def flown_contacts(
    region: Region, vehicle: str, track: Floats, tolerance: float
) -> Iterator[Contact]:
    """Each time that a track is in a region, or within `tolerance` metres of its orbit or point."""
    centre = np.array([region.x, region.y])
    size = max(
        norm(np.array(region.polygon or [(region.x, region.y)]) - centre).max(), region.radius
    )
    longest = norm(np.diff(track[:, :2], axis=0)).max(initial=0)
    near = norm(track[:, :2] - centre) <= max(size, region.orbit or 0.0) + tolerance + longest
    for first, end in true_spans(near):
        begins, ends = track[[first, end - 1], 3]
        rows = _rows_at(track, np.linspace(begins, ends, math.ceil((ends - begins) / _STEP) + 2))
        depths, times = _depths(region, rows[:, :2], tolerance), rows[:, 3]
        angles = np.unwrap(bearing(rows[:, :2] - centre))
        for inside, outside in true_spans(depths >= 0):
            span = _crossing(times, depths, inside), _crossing(times, depths, outside)
            laps = float(np.ptp(np.interp(span, times, angles))) / math.tau
            yield Contact(region, vehicle, *span, laps)


def _crossing(times: Floats, depths: Floats, index: int) -> float:
    """The time at which the depth is 0 between this sample and the one before; or that end."""
    if index in (0, len(times)):
        return float(times[min(index, len(times) - 1)])
    share = depths[index - 1] / (depths[index - 1] - depths[index])
    return float(times[index - 1] + share * (times[index] - times[index - 1]))


def _depths(region: Region, points: Floats, tolerance: float) -> Floats:
    """Metres inside; negative outside."""
    from_centre = norm(points - (region.x, region.y))
    if region.orbit:
        return np.asarray(tolerance - np.abs(from_centre - region.orbit))
    if not region.polygon:
        return np.asarray((region.radius or tolerance) - from_centre)
    outline, spots = shapely.Polygon(region.polygon), shapely.points(points)
    gaps = shapely.distance(outline.exterior, spots)
    return np.asarray(np.where(shapely.contains(outline, spots), gaps, -gaps))
