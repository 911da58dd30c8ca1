"""The waypoints that both algorithms share, and the routes through them."""

from dataclasses import dataclass

import numpy as np

from kdtspn_planner.geometry.arrays import Floats, Ints
from kdtspn_planner.geometry.intersections import find_intersections
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.model.places import Pose
from kdtspn_planner.planning.clock import Clock
from kdtspn_planner.planning.route import Route, joined_by_dubins_paths
from kdtspn_planner.planning.routing.interface import RoutingRequest

_MERGING_SHARE = 0.5  # of the time limit


@dataclass(frozen=True)
class Waypoints:
    """The first `count` shapes are the paper's Q. After them comes the base, once per vehicle."""

    members: list[tuple[int, ...]]
    shapes: Shapes
    rho: float
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, request: RoutingRequest, clock: Clock) -> "Waypoints":
        # Building and checking the plan takes about this long.
        clock.keep_back(0.005 + 6e-5 * len(request.targets) + 3e-4 * len(request.bases))
        kept = clock.time_left() * (1 - _MERGING_SHARE)
        found = find_intersections(
            request.targets, lambda: clock.is_cancelled() or clock.time_left() < kept
        )
        notes = (
            ()
            if found.is_complete
            else ("Time ran out before all overlapping regions were merged.",)
        )
        shapes = Shapes(
            np.concatenate([found.shapes.cores, request.bases.cores]),
            np.concatenate([found.shapes.radii, request.bases.radii]),
            np.vstack([found.shapes.centres, request.bases.centres]),
        )
        return cls(found.members, shapes, request.scenario.fleet[0].rho, notes)

    @property
    def count(self) -> int:
        return len(self.members)

    def routes(self, genes: Ints, poses: Floats) -> list[Route]:
        """The tours of one chromosome; `poses` is in the order of its genes."""
        bases = np.flatnonzero(genes >= self.count)[1:]
        return [
            self._route(*tour)
            for tour in zip(np.split(genes, bases), np.split(poses, bases), strict=True)
        ]

    def _route(self, genes: Ints, poses: Floats) -> Route:
        segments, distances = joined_by_dubins_paths(np.vstack([poses, poses[:1]]), self.rho)
        visits = [
            (region, distance)
            for gene, distance in zip(genes.tolist(), distances, strict=False)
            if gene < self.count
            for region in self.members[gene]
        ]
        regions, places = [one for one, _ in visits], [at for _, at in visits]
        return Route(Pose(*poses[0].tolist()), segments, regions, places)
