"""The path that an aircraft follows: a way to join its tour, the tour, and a circle for ever."""

import math
from bisect import bisect_right
from dataclasses import dataclass

from kdtspn_planner.geometry.dubins import all_paths
from kdtspn_planner.geometry.track import Track
from kdtspn_planner.model.places import Pose
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.verify.boundaries import Boundaries


class Course:
    """Scalar arithmetic, since it is asked for one pose at a time. The last segment never ends."""

    def __init__(self, start: Pose, segments: list[Segment]) -> None:
        track = Track(start, segments)
        self._distances: list[float] = track.distances[:-1].tolist()
        self._starts = list(
            zip(
                track.points.tolist(),
                track.headings.tolist(),
                track.curvatures.tolist(),
                strict=False,
            )
        )

    def curvature_at(self, distance: float) -> float:
        return float(self._starts[max(bisect_right(self._distances, distance) - 1, 0)][2])

    def pose_at(self, distance: float) -> tuple[float, float, float]:
        """The heading is not wrapped, so a difference of two gives the turn between them."""
        index = max(bisect_right(self._distances, distance) - 1, 0)
        (x, y), heading, curvature = self._starts[index]
        along = distance - self._distances[index]
        half_turn = curvature * along / 2
        chord = along * math.sin(half_turn) / half_turn if half_turn else along
        return (
            x + chord * math.cos(heading + half_turn),
            y + chord * math.sin(heading + half_turn),
            heading + 2 * half_turn,
        )


@dataclass(frozen=True)
class Manoeuvre:
    segments: list[Segment]
    is_clear: bool  # of the zones and the fence


def _first_clear(start: Pose, candidates: list[list[Segment]], boundaries: Boundaries) -> Manoeuvre:
    clear = next((one for one in candidates if boundaries.clear(start, one)), None)
    return Manoeuvre(clear or candidates[0], clear is not None)


def ways_between(start: Pose, goal: Pose, rho: float) -> list[list[Segment]]:
    """The shortest first."""
    paths = all_paths((start.x, start.y, start.heading), (goal.x, goal.y, goal.heading), rho)
    return [list(path.segments) for path in sorted(paths, key=lambda path: path.path_length())]


def circle(start: Pose, rho: float, boundaries: Boundaries) -> Manoeuvre:
    """Round the start if there is room, else through it."""
    laps = {turn: Segment(math.tau * rho, turn / rho) for turn in (1, -1)}
    around = [[*_way_onto_circle(start, rho, turn), lap] for turn, lap in laps.items()]
    return _first_clear(start, around + [[lap] for lap in laps.values()], boundaries)


def _way_onto_circle(centre: Pose, rho: float, turn: int) -> list[Segment]:
    ways = []
    for eighth in range(8):
        bearing = centre.heading + eighth * math.tau / 8
        x, y = centre.x + rho * math.cos(bearing), centre.y + rho * math.sin(bearing)
        ways.append(ways_between(centre, Pose(x, y, bearing + turn * math.pi / 2), rho)[0])
    return min(ways, key=lambda way: sum(segment.length for segment in way))
