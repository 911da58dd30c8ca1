"""The takeoff and the landing: the parts of a mission that a tour does not have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, direction, left_of
from kdtspn_planner.geometry.dubins import path_lengths, shortest_path
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.vehicle import Aircraft
from kdtspn_planner.verify.boundaries import Boundaries
from kdtspn_planner.verify.flown import Flown

TAKEOFF_HEIGHT = 30.0
TAKEOFF_PITCH_DEG = 15.0
_CLIMB_OUT = 150.0  # metres flown straight after takeoff
_APPROACH_HEIGHTS = (25.0, 15.0)  # the lower, for a shorter approach, only if need be
_GLIDE_SLOPE = math.radians(4.5)  # PX4 refuses more than FW_LND_ANG, which is 5 by default
_HEADINGS = 24
_JOINS = 12


@dataclass(frozen=True)
class Takeoff:
    end: Pose  # of the climb-out
    segments: list[Segment]  # from there to the tour
    joins_at: float


@dataclass(frozen=True)
class Landing:
    leaves_at: float
    segments: list[Segment]  # from the tour to the centre of the descent circle
    centre: Floats
    radius: float
    turn: int  # +1 anticlockwise
    height: float  # at which the final approach starts
    touchdown: Floats


def _headings(aircraft: Aircraft, preferred: float) -> Floats:
    if aircraft.base.heading is not None:
        return np.array([aircraft.base.heading])
    return preferred + np.arange(_HEADINGS) * math.tau / _HEADINGS


def _in_order(costs: Floats) -> Iterator[tuple[int, ...]]:
    return (
        tuple(map(int, np.unravel_index(i, costs.shape)))
        for i in np.argsort(costs, axis=None, kind="stable")
    )


def plan_takeoff(
    aircraft: Aircraft, tour: Track, first_visit: float, boundaries: Boundaries
) -> Takeoff:
    """The shortest clear way to climb straight out and join the tour before its first region."""
    headings = _headings(aircraft, float(tour.headings[0]))
    ends = np.column_stack([tour.points[0] + _CLIMB_OUT * direction(headings), headings])
    joins = np.linspace(0, first_visit, _JOINS)
    poses = tour.poses_at(joins)
    culprit = None
    for i, j in _in_order(path_lengths(ends[:, None], poses, aircraft.rho) - joins):
        start = Pose(tour.points[0, 0], tour.points[0, 1], ends[i, 2])
        segments = [
            Segment(_CLIMB_OUT, 0),
            *shortest_path(ends[i].tolist(), poses[j].tolist(), aircraft.rho).segments,
        ]
        if not (breach := boundaries.breach(Flown(start, segments))):
            return Takeoff(Pose(*ends[i]), segments[1:], float(joins[j]))
        culprit = culprit or breach
    raise PlanNotFoundError(
        f"{aircraft.name} has no room to take off: a climb-out of {_CLIMB_OUT:g} m and "
        "the turn onto "
        f"its tour breach {culprit}; move the base or change its heading"
    )


def plan_landing(
    aircraft: Aircraft, tour: Track, last_visit: float, boundaries: Boundaries
) -> Landing:
    """The shortest clear way from the last region to a descent circle with a clear approach."""
    touchdown, rho = tour.points[-1], aircraft.rho
    radius = max(1.2 * rho, 50.0)
    leaves = np.linspace(min(last_visit + rho / 2, tour.length), tour.length, _JOINS)
    poses = tour.poses_at(leaves)
    culprit = None
    for height in _APPROACH_HEIGHTS:
        approach = height / math.tan(_GLIDE_SLOPE)
        patterns = []
        for heading in _headings(aircraft, float(tour.headings[-1])).tolist():
            ahead = direction(np.array(heading))
            entry = touchdown - approach * ahead
            for turn in (1, -1):
                pattern = [Segment(math.tau * radius, turn / radius), Segment(approach, 0)]
                if not (
                    breach := boundaries.breach(Flown(Pose(entry[0], entry[1], heading), pattern))
                ):
                    patterns.append((entry + turn * radius * left_of(ahead), turn))
                culprit = culprit or breach
        if not patterns:
            continue
        # An autopilot flies at the centre of a circle until it meets the edge.
        inbound = np.arange(_HEADINGS) * math.tau / _HEADINGS
        edges = np.array([centre for centre, _ in patterns])[:, None] - radius * direction(inbound)
        goals = np.concatenate(
            [edges, np.broadcast_to(inbound[:, None], (*edges.shape[:2], 1))], axis=2
        )
        costs = path_lengths(poses[:, None, None], goals, rho) + leaves[:, None, None]
        for _, (i, p, h) in zip(range(2000), _in_order(costs), strict=False):
            segments = [
                *shortest_path(poses[i].tolist(), goals[p, h].tolist(), rho).segments,
                Segment(radius, 0),
            ]
            if boundaries.clear(Pose(*poses[i]), segments):
                return Landing(
                    float(leaves[i]),
                    segments,
                    patterns[p][0],
                    radius,
                    patterns[p][1],
                    height,
                    touchdown,
                )
    raise PlanNotFoundError(
        f"{aircraft.name} has no room to land: every approach of {approach:.0f} m with a "
        "descent circle of "
        f"radius {radius:.0f} m breaches {culprit or 'a zone on the way'}; move the base or "
        "change its heading"
    )
