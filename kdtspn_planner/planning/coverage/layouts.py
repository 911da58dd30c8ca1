"""The ways to cover one survey with transects, and what each leaves unseen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.coverage import SEAM, seen_from, size_of, size_text, unseen
from kdtspn_planner.geometry.outlines import lines_of, polygons_of
from kdtspn_planner.geometry.shapes import Geometry
from kdtspn_planner.geometry.steering import SharedSteering
from kdtspn_planner.model.checks import place, quoted
from kdtspn_planner.model.errors import PlanNotFoundError
from kdtspn_planner.model.places import Region, lane_heading, may_serve, needs_level_wings
from kdtspn_planner.model.plan import Segment
from kdtspn_planner.model.procedures import GAP_REACH
from kdtspn_planner.planning.coverage.lanes import Sweep
from kdtspn_planner.planning.coverage.patches import patch
from kdtspn_planner.planning.coverage.slopes import Slopes
from kdtspn_planner.planning.coverage.transect import SHORTEST, SurveyAirspace, Transect
from kdtspn_planner.planning.feasibility import impossible
from kdtspn_planner.planning.flight3d.airspace import Airspace3D

_OFFSETS = (0.5, 0.0, 1.0)
_NEARLY_AS_GOOD = 1.15  # of the best estimate
_SMOOTHING = 0.1  # of the reach: the wiggles of a line that are not followed
_LEAST_REACH = 0.2  # of half the swath, however large the visit_margin
_TOLERANCE = 0.012  # metres, in judging what is left; the verifier allows a little more
_MEND = "set allow_gaps on it, or give --allow-gaps, to cover the rest"


@dataclass(frozen=True)
class Layout:
    transects: Sequence[Transect]
    gaps: Geometry | None = None


class Survey:
    def __init__(self, region: Region, airspace: SurveyAirspace, heights: Airspace3D) -> None:
        self._region, self._airspace, scenario = region, airspace, heights.scenario
        able = [one for one in scenario.fleet if may_serve(one.name, region)]
        widest, swath = max(able, key=lambda one: one.rho), region.swath or 0.0
        self._sweep = Sweep(
            scenario, widest, swath, region.run_in or 0.0, region.heading, lane_heading(region)
        )
        self._slopes = Slopes(heights, able, region)
        self._steering = SharedSteering(able)
        self._name = "it" if region.priority else f"region {quoted(region.name)}"

    def layouts(self, most: int) -> list[Layout]:
        """The most promising first. Raises `NoPlanError` if there is none."""
        wanted = self._coverable(unseen(self._region))
        found, failures = [], []
        for transects in islice(self._candidates(wanted, most), most):
            try:
                found.append(self._finished(wanted, transects))
            except PlanNotFoundError as error:
                failures.append(error)
        if not found:
            raise failures[0]
        if self._airspace.is_open:
            return found
        least = min(self._gap_size(one) for one in found)
        found = [one for one in found if self._gap_size(one) <= 1.02 * least + 1]
        return sorted(found, key=lambda one: self._sweep.seconds(list(one.transects)))

    def continued(self, transects: Sequence[Transect]) -> Layout:
        """A layout from an earlier plan's passes: those that can still be flown, and more if need
        be.
        """
        run_in, kept = self._sweep.run_in, []
        for transect in transects:
            bend = max(abs(segment.curvature) for segment in transect.segments)
            if needs_level_wings(self._region):
                if bend == 0 and self._keeps_heading(transect):
                    lane = replace(transect, is_one_way=True)
                    parts = self._airspace.flyable_parts(lane, run_in, self._sweep.aircraft)
                    kept += [
                        replace(one, is_one_way=self._sweep.heading is not None) for one in parts
                    ]
            elif self._steering.can_fly(transect.segments) and self._airspace.clears(
                transect.start, transect.segments
            ):
                kept.append(transect)
        kept = self._slopes.at_height(kept)
        wanted = self._coverable(unseen(self._region))
        left = self._left(wanted, kept)
        if self._airspace.is_open or not kept or not self._region.polygon:
            kept += next(self._candidates(left, 1))
        return self._finished(wanted, kept)

    def _keeps_heading(self, lane: Transect) -> bool:
        wanted, period = (
            self._sweep.fixed_heading,
            math.pi if self._sweep.heading is None else math.tau,
        )
        return wanted is None or abs(math.remainder(lane.start.heading - wanted, period)) < 1e-6

    def _gap_size(self, layout: Layout) -> float:
        return 0.0 if layout.gaps is None else size_of(self._region, layout.gaps)

    def _left(self, wanted: Geometry, transects: Sequence[Transect]) -> Geometry:
        if not transects:
            return wanted
        return wanted - seen_from(self._region, [one.outline() for one in transects], _TOLERANCE)

    def _coverable(self, wanted: Geometry) -> Geometry:
        """The ground to cover.

        With `allow_gaps`, that is only what lies where an aircraft may be.
        """
        if self._airspace.is_open or wanted.is_empty:
            return wanted
        airspace, region = self._airspace.airspace, self._region
        if region.allow_gaps:
            return wanted & airspace.free
        near = airspace.free & wanted.envelope.buffer(self._sweep.swath)
        beyond = wanted - near.buffer(1.001 * self._sweep.swath / 2 + 0.05, quad_segs=32)
        if size_of(region, beyond) > 1e-3:
            raise impossible(
                f"{self._name} has {size_text(region, beyond)} more than half its swath "
                f"{airspace.blame(beyond.representative_point())}; {_MEND}"
            )
        return wanted

    def _candidates(self, wanted: Geometry, most: int) -> Iterator[list[Transect]]:
        sweep, region = self._sweep, self._region
        if size_of(region, wanted) <= 1e-6:
            yield []
            return
        if region.line and region.heading is None:
            yield self._slopes.at_height(self._along(wanted))
            return
        area = shapely.MultiPolygon(polygons_of(wanted.buffer(SEAM) if region.line else wanted))
        ranked = sweep.directions(area, max(most // 2, 1))
        choices = [
            (seconds, [(area, heading)])
            for seconds, heading in ranked
            if seconds <= _NEARLY_AS_GOOD * ranked[0][0]
        ]
        if len(cells := sweep.cells(area)) > 1:
            each = [sweep.directions(cell, 1)[0] for cell in cells]
            parts = [(cell, heading) for cell, (_, heading) in zip(cells, each, strict=True)]
            choices.append((sum(seconds for seconds, _ in each), parts))
        found = []
        for _, parts in sorted(choices, key=lambda choice: choice[0])[:most]:
            for rank, lanes in enumerate(self._offsets(parts, most)):
                # Other directions differ more than other offsets do, so they go first.
                lanes = self._slopes.at_height(lanes)
                found.append((sweep.seconds(lanes) * (1 + 0.01 * rank), lanes))
        for _, lanes in sorted(found, key=lambda one: one[0]):
            yield self._flyable(lanes)

    def _offsets(self, parts: list[tuple[Geometry, float]], most: int) -> list[list[Transect]]:
        tries = [
            sorted(
                (self._sweep.lanes(*part, one) for one in _OFFSETS[:most]), key=self._sweep.seconds
            )
            for part in parts
        ]
        return [[lane for lanes in row for lane in lanes] for row in zip(*tries, strict=True)]

    def _flyable(self, lanes: list[Transect]) -> list[Transect]:
        run_in, aircraft = self._sweep.run_in, self._sweep.aircraft
        return [
            part for one in lanes for part in self._airspace.flyable_parts(one, run_in, aircraft)
        ]

    def _along(self, wanted: Geometry) -> list[Transect]:
        half, margin = self._sweep.swath / 2, self._sweep.scenario.visit_margin
        reach = 0.999 * max(half - margin, _LEAST_REACH * half)
        follow = self._by_edges if needs_level_wings(self._region) else self._by_curves
        return [transect for line in lines_of(wanted) for transect in follow(line, reach)]

    def _by_edges(self, line: Geometry, reach: float) -> list[Transect]:
        lanes = []
        for start, end in pairwise(_simplified(line, reach)):
            heading = float(np.arctan2(*(end - start)[::-1]))
            first = complex(*start) * np.exp(-1j * heading)
            length = float(np.hypot(*(end - start)))
            lanes.append(Transect.lane(heading, first.imag, first.real, first.real + length))
        return self._flyable(lanes)

    def _by_curves(self, line: Geometry, reach: float) -> list[Transect]:
        plane, points = self._airspace.plane, _simplified(line, _SMOOTHING * reach)
        if len(points) != shapely.get_num_points(line):
            reach *= 1 - _SMOOTHING
        slack = 0.0 if self._steering.is_banked else reach  # it is used by arcs at rho
        return [
            Transect(
                plane.scenario_pose(*start), [Segment(*row) for row in rows], slack=slack * is_edge
            )
            for start, rows, is_edge in _kernel.cover_line(
                plane.points(points), reach, self._steering.kernel, self._airspace.kernel
            )
        ]

    def _finished(self, wanted: Geometry, transects: list[Transect]) -> Layout:
        region, airspace, sweep = self._region, self._airspace, self._sweep
        if airspace.is_open:
            return Layout(transects)
        if size_of(region, left := self._left(wanted, transects)) > 0:
            patches = patch(sweep, airspace, left.buffer(SEAM) if region.line else left)[0]
            transects = transects + self._slopes.at_height(patches)
        gaps = self._left(unseen(region), transects)
        if size_of(region, gaps) <= 1e-7:
            return Layout(transects)
        unexcused = gaps
        if region.allow_gaps:
            reach = 0.99 * (GAP_REACH * sweep.aircraft.rho + sweep.swath + sweep.run_in)
            unexcused = gaps & (airspace.airspace.free & gaps.envelope.buffer(2 * reach)).buffer(
                -reach
            )
        if size_of(region, unexcused) <= 1e-7:
            return Layout(transects, gaps)
        where = unexcused.representative_point()
        raise PlanNotFoundError(
            f"{self._name} has {size_text(region, unexcused)}, as at {place(where.x, where.y)}, "
            f"that no pass was found for: with rho {sweep.aircraft.rho:g} m there is no room "
            "to turn beside the no-fly zones or the geofence"
            + (f"; {_MEND}" if not region.allow_gaps else "")
        )


def _simplified(line: Geometry, tolerance: float) -> Floats:
    """The line's points, simplified: at least two, and none repeated."""
    points = shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False))
    points = points[np.r_[True, np.hypot(*np.diff(points, axis=0).T) > SHORTEST / 10]]
    return np.asarray(points if len(points) > 1 else points + [(0, 0), (SHORTEST, 0)])
