"""Places waypoints so that the track an autopilot flies through them does what the plan does."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from kdtspn_planner.export.autopilot import Autopilot, simulate
from kdtspn_planner.flight.intrusions import intrusions
from kdtspn_planner.flight.visits import flyable_shapes, missed_regions, misses
from kdtspn_planner.geometry.airspace import Airspace
from kdtspn_planner.geometry.arrays import Floats, Ints, direction, norm, unit
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Pose, Region
from kdtspn_planner.model.scenario import Scenario

LONGEST_LEG = 900.0  # older PX4 releases refuse longer ones by default
_ROUNDS = 40
_SPARE = 2.0  # metres by which the simulated track should be inside a region and outside a zone


@dataclass(frozen=True)
class Placement:
    waypoints: Floats
    track: Floats  # as simulated
    missed: dict[str, float]
    breaches: list[tuple[str, float]]


def corner_points(path: Track, autopilot: Autopilot, airspace: Airspace) -> Floats:
    """Where the tangents of each arc meet, then the end of the path.

    An arc is cut so that its corners are about one turn distance from where it starts to bend:
    a turn begun that early is then the arc itself.
    """
    points = []
    for index in np.flatnonzero(path.curvatures):
        radius, length = 1 / abs(path.curvatures[index]), path.lengths[index]
        if length < 0.01 * radius:
            continue
        widest = min(2 * math.atan(autopilot.turn_distance / radius), math.pi / 2)
        fewest = math.ceil(length / radius / widest - 0.1) or 1
        for count in range(fewest, 4 * fewest + 1):  # finer, if a corner sticks out into a zone
            poses = path.poses_at(path.distances[index] + length * np.arange(count) / count)
            corners = poses[:, :2] + radius * math.tan(length / radius / count / 2) * direction(
                poses[:, 2]
            )
            if shapely.contains_xy(airspace.free, *corners.T).all():
                break
        points += list(corners)
    corners = np.vstack([path.points[0], *points, path.points[-1]])
    corners = corners[np.r_[True, norm(np.diff(corners, axis=0)) > 1]]
    return np.asarray(
        shapely.get_coordinates(shapely.segmentize(shapely.LineString(corners), 0.9 * LONGEST_LEG))[
            1:
        ]
    )


def place(
    scenario: Scenario,
    regions: list[Region],
    path: Track,
    rho: float,
    autopilot: Autopilot,
    airspace: Airspace,
) -> Placement:
    """Simulate, move the waypoints beside each fault against it, and repeat; keep the best."""
    start = Pose(*path.poses_at([0])[0])
    waypoints = corner_points(path, autopilot, airspace)
    goals = _Goals(scenario, regions, airspace)
    best, least = (waypoints, waypoints), (math.inf, math.inf)
    for _ in range(_ROUNDS):
        track, targets = simulate(autopilot, start, waypoints, rho)
        faults = goals.faults(track)
        score = (goals.harm(track), sum(float(norm(push)) for _, push in faults))
        if score < least:
            best, least = (waypoints, track), score
        if not faults:
            break
        waypoints = _corrected(waypoints, track, targets, faults, rho, airspace)
    waypoints, track = best
    missed = missed_regions(regions, [track])
    return Placement(waypoints, track, missed, intrusions(scenario, track))


class _Goals:
    def __init__(self, scenario: Scenario, regions: list[Region], airspace: Airspace) -> None:
        self._scenario = scenario
        self._shapes = flyable_shapes(regions)
        self._inner = Shapes.of(regions, max(_SPARE, scenario.visit_margin / 2) + 1)
        has_limits = bool(scenario.no_fly or scenario.geofence)
        # The clearance is for tracking error, but no more than half of it should go on this.
        self._free = airspace.free.buffer(scenario.clearance / 2 - _SPARE) if has_limits else None
        shapely.prepare(self._free)

    def harm(self, track: Floats) -> float:
        depths = [depth + 1 for _, depth in intrusions(self._scenario, track)]
        return 100 * sum(depths) + float(misses(self._shapes, [track]).sum())

    def faults(self, track: Floats) -> list[tuple[int, Floats]]:
        """Points of the track that should move, and by how much."""
        faults = []
        line = shapely.LineString(track)
        gaps = self._inner.distances_to(line)
        for index in np.flatnonzero(gaps > 1):
            here, there = np.array(shapely.shortest_line(line, self._inner.cores[index]).coords)
            faults.append((int(norm(track - here).argmin()), gaps[index] * unit(there - here)))
        if self._free is not None and not self._free.is_empty:
            wrong = np.flatnonzero(~shapely.contains_xy(self._free, *track.T))
            for run in (
                np.split(wrong, np.flatnonzero(np.diff(wrong) > 1) + 1) if len(wrong) else ()
            ):
                ways_out = shapely.get_coordinates(
                    shapely.shortest_line(shapely.points(track[run]), self._free)
                )
                pushes = ways_out[1::2] - ways_out[::2]
                deepest = norm(pushes).argmax()
                faults.append((int(run[deepest]), pushes[deepest] + unit(pushes[deepest])))
        return faults


def _corrected(
    waypoints: Floats,
    track: Floats,
    targets: Ints,
    faults: list[tuple[int, Floats]],
    rho: float,
    airspace: Airspace,
) -> Floats:
    moves, counts = np.zeros_like(waypoints), np.zeros(len(waypoints))
    added = {}
    for index, push in faults:
        target = int(targets[index])
        near = np.arange(
            max(target - 2, 0), min(target + 2, len(waypoints) - 1)
        )  # the last one is fixed
        distances = norm(waypoints[near] - track[index])
        if not len(near) or distances.min() > 1.5 * rho + 100:
            added[target] = track[index] + push
            continue
        weights = np.exp(-((distances - distances.min()) / rho) * 2)
        moves[near] += weights[:, None] * push
        counts[near] += weights
    moved = waypoints + moves / np.maximum(counts, 1)[:, None]
    moved = np.where(shapely.contains_xy(airspace.free, *moved.T)[:, None], moved, waypoints)
    added = {
        place: point for place, point in added.items() if shapely.contains_xy(airspace.free, *point)
    }
    return np.insert(moved, list(added), list(added.values()), axis=0) if added else moved
