"""A scenario's airspace in three dimensions: walls to go round, and limits of height."""

import numpy as np
import shapely

from kdtspn_planner import _kernel
from kdtspn_planner.geometry.arrays import Bools, Floats
from kdtspn_planner.geometry.shapes import Shapes, outline_of
from kdtspn_planner.model.scenario import Scenario
from kdtspn_planner.model.vehicle import Vehicle
from kdtspn_planner.planning.flight3d.ground import ground_beneath, ground_beside, sampling_step
from kdtspn_planner.planning.flight3d.layers import MOST_CLIMB, split_zones
from kdtspn_planner.planning.request import OtherTraffic
from kdtspn_planner.planning.routing.plane import KernelPlane
from kdtspn_planner.planning.windows import windows_of

# Metres of height kept from every limit where there is room, for the errors of a real flight.
_SPARE = 3.0


class Airspace3D:
    def __init__(
        self, scenario: Scenario, others: OtherTraffic | None = None, most_climb: float = MOST_CLIMB
    ) -> None:
        self.scenario, self.others = scenario, others or OtherTraffic()
        self.windows = windows_of(scenario)
        walls, self.layers = split_zones(scenario, most_climb)
        rho, terrain = min(one.rho for one in scenario.fleet), scenario.terrain
        # What the flat search sees. Its regions and fleet are filled in for each choice of runways.
        self.flat = Scenario(
            regions=(),
            vehicles=[Vehicle(rho=rho, base=scenario.fleet[0].base)],
            visit_margin=scenario.visit_margin,
            no_fly=walls,
            geofence=scenario.geofence,
            clearance=scenario.clearance,
        )
        bases = np.array([(one.base.x, one.base.y) for one in scenario.fleet])
        self.plane = KernelPlane(self.flat, bases[0])
        self.has_features = bool(terrain or self.layers)
        rooms = [scenario.band[1] - scenario.band[0], *(layer.room for layer in self.layers)]
        self.spare = min(_SPARE, min(rooms) / 8)
        # Between the samples of a track that is being repaired; a finished one has twice as many.
        self.step = sampling_step(terrain) if terrain else min(max(rho / 6, 4.0), 50.0)

        layers = [
            (self.plane.outline(one.zone, scenario.clearance), one.heights, one.altitudes)
            for one in self.layers
        ]
        beside = None
        if terrain is not None:
            beside = ground_beside(terrain, scenario.datum, bases[0], scenario.clearance)
        self.height_limits = self._beneath = _kernel.HeightLimits(
            beside, scenario.band, layers, self.step
        )
        if terrain and (field := scenario.airfield):
            reach = max(field.climb_out, field.approach)
            reach += max(np.ptp(outline_of(one.base, 4), axis=0).sum() for one in scenario.fleet)
            beneath = ground_beneath(terrain, scenario.datum, bases[0], bases, float(reach))
            self._beneath = _kernel.HeightLimits(beneath, scenario.band, layers, self.step)

    @property
    def walls(self) -> _kernel.Airspace:
        """The fence, and the zones that must be gone round."""
        return self.plane.airspace(self.scenario.clearance)

    def limits_at(
        self, poses: Floats, least_heights: Floats, on_straight: Bools, is_gate: Bools | None = None
    ) -> Floats:
        """The rows of the kernel's `limits_at`, for samples half a step apart.

        On the airfield's straights only the ground beneath counts. Where those meet the rest of
        a flight, the limits are the tighter ones of a track that is being repaired.
        """
        rows = np.c_[poses[:, :2] - self.plane.origin, poses[:, 2], least_heights]
        limits = self.height_limits.limits_at(rows, self.step / 2)
        if on_straight.any():
            limits[on_straight] = self._beneath.limits_at(rows[on_straight], self.step / 2)
        if is_gate is not None and is_gate.any():
            limits[is_gate] = self.height_limits.limits_at(rows[is_gate], self.step)
        return limits

    def is_under_zone(self, poses: Floats) -> Bools:
        """Whether the ceiling at each pose may be a zone's, and not the band's."""
        spots, found = shapely.points(poses[:, :2]), np.zeros(len(poses), bool)
        for layer in (layer for layer in self.layers if layer.is_under):
            found |= (
                Shapes.of([layer.zone]).distances_to(spots) <= self.scenario.clearance + self.step
            )
        return found
