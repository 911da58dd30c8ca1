"""A flight from the side, against the mission's clock."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from kdtspn_planner.geometry.arrays import Floats
from kdtspn_planner.geometry.shapes import Shapes
from kdtspn_planner.geometry.steering import banks_along
from kdtspn_planner.geometry.trajectory import Trajectory
from kdtspn_planner.model.places import zone_limits
from kdtspn_planner.model.plan import Plan, Tour
from kdtspn_planner.model.scenario import Scenario, zone_altitudes

_BANK_STEP = 0.2  # seconds
_MOST_BANK_SAMPLES = 20_000


def bank_history(plan: Plan, index: int) -> tuple[Floats, Floats]:
    """Times on the mission's clock, and one tour's bank at each in degrees, left positive."""
    tour, aircraft = plan.tours[index], plan.scenario.fleet[index]
    flight = Trajectory(tour)
    count = min(int(tour.duration / _BANK_STEP) + 2, _MOST_BANK_SAMPLES)
    along = np.linspace(0, tour.length, count)
    banks = np.degrees(banks_along(aircraft, tour.wind, flight.track, along))
    is_needed = np.convolve(banks != 0, np.ones(3))[1:-1] > 0  # a straight needs only its ends
    is_needed[[0, -1]] = True
    return tour.departure + flight.time_at(along[is_needed]), banks[is_needed]


class SideView:
    """A track, as rows of x, y, altitude and time, with the ground that is under it."""

    def __init__(self, scenario: Scenario, track: Floats) -> None:
        self._scenario, self.points, self.times = scenario, track[:, :3], track[:, 3]
        self.ground = scenario.ground_at(track[:, 0], track[:, 1])

    @classmethod
    def planned(cls, scenario: Scenario, tour: Tour, samples: int = 1500) -> "SideView":
        flight = Trajectory(tour)
        along = np.union1d(np.linspace(0, tour.length, samples), flight.profile[:, 0])
        return cls(scenario, np.c_[flight.points_at(along), tour.departure + flight.time_at(along)])

    @property
    def heights(self) -> Floats:
        """Metres above the ground."""
        return np.asarray(self.points[:, 2] - self.ground)

    def zones_crossed(self) -> Iterator[tuple[NDArray[np.bool_], Floats, Floats]]:
        """Yields, for each zone crossed, the samples in it and its floor and ceiling altitudes."""
        if not (zones := [zone for zone in self._scenario.no_fly if zone_limits(zone)]):
            return
        shapes, spots = Shapes.of(zones), shapely.points(self.points[:, :2])
        for index in np.flatnonzero(shapes.distances_to(shapely.multipoints(spots)) == 0):
            is_inside = shapes[[index]].distances_to(spots) == 0
            yield is_inside, *zone_altitudes(self._scenario, zones[index], self.ground)
