"""The travelling salesman problem as an integer program, solved by HiGHS with cuts."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from kdtspn_planner.geometry.arrays import Bools, Floats, Ints, norm

_RELATIVE_GAP = 1e-9


class TourProgram:
    """One variable an edge; two edges at each point; and the cuts found so far."""

    def __init__(self, points: Floats, time_left: Callable[[], float]) -> None:
        self._points = points
        self._time_left = time_left
        self._ends = np.array(np.triu_indices(len(points), 1))
        self._cuts: list[tuple[Bools, float]] = []  # some edges, and how many a tour can use

    def solve(self, known: Ints) -> Ints | None:
        """An optimal order, or None when time runs out."""
        circuit = self._points[known]
        scale = norm(circuit - np.roll(circuit, 1, axis=0)).sum() or 1.0  # the known tour costs 1e3
        costs = 1e3 / scale * norm(self._points[self._ends[0]] - self._points[self._ends[1]])

        # The relaxation shows which edges cannot be in any tour as short as the known one.
        while True:
            degrees, inside, limits = self._constraints()
            if (seconds := self._time_left()) <= 0.005 + 3e-6 * len(costs):
                return None
            relaxed = optimize.linprog(
                costs,
                inside,
                limits,
                degrees,
                np.full(len(known), 2),
                (0, 1),
                options={"time_limit": seconds},
            )
            if not relaxed.success:
                return None
            if relaxed.fun >= 1e3 * (1 - _RELATIVE_GAP):
                return known
            possible = relaxed.fun + relaxed.lower.marginals <= 1e3 + 1e-4
            self._ends, costs = self._ends[:, possible], costs[possible]
            self._cuts = [(edges[possible], limit) for edges, limit in self._cuts]
            shares = relaxed.x[possible]
            if not (self._cut_subtours(shares) or self._cut_blossoms(shares)):
                break

        while (seconds := self._time_left()) > 0.01:
            degrees, inside, limits = self._constraints()
            result = optimize.milp(
                costs,
                integrality=np.ones(len(costs)),
                bounds=optimize.Bounds(0, 1),
                constraints=[
                    optimize.LinearConstraint(degrees, 2, 2),
                    optimize.LinearConstraint(inside, ub=limits),
                ],
                options={"time_limit": 0.8 * seconds, "mip_rel_gap": _RELATIVE_GAP},
            )
            if not result.success:
                return None
            if result.fun >= 1e3 * (1 - _RELATIVE_GAP):
                return known
            if not self._cut_subtours(result.x.round()):
                return np.asarray(
                    csgraph.depth_first_order(self._graph(result.x > 0.5), 0, False)[0], np.intp
                )
        return None

    def _constraints(self) -> tuple[sparse.csr_matrix, sparse.csr_matrix, Floats]:
        count = self._ends.shape[1]
        degrees = sparse.csr_matrix(
            (np.ones(2 * count), (self._ends.ravel(), np.tile(np.arange(count), 2))),
            (len(self._points), count),
        )
        rows = np.array([edges for edges, _ in self._cuts], dtype=float).reshape(-1, count)
        return degrees, sparse.csr_matrix(rows), np.array([limit for _, limit in self._cuts])

    def _graph(self, used: Bools) -> sparse.csr_matrix:
        return sparse.csr_matrix(
            (np.ones(used.sum()), tuple(self._ends[:, used])), (len(self._points),) * 2
        )

    def _parts(self, used: Bools) -> list[Bools]:
        count, labels = csgraph.connected_components(self._graph(used), directed=False)
        return [labels == label for label in range(count)]

    def _cut_if_broken(self, edges: Bools, limit: float, shares: Floats) -> bool:
        is_broken = bool(shares[edges].sum() > limit + 1e-4)
        if is_broken:
            self._cuts.append((edges, limit))
        return is_broken

    def _cut_subtours(self, shares: Floats) -> bool:
        """The suspects are the parts that the heavier edges leave."""
        parts = [part for least in (1e-6, 0.6, 1 - 1e-6) for part in self._parts(shares > least)]
        smaller = (part if 2 * part.sum() <= len(part) else ~part for part in parts)
        suspects = {part.tobytes(): part for part in smaller if part.sum() > 2}
        cuts = [
            self._cut_if_broken(
                part[self._ends[0]] & part[self._ends[1]], int(part.sum()) - 1, shares
            )
            for part in suspects.values()
        ]
        return any(cuts)

    def _cut_blossoms(self, shares: Floats) -> bool:
        """Edmonds' 2-matching cuts, on the parts that the fractional edges join."""
        is_whole, found = shares > 1 - 1e-6, False
        for handle in self._parts((shares > 1e-6) & ~is_whole):
            ends_inside = handle[self._ends].sum(axis=0)
            teeth = is_whole & (ends_inside == 1)
            if teeth.sum() % 2 == 1:
                limit = float(handle.sum() + (teeth.sum() - 1) / 2)
                found |= self._cut_if_broken((ends_inside == 2) | teeth, limit, shares)
        return found
